"""Reading the files of one trial, checking them, and bringing them to one shape."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from protocols.study.file import StudyFile, describe_key
from protocols.study.model import Study, Trial
from protocols.support.errors import InputError, Notify, Problem, warn
from protocols.support.messages import code_of
from stimuli.audio import Sound, read_sound, summed
from stimuli.decoding.ogg import OGG_SUFFIXES, is_surround_ogg
from stimuli.dsp.delay import Match, advanced, describe_delay, waveform_match
from stimuli.dsp.source_gain import SourceGain, rest_of, source_gain
from stimuli.preparation.conform import MAX_LENGTH_DIFFERENCE_S, Shape, common_shape, conform
from stimuli.preparation.fairness import clipped_samples
from stimuli.preparation.kept_sounds import Kept

MIN_TRIAL_SECONDS = 0.5
MAX_TRIAL_SECONDS = 300
_TOO_SHORT = (f"It lasts under {MIN_TRIAL_SECONDS} s.", "Use a longer sound.")

Slot = tuple[str | int, ...]
"""A slot says where a file stands in its trial, such as ("systems", "demucs")."""
TARGET: Slot = ("target",)
MIXTURE: Slot = ("mixture",)


@dataclass(frozen=True)
class TrialAudio:
    sounds: dict[Slot, Sound]
    conversions: dict[Slot, list[str]]
    clipped: dict[Slot, int]
    """Clipped samples are counted in the files, since any conversion would hide them."""
    rates_hz: dict[Slot, int]
    """These are the files' own rates."""
    matches: dict[Slot, Match] = field(default_factory=dict)
    """The systems, own anchors and mixture match the target so, before any alignment."""
    is_aligned: bool = False
    target_gain: SourceGain | None = None
    """The mixture's file holds the target at this gain."""
    fits_gain: bool = True
    is_reordered: bool = False
    """Some file's channels were brought from the order of Vorbis into WAV's."""

    def underwent(self, slot: Slot, code: str) -> bool:
        """Tells whether a file had the conversion with this code."""
        return code in map(code_of, self.conversions[slot])

    @property
    def rest_is_fitted(self) -> bool:
        has_others = any(slot[0] == "others" for slot in self.sounds)
        is_off = self.target_gain is not None and self.target_gain.is_off
        return self.fits_gain and is_off and not has_others

    @cached_property
    def others(self) -> list[Sound]:
        """Returns the other sources or, failing those, the mixture without the target."""
        others = [sound for slot, sound in self.sounds.items() if slot[0] == "others"]
        if others or MIXTURE not in self.sounds:
            return others
        fitted = self.target_gain if self.fits_gain else None
        return [rest_of(self.sounds[MIXTURE], self.sounds[TARGET], fitted)]

    @cached_property
    def interference(self) -> Sound | None:
        return summed(self.others) if self.others else None

    @cached_property
    def mixture(self) -> Sound | None:
        if MIXTURE in self.sounds or not self.interference:
            return self.sounds.get(MIXTURE)
        return summed([self.sounds[TARGET], self.interference])


def trial_files(trial: Trial) -> dict[Slot, str]:
    files: dict[Slot, str] = {}
    for index, path in enumerate(filter(None, trial.targets)):
        files[("target", index) if index else TARGET] = path
    files |= {("others", index): path for index, path in enumerate(trial.others)}
    if trial.mixture:
        files[MIXTURE] = trial.mixture
    files |= {("systems", name): path for name, path in trial.systems.items()}
    files |= {("anchors", name): path for name, path in trial.anchors.items()}
    return files | {("shown", name): path for name, path in trial.shown.items()}


def has_surround_ogg(file: StudyFile, trial: Trial) -> bool:
    """Tells whether some file of the trial stores its channels in another order than WAV's."""
    # The ending is looked at first, since finding a file takes time.
    oggs = [p for p in trial_files(trial).values() if p.strip().lower().endswith(OGG_SUFFIXES)]
    return any(is_surround_ogg(file.locate(path)) for path in oggs)


def is_reordered(file: StudyFile, trial: Trial, kept: Kept) -> bool:
    """Tells whether the trial has surround Vorbis or Opus that is brought into WAV's order."""
    return has_surround_ogg(file, trial) and trial.name not in kept.in_stored_order


def problem_at(file: StudyFile, index: int, slot: Slot, cause: str, remedy: str = "") -> Problem:
    key, path = ("trials", index, *slot), file.locate(trial_files(file.study.trials[index])[slot])
    return Problem(cause, remedy, path, describe_key(key, file.study), key)


def fade_seconds(study: Study, trial: Trial) -> float:
    return study.audio.fade_ms / 1000 if trial.excerpt_s else 0


def read_trial(file: StudyFile, index: int, kept: Kept) -> TrialAudio:
    """Raises `InputError` with the problems of all of the trial's files."""
    reader = _Reader(file, index, kept, trust_header=kept.whole)
    audio = reader.read()
    if reader.problems and kept.whole:
        # What could not be read in the old way has not been heard.
        reader = _Reader(file, index, kept, trust_header=False)
        audio = reader.read()
    if reader.problems:
        raise InputError(*reader.problems)
    return replace(audio, fits_gain=not kept.whole, is_reordered=reader.reorders)


class _Reader:
    def __init__(self, file: StudyFile, index: int, kept: Kept, *, trust_header: bool) -> None:
        self._file, self._index, self._trial = file, index, file.study.trials[index]
        self._first_downmix, self._trust_header = self._trial.name in kept.trials, trust_header
        self.reorders = is_reordered(file, self._trial, kept)
        self._paths = {slot: file.locate(path) for slot, path in trial_files(self._trial).items()}
        self._sounds: dict[Slot, Sound] = {}
        self._notes: dict[Slot, list[str]] = {slot: [] for slot in self._paths}
        self.problems: list[Problem] = []

    def _report(self, slot: Slot, cause: str, remedy: str = "") -> None:
        # A system that stands in for the target reports its own faults.
        if slot != TARGET or self._trial.target is not None:
            self.problems.append(problem_at(self._file, self._index, slot, cause, remedy))

    def _decoded(self, slot: Slot, excerpt_s: tuple[float, float] | None) -> Sound:
        return read_sound(
            self._paths[slot],
            excerpt_s=excerpt_s,
            max_seconds=MAX_TRIAL_SECONDS,
            trust_header=self._trust_header,
            stored_order=not self.reorders,
        )

    def read(self) -> TrialAudio:
        sounds, settings = self._sounds, self._file.study.audio
        for slot in self._paths:
            try:
                excerpt_s = None if slot[0] == "shown" else self._trial.excerpt_s
                sounds[slot] = self._decoded(slot, excerpt_s)
            except InputError as error:
                self._report(slot, error.problems[0].cause, error.problems[0].remedy)
        self._check_silence()
        clipped = {s: clipped_samples(sounds[s]) for s in sounds if s[0] in ("target", "systems")}
        rates_hz = {slot: sound.rate_hz for slot, sound in sounds.items()}
        audio = TrialAudio(sounds, self._notes, clipped, rates_hz)
        if not (target := sounds.get(TARGET)):
            return audio
        self._check_length(target)
        shape = common_shape(
            target, sounds.values(), rate_hz=settings.rate_hz, downmix=settings.downmix
        )
        for slot, sound in sounds.items():
            own = shape
            # Nothing ties these to the target's timing.
            if slot[0] == "shown" or self._trial.target is None:
                own = replace(shape, frames=round(sound.seconds * shape.rate_hz))
                if sound.seconds < MIN_TRIAL_SECONDS:
                    self._report(slot, *_TOO_SHORT)
            try:
                sounds[slot] = conform(
                    sound,
                    own,
                    self._notes[slot].append,
                    first_downmix=self._first_downmix,
                    has_own_length=own is not shape,
                )
            except ValueError as error:
                self._report(slot, error.args[0])
        if self.problems or self._trial.target is None:
            return audio
        if parts := [slot for slot in sounds if slot[0] == "target" and slot != TARGET]:
            sounds[TARGET] = summed([sounds[TARGET], *map(sounds.pop, parts)])
        return self._compared(audio, shape)

    def _check_silence(self) -> None:
        sounding = {slot[0] for slot, sound in self._sounds.items() if not sound.is_silent}
        for slot in [slot for slot, sound in self._sounds.items() if sound.is_silent]:
            # An instrument may well rest throughout an excerpt.
            if slot[0] in {"others", "target"} & sounding:
                self._notes[slot].append("silent, and adds nothing to the mixture")
            else:
                remedy = "Check the file, or choose another excerpt."
                self._report(slot, "The audio is silent.", remedy)

    def _check_length(self, target: Sound) -> None:
        if target.seconds < MIN_TRIAL_SECONDS:
            self._report(TARGET, *_TOO_SHORT)
        if not (excerpt := self._trial.excerpt_s):
            return
        end = excerpt[0] + target.seconds
        if excerpt[1] - end > MAX_LENGTH_DIFFERENCE_S:
            self._report(TARGET, f"The excerpt runs past its end at {end:.2f} s.", "Shorten it.")
        elif excerpt[1] - end > 0.001:
            self._notes[TARGET].append(f"the excerpt stops at the file's end, {end:.3f} s")

    def _compared(self, audio: TrialAudio, shape: Shape) -> TrialAudio:
        sounds, align = self._sounds, self._file.study.audio.align
        matches = {
            slot: waveform_match(sounds[TARGET], sound)
            for slot, sound in sounds.items()
            if slot[0] not in ("target", "others", "shown")
        }
        for slot, match in matches.items():
            if align and match.delay:
                self._align(slot, match.delay, shape)
        fitted = source_gain(sounds[TARGET], sounds[MIXTURE]) if MIXTURE in sounds else None
        audio = replace(audio, matches=matches, is_aligned=align, target_gain=fitted)
        if fitted and not self._trial.others and _adds_nothing(audio.others[0], sounds[TARGET]):
            remedy = "Check that it is the right file."
            self._report(MIXTURE, "The mixture is the same as the target.", remedy)
        return audio

    def _align(self, slot: Slot, delay: int, shape: Shape) -> None:
        """Reads the file again, so that what lies beyond the excerpt fills the gap."""
        start, end = self._trial.excerpt_s or (0, shape.frames / shape.rate_hz)
        late_s = delay / shape.rate_hz
        sound = self._decoded(slot, (max(0, start + late_s), end + late_s))
        sound = advanced(sound, min(0, round((start + late_s) * sound.rate_hz)))
        notes = self._notes[slot] = [f"{describe_delay(delay, shape.rate_hz)}, and now aligned"]
        self._sounds[slot] = conform(
            sound, shape, notes.append, max_difference_s=math.inf, first_downmix=self._first_downmix
        )


def _adds_nothing(rest: Sound, target: Sound) -> bool:
    return rest.is_silent or rest.peak < 1e-5 * target.peak


def read_together(
    paths: Sequence[Path],
    *,
    notify: Notify = warn,
    max_difference_s: float = MAX_LENGTH_DIFFERENCE_S,
    dtype: str = "float64",
) -> list[Sound]:
    """Reads files and brings them to the rate and length of the first."""
    sounds, problems = [], []
    for path in paths:
        try:
            sounds.append(read_sound(path, dtype=dtype))
        except InputError as error:
            problems += list(error.problems)
    if problems:
        raise InputError(*problems)
    shape = common_shape(sounds[0], sounds)
    for index, path in enumerate(paths):
        notes: list[str] = []
        try:
            sounds[index] = conform(
                sounds[index], shape, notes.append, max_difference_s=max_difference_s
            )
        except ValueError as error:
            problems.append(Problem(error.args[0], file=path))
        if notes:
            notify(f"{path}: {'; '.join(notes)}.")
    if problems:
        raise InputError(*problems)
    return sounds
