"""The command that writes a study's demo page."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated

import typer

from listening_test.cli.console import DataDir, OutputFolder, StudyArgument, progress_bar, tell
from listening_test.cli.reading import Label, Order, Screen, names, names_option
from protocols.support.errors import counted, ignore
from protocols.support.files import fold


def _split(values: list[str] | None, known: Collection[str]) -> list[str] | None:
    """Splits at commas, except at those within a `known` name, which is given folded."""
    if values is None:
        return None
    found = []
    for parts in (value.split(",") for value in values):
        while parts:
            fitting = (n for n in range(1, len(parts) + 1) if fold(",".join(parts[:n])) in known)
            count = max(fitting, default=1)
            found.append(",".join(parts[:count]).strip())
            del parts[:count]
    return list(filter(None, found))


def showcase(
    study: StudyArgument,
    output: OutputFolder,
    trials: Annotated[list[str] | None, names_option("Only these trials.")] = None,
    systems: Annotated[list[str] | None, names_option("Only these systems or anchors.")] = None,
    anchors: Annotated[bool, typer.Option("--anchors", help="Show all anchors too.")] = False,
    label: Label = None,
    order: Order = None,
    title: Annotated[
        str | None, typer.Option(help="The page's heading. By default, the study's title.")
    ] = None,
    screen: Annotated[
        Screen, typer.Option(case_sensitive=False, help="Who is excluded, as in analyze.")
    ] = Screen.mahalanobis,
    no_ratings: Annotated[
        bool, typer.Option("--no-ratings", help="Leave out the listeners' scores.")
    ] = False,
    measure_table: Annotated[
        Path | None, typer.Option(help="Show the measures in this table, as measure writes it.")
    ] = None,
    measures: Annotated[list[str] | None, names_option("Only these columns of that table.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Write a demo page that plays the sounds, to publish with a paper."""
    from analysis.showcase.write import write_showcase
    from protocols.study.file import load_study
    from protocols.study.labels import Labels

    own = load_study(study, notify=ignore).study
    known = {fold(name) for trial in own.trials for name in (trial.name, *own.conditions(trial))}
    known |= {fold(task.name) for task in own.tasks}
    with progress_bar("Rendering trials") as progress:
        written = write_showcase(
            study,
            output,
            data_dir=data_dir,
            trials=_split(trials, known),
            systems=_split(systems, known),
            anchors=anchors,
            labels=Labels.typed(label or (), _split(order, known) or ()),
            title=title,
            ratings=not no_ratings,
            screen=screen.value,
            measure_table=measure_table,
            measures=names(measures) or (),
            notify=tell,
            progress=progress,
        )
    extent = f"{counted(written.sounds, 'sound')} in {counted(written.trials, 'trial')}"
    print(f"{extent}: {written.size_bytes / 1e6:,.1f} MB.")
    print(f"Wrote {written.page}")
