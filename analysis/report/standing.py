"""Where each system stands, in one form for every method: what the main table and figure show."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from analysis.ratings.methods import stated_method
from analysis.report.document import signed
from analysis.report.rating_text import decimals, is_adjusted
from analysis.report.scopes import has_general, in_scope
from analysis.statistics.analyse import Analysis
from analysis.statistics.by_method import AnyAnalysis
from analysis.statistics.choices.discrimination import Discrimination, is_reversed
from analysis.statistics.choices.preferences import Preferences
from analysis.statistics.pairs.against_zero import summary_columns
from analysis.statistics.scores import ALPHA, averaged
from protocols.study.labels import Labels

COLUMNS = ["name", "role", "value", "half_width", "low", "high", "mark", "differs", "letters"]
_ROLES = ("system", "reference", "anchor")
_FEWEST_FOR_BOXES = 12
"""On a scale with fewer different grades, quartiles fall on a few points and show nothing."""


@dataclass(frozen=True)
class Panel:
    """One task, source or measure: a column of the table, and a panel of the figure."""

    name: str
    heading: str
    quantity: str
    """What its numbers are, as an axis would say."""
    form: str
    rows: pd.DataFrame
    """It has `COLUMNS`, with those in the race first and from the best down. `mark` is "best",
    "tied" or "", and `differs` says whether the sound differs significantly from the reference."""
    is_general: bool = True
    limits: tuple[float, float] | None = None
    baseline: float | None = None
    """A line is drawn here."""
    boxes: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)
    """By name, the quartiles of the `values`."""
    values: Mapping[str, Any] = field(default_factory=dict)

    def cell(self, row: Any) -> tuple[str, str]:
        """Returns the value of one of its rows, and its interval as it follows that, or ""."""
        if pd.isna(row.value):
            return "–", ""
        value = signed(row.value, self.form)
        if pd.notna(row.half_width):
            return value, f"± {row.half_width:{self.form}}"
        ends = ", ".join(signed(end, self.form) for end in (row.low, row.high))
        return value, f"[{ends}]" if pd.notna(row.low) else ""


@dataclass(frozen=True)
class Standing:
    """The panels, and the conditions that they share."""

    panels: list[Panel]
    labels: Mapping[str, str]
    """What to print for each condition, in the order of printing."""
    roles: Mapping[str, str]
    is_adjusted: bool = False
    """Whether some mean allows for the trials and listeners that its system got."""

    @classmethod
    def of(cls, panels: list[Panel], labels: Labels, *, is_adjusted: bool = False) -> "Standing":
        """Orders the conditions as `labels` ask, or else by role and by the first of `panels`."""
        roles = {row.name: row.role for panel in panels for row in panel.rows.itertuples()}
        names = labels.ordered(sorted(roles, key=lambda name: _ROLES.index(roles[name])))
        return cls(panels, {name: labels(name) for name in names}, roles, is_adjusted)

    def starts_group(self, name: str) -> bool:
        """Whether a line goes above this condition, as it parts the systems from the rest."""
        names = list(self.labels)
        before = names[max(0, names.index(name) - 1)]
        return (self.roles[name] == "system") != (self.roles[before] == "system")


def standing_of(analysis: AnyAnalysis, labels: Labels) -> Standing:
    """Returns what the table and the figure show of an `analysis`, with these `labels`."""
    panels, adjusted = [], False
    for task in labels.ordered(analysis.summary["task"].unique()):
        rows = analysis.summary[analysis.summary["task"] == task]
        is_general = is_task_general(analysis, task)
        rows = in_scope(rows, is_general).rename(columns={"condition": "name"})
        if isinstance(analysis, Analysis):
            adjusted |= is_adjusted(rows)
            facts = _ratings(analysis, task, rows)
        elif isinstance(analysis, Preferences):
            facts = _preferences(analysis, task, rows)
        else:
            facts = _detection(rows)
        text = labels(task)
        heading = text if text != task else task[:1].upper() + task[1:]
        facts["rows"] = facts["rows"].reindex(columns=COLUMNS).reset_index(drop=True)
        panels.append(Panel(task, heading, is_general=is_general, **facts))
    return Standing.of(panels, labels, is_adjusted=adjusted)


def is_task_general(analysis: AnyAnalysis, task: str) -> bool:
    """Whether the `analysis` says anything of new listeners and new material in this `task`."""
    rows = analysis.summary[analysis.summary["task"] == task]
    if isinstance(analysis, Discrimination):
        return bool(rows["ci_low_general"].notna().all())
    return task not in analysis.not_general and has_general(rows)


def pairs_of(analysis: Analysis | Preferences, task: str, names: pd.Series) -> pd.DataFrame:
    """Returns the comparisons among these `names` in a `task` of an `analysis`, in its scope."""
    pairs = analysis.comparisons[analysis.comparisons["task"] == task]
    pairs = pairs[pairs["higher"].isin(names) & pairs["lower"].isin(names)]
    return in_scope(pairs, is_task_general(analysis, task))


def racing(analysis: AnyAnalysis, rows: pd.DataFrame) -> pd.Series:
    """Which `rows` can win: the systems, or in choices between one system and the checks, all."""
    is_system = rows["role"] == "system"
    return is_system | (isinstance(analysis, Preferences) and is_system.sum() < 2)


def _marked(analysis: Analysis | Preferences, task: str, rows: pd.DataFrame) -> pd.DataFrame:
    is_racing = racing(analysis, rows)
    racers = rows[is_racing].assign(mark="")
    if racers["value"].count() > 1:
        pairs, best = pairs_of(analysis, task, racers["name"]), racers.iloc[0]
        beaten = pairs.loc[pairs["significant"] & (pairs["higher"] == best["name"]), "lower"]
        is_best = (racers["value"] - best["value"]).abs() < 1e-9
        is_tied = ~racers["name"].isin(beaten) & pairs["p"].notna().any()
        racers["mark"] = np.select([is_best, is_tied], ["best", "tied"], "")
    else:
        racers["letters"] = ""
    return pd.concat([racers, rows[~is_racing].assign(mark="", letters="")])


def _ratings(analysis: Analysis, task: str, rows: pd.DataFrame) -> dict[str, Any]:
    ratings = analysis.screening.kept(analysis.ratings[analysis.ratings["task"] == task])
    method, low, high = (
        stated_method(ratings),
        ratings["scale_min"].min(),
        ratings["scale_max"].max(),
    )
    value, width = rows["adjusted_mean"], rows["half_width"]
    rows = rows.assign(
        value=value, low=(value - width).clip(low), high=(value + width).clip(None, high)
    )
    # An interval that reaches beyond both ends of the scale is printed as those ends.
    rows["half_width"] = width.mask((value - width < low) & (value + width > high))
    rows["differs"] = method.answer == "difference" and rows[summary_columns(method)["p"]] < ALPHA
    facts: dict[str, Any] = {"quantity": method.score_name, "form": decimals(ratings)}
    if method.view == "sliders" and ratings["score"].nunique() >= _FEWEST_FOR_BOXES:
        grades = averaged(ratings).groupby("condition")["score"]
        facts["values"] = {name: own.to_numpy() for name, own in grades}
        facts["boxes"] = {row.name: (row.q1, row.median, row.q3) for row in rows.itertuples()}
    if method.is_impairment:
        high = max(0.5, rows["high"].max(), ratings["score"].max() if "boxes" in facts else 0)
    baseline = 0 if method.answer == "difference" else None
    return facts | {
        "rows": _marked(analysis, task, rows),
        "limits": (low, high),
        "baseline": baseline,
    }


def _preferences(result: Preferences, task: str, rows: pd.DataFrame) -> dict[str, Any]:
    if rows["mean"].isna().all():
        # No chain of comparisons links all sounds, so their shares rank nothing.
        rows = rows.assign(value=100 * rows["share"], mark="", differs=False, letters="")
        return {"quantity": "Choices won (%)", "form": ".0f", "rows": rows, "limits": (0, 100)}
    rows = rows.assign(value=rows["mean"], low=rows["ci_low"], high=rows["ci_high"], differs=False)
    rows = _marked(result, task, rows.assign(half_width=(rows["high"] - rows["low"]) / 2))
    return {"quantity": "Bradley–Terry score", "form": ".2f", "rows": rows, "baseline": 0}


def _detection(rows: pd.DataFrame) -> dict[str, Any]:
    """The best system is the one nearest to guessing. Systems are not tested against each other."""
    rows = rows.assign(
        value=100 * rows["mean"], low=100 * rows["ci_low"], high=100 * rows["ci_high"]
    )
    distance = (rows["value"] - 50).abs().where(rows["role"] == "system")
    is_best = (distance - distance.min() < 1e-9) & (distance.count() > 1)
    rows = rows.assign(mark=np.where(is_best, "best", ""), letters="")
    rows["differs"] = rows["significant"] | is_reversed(rows)
    rows = rows.loc[distance.sort_values(kind="stable").index]
    return {
        "quantity": "Right answers (%)",
        "form": ".0f",
        "rows": rows,
        "limits": (0, 100),
        "baseline": 50,
    }
