"""Whom to approve at a recruiting site, and why not the others."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from analysis.panel.entries import PROLIFIC_ID, Entry
from protocols.results.outcomes import OutcomeKind
from protocols.results.verdict import failed_checks


@dataclass(frozen=True)
class Approvals:
    ids: tuple[str, ...]
    """To approve, each once. They are Prolific's, if any listener came with one."""
    by_hand: tuple[str, ...]
    """A line for each who is approved but cannot stand in that list, or who was merely excluded."""
    others: tuple[str, ...]
    """A line for each of the rest, with the reason."""


def approvals_of(entries: Sequence[Entry]) -> Approvals:
    """Sorts a study's `entries` into those to approve and the rest."""
    has_prolific = any(entry.recruiter_ids.get(PROLIFIC_ID) for entry in entries)
    ids, by_hand, refused = dict[str, None](), list[str](), list[Entry]()
    for entry in entries:
        if _was_only_excluded(entry):
            why = f"Finished and got the code, but was excluded by you. {entry.reason}"
            by_hand.append(_line(entry, why))
        elif entry.outcome != "approved" or entry.sitting.simulated:
            refused.append(entry)
        elif has_prolific and not entry.recruiter_ids.get(PROLIFIC_ID):
            by_hand.append(_line(entry, "Came without a Prolific ID."))
        elif re.search(r"[\s,;]", name := _id_of(entry)) or not name.isprintable():
            by_hand.append(_line(entry, "In a list, this ID would be read as several."))
        else:
            ids[name] = None
    others = []
    for entry in sorted(refused, key=lambda entry: get_args(OutcomeKind).index(entry.outcome)):
        why = f"{entry.outcome}. {entry.reason}"
        if entry.sitting.simulated:
            why = "simulated."
        elif _id_of(entry) in ids:
            why += " Another sitting of theirs is approved."
        others.append(_line(entry, why))
    return Approvals(tuple(ids), tuple(by_hand), tuple(others))


def _was_only_excluded(entry: Entry) -> bool:
    """Leaving out somebody's ratings, as for poor equipment, is no reason not to pay them."""
    own = entry.sitting
    return (
        entry.outcome == "excluded" and own.finished and not (own.simulated or failed_checks(own))
    )


def _id_of(entry: Entry) -> str:
    return entry.recruiter_ids.get(PROLIFIC_ID) or entry.sitting.subject


def _line(entry: Entry, why: str) -> str:
    known_as = "" if _id_of(entry) == entry.sitting.subject else f" ({_id_of(entry)})"
    # A link can carry anything, also what would steer a terminal.
    line = f"{entry.subject}{known_as}: {why}"
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in line)
