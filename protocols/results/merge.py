"""Settling copies of a sitting that disagree, by writing one file that holds them all."""

import json
import uuid
from collections import defaultdict
from pathlib import Path

from protocols.results.copies import Keep
from protocols.results.read import furthest_first, merged_copies, read_file, results_files
from protocols.results.store import claim, is_served, now, write_whole
from protocols.support.errors import Notify, counted, refuse, warn
from protocols.support.files import fold


def merge_copies(
    results: Path | str, *, keep: Keep, subject: str | None = None, notify: Notify = warn
) -> int:
    """Merges the copies of each sitting that disagree, and returns the number of such sittings.

    The merged sitting goes into a new file beside them, which reading then prefers. No file is
    changed or removed.

    Args:
        results: The folder of results files.
        keep: "first" or "last": which answer counts where a sound was rated in both copies.
        subject: The one listener whose copies are merged. By default, everybody's are.
        notify: Receives a sentence for each sitting.
    """
    if keep not in ("first", "last"):
        raise ValueError(f"keep is {keep!r}; use 'first' or 'last'.")
    if is_served(results := Path(results)):
        raise refuse("The study is being served.", "Stop serving first.", results)
    copies, count = defaultdict(list), 0
    for sitting in map(read_file, results_files(results)):
        if subject is None or fold(sitting.subject) == fold(subject):
            copies[sitting.id].append(sitting)
    if not copies:
        whose = "" if subject is None else f" of {subject!r}"
        raise refuse(f"There are no results{whose}.", "Check the name and the path.", results)
    for first, *rest in map(furthest_first, copies.values()):
        with merged_copies([first, *rest], keep) as (database, conflicts):
            if not conflicts:
                continue
            lock = claim(results, first.subject)
            try:
                database.execute(
                    "INSERT INTO events VALUES (NULL, ?, ?, 'merge', ?)",
                    (now(), first.position, json.dumps({"keep": keep})),
                )
                path = first.path.with_stem(f"{first.path.stem} (merged {uuid.uuid4().hex[:6]})")
                write_whole(database, path)
            finally:
                lock.release()
        count += 1
        answers = counted(len(conflicts), "differing answer")
        notify(f"{first.subject}: of {answers}, the {keep} given counts. To undo it, remove {path}")
    return count
