"""The command that analyses ratings."""

from pathlib import Path
from typing import Annotated

import typer

from listening_test.cli.console import OutputFolder, say, tell
from listening_test.cli.reading import (
    Label,
    Order,
    Pdf,
    Reading,
    Seed,
    Typeset,
    names,
    with_reading_options,
)
from protocols.support.identity import check_not_overwriting
from protocols.support.messages import Message, sentences
from protocols.support.writing import all_or_nothing


@with_reading_options
def analyze(
    inputs: Annotated[list[Path], typer.Argument(help="Studies, results or ratings files.")],
    output: OutputFolder,
    between: Annotated[
        list[str] | None, typer.Option(help="Factors between listeners. By default, location.")
    ] = None,
    within: Annotated[
        list[str] | None, typer.Option(help="Factors within listeners, as task,trial.")
    ] = None,
    *,
    reading: Reading,
    title: Annotated[str, typer.Option(help="The report's title.")] = "Listening test results",
    seed: Seed = 0,
    pdf: Pdf = False,
    pilots: Annotated[bool, typer.Option("--pilots", help="Include the pilots.")] = False,
    label: Label = None,
    order: Order = None,
    typeset: Typeset = False,
) -> None:
    """Screen listeners, test the differences, and write a report and a paper's files."""
    from protocols.study.labels import Labels

    labels = Labels.typed(label or (), names(order) or ())
    ratings, notes = reading.read(inputs, factors=names(between) or (), pilots=pilots)

    from analysis.ratings.overview import extent
    from analysis.report.by_method import TABLES, findings_of, write_report
    from analysis.report.labelled import labelled
    from analysis.report.paper.facts import read_study_facts
    from analysis.report.paper.folder import FOLDER, check_can_typeset
    from analysis.report.verdicts import FOLDED
    from analysis.statistics.analyse import Analysis
    from analysis.statistics.by_method import analyse_by_method
    from protocols.methods import METHODS

    check_not_overwriting([output / f"{name}.csv" for name in TABLES], inputs)
    if typeset:
        check_can_typeset()
    facts = read_study_facts(*inputs, data_dir=reading.data_dir, notify=tell)
    analyses = analyse_by_method(
        ratings,
        between=names(between),
        within=names(within),
        screen=reading.screen.value,
        seed=seed,
    )
    if (names(between) or within) and not any(isinstance(a, Analysis) for a in analyses.values()):
        note = "{@between} and {@within} do nothing here: choices have no ANOVA."
        tell(Message(note, code="no_factors"))
    for note in dict.fromkeys(note for analysis in analyses.values() for note in analysis.notes):
        tell(note)
    with all_or_nothing(inputs=inputs):
        report = write_report(
            analyses,
            output,
            title=title,
            reading_notes=notes,
            pdf=pdf,
            facts=facts,
            labels=labels,
            typeset=typeset,
            notify=tell,
        )
    print(extent(ratings))
    for method, analysis in analyses.items():
        if len(analyses) > 1:
            print(f"\n{METHODS[method].title}")
        for heading, findings in findings_of(labelled(analysis, facts.labels | labels)).items():
            print(f"{heading}:")
            for finding in findings:
                details = () if heading == FOLDED else finding.details
                text = sentences(finding.text, *details, between="\n    ")
                say(Message("  {text}", text=text))
    print(f"The files for a paper are in {output / FOLDER}")
    print(f"Wrote {report}")
