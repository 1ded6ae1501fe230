"""Stopping to ask, with the likeliest answer as options that can be given back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis.ratings.options import ReadOptions
from protocols.support.errors import InputError

__all__ = ["UnclearReading"]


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


def added_options(given: ReadOptions, wanted: ReadOptions) -> dict[str, Any]:
    """Returns what must be said besides `given`, by the options' names."""
    added = {
        "columns": {k: v for k, v in wanted.columns.items() if given.columns.get(k) != v},
        "attributes": wanted.attributes[len(given.attributes) :],
        "rating_columns": wanted.rating_columns[len(given.rating_columns) :],
        "columns_are": wanted.columns_are if wanted.columns_are != given.columns_are else None,
        "pattern": wanted.pattern if wanted.pattern != given.pattern else None,
    }
    return {name: value for name, value in added.items() if value}
