"""From cells to scores: numbers, numbers with a label, and words in a known order."""

import re

import pandas as pd

from analysis.ratings.source import Source
from analysis.tables import as_numbers, is_numeric, numbers
from protocols.support.errors import listing
from protocols.support.files import fold
from protocols.support.messages import Message

# ITU-T P.800's absolute category rating, and ITU-R BS.1284's impairment scale.
_STANDARD_WORDS = (
    ("bad", "poor", "fair", "good", "excellent"),
    (
        "very annoying",
        "annoying",
        "slightly annoying",
        "perceptible but not annoying",
        "imperceptible",
    ),
)
_LABEL = r"[^\W\d_]{2}[^\d]*"
_LABELLED = re.compile(rf"(-?\d+)(?:\s*[-–:=.(]\s*|\s+){_LABEL}|{_LABEL}[(\[]\s*(-?\d+)\s*[)\]]")
_MOST_WORDS = 11


def _word(cell: str) -> str:
    """Without its explanation, as in "Good - mostly natural"."""
    return " ".join(fold(cell).partition(" - ")[0].replace(",", " ").split())


def _words_in(cells: pd.Series) -> set[str]:
    return set(map(_word, cells[as_numbers(cells)[1]].unique()))


def order_of_words(cells: pd.DataFrame, source: Source) -> tuple[str, ...]:
    """The analyst's, or that of a standard scale whose words fill some of the columns."""
    if source.options.words:
        return tuple(map(_word, source.options.words))
    found = [_words_in(cells[column]) for column in cells]
    for order in _STANDARD_WORDS:
        if len(set().union(*(words for words in found if words <= set(order)))) >= 3:
            return order
    return ()


def as_number_text(cells: pd.Series, order: tuple[str, ...]) -> pd.Series:
    ranks = {word: str(rank) for rank, word in enumerate(order, 1)}

    def converted(cell: str) -> str:
        labelled = _LABELLED.fullmatch(cell)
        return ranks.get(_word(cell)) or (labelled[1] or labelled[2] if labelled else cell)

    return cells.map({cell: converted(cell) for cell in cells.unique()})


def scores_of(cells: pd.DataFrame, source: Source) -> tuple[pd.DataFrame, dict[str, int]]:
    """The columns as numbers, and the ends of their scale if they were words."""
    order = order_of_words(cells, source)
    texts = {column: as_number_text(cells[column], order) for column in cells}
    for text in texts.values():
        words = _words_in(text)
        # Words at the ends of a numbered scale come again and again; a slip does not.
        are_labels = not is_numeric(text) or as_numbers(text)[1].sum() > 3 * len(words)
        if are_labels and 0 < len(words) <= _MOST_WORDS:
            raise source.refuse(
                f"The ratings in {text.name!r} are words of no known order: "
                f"{listing(map(repr, sorted(words)), _MOST_WORDS)}.",
                Message(
                    "Give every step of the scale, lowest first, as {@words:LOWEST,…,HIGHEST}."
                ),
            )
    scores = pd.DataFrame({name: numbers(text, source.path) for name, text in texts.items()})
    if not any(_word(cell) in order for column in cells for cell in cells[column].unique()):
        return scores, {}
    source.tell(f"words count as 1 to {len(order)}: {listing(order, len(order))}.")
    return scores, {"scale_min": 1, "scale_max": len(order)}
