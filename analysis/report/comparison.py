"""The report that compares separators by their measures, and its files for a paper."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from analysis.comparison.compare import FAULTS, Comparison
from analysis.comparison.read import ALL_SOURCES, MEDIAN
from analysis.report import comparison_figures
from analysis.report.document import (
    Columns,
    Document,
    ShownTable,
    latex,
    methods_paragraph,
    p_text,
    p_value,
    plotting,
    save_figure,
    shown,
    signed,
    titled,
    with_interval,
)
from analysis.report.verdicts import Finding
from analysis.statistics.scores import ALPHA
from analysis.tables import save_table
from protocols.support.errors import Caution, counted, listing, refuse, spoken, suggestion
from protocols.support.files import file_stem, fold
from protocols.support.writing import all_or_nothing, write_text

TABLES = ("summary", "comparisons", "materials")
_MOST_SONGS = 5
_PAPER_COLUMNS = 4
_STAND_INS = (
    "An absent, failed or silent sound took the worst value of any system on any sound of its "
    "source, and at most 0 where more is better. An infinitely good one took the best finite value."
)
_MARKS = (
    "The best mean is bold. Those that are not shown to be worse are underlined, unless they have "
    "more failures than the best."
)


@all_or_nothing()
def write_comparison_report(
    comparison: Comparison,
    folder: Path | str,
    *,
    title: str = "Separators compared",
    pair: Sequence[str] = (),
    reading_notes: Sequence[str] = (),
    pdf: bool = False,
) -> Path:
    """Writes report.html with its tables and figures, and the folder paper/. Returns the first.

    Args:
        comparison: The result of `compare_systems`.
        folder: Where to write.
        title: The report's title.
        pair: The two systems whose songs are set side by side. By default, the two best.
        reading_notes: What was said while the measures were read and compared.
        pdf: Saves the report's figures as PDF too.
    """
    document, summary = Document(Path(folder), pdf=pdf), comparison.summary
    pair, measures = _named_pair(pair, list(summary["condition"].unique())), in_view(comparison)
    for name in TABLES:
        save_table(getattr(comparison, name), document.folder / f"{name}.csv")
    _write_paper(comparison, measures, document.folder / "paper")
    counts = {"condition": "system", "material": "material", "measure": "measure"}
    return document.write(
        "comparison.html",
        title=title,
        subtitle=", ".join(
            counted(comparison.materials[c].nunique(), n) for c, n in counts.items()
        ),
        doubts=[
            *(note for note in reading_notes if isinstance(note, Caution)),
            *doubts(comparison),
        ],
        reading=[note for note in reading_notes if not isinstance(note, Caution)],
        findings=findings(comparison),
        sections=[_section(comparison, measure, pair, document) for measure in measures],
        further=[measure for measure in comparison.measures if measure not in measures],
        methods=_methods(comparison),
    )


def _named_pair(pair: Sequence[str], systems: list[str]) -> list[str]:
    if pair and len(set(map(fold, pair))) != 2:
        raise refuse(f"{listing(pair)} are not two systems.", "Name two.")
    known = {fold(name): name for name in systems}
    for name in (name for name in pair if fold(name) not in known):
        raise refuse(f"There is no system {name!r}.", suggestion(name, systems, 30))
    return [known[fold(name)] for name in pair]


def in_view(comparison: Comparison) -> list[str]:
    """The measures that get a section. The others are only in the saved tables."""
    headlines = [name for name, column in comparison.measures.items() if column.headline]
    return headlines or list(comparison.measures)


def _of(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    return table[table["measure"] == measure]


def _form(summary: pd.DataFrame) -> str:
    size = summary["mean"].abs().max()
    return ".1f" if size >= 20 else ".2f" if size >= 1.5 else ".3f" if size >= 0.05 else ".2e"


def findings(comparison: Comparison) -> list[Finding]:
    """For each measure in view, who leads and how surely: over all sources, and then in each."""
    found = []
    for measure in in_view(comparison):
        summary, pairs = _of(comparison.summary, measure), _of(comparison.comparisons, measure)
        column, verdicts = comparison.measures[measure], {}
        for source, rows in summary.groupby("source", sort=False):
            own = pairs[pairs["source"] == source]
            verdicts[source] = _verdict(rows, own, _form(summary), column.unit)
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


def _verdict(rows: pd.DataFrame, pairs: pd.DataFrame, form: str, unit: str) -> str:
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
    test = p_text(lead.p_adjusted)
    test = test if lead.p_adjusted == lead.p else f"corrected {test}"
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


def _grid(summary: pd.DataFrame, across: str, value: str = "mean") -> ShownTable:
    """A row for each system, and a column for each source or measure, with the marks of means."""
    systems = list(summary["condition"].unique())
    groups = list(summary.groupby(across, sort=False))
    cells, marks = [[name, *["–"] * len(groups)] for name in systems], {}
    for place, (_, rows) in enumerate(groups, 1):
        form = _form(summary if across == "source" else rows)
        for row in rows.itertuples():
            line, text = systems.index(row.condition), signed(getattr(row, value), form)
            # More intervals than two would not fit a paper's column.
            if value == "mean" and len(groups) <= 2 and row.n > 1:
                text += f" ± {row.ci_high - row.mean:{form}}"
            cells[line][place] = text
            if value == "mean" and row.mark and len(rows) > 1:
                marks[line, place] = row.mark
    headings = ["System", *(str(name) for name, _ in groups)]
    return ShownTable(headings, [False, *[True] * len(groups)], cells, marks)


def _write_paper(comparison: Comparison, measures: list[str], folder: Path) -> None:
    """The table has the first measure by source or, with one source, several measures."""
    summary, across = _of(comparison.summary, measures[0]), "source"
    if comparison.summary["source"].nunique() == 1:
        across = "measure"
        summary = comparison.summary[comparison.summary["measure"].isin(measures[:_PAPER_COLUMNS])]
    columns = [comparison.measures[name] for name in summary["measure"].unique()]
    summary = summary.assign(
        measure=[comparison.measures[name].title for name in summary["measure"]]
    )
    write_text(folder / "table.tex", latex(_grid(summary, across)))
    write_text(folder / "table-medians.tex", latex(_grid(summary, across, "median")))
    named = spoken(map(comparison_figures.with_unit, columns))
    caption = (
        f"Mean {named} over {counted(summary['n'].max(), 'material')}"
        + (", ± half the 95 % interval" if summary[across].nunique() <= 2 else "")
        + f". {_MARKS}"
    )
    write_text(
        folder / "methods.md",
        f"{' '.join([_methods(comparison), *doubts(comparison)])}\n\nTable: {caption}\n",
    )
    with plotting():
        figure = comparison_figures.for_paper(comparison, measures[0])
        for name in ("figure.pdf", "figure.png"):
            save_figure(figure, folder / name, dpi=300)


def _section(
    comparison: Comparison, measure: str, pair: Sequence[str], document: Document
) -> dict[str, object]:
    summary, pairs = _of(comparison.summary, measure), _of(comparison.comparisons, measure)
    form, column, name = _form(summary), comparison.measures[measure], file_stem(measure)
    means = _grid(summary, "source")
    write_text(document.folder / "latex" / f"{name}.tex", latex(means))
    of_median = with_interval(summary, form, of="median_ci")["interval"].to_numpy()
    figures = with_interval(summary, form).assign(of_median=of_median)
    columns: Columns = {
        "source": ("Source", ""),
        "condition": ("System", ""),
        "n": ("Materials", ",d"),
        "mean": ("Mean", form),
        "interval": ("95 % interval", str),
        "median": ("Median", form),
        "of_median": ("95 % interval", str),
        **titled(*(fault for fault in FAULTS if summary[fault].any()), form=",d"),
    }
    leaders = pairs["source"].map(summary.groupby("source")["condition"].first())
    tests: Columns = {
        **titled("source", "higher", "lower"),
        "difference": ("Difference", form),
        "interval": ("95 % interval", str),
        "p": ("p", p_value),
        "p_adjusted": ("Corrected p", p_value),
    }
    ranked = summary.loc[summary["source"] == summary["source"].iloc[0], "condition"]
    return {
        "measure": column.title,
        "meaning": f"{column.better.title()} is better."
        + (f" In {column.unit}." if column.unit else "")
        + f" {_MARKS}",
        "means": means,
        "figure": document.figure(
            name, partial(comparison_figures.distributions, comparison, measure)
        ),
        "figures": shown(figures, columns),
        "pairs": shown(with_interval(pairs[pairs["better"] == leaders], form), tests),
        "songs": _furthest_apart(
            _of(comparison.materials, measure), pair or list(ranked[:2]), form
        ),
    }


def _furthest_apart(values: pd.DataFrame, pair: Sequence[str], form: str) -> ShownTable | None:
    """The materials and sources on which two systems differ most."""
    own = values[values["condition"].isin(pair)]
    own = own[own["source"] != ALL_SOURCES] if own["source"].nunique() > 1 else own
    if own["condition"].nunique() < 2:
        return None
    grid = own.pivot(index=["material", "source"], columns="condition", values="value").dropna()
    table = grid[list(pair)].set_axis(["first", "second"], axis=1).reset_index()
    table["difference"] = table["first"] - table["second"]
    columns: Columns = {
        "material": ("Material", ""),
        "source": ("Source", ""),
        "first": (pair[0], form),
        "second": (pair[1], form),
        "difference": ("Difference", f"+{form}"),
    }
    return shown(table.loc[table["difference"].abs().nlargest(_MOST_SONGS).index], columns)


def _methods(comparison: Comparison) -> str:
    summary = comparison.summary
    return methods_paragraph(
        f"{counted(summary['condition'].nunique(), 'system')} were compared on up to "
        f"{counted(summary['n'].max(), 'material')} (songs or utterances). The sounds of one "
        "material were averaged, so that each material counts once.",
        f'The source "all" is the mean over {spoken(comparison.pooled)}.'
        if comparison.pooled
        else "",
        "A framewise measure is each sound's median over its frames."
        if any(name.endswith(MEDIAN) for name in comparison.measures)
        else "",
        _STAND_INS if summary[list(FAULTS[:4])].any(axis=None) else "",
        "Means have 95 % intervals by Student's t, and medians by the sign test. Each pair of "
        "systems was tested by a two-sided paired t-test over materials, with Hochberg's "
        f"correction over all pairs and sources of a measure, at α = {ALPHA}.",
    )
