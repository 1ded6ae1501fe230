"""Mistakes that a user can mend, told as file, place, cause and remedy."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from protocols.support.messages import as_keyword, spelled

Notify = Callable[[str], None]
"""Receives warnings and notices of conversions, one sentence at a time."""


class Caution(str):
    """A notice that casts doubt on the findings. A report shows it before them."""


class ListeningTestWarning(UserWarning):
    """The category of the library's warnings, where the caller gives no `notify`."""


def warn(message: str) -> None:
    """The default `Notify`: issues the message as a `ListeningTestWarning`."""
    warnings.warn(spelled(message, as_keyword), ListeningTestWarning, stacklevel=2)


def ignore(message: str) -> None:
    """The `Notify` that says nothing."""


@dataclass(frozen=True)
class Problem:
    cause: str
    remedy: str = ""
    file: Path | None = None
    place: str = ""
    key: tuple[str | int, ...] = ()
    """Path of the offending key in the study file, such as ("trials", 0, "target")."""

    def __str__(self) -> str:
        where = "".join(f"{part}: " for part in (self.file, self.place) if part)
        return f"{where}{self.cause} {self.remedy}".rstrip()


class InputError(ValueError):
    """Carries every problem found, so that all can be mended in one go."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)


def refuse(cause: str, remedy: str = "", file: Path | None = None, place: str = "") -> InputError:
    """An error with a single problem."""
    return InputError(Problem(cause, remedy, file, place))


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is probably a misspelling of."""
    by_folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.7)
    return by_folded[matches[0]] if matches else None


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names joined for a message, cut short when there are many."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def spoken(names: Iterable[object]) -> str:
    """Names joined for a sentence: "a, b and c"."""
    *head, last = map(str, names)
    return f"{', '.join(head)} and {last}" if head else last


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
