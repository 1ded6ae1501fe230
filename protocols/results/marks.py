"""Setting a sitting aside, as a pilot or as excluded, without touching its file.

Each decision is a small file of its own beside the sitting's, and the latest counts. So copying a
booth's results over the same ones again undoes none of them.
"""

import json
import uuid
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import get_args

from protocols.record import Mark, Sitting
from protocols.support.errors import listing, refuse
from protocols.support.files import read_text
from protocols.support.writing import all_or_nothing, write_text

MARK_FILES = "*.mark.json"
MARK_FORMAT = 1


def mark_sitting(sitting: Sitting, mark: Mark, reason: str = "") -> None:
    """With the mark "", it counts again. An exclusion needs a reason, which the report gives."""
    mark_sittings([sitting], mark, reason)


def mark_sittings(sittings: Sequence[Sitting], mark: Mark, reason: str = "") -> None:
    """Gives all `sittings` one `mark` and `reason`, or none of them if a file cannot be written."""
    reason = " ".join(reason.split())
    if mark not in get_args(Mark):
        raise refuse(f"There is no mark {mark!r}.", 'Use "pilot", "excluded" or "".')
    if mark == "excluded" and not reason:
        raise refuse("An exclusion needs a reason.", "Give one; the report will state it.")
    with all_or_nothing():
        times = [_write_mark(sitting, mark, reason) for sitting in sittings]
    for sitting, time in zip(sittings, times, strict=True):
        sitting.mark, sitting.mark_reason, sitting.marked_at = mark, reason, time


def _write_mark(sitting: Sitting, mark: Mark, reason: str) -> str:
    """Returns its time."""
    time = datetime.now(UTC)
    if sitting.marked_at:
        # Another booth's clock may be ahead.
        time = max(time, datetime.fromisoformat(sitting.marked_at) + timedelta(milliseconds=1))
    stamp = time.isoformat(timespec="milliseconds")
    facts = {"sitting": sitting.id, "mark": mark, "reason": reason, "time": stamp}
    path = sitting.path.with_suffix(f".{uuid.uuid4().hex[:6]}{MARK_FILES[1:]}")
    write_text(path, json.dumps({"format": MARK_FORMAT, **facts}, ensure_ascii=False) + "\n")
    return stamp


def mark_files(place: Path) -> list[Path]:
    """Those in and under a folder, or beside a file."""
    found = place.parent.glob(MARK_FILES) if place.is_file() else place.rglob(MARK_FILES)
    return sorted(path for path in found if not path.name.startswith("."))


def apply_marks(sittings: Iterable[Sitting], paths: Iterable[Path]) -> None:
    """A damaged mark stops the reading, or an excluded listener would count."""
    by_id = {sitting.id: sitting for sitting in sittings}
    for path in paths:
        text = read_text(path, limit_mb=1)
        try:
            facts = json.loads(text)
            if facts["format"] != MARK_FORMAT or facts["mark"] not in get_args(Mark):
                raise ValueError(listing([facts["format"], facts["mark"]]))
            time = datetime.fromisoformat(facts["time"]).astimezone(UTC)
            sitting, reason = by_id.get(facts["sitting"]), str(facts["reason"])
        except (ValueError, KeyError, TypeError):
            remedy = "Copy it again, or delete it and mark that sitting anew."
            raise refuse("This mark is damaged, or of a newer format.", remedy, path) from None
        if sitting and (stamp := time.isoformat(timespec="milliseconds")) > sitting.marked_at:
            sitting.mark, sitting.mark_reason, sitting.marked_at = facts["mark"], reason, stamp
