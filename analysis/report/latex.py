"""Users' text in LaTeX, such that any conference's template compiles it with no further package.

pdfLaTeX stops at most letters beyond Latin. The text keeps them, and `with_letters` tells pdfLaTeX
their outlines. XeLaTeX and LuaLaTeX take them from the document's fonts.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import islice

from matplotlib import font_manager
from matplotlib.ft2font import LoadFlags
from matplotlib.path import Path

from analysis.report.fonts import family_with, font_for, shipped_font

_COMMANDS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"},
    **{"`": r"\`{}", '"': "''", "“": "``", "”": "''", "’": "'"},
    **{"±": r"$\pm$", "²": "$^2$", "−": "$-$", "×": r"$\times$", "′": "$'$", "∞": r"$\infty$"},
    **{"–": "--", "—": "---", "…": r"\dots{}", "\N{NO-BREAK SPACE}": "~"},
    **dict.fromkeys(map(chr, range(32)), " "),
}
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
        tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega
        """.split(),  # noqa: SIM905
        strict=True,
    )
)
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_OWN_LETTERS = "ßæÆœŒøØłŁı"
_UNKNOWN_EM = 0.8
_UNITS = 100
_BOLD = 1.16
"""How much wider Computer Modern's bold is."""
_EMPTY_BOX = "5 0 m 5 70 l 55 70 l 55 0 l h 10 5 m 50 5 l 50 65 l 10 65 l h"


def _commands(text: str) -> Iterator[str]:
    """Yields the LaTeX of each letter. A Greek one that stands alone is a symbol."""
    for place, sign in enumerate(text):
        around = text[max(0, place - 1) : place + 2]
        if sign in _GREEK and sum("Ͱ" <= other <= "Ͽ" for other in around) == 1:
            yield f"$\\{_GREEK[sign]}$"
        else:
            # Two hyphens would make a dash.
            yield "-{}" if text.startswith("--", place) else _COMMANDS.get(sign, sign)


def escaped(text: str) -> str:
    """Returns LaTeX that prints this `text`."""
    return "".join(_commands(unicodedata.normalize("NFC", text)))


def _is_drawn(letter: str) -> bool:
    """Whether pdfLaTeX lacks it, in its default encoding."""
    base, *accents = list(unicodedata.normalize("NFD", letter))
    is_accented = base.isascii() and len(accents) == 1 and accents[0] in _ACCENTS
    is_latin = letter in _OWN_LETTERS or (is_accented and letter < "\u0180")
    return not (letter.isascii() or is_latin)


def _is_wide(letter: str) -> bool:
    return unicodedata.east_asian_width(letter) in "WF"


@cache
def _outline(letter: str) -> tuple[float, str]:
    """Returns its width in em, and a PDF path in hundredths of an em."""
    if not (family := family_with(letter)):
        return (0.6, _EMPTY_BOX) if letter.isprintable() else (0, "")
    font = font_manager.get_font(font_manager.findfont(font_for(letter, family, _UNITS)))
    # The glyph alone: laid out as text, a combining accent would get a dotted circle.
    font.clear()
    font.set_size(_UNITS, 72)
    width = font.load_char(ord(letter), LoadFlags.NO_HINTING).linearHoriAdvance / 65536
    points, codes = font.get_path()
    steps, last = [], (0.0, 0.0)
    for segment, code in Path(points, codes).iter_segments() if len(points) else ():
        own = segment.tolist()
        if code == Path.CURVE3:
            # PDF has only cubic curves.
            ends, bend = (*last, *own[2:]), [*own[:2]] * 2
            own = [*((end + 2 * b) / 3 for end, b in zip(ends, bend, strict=True)), *own[2:]]
        verb = {Path.MOVETO: "m", Path.LINETO: "l"}.get(code, "c")
        numbers = " ".join(f"{round(number, 1):g}" for number in own)
        steps.append("h" if code == Path.CLOSEPOLY else f"{numbers} {verb}")
        last = own[-2], own[-1]
    return width / _UNITS, " ".join(steps)


def letter_definitions(source: str) -> str:
    """Returns lines that teach pdfLaTeX the letters of this LaTeX `source`; or "" if none lack."""
    lines = []
    for letter in filter(_is_drawn, sorted(set(source))):
        width, path = _outline(letter)
        size = r"\csname f@size\endcsname\space"
        drawing = rf"\pdfliteral{{q {size} 0 0 {size} 0 0 cm .01 0 0 .01 0 0 cm {path} f Q}}"
        box = rf"\leavevmode\hbox to {width:.3f}em{{{drawing if path else ''}\hss}}"
        name = rf"\csname u8:\detokenize{{{letter}}}\endcsname"
        gap = r"\allowbreak" if _is_wide(letter) else ""
        lines.append(rf"\expandafter\protected\expandafter\def{name}{{{box}{gap}}}%")
    note = "% The outlines of letters that pdfLaTeX has no font for. Other engines use your fonts."
    return "\n".join([note, r"\ifdefined\pdfliteral", *lines, "\\fi\n"]) if lines else ""


def with_letters(source: str) -> str:
    """Returns a piece of LaTeX `source`, in a group with the `letter_definitions` it needs."""
    definitions = letter_definitions(source)
    return f"\\begingroup\n{definitions}{source}\\endgroup\n" if definitions else source


@cache
def _width_em(letter: str) -> float:
    if _is_drawn(letter) and letter not in _COMMANDS:
        return max(_outline(letter)[0], _UNKNOWN_EM if letter in _GREEK else 0)
    if (base := unicodedata.normalize("NFD", letter)[0]).isascii() and (
        base.isalnum() or base in " .,:;-()[]/'!?+="
    ):
        font = shipped_font("cmr10.ttf")
        font.set_size(10, 72)
        return font.load_char(ord(base)).linearHoriAdvance / 65536 / 10
    return 1.03 if letter in "ÆŒ∞—…" else 0.85 if letter in "%#" else _UNKNOWN_EM


def width_em(text: str, *, bold: bool = False) -> float:
    """Returns the width of a `text` in Computer Modern, which is wider than Times.

    Args:
        text: Plain text.
        bold: Whether it is set in bold.
    """
    return sum(map(_width_em, unicodedata.normalize("NFC", text))) * (_BOLD if bold else 1)


def breakable(text: str, most_em: float) -> str:
    """Returns the `text` escaped, with places to break in every word wider than `most_em`."""

    def pieces(word: str, patterns: tuple[str, ...]) -> list[str]:
        if width_em(word) <= most_em or not patterns:
            return [word]
        parts = filter(None, re.split(patterns[0], word))
        return [piece for part in parts for piece in pieces(part, patterns[1:])]

    def broken(word: str) -> str:
        commands = _commands(word)
        own = pieces(word, (r"(?<=[-_/.+])", r"(?<=[a-z])(?=[A-Z])", ""))
        return r"\allowbreak{}".join("".join(islice(commands, len(piece))) for piece in own)

    return " ".join(map(broken, unicodedata.normalize("NFC", text).split(" ")))
