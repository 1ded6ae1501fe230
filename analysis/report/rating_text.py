"""The sentences of the ratings report, filled in from the data."""

from importlib.metadata import version

import pandas as pd

from analysis.statistics.analyse import Analysis
from analysis.statistics.scores import ALPHA
from analysis.statistics.screening import Screening
from analysis.statistics.summaries import BOOTSTRAP_DRAWS
from protocols.support.errors import counted, listing, spoken


def simulation_notice(ratings: pd.DataFrame) -> str:
    if "simulated" not in ratings or not ratings["simulated"].any():
        return ""
    simulated, total = (r["subject"].nunique() for r in (ratings[ratings["simulated"]], ratings))
    share = f"All {total}" if simulated == total else f"{simulated} of the {total}"
    return f"{share} listeners are simulated: a program made their ratings."


def extent(ratings: pd.DataFrame) -> str:
    parts = {"subject": "listener", "task": "task", "trial": "trial", "condition": "condition"}
    counts = [counted(ratings[column].nunique(), noun) for column, noun in parts.items()]
    return f"{counted(len(ratings), 'rating')}: {', '.join(counts)}"


def decimals(ratings: pd.DataFrame) -> str:
    """The format of a score."""
    return ".1f" if (ratings["scale_max"] - ratings["scale_min"]).min() >= 20 else ".2f"


def findings(analysis: Analysis) -> list[str]:
    lines = [_task_finding(analysis, task) for task in analysis.summary["task"].unique()]
    p_values = analysis.anova.p_values.dropna()
    if len(p_values):
        found, absent = p_values.index[p_values < ALPHA], p_values.index[p_values >= ALPHA]
        lines.append(
            f"Significant effects: {listing(found, most=15) or 'none'}."
            + (f" Not significant: {listing(absent, most=15)}." if len(absent) else "")
        )
    return [*filter(None, lines), screening_verdict(analysis)]


def _task_finding(analysis: Analysis, task: str) -> str:
    summary, pairs = analysis.summary, analysis.comparisons
    systems = summary[(summary["task"] == task) & (summary["role"] == "system")]
    if systems.empty:
        return ""
    names, form = list(systems["condition"]), decimals(analysis.ratings)
    pairs = pairs[
        (pairs["task"] == task) & pairs["higher"].isin(names) & pairs["lower"].isin(names)
    ]
    places = [f"{row.condition} ({row.adjusted_mean:{form}})" for row in systems.itertuples()]
    kind = "adjusted mean" if is_adjusted(systems) else "mean"
    line = f"In the task {task}, the best {kind} scores go to {spoken(places[:3])}."
    if pairs.empty:
        return f"{line} There are too few systems or listeners to test differences."
    holding = pairs[pairs["significant"]]
    beaten = list(holding.loc[holding["higher"] == names[0], "lower"])
    beaten = [name for name in names if name in beaten]
    above = "every other system" if len(beaten) == len(names) - 1 else listing(beaten, most=6)
    lead = f"{names[0]} is reliably above {above}" if beaten else "The lead is not reliable"
    return f"{line} {lead}; {len(holding)} of {len(pairs)} differences between systems hold."


def is_adjusted(summary: pd.DataFrame) -> bool:
    return bool((summary["adjusted_mean"] - summary["mean"]).abs().max() > 1e-6)


def screening_verdict(analysis: Analysis) -> str:
    screening = analysis.screening
    total = len(screening.table)
    if not screening.applied:
        return "Listeners were not screened."
    if not screening.excluded:
        return f"Screening kept all {total} listeners."
    effect = "changes no conclusion"
    if analysis.changes_without_screening:
        effect = "changes some conclusions, listed under Screening"
    return (
        f"Screening excluded {len(screening.excluded)} of {total} listeners "
        f"({listing(screening.excluded)}), which {effect}."
    )


def screening_method(screening: Screening) -> str:
    rules = {
        "mahalanobis": "by the Mahalanobis distance of their mean scores for the hidden reference "
        "and anchors in each task, with a robust, shrunk, leave-one-out covariance and the 0.975 "
        "quantile of χ² as the threshold",
        "itu": "by the post-screening rules of ITU-R BS.1534-3",
    }
    if not screening.applied:
        return "Listeners were not screened."
    return (
        f"Listeners were screened {', and '.join(rules[rule] for rule in screening.applied)}; "
        f"{len(screening.excluded)} of {len(screening.table)} were excluded."
    )


def _anova_method(analysis: Analysis) -> str:
    anova = analysis.anova
    factors = ", and ".join(
        f"{spoken(names)} {side} listeners"
        for names, side in ((anova.between, "between"), (anova.within, "within"))
        if names
    )
    return {
        "none": "",
        "repeated measures": f"Cell means of all conditions entered a type III ANOVA with {factors}"
        ", with the Greenhouse-Geisser correction.",
        "mixed model": "As the design was incomplete, cell means of all conditions entered a "
        f"linear mixed model (REML) with {factors}, random effects of the listener and of the "
        "listener's interactions with the within factors, and type III Wald F tests.",
    }[anova.model]


def methods(analysis: Analysis) -> str:
    ratings = analysis.ratings
    conditions = ratings.groupby("role")["condition"].nunique()
    sounds = [counted(conditions.get("system", 0), "system")]
    sounds += ["a hidden reference"] if "reference" in conditions else []
    sounds += [counted(conditions["anchor"], "anchor")] if "anchor" in conditions else []
    scales = ratings[["scale_min", "scale_max"]].drop_duplicates().itertuples(index=False)
    heard, trials = ratings.groupby("subject")["trial"].nunique(), ratings["trial"].nunique()
    span = "–".join(map(str, sorted({heard.min(), heard.max()})))
    sentences = [
        f"{counted(len(heard), 'listener')} rated {spoken(sounds)} in {counted(trials, 'trial')}"
        + (f" ({span} each)" if heard.min() < trials else "")
        + f", for {spoken(ratings['task'].unique())}, on a scale from "
        + f"{' or '.join(f'{low:g} to {high:g}' for low, high in scales)}.",
        simulation_notice(ratings),
        "Repeated ratings were averaged." if ratings["repeat"].any() else "",
        screening_method(analysis.screening),
        "Means, medians and quartiles are those of listeners' means over trials, with 95 % "
        f"intervals by Student's t and by {BOOTSTRAP_DRAWS:,} bootstrap samples of listeners.",
        "Conditions were compared by paired t-tests across listeners on the trials they shared, "
        f"with Hochberg's correction within each task, at α = {ALPHA}; the results therefore "
        "generalise to other listeners, not to other trials."
        if len(analysis.comparisons)
        else "",
        _anova_method(analysis),
        f"The analysis used listening-test {version('listening-test')}.",
    ]
    return " ".join(filter(None, sentences))
