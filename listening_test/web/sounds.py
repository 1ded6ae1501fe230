"""The sounds that a sitting may fetch, by their place on a page and never by their name.

All go as plain PCM of one rate and depth, so a trial's sounds have one size and one header.
"""

import io
import threading
import wave
from pathlib import Path

import numpy as np

from listening_test.presentation import open_sounds
from listening_test.web.keys import Keys
from listening_test.web.refusal import Refusal
from protocols.pages import Lineup, Page
from protocols.record import Sitting
from protocols.study.tasks import method_of
from protocols.support.errors import listing, refuse
from protocols.support.files import short_hash
from protocols.support.messages import sentences
from protocols.support.writing import replacing
from stimuli.audio import Sound
from stimuli.huggins import BURSTS, huggins_bursts
from stimuli.preparation.manifest import PreparedSound, PreparedStudy
from stimuli.preparation.remedies import SET_DOWNMIX, SET_RATE

OUTLINE = "outline"
_BARS = 1000
_RATES_HZ = (8000, 192_000)
_HEADER_BYTES = 44


def as_wave(sound: Sound, bits: int) -> bytes:
    top = 2 ** (bits - 1)
    # Prepared sounds peak at -1 dB; only resampling can overshoot, and seldom by so much.
    whole = np.clip(np.rint(sound.samples * top), -top, top - 1).astype("<i4", order="C")
    with wave.open(file := io.BytesIO(), "wb") as writer:
        writer.setparams((sound.channels, bits // 8, sound.rate_hz, sound.frames, "NONE", ""))
        writer.writeframes(whole.view(np.uint8).reshape(-1, 4)[:, : bits // 8].tobytes())
    return file.getvalue()


def _outline(sound: Sound) -> bytes:
    flat = np.abs(sound.samples).ravel()
    peaks = np.maximum.reduceat(flat, np.arange(_BARS) * len(flat) // _BARS)
    return np.rint(255 * peaks / (peaks.max() or 1)).astype(np.uint8).tobytes()


def next_with_sounds(sitting: Sitting) -> int | None:
    later = range(sitting.position + 1, len(sitting.pages))
    return next((index for index in later if sitting.pages[index].lineups), None)


class Sounds:
    def __init__(self, prepared: PreparedStudy, keys: Keys) -> None:
        self.prepared, self._keys = prepared, keys
        self.trials = {trial.name: trial for trial in prepared.study.trials}
        self.rate_hz = max(trial.rate_hz for trial in prepared.manifest.trials)
        self._bits = prepared.study.web.bit_depth
        # One at a time, since each conversion holds a whole sound several times over.
        self._converting = threading.Lock()
        if wide := [trial.name for trial in prepared.manifest.trials if trial.channels > 2]:
            cause = f"Browsers get mono and stereo only, and {listing(wide)} has more channels."
            raise refuse(cause, sentences("Use the desktop window, or", SET_DOWNMIX))
        if not _RATES_HZ[0] <= self.rate_hz <= _RATES_HZ[1]:
            cause = f"Browsers cannot be relied on to play at {self.rate_hz:,} Hz."
            raise refuse(cause, sentences("Use the desktop window, or", SET_RATE))

    def named(self, sitting: Sitting, page: Page, lineup: Lineup) -> dict[str, PreparedSound]:
        trial = lineup.trial
        return open_sounds(sitting, page, self.trials[trial], self.prepared.trials[trial])

    def _is_drawn(self, sitting: Sitting, page: Page, lineup: Lineup) -> bool:
        is_free = page.kind == "training" or not method_of(sitting.task_of(page)).in_turn
        has_reference = self.trials[lineup.trial].target is not None
        return sitting.study.listening.show_waveform and has_reference and is_free

    def _entries(self, sitting: Sitting, page: Page, lineup: Lineup) -> dict[str, PreparedSound]:
        trial = self.prepared.trials[lineup.trial]
        hidden = {str(slot): trial.conditions[name] for slot, name in enumerate(lineup.conditions)}
        named = {f"open-{n}": s for n, s in enumerate(self.named(sitting, page, lineup).values())}
        outline = {OUTLINE: trial.reference} if self._is_drawn(sitting, page, lineup) else {}
        return hidden | named | outline

    def addresses(self, sitting: Sitting, index: int, place: int) -> dict[str, object]:
        page, start = sitting.pages[index], f"sound/{index}/{place}"
        lineup = page.lineups[place]
        names = self.named(sitting, page, lineup)
        return {
            "hidden": [f"{start}/{slot}" for slot in range(len(lineup.conditions))],
            "open": [{"name": name, "at": f"{start}/open-{n}"} for n, name in enumerate(names)],
            "outline": f"{start}/{OUTLINE}" if self._is_drawn(sitting, page, lineup) else None,
        }

    def file(self, sitting: Sitting, index: int, place: int, key: str) -> Path:
        """Of the current page, or of the next that has sounds."""
        if index not in (sitting.position, next_with_sounds(sitting)):
            raise Refusal("no_such_sound")
        page = sitting.pages[index]
        entries = self._entries(sitting, page, page.lineups[place]) if page.lineups[place:] else {}
        if key not in entries:
            raise Refusal("no_such_sound")
        trial, entry = self.prepared.trials[page.lineups[place].trial], entries[key]
        # The hidden reference has a copy of its own, or it would arrive sooner than the rest.
        kind = "hidden" if key.isdigit() else key.partition("-")[0]
        name = short_hash(entry.file, entry.sha256, kind, self.rate_hz, self._bits, length=24)
        if not (path := self.prepared.folder / trial.folder / "web" / name).exists():
            with self._converting:
                if not path.exists():
                    sound = self.prepared.load(trial, entry).resampled(self.rate_hz)
                    with replacing(path) as scratch:
                        data = _outline(sound) if key == OUTLINE else as_wave(sound, self._bits)
                        scratch.write_bytes(data)
        return path

    def seconds(self, sitting: Sitting, key: str) -> float:
        """Of a sound on the current trial's page."""
        trial = self.prepared.trials[sitting.page.lineups[0].trial]
        size = self.file(sitting, sitting.position, 0, key).stat().st_size - _HEADER_BYTES
        return size / (trial.channels * self._bits // 8) / self.rate_hz

    def _draws(self, sitting: Sitting, turn: int) -> np.random.Generator:
        return np.random.default_rng(list(self._keys.derived("noise", sitting.id, turn).encode()))

    def place_of_tone(self, sitting: Sitting, turn: int) -> int:
        return int(self._draws(sitting, turn).integers(BURSTS))

    def noises(self, sitting: Sitting, turn: int) -> bytes:
        rng = self._draws(sitting, turn)
        return as_wave(huggins_bursts(int(rng.integers(BURSTS)), self.rate_hz, rng), self._bits)
