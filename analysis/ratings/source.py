"""One input being read: where it is, what the analyst said of it, and whom to tell."""

from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from analysis.ratings.options import ReadOptions
from analysis.ratings.question import UnclearReading, answered
from analysis.tables import MAX_FILE_MB, Grid, read_grid
from protocols.support.errors import InputError, Notify, Problem, refuse
from protocols.support.files import fold, read_text
from protocols.support.messages import sentences


@dataclass(frozen=True)
class Source:
    path: Path
    options: ReadOptions
    notify: Notify

    def text(self) -> str:
        return read_text(
            self.path, limit_mb=MAX_FILE_MB, encoding=self.options.encoding, notify=self.notify
        )

    def grid(self) -> Grid:
        return read_grid(
            self.path, encoding=self.options.encoding, sheet=self.options.sheet, notify=self.notify
        )

    def tell(self, message: str) -> None:
        self.notify(sentences(str(self.path), message, between=": "))

    def refuse(self, cause: str, remedy: str = "", place: str = "") -> InputError:
        return refuse(cause, remedy, self.path, place)

    def ask(self, cause: str, otherwise: str, **likeliest: Any) -> UnclearReading:
        """`likeliest` holds options. `otherwise` says how to get the other readings."""
        question = UnclearReading(Problem(cause, otherwise, self.path))
        question.options = answered(self.options, likeliest)
        return question

    def is_attribute(self, column: str) -> bool:
        return _is_named(column, self.options.attributes, self.options.rating_columns)

    def is_rating(self, column: str) -> bool:
        named = _is_named(column, self.options.rating_columns, ())
        return named and not self.is_attribute(column)


def _is_named(column: str, names: Iterable[str], exceptions: Iterable[str]) -> bool:
    """By its name, or by a pattern to which it is no exception. Only * is special."""
    name, patterns = fold(column), [fold(each) for each in names]
    if name in patterns or name in map(fold, exceptions):
        return name in patterns
    literal = str.maketrans({"[": "[[]", "?": "[?]"})
    return any(fnmatchcase(name, each.translate(literal)) for each in patterns if "*" in each)
