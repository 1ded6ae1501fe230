"""A listener's pages, in a random order that the seed fixes."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from protocols.files import fold, short_hash
from protocols.study import REFERENCE, Study

__all__ = ["Page", "listener_seed", "make_plan"]

PageKind = Literal["consent", "questionnaire", "guidelines", "training", "trial", "break", "end"]

# R and M are the keys of the reference and the mixture.
_LETTERS = "ABCDEFGHIJKLNOPQSTUVWXYZ"


@dataclass(frozen=True)
class Lineup:
    """A trial's hidden sounds in their order on screen."""

    trial: str
    conditions: tuple[str, ...]


@dataclass(frozen=True)
class Page:
    kind: PageKind
    task: str = ""
    lineups: tuple[Lineup, ...] = ()
    """One on a trial's page; one per mixture in training."""
    repeat: bool = False


def label(slot: int) -> str:
    """The letter under which a listener sees the sound in this slot."""
    rounds, index = divmod(slot, len(_LETTERS))
    return _LETTERS[index] + (str(rounds + 1) if rounds else "")


def listener_seed(study_seed: int, subject: str) -> int:
    return int(short_hash(study_seed, fold(subject), length=12), 16)


def _shuffled(names: Iterable[str], *seed: object) -> list[str]:
    # Sorting by hash gives the same order on every platform and Python version.
    return sorted(names, key=lambda name: short_hash(*seed, name, length=16))


def make_plan(
    study: Study, seed: int, *, times_assigned: Mapping[str, int] | None = None
) -> tuple[Page, ...]:
    """All pages of one sitting.

    Where listeners get a subset of the trials, it is those that `times_assigned` (trial name
    to number of earlier listeners) shows to be least used.
    """
    options = study.listening
    used = Counter(times_assigned or {})
    names = _shuffled([trial.name for trial in study.trials], seed, "subset")
    chosen = set(sorted(names, key=lambda name: used[name])[: options.trials_per_listener])
    conditions = {t.name: list(study.conditions(t)) for t in study.trials if t.name in chosen}

    def lineup(trial: str, *occasion: object) -> Lineup:
        sounds = conditions[trial]
        if "training" in occasion:
            sounds = [sound for sound in sounds if sound != REFERENCE]
        if options.shuffle_sounds:
            sounds = _shuffled(sounds, seed, trial, *occasion)
        return Lineup(trial, tuple(sounds))

    def ordered(*occasion: object) -> list[str]:
        return _shuffled(conditions, seed, *occasion) if options.shuffle_trials else [*conditions]

    pages = [Page("consent")] if study.consent else []
    pages += [Page("questionnaire")] if study.questionnaire else []
    pages.append(Page("guidelines"))
    for index, task in enumerate(study.tasks):
        if options.training != "none":
            lineups = [lineup(trial, index, "training") for trial in ordered(index, "training")]
            pages.append(Page("training", task.name, tuple(lineups)))
        trials = ordered(index)
        pages += [Page("trial", task.name, (lineup(trial, index),)) for trial in trials]
        # Repeats come last, drawn from the earlier trials, so that none follows its original.
        candidates = trials[: max(options.repeated_trials, len(trials) - 1)]
        repeats = _shuffled(candidates, seed, index, "repeats")[: options.repeated_trials]
        for trial in sorted(repeats, key=trials.index):
            pages.append(Page("trial", task.name, (lineup(trial, index, "again"),), repeat=True))
        pages.append(Page("end") if task is study.tasks[-1] else Page("break", task.name))
    return tuple(pages)
