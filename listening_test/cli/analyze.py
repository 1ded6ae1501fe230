"""The command that analyses ratings."""

from pathlib import Path
from typing import Annotated

import typer

from listening_test.cli import reading
from listening_test.cli.console import DataDir, OutputFolder, say, tell
from protocols.support.identity import check_not_overwriting
from protocols.support.messages import Message, sentences
from protocols.support.writing import all_or_nothing


def analyze(
    inputs: Annotated[list[Path], typer.Argument(help="Studies, results or ratings files.")],
    output: OutputFolder,
    between: Annotated[
        list[str] | None, typer.Option(help="Factors between listeners. By default, location.")
    ] = None,
    within: Annotated[
        list[str] | None, typer.Option(help="Factors within listeners, as task,trial.")
    ] = None,
    screen: reading.ScreenOption = reading.Screen.mahalanobis,
    column: reading.Column = None,
    reference: reading.Reference = None,
    anchor: reading.Anchor = None,
    attribute: reading.Attribute = None,
    rating_column: reading.RatingColumn = None,
    columns_are: reading.ColumnsAre = None,
    pattern: reading.NamePattern = None,
    words: reading.Words = None,
    page_type: reading.PageType = None,
    skip_trial: reading.SkipTrial = None,
    skip_subject: reading.SkipSubject = None,
    skip_constant: reading.SkipConstant = False,
    material_pattern: reading.MaterialPattern = None,
    scale: reading.ScaleOption = None,
    pages_per_listener: reading.Pages = None,
    encoding: reading.Encoding = None,
    sheet: reading.Sheet = None,
    data_dir: DataDir = None,
    title: Annotated[str, typer.Option(help="The report's title.")] = "Listening test results",
    seed: reading.Seed = 0,
    pdf: reading.Pdf = False,
    pilots: Annotated[bool, typer.Option("--pilots", help="Include the pilots.")] = False,
) -> None:
    """Screen listeners, test the differences and write a report."""
    ratings, notes = reading.read_with_options(inputs, locals())

    from analysis.ratings.overview import extent
    from analysis.report.by_method import TABLES, findings_of, write_report
    from analysis.report.verdicts import FOLDED
    from analysis.statistics.analyse import Analysis
    from analysis.statistics.by_method import analyse_by_method
    from protocols.methods import METHODS

    check_not_overwriting([output / f"{name}.csv" for name in TABLES], inputs)
    analyses = analyse_by_method(
        ratings,
        between=reading.names(between),
        within=reading.names(within),
        screen=screen.value,
        seed=seed,
    )
    if (reading.names(between) or within) and not any(
        isinstance(a, Analysis) for a in analyses.values()
    ):
        note = "{@between} and {@within} do nothing here: choices have no ANOVA."
        tell(Message(note, code="no_factors"))
    for note in dict.fromkeys(note for analysis in analyses.values() for note in analysis.notes):
        tell(note)
    with all_or_nothing(inputs=inputs):
        report = write_report(analyses, output, title=title, reading_notes=notes, pdf=pdf)
    print(extent(ratings))
    for method, analysis in analyses.items():
        if len(analyses) > 1:
            print(f"\n{METHODS[method].title}")
        for heading, findings in findings_of(analysis).items():
            print(f"{heading}:")
            for finding in findings:
                details = () if heading == FOLDED else finding.details
                text = sentences(finding.text, *details, between="\n    ")
                say(Message("  {text}", text=text))
    print(f"Wrote {report}")
