"""What the report concludes: first what holds in general, then what holds on these trials."""

import pandas as pd

from analysis.report.document import signed
from analysis.report.rating_text import decimals, is_adjusted, stated_method
from analysis.statistics.analyse import Analysis
from analysis.statistics.crossed.model import MIN_TRIALS
from analysis.statistics.pairs.letters import between_systems
from analysis.statistics.scores import ALPHA
from protocols.support.errors import counted, listing, spoken

GENERAL = "For new listeners and new material"
THESE_TRIALS = "On these trials alone"


def findings(analysis: Analysis) -> dict[str, list[str]]:
    """Sentences under their headings."""
    general, particular = [], []
    systems = analysis.summary[analysis.summary["role"] == "system"]
    for task, rows in systems.groupby("task", sort=False):
        pairs = between_systems(analysis.comparisons, analysis.summary, task)
        form = decimals(analysis.ratings[analysis.ratings["task"] == task])
        places = [
            f"{row.condition} ({signed(row.adjusted_mean, form)})" for row in rows.itertuples()
        ]
        kind = "adjusted mean" if is_adjusted(rows) else "mean"
        best = f"the best {kind} scores go to {spoken(places[:3])}."
        if len(rows) == 1:
            best = f"the only system is {places[0]}."
        leader, start = rows["condition"].iloc[0], f"In the task {task},"
        if obstacle := analysis.not_general.get(task):
            general.append(f"{start} nothing can be concluded: {obstacle}.")
            particular.append(f"{start} {best} {verdict(leader, pairs, '', len(rows))}")
        else:
            general.append(f"{start} {best} {verdict(leader, pairs, '_general', len(rows))}")
            general += _cautions(rows, pairs, start)
            if len(rows) > 1:
                here = verdict(leader, pairs, "", len(rows))
                particular.append(f"{start} {here} {_weaker_here(pairs)}")
        if stated_method(analysis.ratings) == "bs1116":
            audible = _audible(rows, bool(analysis.screening.excluded))
            (particular if obstacle else general).append(f"{start} {audible}")
    if len(p_values := analysis.anova.p_values.dropna()):
        effects = p_values.index.str.replace(":", " × ")
        found, absent = effects[p_values < ALPHA], effects[p_values >= ALPHA]
        particular.append(
            f"Significant effects: {listing(found, most=15) or 'none'}."
            + (f" Not significant: {listing(absent, most=15)}." if len(absent) else "")
            + " The conditions are not a factor of this ANOVA."
            * ("condition" not in analysis.anova.within)
        )
    sections = {
        GENERAL: general,
        THESE_TRIALS: particular,
        "Listeners": screening_verdict(analysis),
    }
    return {
        heading: [line.strip() for line in lines] for heading, lines in sections.items() if lines
    }


def _audible(systems: pd.DataFrame, is_screened: bool) -> str:
    if (tested := systems.dropna(subset="p_audible")).empty:
        return "no system could be tested against the hidden reference."
    is_below = tested["p_audible"] < ALPHA
    below, rest = (listing(tested.loc[own, "condition"], 12) for own in (is_below, ~is_below))
    return (
        f"reliably below the hidden reference: {below or 'no system'}."
        + f" Not shown to differ from it: {rest}." * bool(below and rest)
        + " This test takes all listeners, since screening favours low grades." * is_screened
    )


def _cautions(systems: pd.DataFrame, pairs: pd.DataFrame, start: str) -> list[str]:
    """Where a general conclusion leans on the model's one spread for all systems."""
    lines = []
    if len(doubtful := pairs[pairs["doubtful_general"]]):
        named = listing(doubtful["higher"] + " above " + doubtful["lower"], most=5)
        lines.append(
            f"{start} the model's one spread for all systems decides "
            f"{counted(len(doubtful), 'difference')}: {named}. By their own, larger spread, "
            "these systems would not be told apart."
        )
    thin = systems[(systems["n"] < 2) | (systems["trials"] < MIN_TRIALS)]
    holding = pairs.loc[pairs["significant_general"], ["higher", "lower"]].to_numpy()
    if len(thin := thin[thin["condition"].isin(holding.ravel())]):
        named = listing(
            (
                f"{row.condition} ({counted(row.n, 'listener')}, {counted(row.trials, 'trial')})"
                for row in thin.itertuples()
            ),
            most=5,
        )
        lines.append(
            f"{start} little was heard of {named}. What is said of such a system holds only if "
            "it varies as the others do."
        )
    return lines


def _weaker_here(pairs: pd.DataFrame) -> str:
    count = (pairs["significant_general"] & ~pairs["significant"] & pairs["p"].notna()).sum()
    return (
        f"This test misses {counted(count, 'difference')} found above, as it takes each pair's "
        "spread from that pair's listeners alone."
    ) * bool(count)


def verdict(
    leader: str, pairs: pd.DataFrame, kind: str, systems: int, *, lacking: str = "listeners"
) -> str:
    tested = pairs[pairs[f"p{kind}"].notna()]
    if tested.empty:
        return "No difference could be tested." if systems > 1 else ""
    own = pairs[pairs["higher"] == leader].sort_values("difference")
    if own[f"p{kind}"].isna().all() and len(own):
        holding = tested[f"significant{kind}"].sum()
        return (
            f"{leader} had too few {lacking} for a test; {holding} of {len(tested)} differences "
            "between other systems hold."
        )
    is_tested = own[f"p{kind}"].notna()
    rivals = [
        *pairs.loc[pairs["lower"] == leader, "higher"],
        *own.loc[is_tested & ~own[f"significant{kind}"], "lower"],
    ]
    rest = "every other system" if systems > 2 else pairs["lower"].iloc[0]
    if not is_tested.all():
        rest = listing(own.loc[is_tested, "lower"], most=5)
    if rivals:
        named = spoken(rivals) if len(rivals) <= 5 else listing(rivals, most=4)
        lead = f"{leader} cannot be told apart from {named}"
    elif kind:
        lead = f"{leader} is reliably above {rest}"
    else:
        lead = f"{leader} is above {rest} on these trials"
    holding = tested[f"significant{kind}"].sum()
    line = f"{lead}; {holding} of {len(tested)} differences between systems hold."
    if systems == 2:
        line = f"{lead}."
    if untested := len(pairs) - len(tested):
        line += f" {counted(untested, 'pair')} had too few {lacking} for a test."
    return line


def screening_verdict(analysis: Analysis) -> list[str]:
    screening = analysis.screening
    total, unscreened = len(screening.table), screening.unscreened
    failing = [name for name in screening.failing_itu if name not in screening.excluded]
    if not screening.applied:
        outcome = "Listeners were not screened."
    elif screening.excluded:
        effect = "changes no conclusion"
        if analysis.changes_without_screening:
            effect = "changes some conclusions, listed under Screening"
        outcome = (
            f"Screening excluded {len(screening.excluded)} of {total} listeners "
            f"({listing(screening.excluded)}), which {effect}."
        )
    elif failing or unscreened or analysis.warnings:
        outcome = "Screening excluded nobody."
    else:
        outcome = f"Screening kept all {total} listeners."
    lines = [outcome]
    if screening.applied and unscreened:
        lines.append(f"Not screened, for lack of ratings: {listing(unscreened)}.")
    if failing:
        lines.append(
            f"The rules of ITU-R BS.1534-3 would exclude {len(failing)} of those analysed: "
            f"{listing(failing, most=12)}. --screen {'both' if screening.applied else 'itu'} "
            "applies them."
        )
    elif "itu" not in screening.applied and screening.table["reference_below_90"].notna().any():
        unjudged = screening.table.loc[screening.table["reference_below_90"].isna(), "subject"]
        lines.append(
            "None of those analysed fails the rules of ITU-R BS.1534-3."
            + f" {listing(unjudged)} rated no hidden reference to be judged by."
            * bool(len(unjudged))
        )
    return lines
