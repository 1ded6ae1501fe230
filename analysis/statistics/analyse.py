"""The whole analysis of a ratings table, and whether screening changed its conclusions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from analysis.ratings.methods import only_method
from analysis.statistics.anova.effects import Anova, mixed_anova
from analysis.statistics.doubts import doubts
from analysis.statistics.pairs.against_zero import with_tests_against_zero
from analysis.statistics.pairs.comparisons import compare_conditions, holding_pairs, tested_pairs
from analysis.statistics.pairs.items import material_differences
from analysis.statistics.pairs.letters import between_systems, with_letters
from analysis.statistics.pairs.models import (
    Models,
    fit_models,
    model_notes,
    pooled_models,
    variance_table,
)
from analysis.statistics.scores import ALPHA
from analysis.statistics.screening.rules import Method, Screening, screen_listeners
from analysis.statistics.summaries import agreement, interval_widths, summarise, summarise_sounds
from protocols.support.errors import listing, refuse
from protocols.support.messages import Message

__all__ = ["Analysis", "analyse"]


@dataclass(frozen=True)
class Analysis:
    """`ratings` and `screening` cover all listeners; the rest, those who were kept."""

    ratings: pd.DataFrame
    screening: Screening
    summary: pd.DataFrame
    sounds: pd.DataFrame
    comparisons: pd.DataFrame
    anova: Anova
    intervals: pd.DataFrame
    agreement: pd.DataFrame
    changes_without_screening: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    """Reasons to doubt all findings."""
    variances: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The pooled model's standard deviation for each task and term."""
    model_notes: tuple[str, ...] = ()
    not_general: Mapping[str, str] = field(default_factory=dict)
    """By task, why nothing can be said of new material."""
    anova_of_systems: Anova | None = None
    """Without the hidden reference and the anchors, which differ from any system by design."""
    differences: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Each pair of systems' mean difference on each material."""

    @property
    def notes(self) -> tuple[str, ...]:
        return self.warnings + self.screening.notes + self.model_notes + self.anova.notes


def screened(ratings: pd.DataFrame, method: Method) -> tuple[Screening, pd.DataFrame]:
    screening = screen_listeners(ratings, method=method)
    if (kept := screening.kept(ratings)).empty:
        raise refuse(
            "Screening excludes every listener.",
            Message(
                "Check {@references}, {@anchors} and {@scale}, or choose another {@screen}.",
                code="all_screened_out",
            ),
        )
    return screening, kept


def analyse(
    ratings: pd.DataFrame,
    *,
    between: Sequence[str] | None = None,
    within: Sequence[str] | None = None,
    screen: Method = "mahalanobis",
    seed: int = 0,
) -> Analysis:
    """`ratings` comes from `read_ratings` or `tidy_ratings`, and is of one method with a scale."""
    method = only_method(ratings, is_choice=False)
    screening, kept = screened(ratings, screen)
    anova = mixed_anova(kept, between=between, within=within)
    is_all = (kept["role"] == "system").all()
    of_systems = anova if is_all else _anova_of_systems(kept, between, within)
    models = fit_models(kept)
    comparisons = compare_conditions(kept, rng=np.random.default_rng(seed), models=models)
    summary = with_letters(
        summarise(kept, rng=np.random.default_rng(seed), models=models), comparisons
    )
    sounds = summarise_sounds(kept)
    changes = []
    everyone = fit_models(ratings) if screening.excluded else models
    if screening.excluded:
        changes = [
            *_ranking_changes(summary, everyone),
            *_comparison_changes(comparisons, everyone),
        ]
        if of_systems and (unscreened := _anova_of_systems(ratings, between, within)):
            changes += _anova_changes(of_systems, unscreened)
    if method.answer == "difference":
        summary, changed = with_tests_against_zero(summary, models, everyone, method)
        changes += changed
    return Analysis(
        ratings,
        screening,
        summary,
        sounds,
        comparisons,
        anova,
        interval_widths(sounds),
        agreement(kept),
        tuple(changes),
        tuple(doubts(kept)),
        variance_table(models),
        tuple(model_notes(models)),
        _not_general(models, summary, comparisons),
        of_systems,
        material_differences(comparisons, models),
    )


def _anova_of_systems(
    ratings: pd.DataFrame, between: Sequence[str] | None, within: Sequence[str] | None
) -> Anova | None:
    systems = ratings[ratings["role"] == "system"]
    return mixed_anova(systems, between=between, within=within) if len(systems) else None


def _not_general(
    models: Models, summary: pd.DataFrame, comparisons: pd.DataFrame
) -> dict[str, str]:
    """The pooled model's obstacle counts only where no system and no pair can do without it."""
    obstacles = {}
    for task, model in pooled_models(models).items():
        rows = between_systems(comparisons, summary, task)
        if len(model.conditions) == 1:
            rows = summary[(summary["task"] == task) & (summary["role"] == "system")]
        if model.obstacle and rows["se_general"].isna().all():
            obstacles[task] = model.obstacle
    return obstacles


def _ranking_changes(kept: pd.DataFrame, everyone: Models) -> list[str]:
    changes = []
    for task, rows in kept[kept["role"] == "system"].groupby("task", sort=False):
        ours, means = list(rows["condition"]), everyone[task].adjusted_means()
        theirs = sorted(ours, key=lambda name: -round(means[name], 9))
        if moved := [a for a, b in zip(ours, theirs, strict=True) if a != b]:
            changes.append(f"In {task}, {listing(moved)} would change places in the ranking.")
    return changes


def _comparison_changes(kept: pd.DataFrame, everyone: Models) -> list[str]:
    changes, unscreened = [], tested_pairs(everyone)
    for is_general, scope in ((True, "for new material"), (False, "on these trials")):
        ours, theirs = (holding_pairs(table, is_general=is_general) for table in (kept, unscreened))
        for verb, pairs in (("no longer hold", ours - theirs), ("also hold", theirs - ours)):
            if named := [f"{high} above {low} ({task})" for task, high, low in sorted(pairs)]:
                changes.append(f"Would {verb} {scope}: {'; '.join(named)}.")
    return changes


def _anova_changes(kept: Anova, everyone: Anova) -> list[str]:
    both = pd.concat([kept.p_values, everyone.p_values], axis=1).dropna()
    return [
        f"The effect {effect} would {'become' if theirs < ALPHA else 'no longer be'} significant "
        f"(p = {theirs:.3g} instead of {ours:.3g})."
        for effect, ours, theirs in both.itertuples()
        if (ours < ALPHA) != (theirs < ALPHA)
    ]
