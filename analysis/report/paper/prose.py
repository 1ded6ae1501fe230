"""Paragraphs with citations and gaps, written once and printed as text, Markdown or LaTeX.

A citation or a gap travels in its sentence between two control characters. Users' words pass
through `quoted` or `Labels`, which remove those.
"""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from importlib.resources import files

from analysis.report.latex import breakable

Sections = Mapping[str, str]
"""Paragraphs, by their headings."""
_MARKED = re.compile("\x02(\\w+):(.*?)\x03")
_WIDEST_WORD_EM = 12


@cache
def _works() -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__package__).joinpath("references.toml").read_text("utf-8"))


def cite(*keys: str) -> str:
    """Returns a citation of the works with these `keys` in references.toml."""
    return f"\x02cite:{','.join(keys)}\x03"


def gap(what: str) -> str:
    """Returns a marked place for `what` only the experimenter knows."""
    return f"\x02gap:{what}\x03"


def one_line(text: str) -> str:
    """Returns a user's `text` with no line break or other control character."""
    return " ".join(re.sub(r"[\x00-\x1f]", " ", text).split())


def quoted(text: str) -> str:
    """Returns a user's `text` in quotation marks."""
    return f"“{one_line(text)}”"


def paragraph(*sentences: str) -> str:
    """Joins those `sentences` that are not empty."""
    return " ".join(filter(None, sentences))


def _printed(
    text: str, plain: Callable[[str], str], cited: Callable[[str], str], open_gap: str
) -> str:
    first, *rest = _MARKED.split(text)
    pieces = [plain(first)]
    for kind, content, following in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        pieces += [
            cited(content) if kind == "cite" else open_gap % plain(content),
            plain(following),
        ]
    return "".join(pieces)


def _authors_and_years(keys: str) -> str:
    return f"({'; '.join(_works()[key]['short'] for key in keys.split(','))})"


def as_text(text: str) -> str:
    """Returns a paragraph's `text` with no markup."""
    return _printed(text, str, _authors_and_years, "[TO FILL IN: %s]")


def as_markdown(text: str) -> str:
    """Returns a paragraph's `text` in Markdown, with no more backslashes than keep it text."""
    signs = r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])|<(?=[\w/!?])|&(?=#?\w+;)|^[-+#>]|(?<=^\d)[.)]"

    def plain(words: str) -> str:
        return re.sub(signs, r"\\\g<0>", words)

    return _printed(text, plain, _authors_and_years, "**[TO FILL IN: %s]**")


def as_latex(text: str) -> str:
    """Returns a paragraph's `text` in LaTeX."""

    def plain(words: str) -> str:
        # A number stays with its unit, and a p-value in one piece.
        words = re.sub(r"(?<=\d) (?=%|±|k?Hz\b|dB\b|m?s\b)|(?<=±) ", "\N{NO-BREAK SPACE}", words)
        words = re.sub(r"\b([pα]) ([=<]) ", "\\1\N{NO-BREAK SPACE}\\2\N{NO-BREAK SPACE}", words)
        return breakable(words, _WIDEST_WORD_EM)

    source = _printed(text, plain, r"\cite{{{}}}".format, r"\textbf{[TO FILL IN: %s]}")
    return source.replace(r" \cite{", r"~\cite{")


def cited_keys(paragraphs: Iterable[str]) -> list[str]:
    """Returns the keys of the works that these `paragraphs` cite, in that order."""
    marks = (mark for text in paragraphs for mark in _MARKED.findall(text))
    return list(dict.fromkeys(k for kind, keys in marks if kind == "cite" for k in keys.split(",")))


def bibtex(keys: Iterable[str]) -> str:
    """Returns the entries of the works with these `keys`."""
    entries = []
    for key in keys:
        work = dict(_works()[key])
        short, kind = work.pop("short"), work.pop("entry")
        fields = "".join(f"  {name} = {{{value}}},\n" for name, value in work.items())
        entries.append(f"% {short}\n@{kind}{{{key},\n{fields}}}\n")
    return "\n".join(entries)
