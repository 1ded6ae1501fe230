"""The options with which `analyze` and `fit` read ratings."""

import math
from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from listening_test.cli.console import tell
from protocols.support.errors import Caution, refuse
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


Column = Annotated[list[str] | None, _many("Which column is which, as task=experiment.")]
Reference = Annotated[list[str] | None, _many("The hidden reference's name.")]
Anchor = Annotated[list[str] | None, _many("An anchor's name.")]
Attribute = Annotated[list[str] | None, _many("A column that holds no ratings, as 'time*'.")]
RatingColumn = Annotated[list[str] | None, _many("A wide table's column that holds ratings.")]
ColumnsAre = Annotated[
    str | None, typer.Option(help="A wide table's: listeners, systems, trials or tasks.")
]
NamePattern = Annotated[
    str | None, typer.Option(help="A sound's name, with the words system and item in braces.")
]
Words = Annotated[
    list[str] | None, typer.Option(help="Ratings that are words, lowest first, as bad,fair,good.")
]
PageType = Annotated[
    str | None, typer.Option(help="The type of webMUSHRA page to read, where there are several.")
]
SkipTrial = Annotated[list[str] | None, _many("Leave out a trial, such as 'training*'.")]
SkipSubject = Annotated[list[str] | None, _many("Leave out a listener.")]
SkipConstant = Annotated[
    bool, typer.Option("--skip-constant", help="Leave out those who gave one answer throughout.")
]
MaterialPattern = Annotated[
    str | None,
    typer.Option(help="The song in a trial's name, with the word material in braces, and *."),
]
ScaleOption = Annotated[
    list[str] | None, _many("The scale's ends, as 1,5; or one task's, as mos=1,5.")
]
Pages = Annotated[
    int | None, typer.Option(min=1, help="The length of a webMUSHRA submission, if it is misread.")
]
Encoding = Annotated[str | None, typer.Option(help="The text's encoding, such as cp1251.")]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet.")]
ScreenOption = Annotated[Screen, typer.Option(case_sensitive=False, help="Who is excluded.")]
Seed = Annotated[int, typer.Option(min=0, help="Fixes all random draws.")]
Pdf = Annotated[bool, typer.Option("--pdf", help="Save figures as PDF too.")]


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
    """Given one by one, they may hold commas."""
    words = tuple(values if len(values) > 1 else names(values) or ())
    if values and not 1 < len(words) == len(set(map(fold, words))):
        remedy = "Give each once, lowest first, as bad,fair,good."
        raise refuse(f"{','.join(values)!r} is not a scale of words.", remedy, place="--words")
    return words


def read_with_options(
    inputs: list[Path], given: Mapping[str, Any]
) -> tuple["pd.DataFrame", list[str]]:
    """The ratings and what was said while reading them. `given` is the command's parameters."""
    from analysis.ratings.columns import our_name
    from analysis.ratings.options import ReadOptions
    from analysis.ratings.read import read_ratings

    columns = {}
    for pair in given["column"] or ():
        ours, equals, theirs = pair.partition("=")
        if not equals:
            raise refuse(f"{pair!r} has no =.", "Write it as task=experiment.", place="--column")
        columns[our_name(ours)] = theirs.strip()
    scales = {
        task.strip(): _scale(ends)
        for task, _, ends in (text.rpartition("=") for text in given["scale"] or () if text)
    }
    options = ReadOptions(
        columns=columns,
        references=tuple(given["reference"] or ()),
        anchors=tuple(given["anchor"] or ()),
        attributes=(*(given["attribute"] or ()), *(names(given.get("between")) or ())),
        rating_columns=tuple(given["rating_column"] or ()),
        columns_are=given["columns_are"],
        pattern=given["pattern"],
        words=_words(given["words"] or []),
        page_type=given["page_type"],
        skip_trials=tuple(given["skip_trial"] or ()),
        skip_subjects=tuple(given["skip_subject"] or ()),
        skip_constant=given["skip_constant"],
        material_pattern=given["material_pattern"],
        scale=scales.pop("", None),
        task_scales=scales,
        pages_per_listener=given["pages_per_listener"],
        encoding=given["encoding"],
        sheet=given["sheet"],
        data_dir=given["data_dir"],
        pilots=given.get("pilots", False),
    )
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

    return read_ratings(*inputs, options=options, notify=notify), notes
