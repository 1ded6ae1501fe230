"""BeaqleJS's results: JSON in a file for each listener."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.ratings.long import read_long
from analysis.ratings.source import Source
from analysis.ratings.tools.listeners import one_listener_each
from analysis.ratings.tools.page_types import NOT_ANALYSED
from analysis.ratings.tools.pymushra import as_text
from analysis.tables import as_numbers
from protocols.support.errors import listing, refuse


def wrote(content: Any) -> bool:
    entries = content if isinstance(content, list) else []
    return any(isinstance(e, dict) and e.keys() & {"TestID", "UserName"} for e in entries)


def read(files: Mapping[Path, list[Any]], source: Source) -> pd.DataFrame:
    # A second click on Submit writes the same results again.
    by_ratings: dict[object, tuple[str, list[dict[str, str]]]] = {}
    skipped = []
    for path, entries in files.items():
        users = [entry for entry in entries if isinstance(entry, dict) and "UserName" in entry]
        name = as_text(users[-1]["UserName"]) if users else ""
        rows = _rows(entries, path)
        key = name, tuple(tuple(row.values()) for row in rows)
        if rows and key not in by_ratings:
            by_ratings[key] = name or path.stem, rows
        else:
            skipped.append(path.name)
    if not by_ratings:
        cause = "These BeaqleJS results hold no MUSHRA ratings, but ABX or preference choices."
        raise source.refuse(cause, NOT_ANALYSED)
    if skipped:
        source.tell(f"left out, as copies or for holding no ratings: {listing(skipped, 20)}.")
    names = one_listener_each([name for name, _ in by_ratings.values()], source)
    table = pd.DataFrame(
        {"UserName": name, **row}
        for name, (_, rows) in zip(names, by_ratings.values(), strict=True)
        for row in rows
    )
    mapping = {"subject": "UserName", "trial": "TestID", "condition": "file id", "score": "rating"}
    return read_long(table, mapping, source, "BeaqleJS")


def _rows(entries: list[Any], path: Path) -> list[dict[str, str]]:
    rows = []
    pages = {
        number: entry
        for number, entry in enumerate(entries, 1)
        if isinstance(entry, dict) and isinstance(entry.get("rating"), dict)
    }
    ids = [as_text(page.get("TestID")) for page in pages.values()]
    for (number, page), trial in zip(pages.items(), ids, strict=True):
        # The entries follow the configuration, in which the id is optional.
        if not trial or ids.count(trial) > 1:
            trial = f"{trial or 'test'} {number}"
        scores = pd.Series({sound: as_text(v) for sound, v in page["rating"].items()}, dtype=object)
        if len(wrong := scores[as_numbers(scores)[1]]):
            cause = f"{wrong.iloc[0]!r} is not a number."
            raise refuse(cause, "Correct it.", path, f"test {trial}, {wrong.index[0]}")
        about = {"TestID": trial, "Runtime": as_text(page.get("Runtime"))}
        rows += [about | {"file id": sound, "rating": score} for sound, score in scores.items()]
    return rows
