"""The options with which `analyze`, `plan` and `fit` read ratings."""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from listening_test.cli.console import DataDir, tell
from protocols.support.errors import Caution, Notify, refuse
from protocols.support.files import fold

if TYPE_CHECKING:
    import pandas as pd


class Screen(StrEnum):
    mahalanobis = "mahalanobis"
    itu = "itu"
    both = "both"
    none = "none"


def _many(words: str) -> Any:
    return typer.Option(help=f"{words} May be repeated.")


def names_option(words: str) -> Any:
    """Returns an option that takes names parted by commas, with these `words` as its help."""
    return typer.Option(metavar="A,B", help=words)


Encoding = Annotated[str | None, typer.Option(help="The text's encoding, such as cp1251.")]
Seed = Annotated[int, typer.Option(min=0, help="Fixes all random draws.")]
Pdf = Annotated[bool, typer.Option("--pdf", help="Save figures as PDF too.")]
MaterialPattern = Annotated[
    str | None,
    typer.Option(help="The song in a trial's name, with the word material in braces, and *."),
]
Label = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=TEXT", help="The name to print, as uvr_out=UVR. May be repeated."),
]
Order = Annotated[list[str] | None, names_option("The names to print first, in this order.")]
Typeset = Annotated[
    bool, typer.Option("--typeset", help="Compile paper/paper.pdf too. It takes pdflatex.")
]
_Texts = list[str] | None


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Holds the options as they were typed. `--help` lists them in this order."""

    screen: Annotated[Screen, typer.Option(case_sensitive=False, help="Who is excluded.")] = (
        Screen.mahalanobis
    )
    column: Annotated[_Texts, _many("Which column is which, as task=experiment.")] = None
    reference: Annotated[_Texts, _many("The hidden reference's name.")] = None
    anchor: Annotated[_Texts, _many("An anchor's name.")] = None
    attribute: Annotated[_Texts, _many("A column that holds no ratings, as 'time*'.")] = None
    rating_column: Annotated[_Texts, _many("A wide table's column that holds ratings.")] = None
    columns_are: Annotated[
        str | None, typer.Option(help="A wide table's: listeners, systems, trials or tasks.")
    ] = None
    pattern: Annotated[
        str | None, typer.Option(help="A sound's name, with the words system and item in braces.")
    ] = None
    words: Annotated[
        _Texts, typer.Option(help="Ratings that are words, lowest first, as bad,fair,good.")
    ] = None
    page_type: Annotated[
        str | None,
        typer.Option(help="The type of webMUSHRA page to read, where there are several."),
    ] = None
    skip_trial: Annotated[_Texts, _many("Leave out a trial, such as 'training*'.")] = None
    skip_subject: Annotated[_Texts, _many("Leave out a listener.")] = None
    skip_constant: Annotated[
        bool,
        typer.Option("--skip-constant", help="Leave out those who gave one answer throughout."),
    ] = False
    material_pattern: MaterialPattern = None
    scale: Annotated[_Texts, _many("The scale's ends, as 1,5; or one task's, as mos=1,5.")] = None
    pages_per_listener: Annotated[
        int | None,
        typer.Option(min=1, help="The length of a webMUSHRA submission, if it is misread."),
    ] = None
    encoding: Encoding = None
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet.")] = None
    data_dir: DataDir = None

    def read(
        self, inputs: list[Path], *, factors: Sequence[str] = (), pilots: bool = False
    ) -> tuple["pd.DataFrame", list[str]]:
        """Returns the ratings and what was said while reading them. `factors` hold no ratings."""
        from analysis.ratings.columns import our_name
        from analysis.ratings.options import ReadOptions
        from analysis.ratings.read import read_ratings

        scales = {
            task.strip(): _scale(ends)
            for task, _, ends in (text.rpartition("=") for text in self.scale or () if text)
        }
        options = ReadOptions(
            columns={our_name(ours): theirs for ours, theirs in columns(self.column).items()},
            references=tuple(self.reference or ()),
            anchors=tuple(self.anchor or ()),
            attributes=(*(self.attribute or ()), *factors),
            rating_columns=tuple(self.rating_column or ()),
            columns_are=self.columns_are,
            pattern=self.pattern,
            words=_words(self.words or []),
            page_type=self.page_type,
            skip_trials=tuple(self.skip_trial or ()),
            skip_subjects=tuple(self.skip_subject or ()),
            skip_constant=self.skip_constant,
            material_pattern=self.material_pattern,
            scale=scales.pop("", None),
            task_scales=scales,
            pages_per_listener=self.pages_per_listener,
            encoding=self.encoding,
            sheet=self.sheet,
            data_dir=self.data_dir,
            pilots=pilots,
        )
        notify, notes = noting(inputs)
        return read_ratings(*inputs, options=options, notify=notify), notes


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Puts the fields of `Reading` in the place of a command's keyword-only `reading`."""
    options, signature = inspect.signature(Reading).parameters, inspect.signature(command)

    @wraps(command)
    def with_options(*arguments: Any, **given: Any) -> None:
        reading = Reading(**{name: given.pop(name) for name in options if name in given})
        command(*arguments, reading=reading, **given)

    parameters = list(signature.parameters.values())
    place = list(signature.parameters).index("reading")
    parameters[place : place + 1] = options.values()
    with_options.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return with_options


def noting(inputs: list[Path]) -> tuple[Notify, list[str]]:
    """Returns a function that tells the user, and the list in which it keeps that for a report."""
    notes: list[str] = []

    def notify(message: str) -> None:
        tell(message)
        # A report gets passed around, and needs no folder names.
        short = message
        for path in inputs:
            short = short.replace(str(path), path.name or str(path))
        if isinstance(message, Caution):
            short = Caution(short, message.code)
        notes.append(message if short == message else short)

    return notify, notes


def columns(pairs: list[str] | None) -> dict[str, str]:
    """Reads the values of --column."""
    if odd := [pair for pair in pairs or () if "=" not in pair]:
        raise refuse(f"{odd[0]!r} has no =.", "Write it as task=experiment.", place="--column")
    return {ours: theirs.strip() for ours, _, theirs in (p.partition("=") for p in pairs or ())}


def names(values: list[str] | None) -> list[str] | None:
    """Flattens options that are repeated or separated by commas."""
    if values is None:
        return None
    return [name.strip() for value in values for name in value.split(",") if name.strip()]


def _scale(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(","))
    except ValueError:
        low = high = 0
    if not -math.inf < low < high < math.inf:
        raise refuse(f"{text!r} is not a scale.", "Write its ends, as 1,5.", place="--scale")
    return low, high


def _words(values: list[str]) -> tuple[str, ...]:
    """Words that are given one by one may hold commas."""
    words = tuple(values if len(values) > 1 else names(values) or ())
    if values and not 1 < len(words) == len(set(map(fold, words))):
        remedy = "Give each once, lowest first, as bad,fair,good."
        raise refuse(f"{','.join(values)!r} is not a scale of words.", remedy, place="--words")
    return words
