"""Reading the files of one trial, checking them, and bringing them to one shape."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from protocols.study.file import StudyFile, describe_key
from protocols.study.model import Trial
from protocols.support.errors import InputError, Notify, Problem, ignore
from stimuli.audio import Sound, read_sound
from stimuli.preparation.conform import MAX_LENGTH_DIFFERENCE_S, common_shape, conform

MIN_TRIAL_SECONDS = 0.5
MAX_TRIAL_SECONDS = 300

Slot = tuple[str | int, ...]
"""Where a file stands in its trial, such as ("systems", "demucs")."""
TARGET: Slot = ("target",)
MIXTURE: Slot = ("mixture",)


@dataclass(frozen=True)
class TrialAudio:
    sounds: dict[Slot, Sound]
    conversions: dict[Slot, list[str]]

    @property
    def others(self) -> list[Sound]:
        """The other sources; failing those, the mixture without the target."""
        others = [sound for slot, sound in self.sounds.items() if slot[0] == "others"]
        if others or MIXTURE not in self.sounds:
            return others
        mixture = self.sounds[MIXTURE]
        return [mixture.with_samples(mixture.samples - self.sounds[TARGET].samples)]

    @property
    def interference(self) -> Sound | None:
        if not (others := self.others):
            return None
        return others[0].with_samples(sum((o.samples for o in others[1:]), others[0].samples))


def trial_files(trial: Trial) -> dict[Slot, str]:
    files: dict[Slot, str] = {TARGET: trial.target} if trial.target else {}
    files |= {("others", index): path for index, path in enumerate(trial.others)}
    if trial.mixture:
        files[MIXTURE] = trial.mixture
    files |= {("systems", name): path for name, path in trial.systems.items()}
    return files | {("anchors", name): path for name, path in trial.anchors.items()}


def read_trial(file: StudyFile, index: int, *, first_downmix: bool = False) -> TrialAudio:
    """Raises `InputError` with the problems of all of the trial's files."""
    trial, settings = file.study.trials[index], file.study.audio
    paths = {slot: file.locate(written) for slot, written in trial_files(trial).items()}
    problems: list[Problem] = []

    def report(slot: Slot, cause: str, remedy: str = "") -> None:
        key = ("trials", index, *slot)
        problems.append(Problem(cause, remedy, paths[slot], describe_key(key, file.study), key))

    sounds: dict[Slot, Sound] = {}
    for slot, path in paths.items():
        try:
            sounds[slot] = read_sound(
                path, excerpt_s=trial.excerpt_s, max_seconds=MAX_TRIAL_SECONDS
            )
        except InputError as error:
            report(slot, error.problems[0].cause, error.problems[0].remedy)
    conversions: dict[Slot, list[str]] = {slot: [] for slot in sounds}
    any_other_sounds = any(s[0] == "others" and not sounds[s].is_silent for s in sounds)
    for slot in [slot for slot, sound in sounds.items() if sound.is_silent]:
        # An instrument may well rest throughout an excerpt.
        if slot[0] == "others" and any_other_sounds:
            conversions[slot].append("silent, and adds nothing to the mixture")
        else:
            report(slot, "The audio is silent.", "Check the file, or choose another excerpt.")
    if target := sounds.get(TARGET):
        if target.seconds < MIN_TRIAL_SECONDS:
            report(TARGET, f"It lasts under {MIN_TRIAL_SECONDS} s.", "Use a longer sound.")
        if trial.excerpt_s and (end := trial.excerpt_s[0] + target.seconds) < trial.excerpt_s[1]:
            if trial.excerpt_s[1] - end > MAX_LENGTH_DIFFERENCE_S:
                report(TARGET, f"The excerpt runs past its end at {end:.2f} s.", "Shorten it.")
            elif trial.excerpt_s[1] - end > 0.001:
                conversions[TARGET].append(f"the excerpt stops at the file's end, {end:.3f} s")
        shape = common_shape(
            target, sounds.values(), rate_hz=settings.rate_hz, downmix=settings.downmix
        )
        for slot, sound in sounds.items():
            try:
                sounds[slot] = conform(
                    sound, shape, conversions[slot].append, first_downmix=first_downmix
                )
            except ValueError as error:
                report(slot, str(error))
    audio = TrialAudio(sounds, conversions)
    if not problems and target and MIXTURE in sounds and all(o.is_silent for o in audio.others):
        report(
            MIXTURE, "The mixture is the same as the target.", "Check that it is the right file."
        )
    if problems:
        raise InputError(*problems)
    return audio


def read_together(
    paths: Sequence[Path],
    *,
    notify: Notify = ignore,
    max_difference_s: float = MAX_LENGTH_DIFFERENCE_S,
) -> list[Sound]:
    """Reads files and brings them to the rate and length of the first."""
    sounds, problems = [], []
    for path in paths:
        try:
            sounds.append(read_sound(path))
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
            problems.append(Problem(str(error), file=path))
        if notes:
            notify(f"{path}: {'; '.join(notes)}.")
    if problems:
        raise InputError(*problems)
    return sounds
