"""The `listening-test` command."""

import atexit
import gc
import glob
import io
import os
import sys
from typing import Annotated

import typer

from listening_test import events
from listening_test.cli import analyze, audio, design, listen, measure, oracle, plan, predict, serve
from listening_test.cli.console import tell
from listening_test.cli.help import Command, Commands
from protocols.support.errors import InputError

__all__ = ["main"]

_NAME_PATTERNS = (
    "--skip-trial",
    "--skip-subject",
    "--attribute",
    "--rating-column",
    "--pattern",
    "--material-pattern",
)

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
        design.prepare,
        design.anchors,
        oracle.oracle,
    ),
    "For the experimenter, to run it": (
        audio.devices,
        audio.booth,
        serve.serve,
        listen.status,
        listen.mark,
        listen.merge,
        design.pack,
        listen.export,
    ),
    "For the listener": (listen.run,),
    "For the analyst": (analyze.analyze, measure.measure, predict.fit, predict.predict),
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


def expanded(arguments: list[str]) -> list[str]:
    """Windows' shells leave file patterns to the program. Patterns of names must stay."""
    result = []
    for before, argument in zip(["", *arguments], arguments, strict=False):
        if before in _NAME_PATTERNS or argument.partition("=")[0] in _NAME_PATTERNS:
            result.append(argument)
        else:
            path = os.path.expandvars(os.path.expanduser(argument))
            result += sorted(glob.glob(path, recursive=True)) or [path]
    return result


def _show_confirming_command(error: InputError, arguments: list[str]) -> None:
    from analysis.ratings.question import UnclearReading, as_typed

    if isinstance(error, UnclearReading):
        command = as_typed(["listening-test", *arguments, *error.arguments])
        tell(f"The command that confirms it:\n  {command}")


def main(arguments: list[str] | None = None) -> None:
    """Runs a command, by default that of `sys.argv`, and exits."""
    # Rescanning the libraries, all through their import and again at the exit, takes seconds.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # A name that the console cannot show must not stop a command.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        if arguments is None and os.name == "nt":
            arguments = expanded(sys.argv[1:])
        app(arguments, prog_name="listening-test", windows_expand_args=False)
    except InputError as error:
        if events.are_wanted():
            for problem in error.problems:
                events.send_problem(problem)
        if len(error.problems) == 1:
            tell(f"Error: {error}")
            _show_confirming_command(error, sys.argv[1:] if arguments is None else arguments)
        else:
            tell(f"{len(error.problems)} problems:")
            tell("\n".join(f"- {problem}" for problem in error.problems))
        sys.exit(1)
    except OSError as error:
        tell(f"Error: {error.filename or 'the system'}: {error.strerror or error}.")
        sys.exit(1)
