"""What commands print. Results go to stdout; progress and warnings to stderr."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from listening_test import events
from stimuli.support.progress import Progress

StudyArgument = Annotated[Path, typer.Argument(help="The study file, or its folder.")]
DataDir = Annotated[
    Path | None,
    typer.Option(
        metavar="FOLDER", help="Where prepared/ and results/ go. By default, beside the study file."
    ),
]
DeviceOption = Annotated[
    str | None, typer.Option(help="The audio output: any unique part of its name.")
]
ExclusiveOption = Annotated[
    bool | None,
    typer.Option(
        "--exclusive/--shared",
        help="Bypass the system's mixer, on Windows and macOS. By default, as `booth` remembers.",
    ),
]
OutputFile = Annotated[Path, typer.Option("--output", "-o", help="A .csv, .tsv or .xlsx file.")]
OutputFolder = Annotated[
    Path, typer.Option("--output", "-o", metavar="FOLDER", help="The folder to write to.")
]


def protocol_names() -> list[str]:
    """The values of --method. They are looked up only when needed, which keeps --help quick."""
    from protocols.methods import all_protocols

    return list(all_protocols())


def _protocol(typed: str) -> str:
    if typed.lower() not in protocol_names():
        raise typer.BadParameter(f"{typed!r} is not one of {', '.join(protocol_names())}.")
    return typed.lower()


def protocol_option(words: str) -> Any:
    """The option --method, with `words` as its help."""
    return typer.Option(parser=_protocol, help=words)


class Theme(StrEnum):
    system = "system"
    light = "light"
    dark = "dark"


ThemeOption = Annotated[Theme, typer.Option(case_sensitive=False, help="The window's colours.")]


def tell(message: str) -> None:
    """Prints a notice, or sends it to the workbench, which has its own words for it."""
    if events.are_wanted():
        events.send_notice(message)
    else:
        print(message, file=sys.stderr, flush=True)


def say(message: str) -> None:
    """Prints a result that may name an option, or sends it to the workbench."""
    (events.send_notice if events.are_wanted() else print)(message)


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    if events.are_wanted():
        yield events.send_progress
        return
    if not sys.stderr.isatty():
        shown = set()

        def log(done: int, total: int) -> None:
            if done and (quarter := 4 * done // total) not in shown:
                shown.add(quarter)
                tell(f"{title}: {done} of {total}")

        yield log
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _shown(cell: object) -> str:
    return ("yes" if cell else "no") if isinstance(cell, bool) else str(cell)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name in columns:
        table.add_column(Text(name), overflow="fold")
    for row in rows:
        table.add_row(*(Text(_shown(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)
