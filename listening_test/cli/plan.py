"""The command that sizes a study."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from listening_test.cli.console import OutputFolder, print_table, protocol_option, tell
from listening_test.cli.reading import Pdf, Reading, names, with_reading_options
from protocols.support.errors import refuse
from protocols.support.identity import check_not_overwriting


def _counts(name: str, values: list[str]) -> list[int]:
    try:
        return [int(text) for text in names(values) or ()]
    except ValueError:
        cause = f"{','.join(values)!r} is not a list of whole numbers."
        raise refuse(cause, "Write it as 10,20,30.", place=f"--{name}") from None


@with_reading_options
def plan(
    difference: Annotated[
        float,
        typer.Option(help="The least that matters: in points, or for choices in % over 50."),
    ],
    output: OutputFolder,
    pilot: Annotated[
        Path | None,
        typer.Argument(help="A study or a ratings file. Without it, real studies' spreads serve."),
    ] = None,
    listeners: Annotated[list[str] | None, typer.Option(help="Panels to try, as 10,20,30.")] = None,
    trials: Annotated[list[str] | None, typer.Option(help="Numbers of trials to try.")] = None,
    systems: Annotated[int | None, typer.Option(help="By default, the pilot's, or 5.")] = None,
    tasks: Annotated[
        int | None, typer.Option(min=1, max=20, help="For the time. By default, the pilot's, or 1.")
    ] = None,
    seconds: Annotated[float, typer.Option(min=0.1, max=300, help="A sound's length.")] = 10,
    task: Annotated[
        str | None, typer.Option(help="The pilot's task. By default, the one that varies most.")
    ] = None,
    *,
    reading: Reading,
    pdf: Pdf = False,
    method: Annotated[
        str | None, protocol_option("By default, the pilot's, or the sliders of BS.1534-3.")
    ] = None,
    rounds: Annotated[
        int | None,
        typer.Option(min=1, max=100, help="Of a test of detection. By default, the pilot's, or 4."),
    ] = None,
) -> None:
    """Find how many listeners and trials a study needs."""
    asked = {"listeners": listeners, "trials": trials}
    grid: dict[str, Any] = {name: _counts(name, texts) for name, texts in asked.items() if texts}

    from analysis.report.power import advice, assumptions, power_grid, write_power_report
    from analysis.report.rating_text import screening_method
    from analysis.statistics.by_method import screened_by_method
    from analysis.statistics.doubts import doubts
    from analysis.statistics.power.plan import outlook_from_pilot, power_table, usual_outlook
    from protocols.methods import DEFAULT_METHOD, METHODS, methods_with

    outlook, notes = usual_outlook(method or DEFAULT_METHOD.name), list[str]()
    if pilot:
        check_not_overwriting([output / "power.csv"], [pilot])
        ratings = reading.read([pilot], pilots=True)[0]
        screenings, kept = screened_by_method(ratings, reading.screen.value)
        for screening in screenings:
            tell(screening_method(screening))
        notes += doubts(kept)
        wanted, outlook = outlook.method, outlook_from_pilot(kept, task=task, notify=notes.append)
        if method and wanted != outlook.method:
            # Other tools' ratings do not say how the sounds were presented.
            if outlook.method != DEFAULT_METHOD.name or METHODS[wanted].answer != "rating":
                cause = f"The pilot was not a test of {method}."
                raise refuse(cause, "Plan without one of the two.", place="--method")
            outlook = replace(outlook, method=wanted)
    elif task or reading.scale:
        remedy = "Give a pilot, or leave it out and state the difference on a scale of 0 to 100."
        raise refuse("It describes a pilot.", remedy, place="--task" if task else "--scale")
    for note in notes:
        tell(note)
    systems = outlook.systems if systems is None else systems
    outlook = replace(outlook, systems=systems, tasks=tasks or outlook.tasks, seconds=seconds)
    if rounds and "rounds" not in METHODS[outlook.method].task_keys:
        remedy = f"Add --method {' or '.join(methods_with(answer='detection'))}."
        raise refuse("Only a test of detection has rounds.", remedy, place="--rounds")
    outlook = replace(outlook, rounds=rounds or outlook.rounds)
    table = power_table(difference, outlook, **grid)
    page = write_power_report(table, difference, outlook, output, notes=tuple(notes), pdf=pdf)
    print(*assumptions(difference, outlook), "\nPower in percent:", sep="\n")
    shown = power_grid(table)
    print_table(shown.headings, shown.rows)
    print("", *advice(table, outlook), f"Wrote {page}", sep="\n")
