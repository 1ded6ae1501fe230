"""What a comparison of separators by their measures concludes, and what casts doubt on it."""

from collections.abc import Iterator

import pandas as pd

from analysis.comparison.compare import FAULTS, Comparison
from analysis.comparison.read import ALL_SOURCES
from analysis.report.document import p_text, signed
from analysis.report.verdicts import Finding
from protocols.support.errors import counted, listing, spoken

MARKS = (
    "The best mean is bold. Those that are not shown to be worse are underlined, unless they have "
    "more failures than the best."
)


def in_view(comparison: Comparison) -> list[str]:
    """The measures that get a section. The others are only in the saved tables."""
    headlines = [name for name, column in comparison.measures.items() if column.headline]
    return headlines or list(comparison.measures)


def rows_of(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Returns a `table`'s rows of one `measure`."""
    return table[table["measure"] == measure]


def form_of(summary: pd.DataFrame) -> str:
    """Returns the format that suits the means of a `summary`."""
    size = summary["mean"].abs().max()
    return ".1f" if size >= 20 else ".2f" if size >= 1.5 else ".3f" if size >= 0.05 else ".2e"


def findings(comparison: Comparison) -> list[Finding]:
    """For each measure in view, who leads and how surely: over all sources, and then in each."""
    found = []
    for measure in in_view(comparison):
        summary, pairs = (
            rows_of(comparison.summary, measure),
            rows_of(comparison.comparisons, measure),
        )
        column, verdicts = comparison.measures[measure], {}
        for source, rows in summary.groupby("source", sort=False):
            own = pairs[pairs["source"] == source]
            verdicts[source] = _verdict(
                rows, own, form_of(summary), column.unit, pairs["p"].count()
            )
        (source, first), *rest = verdicts.items()
        start = f"By {column.title}"
        if rest:
            start += " over all sources" if source == ALL_SOURCES else f" of {source}"
        start += "" if column.better == "higher" else ", where less is better"
        if apart := set(summary["condition"]) - set(
            summary.loc[summary["source"] == source, "condition"]
        ):
            first += f" For lack of a source, this leaves out {listing(sorted(apart))}."
        found.append(Finding(f"{start}, {first}", tuple(f"For {s}, {words}" for s, words in rest)))
    return found


def _verdict(rows: pd.DataFrame, pairs: pd.DataFrame, form: str, unit: str, tests: int) -> str:
    best, unit = rows.iloc[0], f" {unit}" if unit else ""
    words = f"{best.condition} has {'the best' if len(pairs) else 'a'} mean"
    words += f"{',' if len(pairs) else ' of'} {signed(best['mean'], form)}{unit}."
    if pairs.empty:
        return words
    lead, second = pairs.iloc[0], rows["condition"].iloc[1]
    words += f" It leads {second} by {signed(lead.difference, form)}{unit}"
    if pd.isna(lead.p):
        return f"{words}, which one material cannot test."
    low, high = signed(lead.ci_low, form), signed(lead.ci_high, form)
    test = ("corrected " if tests > 1 else "") + p_text(lead.p_adjusted)
    words += f" (95 % interval {low} to {high}; {test})."
    own = pairs[(pairs["better"] == best.condition) & ~pairs["significant"]]
    if rivals := [n for n in rows["condition"][1:] if n in {*own["higher"], *own["lower"]}]:
        return f"{words} It is not shown to be better than {listing(rivals)}."
    return (
        f"{words} It is reliably better than {'every other' if len(pairs) > 1 else 'that'} system."
    )


def doubts(comparison: Comparison) -> Iterator[str]:
    """Counts each system's sounds that have no ordinary value, by the measure that has most."""
    summary = comparison.summary[comparison.summary["measure"].isin(in_view(comparison))]
    most = summary.groupby("condition", sort=False)[list(FAULTS)].max()
    for faults, meaning in (
        (FAULTS[:3], "Each takes the worst value, so that failing wins nothing"),
        (FAULTS[3:4], "Each counts as the best finite value on the same sound"),
        (FAULTS[4:], "Their values count as they are, but read the notes of those rows"),
    ):
        named = [
            f"{name} has {spoken(counted(n, f'{fault} sound') for fault, n in counts.items() if n)}"
            for name, counts in most[list(faults)].iterrows()
            if counts.any()
        ]
        if named:
            yield f"{listing(named, 12)}. {meaning}."
    if len(
        gaps := summary[summary["left_out"] > 0].groupby("measure", sort=False)["left_out"].max()
    ):
        named = [f"{count:,} for {measure}" for measure, count in gaps.items()]
        yield f"Sounds that cannot be compared are left out for all systems: {listing(named)}."
