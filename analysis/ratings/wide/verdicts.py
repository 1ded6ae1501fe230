"""Whether a numeric column holds ratings. It must earn that by its name or by its values."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.ratings.patterns import Pattern, find_grid
from analysis.ratings.roles import role_by_name
from analysis.ratings.source import Source
from analysis.ratings.vocabulary import (
    is_known_system,
    is_task,
    kind_by_name,
    without_ending,
    words_of,
)
from analysis.ratings.wide.summaries import Summary, summaries
from analysis.tables import has_fractions
from protocols.support.errors import counted

# With fewer rows, ratings are constant or count up by chance.
_TELLING_ROWS = 6
_HIGHEST_SCORE = 100
_SHORT_SCALE = 11
_AGREEING = 0.3

Sounds = Mapping[str, tuple[str, str]]
"""By column, the trial and condition that a tool states."""


@dataclass(frozen=True)
class Verdict:
    is_rating: bool
    doubt: str = ""
    """Why `is_rating` is only the likelier answer."""
    reason: str = ""
    """What the column is instead."""
    is_computed: bool = False
    """Whether it equals a statistic of other columns."""


_RATING = Verdict(True)


def _other(reason: str) -> Verdict:
    return Verdict(False, reason=reason)


def verdicts(
    values: pd.DataFrame,
    labels: pd.DataFrame,
    source: Source,
    sounds: Sounds | None = None,
) -> dict[str, Verdict]:
    """`labels` has the rows' subject, trial and condition, as far as they are known."""
    found = {}
    for column in values:
        kind, says_only_that = kind_by_name(column)
        if source.is_attribute(column):
            found[column] = _other("as asked")
        elif source.is_rating(column):
            found[column] = _RATING
        elif says_only_that and kind != "a summary" and column not in (sounds or {}):
            found[column] = _other(kind)
        elif values[column].abs().median() > (source.options.scale or (0, _HIGHEST_SCORE))[1]:
            found[column] = _other("beyond the scale")
    left = [column for column in values if found.get(column, _RATING).is_rating]
    computed = summaries(values[left]) if left else {}
    for column, summary in computed.items():
        is_named = kind_by_name(column)[0] == "a summary"
        if column not in found and (
            is_named or (summary.is_sure and has_fractions(values[column]))
        ):
            reason = f"the {summary.statistic} of other columns"
            found[column] = Verdict(False, reason=reason, is_computed=True)
    left = [column for column in left if found.get(column, _RATING).is_rating]
    evidence = _Evidence(values[left], labels, computed, source, sounds, list(values.columns))
    return {column: found.get(column) or evidence.verdict(column) for column in values}


def _counts_up(values: pd.Series) -> bool:
    """From 0 or 1, in any order."""
    return bool(values.is_unique and np.ptp(values) == len(values) - 1 and values.min() <= 1)


def _shape(name: str) -> str:
    """What L01 and L02, sysA and sysB, or A and B have in common."""
    name = re.sub(r"(?<![A-Z])[A-Z]$|(?<![^\W_])[a-z]$", "<letter>", without_ending(name))
    return re.sub(r"\d+", "<number>", name).casefold()


def _family(names: Collection[str], pattern: str | None) -> dict[str, str]:
    """The names that were plainly made as one set, each with its trial if it names one."""
    if pattern and len((given := Pattern(pattern)).parts) > 1:
        parts = {name: given.match(name) for name in names}
        if family := {name: found.get("trial", "") for name, found in parts.items() if found}:
            return family
    if split := find_grid(names):
        return {name: split.parts[name][0] for name in split.members}
    for group in (
        [name for name in names if without_ending(name) != name],
        [name for name in names if len(w := words_of(name)) > 1 and {"rating", "score"} & set(w)],
    ):
        if len(group) > 1:
            return dict.fromkeys(group, "")
    shapes = Counter(map(_shape, names)).most_common(1)
    systems = sum(role_by_name(name) == "system" for name in names)
    is_one = shapes and shapes[0][1] > max(1, systems / 2)
    return {name: "" for name in names if is_one and _shape(name) == shapes[0][0]}


class _Evidence:
    def __init__(
        self,
        values: pd.DataFrame,
        labels: pd.DataFrame,
        computed: dict[str, Summary],
        source: Source,
        sounds: Sounds | None,
        order: list[str],
    ) -> None:
        self._values, self._labels, self._computed, self._order = values, labels, computed, order
        names = list(values.columns)
        self._roles = {name for name in names if role_by_name(name) != "system"}
        stated = {name: sounds[name][0] for name in names if sounds and name in sounds}
        self._is_stated = bool(stated)
        self._family = stated or _family(names, source.options.pattern)
        self._are_listeners = "condition" in labels and "subject" not in labels
        self._are_tasks = {"subject", "trial", "condition"} <= set(labels)
        core = [name for name in names if name in self._roles or name in self._family]
        self._core = values[core or names]
        self._bottoms, self._tops = self._core.min(), self._core.max()
        fractions = [has_fractions(self._core[name]) for name in self._core]
        self._is_whole = sum(fractions) <= len(fractions) / 2
        self._has_rows = len(values) >= _TELLING_ROWS

    def verdict(self, name: str) -> Verdict:
        is_member = name in self._family or name in self._roles
        if self._is_stated and name not in self._family:
            return _other("a question of its own")
        return (
            self._against_any(name, is_member)
            or (_RATING if is_member else None)
            or self._against_a_stranger(name)
            or self._for_a_stranger(name)
        )

    def _against_any(self, name: str, is_member: bool) -> Verdict | None:
        column = self._values[name]
        is_finer = self._is_whole and has_fractions(column)
        # A trial's name, such as "Time_demucs", says nothing about its columns.
        trial = self._family.get(name, "")
        is_whole_trial = trial and not kind_by_name(trial)[1]
        kind, says_only_that = kind_by_name(name.replace(trial, "", 1) if is_whole_trial else name)
        if (
            kind
            and (is_finer or column.max() > _HIGHEST_SCORE)
            and (says_only_that or not is_member)
        ):
            return _other(kind)
        if kind:
            return Verdict(not says_only_that and is_member, f"its name suggests {kind}")
        summary = self._computed.get(name)
        if summary and name not in self._roles and (summary.is_sure or not is_member):
            doubt = f"it equals the {summary.statistic} of other columns"
            return Verdict(False, doubt, is_computed=True)
        if is_finer and name not in self._roles:
            return Verdict(is_member, "it has fractions, unlike the other columns")
        own = [other for other in self._family if trial and self._family[other] == trial] or [name]
        top, usual = self._values[own].max().max(), self._tops.median()
        is_short = top <= _SHORT_SCALE and usual > 2 * _SHORT_SCALE and not set(own) & self._roles
        is_long = usual <= _SHORT_SCALE < column.median()
        is_negative = column.median() < 0 <= self._bottoms.median()
        if is_long or is_negative or (is_short and (self._has_rows or len(own) > 1)):
            return Verdict(False, "it seems to be on another scale")
        return None

    def _against_a_stranger(self, name: str) -> Verdict | None:
        column = self._values[name].dropna()
        if len(column) < _TELLING_ROWS:
            return None
        if column.nunique() == 1:
            is_on_scale = self._bottoms.min() <= column.iloc[0] <= self._tops.max()
            is_outsider = any(self._family.values()) or (self._are_listeners and self._family)
            if is_on_scale and not is_outsider:
                could_be_reference = column.iloc[0] == self._tops.max() and not self._roles
                is_rating = could_be_reference and not self._are_listeners
                return Verdict(is_rating, f"it is {column.iloc[0]:g} in every row")
            return _other("a constant")
        if _counts_up(column):
            return _other("a counter")
        for part in self._labels:
            groups = column.groupby(self._labels[part])
            spare = len(column) - groups.ngroups
            if spare >= _TELLING_ROWS / 2 and (groups.nunique() == 1).all():
                return Verdict(False, f"it is the same throughout each {part}")
            sets = groups.apply(lambda g: tuple(sorted(g)) if g.is_unique else None)
            if spare >= _TELLING_ROWS and sets.notna().all() and sets.nunique() == 1 < len(sets):
                return Verdict(False, f"each {part} has the same set of values")
            if spare >= _TELLING_ROWS / 2 and groups.apply(_counts_up).all():
                return Verdict(False, f"it counts up within each {part}")
        return None

    def _for_a_stranger(self, name: str) -> Verdict:
        place, marked = self._order.index(name), [*self._roles, *self._family]
        places = [self._order.index(other) for other in marked]
        inside = range(min(places, default=0) + 1, max(places, default=0))
        if self._are_tasks:
            return _RATING if is_task(name) else Verdict(True, "its name is of no known task")
        if self._are_listeners:
            others = self._values.drop(columns=name).mean(axis=1)
            agreement = np.nan_to_num(
                pd.concat([self._values[name], others], axis=1).corr().iloc[0, 1]
            )
            if agreement < _AGREEING:
                return Verdict(not self._family, "it does not follow the other listeners")
            if self._family or not self._has_rows or has_fractions(self._values[name]):
                return Verdict(not self._family, "its name is unlike a listener's")
            return _RATING
        if any(self._family.values()):
            trials = set(self._family.values())
            return Verdict(any(t in name for t in trials), "its name is unlike the other sounds'")
        if place in inside or is_known_system(name):
            return _RATING
        if set(inside) - set(places) and len(self._roles) > 1:
            return Verdict(False, "it stands apart from the reference, the systems and the anchors")
        if self._varies_by_page(name):
            return (
                Verdict(True, "its name is unlike the other systems'") if self._family else _RATING
            )
        shown = counted(len(self._values), "row")
        return Verdict(not self._family, f"neither its name nor its {shown} show what it is")

    def _varies_by_page(self, name: str) -> bool:
        """Then it is no fact about a listener or a trial."""
        parts = [part for part in ("subject", "trial") if part in self._labels]
        column = self._values[name]
        return len(parts) == 2 and all(
            (column.groupby(self._labels[part]).nunique() > 1).any() for part in parts
        )
