"""Checking each sound of a trial against its target, and remembering what was found."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

import numpy as np

from protocols.study.file import StudyFile
from protocols.study.model import Trial
from protocols.support.errors import InputError, Problem
from protocols.support.messages import Message, from_json, sentences, to_json
from protocols.support.writing import write_text
from stimuli.audio import Sound, decibels, summed
from stimuli.dsp.delay import describe_delay
from stimuli.preparation import fairness
from stimuli.preparation.conform import without_delay
from stimuli.preparation.fairness import LEVEL_LIMIT_DB, Fault
from stimuli.preparation.remedies import SET_NORMALIZE, SET_RATE
from stimuli.preparation.trial_audio import MIXTURE, TARGET, Slot, TrialAudio, problem_at

Findings = list[tuple[Slot, Fault]]
TOO_LOUD = "loud"
_VERSION = 3
_UNLESS_RATED = "Unless the study has been rated,"
# More than the coding noise of a stem file.
_UNEXPLAINED = 0.1
_UNEVEN_DB = 3


def check_trial(trial: Trial, audio: TrialAudio, *, is_levelled: bool) -> Findings:
    """Anchors are bad on purpose, so only their delay and their level count.

    With `is_levelled`, each sound will be brought to one loudness.
    """
    target, found = audio.sounds[TARGET], []
    others = dict(zip(trial.others or ["the rest of the mixture"], audio.others, strict=False))
    yardsticks = [target, *filter(None, [audio.mixture])]
    systems: dict[Slot, Sound] = {}
    for slot, match in audio.matches.items():
        sound, faults = audio.sounds[slot], []
        if match.delay and not audio.is_aligned:
            cause = (
                f"It is {describe_delay(match.delay, target.rate_hz)}, "
                "so listeners can tell it by the jump on switching."
            )
            remedy = Message("Set align = true under [audio].", code="set_align")
            faults.append(Fault("delay", cause, remedy))
            sound = without_delay(sound, match.delay, target.frames)
        if slot == MIXTURE:
            faults += _mixture_faults(trial, audio, is_levelled)
        else:
            faults += _loudness_faults(sound, yardsticks, is_levelled)
        if slot[0] == "systems":
            systems[slot] = sound
            faults += fairness.level_faults(target, sound)
            faults += fairness.waveform_faults(target, sound, match, others)
            faults += _clipping_faults(audio.clipped[slot], audio.clipped[TARGET])
        found += [(slot, fault) for fault in faults]
    for slot, sound in audio.sounds.items():
        if slot[0] == "shown" or (trial.target is None and slot != TARGET and not is_levelled):
            found += [(slot, fault) for fault in _loudness_faults(sound, yardsticks, is_levelled)]
    if trial.target is None:
        found += _unreferenced_faults(audio, is_levelled)
    return found + list(_twins(yardsticks, systems))


def _unreferenced_faults(audio: TrialAudio, is_levelled: bool) -> Iterator[tuple[Slot, Fault]]:
    """With no reference, nothing makes one system's level or rate the right one for the others."""
    systems = {slot: sound for slot, sound in audio.sounds.items() if slot[0] == "systems"}
    for slot, sound in systems.items():
        if audio.rates_hz[slot] > sound.rate_hz:
            cause = (
                f"It is cut from {audio.rates_hz[slot]} to {sound.rate_hz} Hz, and loses treble."
            )
            yield slot, Fault("rate", cause, sentences(_UNLESS_RATED, SET_RATE))
    levels = {slot: decibels(float(np.sqrt(np.mean(s.samples**2)))) for slot, s in systems.items()}
    quietest, loudest = min(levels, key=levels.__getitem__), max(levels, key=levels.__getitem__)
    if not is_levelled and (gap := levels[loudest] - levels[quietest]) > _UNEVEN_DB:
        cause = f"It is {gap:.0f} dB louder than {quietest[1]}, and listeners favour the louder."
        yield loudest, Fault("level", cause, sentences(_UNLESS_RATED, SET_NORMALIZE))


def _loudness_faults(sound: Sound, yardsticks: list[Sound], is_levelled: bool) -> Iterator[Fault]:
    level, peak = fairness.excess_db(sound, yardsticks)
    than = "both the target and the mixture" if yardsticks[1:] else "the target"
    if is_levelled and level > LEVEL_LIMIT_DB:
        yield Fault("level", f"It was {level:.0f} dB louder than {than}, and is normalised.")
    elif level > LEVEL_LIMIT_DB:
        cause = f"It is {level:.0f} dB louder than {than}, which can harm hearing."
        yield Fault(TOO_LOUD, cause, sentences("Correct its scale, or", SET_NORMALIZE))
    elif peak > LEVEL_LIMIT_DB:
        cause = f"It has a peak {peak:.0f} dB above that of {than}, which can harm hearing."
        yield Fault(TOO_LOUD, cause, "Look for a click in it.")


def _clipping_faults(count: int, in_target: int) -> Iterator[Fault]:
    if count > 2 * in_target:
        cause = f"It is clipped: {count:,} samples lie at its limit."
        yield Fault("clipped", cause, "Export it at a lower level, or in floating point.")


def _mixture_faults(trial: Trial, audio: TrialAudio, is_levelled: bool) -> Iterator[Fault]:
    if (fitted := audio.target_gain) is None:
        return
    if fitted.is_off:
        level = decibels(abs(fitted.gain))
        inverted = ", inverted" if fitted.gain < 0 else ""
        cause = f"The mixture holds the target at {level:+.1f} dB{inverted}"
        if level > LEVEL_LIMIT_DB and not is_levelled:
            yield Fault(TOO_LOUD, f"{cause}, which can harm hearing.", "Correct its scale.")
        elif trial.others:
            yield Fault("gain", f"{cause}, so it is not the sum of the sources.")
        elif not audio.fits_gain:
            kept = "The interference anchor and any oracles stay as listeners have heard them"
            yield Fault("gain", f"{cause}. {kept}, made without that gain.")
        else:
            yield Fault("gain", f"{cause}. That gain was fitted to take the target out of it.")
    elif not fitted.is_present and not audio.matches[MIXTURE].follows:
        cause = "The target was not found in the mixture."
        yield Fault("unlike", cause, "Check that it is the right file.")
    elif trial.others and not audio.matches[MIXTURE].delay:
        total = summed([audio.sounds[TARGET], *audio.others])
        if (share := fairness.unexplained_share(audio.sounds[MIXTURE], total)) > _UNEXPLAINED:
            cause = f"The true sources leave {100 * share:.0f} % of the mixture unexplained."
            yield Fault("sum", cause, "Check whether one is missing.")


def _twins(yardsticks: list[Sound], systems: dict[Slot, Sound]) -> Iterator[tuple[Slot, Fault]]:
    slots: list[Slot] = [*[TARGET, MIXTURE][: len(yardsticks)], *systems]
    names = ["the reference", "the mixture"][: len(yardsticks)]
    names += [f"the system {slot[1]}" for slot in systems]
    first: dict[int, int] = {}
    for earlier, later in fairness.identical_pairs([*yardsticks, *systems.values()]):
        if later >= len(yardsticks) and first.setdefault(later, earlier) == earlier:
            cause = f"It is identical to {names[earlier]}, but for any gain or delay."
            yield slots[later], Fault("identical", cause, "Check that it is the right file.")


def as_problems(file: StudyFile, index: int, findings: Findings) -> list[Problem]:
    return [problem_at(file, index, slot, fault.cause, fault.remedy) for slot, fault in findings]


class Remembered:
    """Findings by a trial's fingerprint, so that an unchanged trial is not read again."""

    def __init__(self, prepared: Path) -> None:
        self._path = prepared / ".checks.json"
        self.findings: dict[str, Findings] = {}
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            stored = json.loads(self._path.read_bytes(), object_hook=from_json)
            for name, found in stored[str(_VERSION)].items():
                self.findings[name] = [(tuple(slot), Fault(*fault)) for slot, fault in found]
        self._stored = set(self.findings)

    def is_fresh(self, fingerprint: str) -> bool:
        """Whether its findings were made just now."""
        return fingerprint not in self._stored

    def save(self, fingerprints: set[str]) -> None:
        if fingerprints != self._stored:
            kept = {
                name: [(slot, astuple(fault)) for slot, fault in found]
                for name, found in self.findings.items()
                if name in fingerprints
            }
            # A read-only folder only costs time.
            with suppress(InputError):
                write_text(self._path, json.dumps({_VERSION: to_json(kept)}))
