"""The sounds that are served: FLAC of one rate and depth, kept beside the prepared files."""

import threading
from collections import OrderedDict
from functools import cached_property
from pathlib import Path

import numpy as np
import soundfile

from listening_test.web.delivery import Delivery
from listening_test.web.encoding import as_flac, as_outline, of_one_size
from listening_test.web.keys import Keys
from listening_test.web.parcels import Needs, Parcel, needs_of
from protocols.pages import Lineup, Page
from protocols.record import Sitting
from protocols.support.errors import InputError, listing, refuse
from protocols.support.files import short_hash
from protocols.support.messages import sentences
from protocols.support.writing import replacing
from stimuli.audio import Sound
from stimuli.huggins import BURSTS, huggins_bursts
from stimuli.preparation.manifest import PreparedStudy
from stimuli.preparation.remedies import SET_DOWNMIX, SET_RATE

_RATES_HZ = (8000, 192_000)
_KEPT_DELIVERIES = 500
EXAMPLE = "example"
"""Stands for the turn in the address of the headphone check's example."""


def served_rate_hz(prepared: PreparedStudy) -> int:
    """Returns the one rate at which browsers get a `prepared` study."""
    return max(trial.rate_hz for trial in prepared.manifest.trials)


def why_unplayable(prepared: PreparedStudy) -> InputError | None:
    """Returns the error that keeps a `prepared` study from browsers, if there is one."""
    if wide := [trial.name for trial in prepared.manifest.trials if trial.channels > 2]:
        cause = f"Browsers get mono and stereo only, and {listing(wide)} has more channels."
        return refuse(cause, sentences("Use the desktop window, or", SET_DOWNMIX))
    if not _RATES_HZ[0] <= (rate_hz := served_rate_hz(prepared)) <= _RATES_HZ[1]:
        cause = f"Browsers cannot be relied on to play at {rate_hz:,} Hz."
        return refuse(cause, sentences("Use the desktop window, or", SET_RATE))
    return None


class Sounds:
    def __init__(self, prepared: PreparedStudy, keys: Keys) -> None:
        if error := why_unplayable(prepared):
            raise error
        self.prepared, self.keys = prepared, keys
        self.trials = {trial.name: trial for trial in prepared.study.trials}
        self.rate_hz, self._bits = served_rate_hz(prepared), prepared.study.web.bit_depth
        # One at a time, since each conversion holds a whole sound several times over.
        self._converting, self._planning = threading.Lock(), threading.Lock()
        self._deliveries: OrderedDict[str, Delivery] = OrderedDict()
        self._paths: dict[Parcel, Path] = {}

    def delivery(self, sitting: Sitting) -> Delivery:
        """Returns the addresses and tickets of a `sitting`, which a restart leaves as they are."""

        def needs(page: Page, lineup: Lineup) -> Needs:
            return needs_of(sitting, page, lineup, self.trials[lineup.trial], self.prepared)

        with self._planning:
            kept = self._deliveries.pop(sitting.id, None)
            if not kept or kept.pages != sitting.pages:
                kept = Delivery(sitting, self.keys, needs, lambda own: self._path(own).name)
            self._deliveries[sitting.id] = kept
            if len(self._deliveries) > _KEPT_DELIVERIES:
                self._deliveries.popitem(last=False)
            return kept

    def _path(self, parcel: Parcel) -> Path:
        if parcel not in self._paths:
            trial = self.prepared.trials[parcel.trial]
            # A hidden sound's size depends on the others of its trial.
            fellows = [own.sha256 for own in trial.conditions.values() if parcel.is_hidden]
            kind = "hidden" if parcel.is_hidden else parcel.kind
            what = parcel.name, parcel.sound(self.prepared).sha256, kind, *sorted(fellows)
            name = short_hash(*what, "FLAC", self.rate_hz, self._bits, length=24)
            self._paths[parcel] = self.prepared.folder / trial.folder / "web" / name
        return self._paths[parcel]

    def _loaded(self, parcel: Parcel) -> Sound:
        trial = self.prepared.trials[parcel.trial]
        return self.prepared.load(trial, parcel.sound(self.prepared)).resampled(self.rate_hz)

    def _converted(self, parcel: Parcel) -> dict[Parcel, bytes]:
        if parcel.kind == "outline":
            return {parcel: as_outline(self._loaded(parcel))}
        if parcel.kind == "open":
            return {parcel: as_flac(self._loaded(parcel), self._bits)}
        # All are made at once, so the wait for the first is the same whichever it is.
        names = self.prepared.trials[parcel.trial].conditions
        fellows = [Parcel(parcel.trial, "hidden", name) for name in names]
        files = of_one_size([as_flac(self._loaded(own), self._bits) for own in fellows])
        return dict(zip(fellows, files, strict=True))

    def _file(self, parcel: Parcel) -> Path:
        if not (path := self._path(parcel)).exists():
            with self._converting:
                for own, data in ({} if path.exists() else self._converted(parcel)).items():
                    # Windows cannot replace a file that is being sent.
                    if not self._path(own).exists():
                        with replacing(self._path(own)) as scratch:
                            scratch.write_bytes(data)
        return path

    def download(self, sitting: Sitting, address: str) -> tuple[Path, bytes]:
        """Returns the file at a `sitting`'s `address`, and the bytes to send after it."""
        delivery = self.delivery(sitting)
        parcel = delivery.parcel(address, sitting.position)
        return self._file(parcel), delivery.seal(address) if parcel.is_hidden else b""

    def seconds(self, sitting: Sitting, sound: int | str) -> float:
        """Returns the length of a `sound`, by slot or name, on a `sitting`'s current page."""
        needs = self.delivery(sitting).needs(sitting.position, 0)
        parcel = needs.slots[sound] if isinstance(sound, int) else needs.named[sound]
        with self._file(parcel).open("rb") as file:
            return int(soundfile.info(file).frames) / self.rate_hz

    def _draws(self, sitting: Sitting, turn: int) -> np.random.Generator:
        return np.random.default_rng(list(self.keys.derived("noise", sitting.id, turn).encode()))

    def place_of_tone(self, sitting: Sitting, turn: int) -> int:
        return int(self._draws(sitting, turn).integers(BURSTS))

    def noises(self, sitting: Sitting, turn: int) -> bytes:
        rng = self._draws(sitting, turn)
        return as_flac(huggins_bursts(int(rng.integers(BURSTS)), self.rate_hz, rng), self._bits)

    @cached_property
    def example_noises(self) -> bytes:
        """The second of these holds the tone, as the listener is told."""
        return as_flac(huggins_bursts(1, self.rate_hz, np.random.default_rng(0)), self._bits)
