"""The command that compares separators by their measures."""

from pathlib import Path
from typing import Annotated

import typer

from listening_test.cli import reading
from listening_test.cli.console import OutputFolder, say, tell
from listening_test.cli.reading import names_option
from protocols.support.identity import check_not_overwriting
from protocols.support.writing import all_or_nothing


def compare(
    inputs: Annotated[
        list[Path], typer.Argument(help="Tables of measures, or museval's files or their folders.")
    ],
    output: OutputFolder,
    measures: Annotated[
        list[str] | None, names_option("Only these. The first is the paper's.")
    ] = None,
    higher: Annotated[
        list[str] | None, names_option("Measures of your own where more is better.")
    ] = None,
    lower: Annotated[list[str] | None, names_option("Those where less is better.")] = None,
    pair: Annotated[
        list[str] | None, names_option("Show where these two systems differ most.")
    ] = None,
    shared_only: Annotated[
        bool, typer.Option("--shared-only", help="Take only the sounds that every system has.")
    ] = False,
    column: Annotated[
        list[str] | None, typer.Option(help="Which column is which, as condition=checkpoint.")
    ] = None,
    columns_hold: Annotated[
        str | None,
        typer.Option(metavar="MEASURE", help="For a table with a column for each system."),
    ] = None,
    material_pattern: reading.MaterialPattern = None,
    encoding: reading.Encoding = None,
    title: Annotated[str, typer.Option(help="The report's title.")] = "Separators compared",
    pdf: reading.Pdf = False,
    label: reading.Label = None,
    order: reading.Order = None,
    typeset: reading.Typeset = False,
) -> None:
    """Test which separators' measures differ, and write a report and a paper's files."""
    from analysis.comparison.compare import compare_systems
    from analysis.comparison.read import read_scores
    from analysis.report.comparison import TABLES, write_comparison_report
    from analysis.report.comparison_findings import doubts, findings
    from analysis.report.labelled import labelled
    from analysis.report.paper.folder import FOLDER, check_can_typeset
    from protocols.study.labels import Labels

    labels = Labels.typed(label or (), reading.names(order) or ())
    if typeset:
        check_can_typeset()
    check_not_overwriting([output / f"{name}.csv" for name in TABLES], inputs)
    notify, notes = reading.noting(inputs)
    scores = read_scores(
        *inputs,
        columns=reading.columns(column),
        material_pattern=material_pattern,
        columns_hold=columns_hold,
        encoding=encoding,
        notify=notify,
    )
    comparison = compare_systems(
        scores,
        measures=reading.names(measures) or (),
        higher=reading.names(higher) or (),
        lower=reading.names(lower) or (),
        shared_only=shared_only,
        notify=notify,
    )
    with all_or_nothing(inputs=inputs):
        report = write_comparison_report(
            comparison,
            output,
            title=title,
            pair=reading.names(pair) or (),
            reading_notes=notes,
            pdf=pdf,
            labels=labels,
            typeset=typeset,
            notify=tell,
        )
    comparison = labelled(comparison, labels, across="source")
    for doubt in doubts(comparison):
        tell(doubt)
    first, *rest = findings(comparison)
    say("\n  ".join([first.text, *first.details]))
    for finding in rest:
        say(finding.text)
    print(f"The files for a paper are in {output / FOLDER}")
    print(f"Wrote {report}")
