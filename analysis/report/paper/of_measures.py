"""What a comparison of separators by their measures gives the paper."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.comparison.compare import FAULTS, Comparison
from analysis.comparison.read import MEDIAN
from analysis.measures.registry import registered_measures
from analysis.report.comparison_figures import with_unit
from analysis.report.comparison_findings import MARKS, doubts, findings, form_of, rows_of
from analysis.report.document import methods_paragraph
from analysis.report.paper.folder import Part
from analysis.report.paper.prose import cite, gap, one_line, paragraph
from analysis.report.paper.statistics import HOCHBERG
from analysis.report.paper.table import Table, table_of
from analysis.report.standing import COLUMNS, Panel, Standing
from analysis.statistics.scores import ALPHA
from protocols.study.labels import Labels
from protocols.support.errors import counted, spoken

_MOST_MEASURES = 4
_MOST_INTERVALS = 2
"""More columns with intervals would not fit side by side."""
_STAND_INS = (
    "An absent, failed or silent sound took the worst value of any system on any sound of its "
    "source, and at most 0 where more is better. An infinitely good one took the best finite value."
)


def _panel(comparison: Comparison, rows: pd.DataFrame, heading: str, form: str) -> Panel:
    measure, source = rows["measure"].iloc[0], rows["source"].iloc[0]
    own = rows_of(comparison.materials, measure)
    groups = own[own["source"] == source].groupby("condition")["value"]
    values = {str(name): each.to_numpy() for name, each in groups}
    shown = rows.assign(
        name=rows["condition"],
        role="system",
        value=rows["mean"],
        half_width=rows["ci_high"] - rows["mean"],
        low=rows["ci_low"],
        high=rows["ci_high"],
        mark=rows["mark"] if len(rows) > 1 else "",
        differs=False,
        letters="",
    )
    boxes = {name: tuple(np.percentile(each, [25, 50, 75])) for name, each in values.items()}
    quantity = with_unit(comparison.measures[measure])
    return Panel(heading, heading, quantity, form, shown[COLUMNS], boxes=boxes, values=values)


def part_of(comparison: Comparison, measures: list[str], order: Labels) -> tuple[Part, Table]:
    """Returns the paper's part, and a second table with the medians.

    The table has the first measure by source or, with one source, several measures. The figure has
    its first column.

    Args:
        comparison: With labels in the place of names.
        measures: Those in view, the paper's first.
        order: That of the systems.
    """
    is_by_source = comparison.summary["source"].nunique() > 1
    measures = measures[: 1 if is_by_source else _MOST_MEASURES]
    panels, medians = [], []
    for measure in measures:
        summary, title = rows_of(comparison.summary, measure), comparison.measures[measure].title
        for source, rows in summary.groupby("source", sort=False):
            panel = _panel(
                comparison, rows, str(source) if is_by_source else title, form_of(summary)
            )
            panels.append(panel)
            medians.append(replace(panel, rows=panel.rows.assign(value=rows["median"], mark="")))
    standing, has_intervals = Standing.of(panels, order), len(panels) <= _MOST_INTERVALS
    # Labels are printed as they are, even one that an anchor would have as its name.
    standing = replace(standing, labels={name: name for name in standing.labels})
    own = comparison.summary[comparison.summary["measure"].isin(measures)]
    count = "up to " if own["n"].nunique() > 1 else ""
    count += counted(own["n"].max(), "material")
    named = spoken(with_unit(comparison.measures[measure]) for measure in measures)
    first = panels[0].rows["name"]
    drawn = replace(
        standing, panels=panels[:1], labels={n: n for n in standing.labels if n in set(first)}
    )
    found = findings(comparison)[: len(measures)]
    part = Part(
        "measures",
        "Objective measures",
        {"Measures": _measures(comparison, measures), "Statistics": _statistics(comparison)},
        paragraph(
            *(line for own in found for line in (own.text, *own.details)), *doubts(comparison)
        ),
        table_of(standing, has_intervals=has_intervals),
        f"Mean {named} over {count}"
        + (
            ", with 95 % confidence intervals (± half their width)"
            if has_intervals and own["n"].max() > 1
            else ""
        )
        + f". {MARKS}",
        drawn,
        f"{panels[0].quantity}{f' of {panels[0].heading}' if is_by_source else ''} over {count}. "
        "Dots are means, with 95 % confidence intervals. Boxes span the quartiles, with a line at "
        "the median, and whiskers reach up to 1.5 boxes further.",
    )
    return part, table_of(replace(standing, panels=medians), has_intervals=False)


def _measures(comparison: Comparison, measures: list[str]) -> str:
    summary, by_source = comparison.summary, dict[str, list[str]]()
    declared = {column.name: own for own in registered_measures() for column in own.columns}
    for name in measures:
        column, own = comparison.measures[name], declared.get(name.removesuffix(MEDIAN))
        source = cite(*own.works) if own and own.works else ""
        source = source or (f"({one_line(own.citation)})" if own and own.citation else "")
        less = " (less is better)" if column.better == "lower" else ""
        by_source.setdefault(source or gap("the definition"), []).append(column.title + less)
    told = [f"{spoken(titles)} {source}" for source, titles in by_source.items()]
    systems = summary["condition"].nunique()
    return paragraph(
        f"{counted(systems, 'system')} {'was measured' if systems == 1 else 'were compared'} by "
        f"{', and by '.join(told)}, on up to {counted(summary['n'].max(), 'material')} "
        "(songs or utterances).",
        gap("the corpus, and each system's version and reference") + ".",
        "The sounds of one material were averaged, so that each material counts once.",
        f"The mean over all sources is that over {spoken(comparison.pooled)}."
        if comparison.pooled
        else "",
        "A framewise measure is each sound's median over its frames."
        if any(name.endswith(MEDIAN) for name in comparison.measures)
        else "",
        _STAND_INS if summary[list(FAULTS[:4])].any(axis=None) else "",
    )


def _statistics(comparison: Comparison) -> str:
    tests = (
        "Each pair of systems was tested by a two-sided paired t-test over materials, with "
        f"{HOCHBERG} over all pairs and sources of a measure, at α = {ALPHA}."
    )
    return methods_paragraph(
        "Means have 95 % intervals by Student's t, and medians by the sign test.",
        tests if comparison.comparisons["p"].notna().any() else "",
    )
