"""Stopping to ask, with the likeliest answer as options that can be given back."""

import os
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from analysis.ratings.options import ReadOptions
from protocols.support.errors import InputError

__all__ = ["UnclearReading"]

_FLAGS = {
    "attributes": "--attribute",
    "rating_columns": "--rating-column",
    "columns_are": "--columns-are",
    "pattern": "--pattern",
}


class UnclearReading(InputError):
    """A file can be read in several ways. The message shows the likeliest."""

    options: ReadOptions
    """Reading again with these confirms it."""
    arguments: tuple[str, ...] = ()
    """What a command needs in addition, to the same end."""


def answered(options: ReadOptions, answer: Mapping[str, Any]) -> ReadOptions:
    changes = dict(answer)
    for name, value in answer.items():
        if isinstance(value, dict):
            changes[name] = {**getattr(options, name), **value}
        elif isinstance(value, tuple):
            changes[name] = (*getattr(options, name), *value)
    return replace(options, **changes)


def added_arguments(given: ReadOptions, wanted: ReadOptions) -> tuple[str, ...]:
    pairs = [
        ("--column", f"{ours}={theirs}")
        for ours, theirs in wanted.columns.items()
        if given.columns.get(ours) != theirs
    ]
    for name, flag in _FLAGS.items():
        before, after = getattr(given, name), getattr(wanted, name)
        if after != before:
            values = after[len(before) :] if isinstance(after, tuple) else [after]
            pairs += [(flag, value) for value in values]
    return tuple(word for pair in pairs for word in pair)


def as_typed(arguments: Iterable[str]) -> str:
    """Quoted so that the shell passes a file's own words on as text."""

    def quoted(argument: str) -> str:
        if re.fullmatch(r"[\w./:-]+", argument):
            return argument
        if os.name != "nt" and re.search(r'["$`\\!]', argument):
            return shlex.quote(argument)
        # Within double quotes, PowerShell would run $(...).
        if re.search('["$`]', argument):
            return "'" + argument.replace("'", "''") + "'"
        return f'"{argument}"'

    return " ".join(map(quoted, arguments))
