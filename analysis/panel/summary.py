"""A whole panel in a few lines."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from statistics import median
from typing import get_args

from analysis.panel.entries import Entry
from protocols.results.coverage import coverage_of
from protocols.results.outcomes import OutcomeKind
from protocols.study.model import Study
from protocols.support.errors import counted, listing
from protocols.support.messages import Message


def ago(time: str) -> str:
    """Returns how long ago a stored `time` is, in words."""
    minutes = int((datetime.now(UTC) - datetime.fromisoformat(time)).total_seconds() // 60)
    if minutes < 1:
        return "just now"
    if minutes < 120:
        return f"{minutes} min ago"
    return f"{minutes // 60} h ago" if minutes < 48 * 60 else f"{minutes // (24 * 60)} days ago"


def totals(entries: Sequence[Entry]) -> str:
    """Counts the `entries` by their outcome."""
    counts = Counter(entry.outcome for entry in entries)
    parts = [
        counted(counts[kind], kind) if kind == "pilot" else f"{counts[kind]:,} {kind}"
        for kind in get_args(OutcomeKind)
        if counts[kind]
    ]
    words = f"{counted(len(entries), 'listener')}: {', '.join(parts)}." if parts else ""
    return Message("{words}", code="totals", words=words or "No listeners yet.")


def pace(entries: Sequence[Entry]) -> str:
    """Says how long the approved among the `entries` took, or returns ""."""
    taken = [e.minutes for e in entries if e.outcome == "approved" and e.minutes is not None]
    if not taken:
        return ""
    words = "The approved took a median of {usual:.1f} min ({least:.1f} to {most:.1f})."
    return Message(words, code="pace", usual=median(taken), least=min(taken), most=max(taken))


def cut_bands(entries: Sequence[Entry]) -> str:
    """Names those of the `entries` who missed part of the band and may count, or returns ""."""
    if not (cut := [e.subject for e in entries if e.band and e.outcome in ("approved", "at work")]):
        return ""
    words = (
        "The output cut the sounds' band for {count}, as a Bluetooth headset may: "
        "{names}. They count unless you exclude them."
    )
    return Message(
        words, code="cut_band", count=counted(len(cut), "listener"), names=listing(cut, 3)
    )


def coverage(entries: Sequence[Entry], study: Study) -> str:
    """Says how far the `entries` cover a `study`. The simulated count only if nobody is real."""
    simulated = bool(entries) and all(entry.sitting.simulated for entry in entries)
    found = coverage_of(study, (entry.sitting for entry in entries), simulated=simulated)
    wanted = (found.target or 0) * len(found.approved)
    words = f"{found} All are simulated." if simulated else str(found)
    return Message("{words}", code="coverage", words=words, wanted=wanted, missing=found.missing)
