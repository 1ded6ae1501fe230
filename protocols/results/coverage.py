"""How many good ratings each sound has, and how many are on their way."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

from protocols.pages import REFERENCE
from protocols.record import Sitting
from protocols.results.outcomes import outcome_of
from protocols.study.model import Study
from protocols.study.tasks import method_of

Unit = tuple[str, str, tuple[str, ...]]
"""A task, a trial, and the name of a sound or the sorted names of a pair."""


@dataclass(frozen=True)
class Coverage:
    """For each sound or pair of each task, how many listeners have it."""

    target: int | None
    """The study's `ratings_per_sound`."""
    approved: Mapping[Unit, int]
    at_work: Mapping[Unit, int]

    @property
    def missing(self) -> int:
        """The good ratings that are still needed, in all."""
        return sum(max(0, (self.target or 0) - count) for count in self.approved.values())

    @property
    def is_complete(self) -> bool:
        """There is a target, and the approved listeners meet it everywhere."""
        return self.target is not None and not self.missing

    @property
    def unassigned(self) -> Counter[str]:
        """By trial, the ratings that would be missing even if all at work were approved."""
        lacking: Counter[str] = Counter()
        for unit, count in self.approved.items():
            lacking[unit[1]] += max(0, (self.target or 0) - count - self.at_work[unit])
        return +lacking

    def __str__(self) -> str:
        counts = self.approved.values()
        text = f"Sounds or pairs have {min(counts, default=0)} to {max(counts, default=0)}"
        if self.target is None:
            return f"{text} good ratings."
        done, begun = sum(n >= self.target for n in counts), self.missing - self.unassigned.total()
        return (
            f"{text} good ratings, and {done:,} of {len(counts):,} have the {self.target} wanted. "
            f"Still missing: {self.missing:,}, of which listeners at work have {begun:,}."
        )


def coverage_of(study: Study, sittings: Iterable[Sitting], *, simulated: bool = False) -> Coverage:
    """How far the `sittings` cover a `study`: the real ones, or else the `simulated`.

    A listener counts once for a sound, however many rounds or repeats of it they had.
    """
    holds = {task.name: method_of(task).holds for task in study.tasks}
    methods = {task.name: task.method for task in study.tasks}
    counts = {"approved": Counter[Unit](), "at work": Counter[Unit]()}
    for sitting in (sitting for sitting in sittings if sitting.simulated == simulated):
        if (own := counts.get(outcome_of(sitting, study).kind)) is not None:
            # Answers by another method are analysed apart, so they cover nothing.
            same = {
                t.name: holds[t.name]
                for t in sitting.study.tasks
                if methods.get(t.name) == t.method
            }
            own.update(set(_units_in(sitting, same)))
    units = list(_units_of(study))
    approved, at_work = ({unit: own[unit] for unit in units} for own in counts.values())
    return Coverage(study.web.ratings_per_sound, approved, at_work)


def _units_of(study: Study) -> Iterator[Unit]:
    for part in study.parts:
        size = 2 if method_of(part[0]).holds == "pair" else 1
        for trial in study.scored_trials:
            for names in combinations(sorted(study.task_conditions(part[0], trial)), size):
                yield from ((task.name, trial.name, names) for task in part)


def _units_in(sitting: Sitting, holds: Mapping[str, str]) -> Iterator[Unit]:
    for page in sitting.pages:
        if page.is_scored and page.task in holds:
            trial, names = page.lineups[0].trial, page.lineups[0].conditions
            if holds[page.task] == "pair":
                yield page.task, trial, tuple(sorted(names))
                continue
            if holds[page.task] == "reference pair":
                # The reference is judged only where it stands beside itself.
                names = tuple(name for name in names if name != REFERENCE) or names
            for name in names:
                yield page.task, trial, (name,)
