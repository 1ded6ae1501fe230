"""The `listening-test` command."""

import atexit
import gc
import io
import os
import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from listening_test import events
from listening_test.cli import (
    analyze,
    audio,
    compare,
    design,
    language,
    listen,
    measure,
    oracle,
    panel,
    plan,
    predict,
    serve,
    showcase,
)
from listening_test.cli.console import tell
from listening_test.cli.help import Command, Commands
from listening_test.cli.quotes import typed_arguments
from protocols.support.errors import InputError, ListeningTestWarning
from protocols.support.messages import as_typed, sentences
from protocols.support.windows_files import held_problem, is_held

__all__ = ["main"]

app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for heading, commands in {
    "To begin": (listen.demo,),
    "For the experimenter, to make a study": (
        design.workbench,
        plan.plan,
        design.init,
        design.add,
        design.import_webmushra,
        design.words,
        language.language,
        design.prepare,
        design.anchors,
        oracle.oracle,
    ),
    "For the experimenter, to run it": (
        audio.devices,
        audio.booth,
        serve.serve,
        panel.status,
        panel.panel,
        panel.mark,
        listen.merge,
        design.pack,
        listen.export,
    ),
    "For the listener": (listen.run,),
    "For the analyst": (
        analyze.analyze,
        measure.measure,
        compare.compare,
        predict.fit,
        predict.predict,
        showcase.showcase,
    ),
}.items():
    for command in commands:
        app.command(cls=Command, rich_help_panel=heading)(command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("listening-test"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Listening tests for audio source separation, and their analysis."""


def _show_confirming_command(error: InputError, arguments: list[str]) -> None:
    from analysis.ratings.question import UnclearReading

    if isinstance(error, UnclearReading) and not events.are_wanted():
        command = as_typed(["listening-test", *arguments, *error.arguments])
        tell(f"The command that confirms it:\n  {command}")


def _print_any_name() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a pipe or a file its old code page, which lacks most letters.
            is_narrow = os.name == "nt" and "PYTHONIOENCODING" not in os.environ
            # A name that still cannot be shown must not stop a command.
            stream.reconfigure(encoding="utf-8" if is_narrow else None, errors="backslashreplace")


def main(arguments: list[str] | None = None) -> None:
    """Runs a command, by default that of `sys.argv`, and exits."""
    # Rescanning the libraries, all through their import and again at the exit, takes seconds.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    _print_any_name()
    arguments = typed_arguments() if arguments is None else arguments
    try:
        # A command tells its user through `notify`. What it reads again, it must not repeat.
        with warnings.catch_warnings(action="ignore", category=ListeningTestWarning):
            app(arguments, prog_name="listening-test", windows_expand_args=False)
    except InputError as error:
        if events.are_wanted():
            for problem in error.problems:
                events.send_problem(problem)
        if len(error.problems) == 1:
            tell(sentences("Error:", error.message))
            _show_confirming_command(error, arguments)
        else:
            tell(f"{len(error.problems)} problems:")
            for problem in error.problems:
                tell(sentences("-", problem.message))
        sys.exit(1)
    except OSError as error:
        if isinstance(error.filename, str) and is_held(Path(error.filename)):
            tell(f"Error: {held_problem(Path(error.filename)).message}")
        else:
            tell(f"Error: {error.filename or 'the system'}: {error.strerror or error}.")
        sys.exit(1)
