"""All that is known of one method's test, from which its paragraphs are written."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from analysis.ratings.methods import both_ways, stated_method
from analysis.report.paper.facts import Excerpt, StudyFacts
from analysis.statistics.by_method import AnyAnalysis
from protocols.methods.method import Method
from protocols.record import Sitting
from protocols.study.labels import Labels
from protocols.study.tasks import Task
from protocols.support.errors import counted, spoken


def span(values: Iterable[float], form: str = "g") -> str:
    """Returns the range of the `values` in this `form`, as "7 to 9", or "8" if they agree."""
    ordered = sorted(values)
    ends = (format(end, "z" + form).replace("-", "−") for end in (ordered[0], ordered[-1]))
    return " to ".join(dict.fromkeys(ends))


@dataclass(frozen=True)
class Account:
    analysis: AnyAnalysis
    labels: Labels
    facts: StudyFacts

    @property
    def ratings(self) -> pd.DataFrame:
        """Those of all listeners, before screening."""
        return self.analysis.ratings

    @cached_property
    def method(self) -> Method:
        return stated_method(self.ratings)

    @property
    def is_ours(self) -> bool:
        """Whether this application ran the test, even if only its exported table was read."""
        return "sound_sha256" in self.ratings and self.ratings["sound_sha256"].notna().all()

    @cached_property
    def tasks(self) -> list[str]:
        return self.labels.ordered(self.ratings["task"].unique())

    @cached_property
    def sittings(self) -> list[Sitting]:
        """Those whose ratings are analysed."""
        ids = set(self.ratings["sitting"].astype(str)) if "sitting" in self.ratings else set()
        return [sitting for sitting in self.facts.sittings if sitting.id in ids]

    @cached_property
    def excerpts(self) -> list[Excerpt]:
        """The trials that were heard; or none, unless all are known."""
        heard = self.ratings[["trial", "sound_sha256"]].drop_duplicates() if self.is_ours else None
        rows = () if heard is None else heard.itertuples(index=False)
        found = {name: self.facts.excerpts.get(sha) for name, sha in rows}
        known = [excerpt for excerpt in found.values() if excerpt]
        return known if len(known) == len(found) else []

    def named(self, role: str, task: str | None = None) -> list[str]:
        """Returns the conditions that have this `role`, in one `task` or in any, in their order."""
        rows = self.ratings if task is None else self.ratings[self.ratings["task"] == task]
        rows = both_ways(rows) if self.method.holds == "pair" else rows
        return self.labels.ordered(sorted(rows.loc[rows["role"] == role, "condition"].unique()))

    def by_task(self, phrases: Mapping[str, str]) -> str:
        """Joins the `phrases` of some tasks, naming the tasks only where their phrases differ."""
        tasks: dict[str, list[str]] = {}
        for task, phrase in phrases.items():
            tasks.setdefault(phrase, []).append(self.labels(task))
        if len(tasks) == 1:
            return next(iter(tasks))
        return "; and ".join(f"{phrase} for {spoken(names)}" for phrase, names in tasks.items())

    def tasks_in(self, sitting: Sitting) -> list[Task]:
        """Returns the tasks of this test, as they were worded in a `sitting`."""
        own = {task.name: task for task in sitting.study.tasks if task.method == self.method.name}
        return [own[name] for name in self.tasks if name in own]

    def told(self, words: Callable[[Sitting], str]) -> str:
        """Returns the sentences that `words` gives for the sittings, with counts if they differ."""
        counts = Counter(map(words, self.sittings))
        if len(counts) == 1:
            return next(iter(counts))
        told = (f"For {counted(n, 'listener')}: {text}" for text, n in counts.most_common() if text)
        return " ".join(told)
