"""The report that compares separators by their measures."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from analysis.comparison.compare import FAULTS, Comparison
from analysis.comparison.read import ALL_SOURCES
from analysis.report import comparison_figures
from analysis.report.comparison_findings import MARKS, doubts, findings, form_of, in_view, rows_of
from analysis.report.document import (
    Columns,
    Document,
    ShownTable,
    latex,
    p_value,
    shown,
    signed,
    titled,
    with_interval,
)
from analysis.report.labelled import labelled, names_in
from analysis.report.paper.folder import write_paper
from analysis.report.paper.of_measures import part_of
from analysis.report.paper.prose import as_text
from analysis.report.paper.table import table_in_latex
from analysis.report.standing_figure import REPORT, draw_standing
from analysis.tables import save_table
from protocols.study.labels import Labels
from protocols.support.errors import Caution, Notify, counted, listing, refuse, suggestion, warn
from protocols.support.files import file_stem, fold
from protocols.support.writing import all_or_nothing, write_text

TABLES = ("summary", "comparisons", "materials")
_MOST_SONGS = 5


@all_or_nothing()
def write_comparison_report(
    comparison: Comparison,
    folder: Path | str,
    *,
    title: str = "Separators compared",
    pair: Sequence[str] = (),
    reading_notes: Sequence[str] = (),
    pdf: bool = False,
    labels: Labels | None = None,
    typeset: bool = False,
    notify: Notify = warn,
) -> Path:
    """Writes report.html with its tables and figures, and the folder paper/. Returns the first.

    Args:
        comparison: The result of `compare_systems`.
        folder: Where to write.
        title: The report's title.
        pair: The two systems whose songs are set side by side. By default, the two best.
        reading_notes: What was said while the measures were read and compared.
        pdf: Saves the report's figures as PDF too.
        labels: The names to print for systems, sources and songs, and their order.
        typeset: Compiles paper/paper.pdf, which takes pdflatex.
        notify: Is told of anything in the paper that will not print well.
    """
    document, summary = Document(Path(folder), pdf=pdf), comparison.summary
    pair, measures = _named_pair(pair, list(summary["condition"].unique())), in_view(comparison)
    labels = labels or Labels()
    labels.check_known(names_in([comparison.materials]))
    for name in TABLES:
        save_table(getattr(comparison, name), document.folder / f"{name}.csv")
    comparison, pair = labelled(comparison, labels, across="source"), list(map(labels, pair))
    order = Labels(order=list(map(labels, labels.order)))
    part, medians = part_of(comparison, measures, order)
    further = {"table-medians.tex": table_in_latex(medians)}
    write_paper(
        [part], document.folder, title=title, typeset=typeset, notify=notify, further=further
    )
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
        methods={heading: as_text(text) for heading, text in part.methods.items()},
        main_figure=document.figure("ranking", lambda: draw_standing(part.standing, REPORT).figure),
        caption=part.figure_caption,
    )


def _named_pair(pair: Sequence[str], systems: list[str]) -> list[str]:
    if pair and len(set(map(fold, pair))) != 2:
        raise refuse(f"{listing(pair)} are not two systems.", "Name two.")
    known = {fold(name): name for name in systems}
    for name in (name for name in pair if fold(name) not in known):
        raise refuse(f"There is no system {name!r}.", suggestion(name, systems, 30))
    return [known[fold(name)] for name in pair]


def _grid(summary: pd.DataFrame) -> ShownTable:
    """One measure's means: a row for each system and a column for each source, with their marks."""
    systems, form = list(summary["condition"].unique()), form_of(summary)
    groups = list(summary.groupby("source", sort=False))
    cells, marks = [[name, *["–"] * len(groups)] for name in systems], {}
    for place, (_, rows) in enumerate(groups, 1):
        for row in rows.itertuples():
            line, text = systems.index(row.condition), signed(row.mean, form)
            # More intervals than two would not fit a paper's column.
            if len(groups) <= 2 and row.n > 1:
                text += f" ± {row.ci_high - row.mean:{form}}"
            cells[line][place] = text
            if row.mark and len(rows) > 1:
                marks[line, place] = row.mark
    headings = ["System", *(str(name) for name, _ in groups)]
    return ShownTable(headings, [False, *[True] * len(groups)], cells, marks)


def _section(
    comparison: Comparison, measure: str, pair: Sequence[str], document: Document
) -> dict[str, object]:
    summary, pairs = rows_of(comparison.summary, measure), rows_of(comparison.comparisons, measure)
    form, column, name = form_of(summary), comparison.measures[measure], file_stem(measure)
    means = _grid(summary)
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
        + f" {MARKS}",
        "means": means,
        "figure": document.figure(
            name, partial(comparison_figures.distributions, comparison, measure)
        ),
        "figures": shown(figures, columns),
        "pairs": shown(with_interval(pairs[pairs["better"] == leaders], form), tests),
        "songs": _furthest_apart(
            rows_of(comparison.materials, measure), pair or list(ranked[:2]), form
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
