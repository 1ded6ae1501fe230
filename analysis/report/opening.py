"""How every report of answers begins: what was read, and what casts doubt on it."""

import json
from collections.abc import Sequence

import pandas as pd

from analysis.ratings.materials import RELATED_TRIALS
from analysis.ratings.overview import extent, overview
from analysis.report.document import Document
from analysis.report.rating_text import simulation_notice
from analysis.report.verdicts import FOLDED
from protocols.support.errors import Caution
from protocols.support.messages import Message, to_json
from protocols.support.writing import write_text


def write_cautions(
    ratings: pd.DataFrame, document: Document, notes: Sequence[str], warnings: Sequence[str]
) -> list[str]:
    """Returns the doubts, and saves them as text, and with their codes for the workbench."""
    doubts = [*(note for note in notes if isinstance(note, Caution)), *warnings]
    # It also reaches a caller who has not kept the notes.
    hint = ratings.attrs.get(RELATED_TRIALS)
    doubts += [hint] if hint else []
    cautions = [line for line in (simulation_notice(ratings), *doubts) if line]
    write_text(document.folder / "cautions.txt", "".join(f"{line}\n" for line in cautions))
    write_text(document.folder / ".cautions.json", json.dumps(to_json(cautions)))
    return doubts


def opening(
    ratings: pd.DataFrame,
    document: Document,
    title: str,
    notes: Sequence[str],
    warnings: Sequence[str],
) -> dict[str, object]:
    doubts, read = write_cautions(ratings, document, notes, warnings), overview(ratings)
    roles = [note for note in notes if isinstance(note, Message) and note.code == "role"]
    shown = [*doubts, *(note for note in roles if note.fields["title"] in read)]
    return {
        "title": title,
        "subtitle": extent(ratings),
        "simulated": simulation_notice(ratings),
        "doubts": doubts,
        "overview": read,
        "folded": FOLDED,
        "reading": [note for note in notes if note not in shown],
    }
