"""What the report of ratings concludes: for new material where it can, or else on these trials."""

from functools import partial
from typing import Any

import pandas as pd

from analysis.ratings.compared import rival_of
from analysis.ratings.materials import material_noun
from analysis.ratings.methods import stated_method
from analysis.report.document import p_text, signed
from analysis.report.listener_findings import screening_verdict
from analysis.report.rating_text import decimals, is_adjusted
from analysis.report.rounds import ROUNDS, round_findings
from analysis.report.scopes import in_scope
from analysis.report.verdicts import (
    FOLDED,
    GENERAL,
    THESE_TRIALS,
    Finding,
    Findings,
    in_rank_order,
    pair_findings,
)
from analysis.statistics.analyse import Analysis
from analysis.statistics.anova.effects import Anova
from analysis.statistics.crossed.model import MIN_CLUSTERS
from analysis.statistics.pairs.against_zero import summary_columns
from analysis.statistics.scores import ALPHA
from analysis.statistics.screening.rules import is_by_expertise
from protocols.support.errors import counted, listing, spoken

ANOVA = "Analysis of variance of the systems, on these trials alone"
LISTENERS = "Listeners"


def findings(analysis: Analysis) -> Findings:
    """Returns sentences under their headings."""
    sections: Findings = {GENERAL: [], THESE_TRIALS: [], FOLDED: []}
    systems = analysis.summary[analysis.summary["role"] == "system"]
    method = stated_method(analysis.ratings)
    for task, rows in systems.groupby("task", sort=False):
        counts = {heading: len(own) for heading, own in sections.items()}
        start, ranked = f"In the task {task},", partial(_ranked, analysis, task, rows)
        if obstacle := analysis.not_general.get(task):
            sections[GENERAL].append(Finding(f"{start} nothing can be concluded: {obstacle}."))
            sections[THESE_TRIALS].append(ranked(is_general=False))
        else:
            sections[GENERAL].append(ranked(is_general=True))
            sections[GENERAL] += _cautions(analysis, task, rows)
            if len(rows) > 1:
                sections[FOLDED].append(ranked(is_general=False))
        if method.answer == "difference":
            names = summary_columns(method)
            tests = rows.set_index("condition")[list(names.values())].set_axis(list(names), axis=1)
            heading = GENERAL if tests["in_general"].all() else THESE_TRIALS
            # Where a system can beat the reference, whether it does is the main finding.
            place = counts[heading] if method.can_beat_reference else len(sections[heading])
            sections[heading].insert(place, _against_zero(task, tests, analysis))
    sections[ROUNDS] = round_findings(analysis.screening.kept(analysis.ratings))
    sections[ANOVA] = _effects(analysis.anova_of_systems)
    sections[LISTENERS] = [Finding(line) for line in screening_verdict(analysis)]
    return {heading: own for heading, own in sections.items() if own}


def _ranked(analysis: Analysis, task: str, systems: pd.DataFrame, *, is_general: bool) -> Finding:
    ratings = analysis.ratings[analysis.ratings["task"] == task]
    form, noun, systems = decimals(ratings), material_noun(ratings), in_scope(systems, is_general)
    places = [
        f"{row.condition} ({signed(row.adjusted_mean, form)})" for row in systems.itertuples()
    ]
    kind = "adjusted mean" if is_adjusted(systems) else "mean"
    start = f"In the task {task},"
    if is_by_expertise(analysis.screening) and analysis.screening.excluded:
        start += " for the listeners who passed screening,"
    opening = f"{start} the best {kind} scores go to {spoken(places[:3])}."
    if len(systems) == 1:
        opening = f"{start} the only system is {places[0]}."

    def remark(pair: Any) -> str:
        if not pair.trials:
            return "They share no trial, so this also compares the material that each was given."
        if not is_general or pd.isna(pair.materials) or pair.ci_low == pair.ci_high:
            return ""
        return f"It is ahead on {pair.materials_higher:.0f} of {pair.materials:.0f} {noun}s."

    pairs, names = analysis.comparisons[analysis.comparisons["task"] == task], systems["condition"]
    return pair_findings(opening, names, pairs, is_general=is_general, form=form, remark=remark)


def _cautions(analysis: Analysis, task: str, systems: pd.DataFrame) -> list[Finding]:
    """Says where a verdict rests on one material, or on the spread of other systems."""
    pairs = analysis.comparisons[analysis.comparisons["task"] == task]
    pairs, start = in_rank_order(pairs, systems["condition"]), f"In the task {task},"
    noun, found = material_noun(analysis.ratings[analysis.ratings["task"] == task]), []
    if len(frail := pairs[pairs["hangs_on"].ne("")]):
        details = [
            f"Without {row.hangs_on}, {row.higher} would not be shown to be above {row.lower}."
            if row.significant_general
            else f"Without {row.hangs_on}, an outlier, {row.higher} and {row.lower} would differ."
            for row in frail.itertuples()
        ]
        text = f"{start} take care with the verdicts that hang on a single {noun}:"
        found.append(Finding(text, tuple(details)))
    borrowing = pairs.loc[pairs["significant_general"] & (pairs["model"] == "pooled")]
    thin = systems[systems[["n", "materials"]].min(axis=1) < MIN_CLUSTERS]
    if len(thin := thin[thin["condition"].isin(borrowing[["higher", "lower"]].stack())]):
        named = (
            f"{row.condition} ({counted(row.n, 'listener')}, {counted(row.materials, noun)})"
            for row in thin.itertuples()
        )
        found.append(
            Finding(
                f"{start} little was heard of {listing(named, most=5)}. What is said of such a "
                "system holds only if it varies as the others do."
            )
        )
    return found


def _against_zero(task: str, tests: pd.DataFrame, analysis: Analysis) -> Finding:
    start, rival = (
        f"In the task {task},",
        rival_of(analysis.ratings[analysis.ratings["task"] == task]),
    )
    if (tests := tests.dropna(subset="p")).empty:
        return Finding(f"{start} no system could be tested against the hidden reference.")
    method, holds = stated_method(analysis.ratings), tests["p"] < ALPHA
    is_of_all = method.is_impairment and analysis.screening.excluded
    above, below, rest = (
        listing(tests.index[own], 12)
        for own in (holds & (tests["mean"] > 0), holds & (tests["mean"] < 0), ~holds)
    )
    text = f"{start} reliably below the hidden reference: {below or 'no system'}."
    if method.can_beat_reference:
        text = f"{start} reliably better than {rival}: {above or 'no system'}."
        text += f" Reliably worse: {below or 'no system'}."
    text += f" Not shown to differ from it: {rest}." if (above or below) and rest else ""
    if is_of_all:
        text += " This test takes all listeners, since screening favours low grades."
    score = "difference grade" if method.is_impairment else method.mean_name
    details = []
    for row in tests.itertuples():
        mean, low, high = (signed(value, ".2f") for value in (row.mean, row.ci_low, row.ci_high))
        p = ("corrected " if len(tests) > 1 else "") + p_text(row.p)
        test = "not below 0" if method.is_impairment and row.mean >= 0 else p
        whose = " over all listeners" if is_of_all else ""
        details.append(
            f"{row.Index} has a {score} of {mean}{whose} (95 % interval {low} to {high}; {test})."
        )
    return Finding(text, tuple(details))


def _effects(anova: Anova | None) -> list[Finding]:
    """Words only the effects that involve the systems. That trials differ is no finding."""
    if anova is None:
        return []
    table = anova.table.assign(shown_p=anova.p_values.to_numpy()).dropna(subset="shown_p")
    lines = []
    for row in table.itertuples():
        factors = row.effect.split(":")
        if "condition" in factors or not set(factors) & set(anova.within):
            name = " × ".join("system" if factor == "condition" else factor for factor in factors)
            verdict = "A significant effect" if row.shown_p < ALPHA else "No significant effect"
            test = f"F({row.df1}, {row.df2}) = {row.F:.2f}, {p_text(row.shown_p)}"
            if row.eps_gg < 1 - 1e-9:
                test += f" with Greenhouse and Geisser's ε = {row.eps_gg:.2f}"
            lines.append(f"{verdict} of {name}: {test}.")
    if len(table) and "condition" not in anova.within + anova.between:
        lines.append("The systems are not a factor of this ANOVA.")
    return [Finding(line) for line in lines]
