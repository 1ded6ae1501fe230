"""Finding fonts for users' labels, which may be in any script."""

import logging
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font

SERIF, SANS = "STIXGeneral", "DejaVu Sans"
"""Both come with matplotlib, and have Greek and Cyrillic. The first looks like Times."""


def shipped_font(file: str) -> FT2Font:
    """Returns one of the fonts that come with matplotlib, by its `file`'s name."""
    return font_manager.get_font(Path(matplotlib.get_data_path(), "fonts", "ttf", file))


@cache
def _letters_by_family() -> dict[str, frozenset[int]]:
    files = {SERIF: "STIXGeneral.ttf", SANS: "DejaVuSans.ttf"}
    return {family: frozenset(shipped_font(file).get_charmap()) for family, file in files.items()}


@cache
def _system_fonts() -> list[FT2Font]:
    """Upright ones, with TrueType first, since a PDF embeds those best.

    They are searched for afresh, as matplotlib's own list lacks any that were installed later.
    """
    fonts = []
    for path in font_manager.findSystemFonts():
        with suppress(OSError, RuntimeError):
            font = FT2Font(path)
            if font.scalable and not font.style_flags.value:
                fonts.append(font)
    return sorted(fonts, key=lambda f: (_is_cff(f), f.fname))


def _is_cff(font: FT2Font) -> bool:
    with open(font.fname, "rb") as file:
        return b"CFF " in file.read(1024)


@cache
def family_with(letter: str) -> str | None:
    """Returns the name of a font that has this `letter`, or None if this computer has none."""
    known = _letters_by_family()
    if family := next((name for name, own in known.items() if ord(letter) in own), None):
        return family
    for font in _system_fonts():
        if font.get_char_index(ord(letter)):
            # Fonts of coloured pictures cannot be used.
            with suppress(OSError, RuntimeError, NotImplementedError):
                font_manager.fontManager.addfont(os.fsdecode(font.fname))
                # Many such fonts have no weight "normal", which matplotlib would report each time.
                logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
                name = font_manager.ttfFontProperty(font).name
                # The name may lead to another edition of the font.
                chosen = font_manager.get_font(font_manager.findfont(FontProperties(family=[name])))
                known[name] = frozenset(chosen.get_charmap())
                if ord(letter) in known[name]:
                    return name
    return None


def font_for(text: str, first: str, size_pt: float) -> FontProperties:
    """Returns the family `first` at `size_pt`, backed by others for the rest of the `text`."""
    others = (family_with(letter) for letter in sorted(set(text)))
    families = dict.fromkeys([first, *filter(None, others)])
    return FontProperties(family=list(families), size=size_pt)


def letters_without_font(text: str) -> str:
    """Returns those of the `text` that no font on this computer has."""
    return "".join(c for c in dict.fromkeys(text) if c.isprintable() and not family_with(c))
