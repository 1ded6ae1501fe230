"""Mistakes that a user can mend, told as file, place, cause and remedy."""

import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Self

from protocols.support.messages import Message, as_keyword, code_of, sentences, spelled

Notify = Callable[[str], None]
"""Receives warnings and notices of conversions, one sentence at a time."""
_NOT_CALLERS = {"protocols", "stimuli", "analysis", "listening_test", "contextlib"}
_IN_PYTHON = {
    "copies_disagree": "Say so with `merge_copies` and {@keep:first}, or 'last'.",
    "use_add": "To give it another system, use `add_systems`.",
}
"""The messages that name a command, as they read where it is a function."""


class Caution(Message):
    """A notice that casts doubt on the findings. A report shows it before them."""

    def __new__(cls, text: str, /, code: str = "") -> Self:
        return super().__new__(cls, "{text}", code, text=text)

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.fields["text"],), {"code": self.code}


class ListeningTestWarning(UserWarning):
    """The category of the library's warnings, where the caller gives no `notify`."""


def warn(message: str) -> None:
    """Issues a `ListeningTestWarning` at the line that called the library. It is the default."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_CALLERS:
        frame, level = frame.f_back, level + 1
    words = spelled(message, as_keyword, _IN_PYTHON)
    warnings.warn(words, ListeningTestWarning, stacklevel=level)


def ignore(message: str) -> None:
    """Says nothing, for notices that are told elsewhere."""


@dataclass(frozen=True)
class Problem:
    """One mistake. Its cause, remedy and place may each be a `Message`."""

    cause: str
    remedy: str = ""
    file: Path | None = None
    place: str = ""
    key: tuple[str | int, ...] = ()
    """Path of the offending key in the study file, such as ("trials", 0, "target")."""

    @property
    def code(self) -> str:
        """Says which problem this is, whatever its words. It is "" if nothing tells it apart."""
        return code_of(self.cause) or code_of(self.remedy)

    @property
    def fields(self) -> dict[str, Any]:
        """The facts that its cause and remedy tell, by name."""
        parts = (part for part in (self.remedy, self.cause) if isinstance(part, Message))
        return {name: value for part in parts for name, value in part.fields.items()}

    @property
    def message(self) -> Message:
        """The whole problem, for a front end to word. `str` words it for a Python program."""
        words = sentences(self.cause, self.remedy)
        return sentences(str(self.file or ""), self.place, words, between=": ")

    def __str__(self) -> str:
        return str(spelled(self.message, as_keyword, _IN_PYTHON))


class InputError(ValueError):
    """Carries every problem found, so that all can be mended in one go."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    @property
    def message(self) -> Message:
        """Every problem on a line of its own, for a front end to word."""
        return sentences(*(problem.message for problem in self.problems), between="\n")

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


def suggestion(word: str, known: Sequence[str], most: int) -> str:
    """The remedy for an unknown `word`: the `known` one that it resembles, or up to `most`."""
    meant = closest(word, known)
    return f"Did you mean {meant!r}?" if meant else f"There are: {listing(known, most)}."


def spoken(names: Iterable[object]) -> str:
    """Names joined for a sentence: "a, b and c"."""
    *head, last = map(str, names)
    return f"{', '.join(head)} and {last}" if head else last


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
