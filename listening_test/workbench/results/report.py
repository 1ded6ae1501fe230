"""Reading what `analyze` wrote, and telling whether it still holds. It needs no window."""

import csv
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from listening_test.workbench.wording import worded
from protocols.support.messages import from_json
from protocols.support.spreadsheet import unguard
from protocols.support.writing import write_text
from stimuli.support.hashes import file_sha256

_FORMAT = 1
_ANSWER, _RECORD = ".answer.json", ".workbench.json"

Means = dict[tuple[str, str, str], float]
"""Each sound's mean, by its task, trial and condition."""


@dataclass(frozen=True)
class Spot:
    """The part of a figure that shows a condition in a task."""

    task: str
    condition: str
    label: str
    box: tuple[float, float, float, float]
    """Its left, top, right and bottom, as shares of the figure's width and height."""


@dataclass(frozen=True)
class Section:
    """What the report concludes from one method's tasks."""

    title: str
    sentences: tuple[str, ...]
    caption: str
    figure: bytes
    """A PNG, or nothing."""
    spots: tuple[Spot, ...]


@dataclass(frozen=True)
class Answer:
    """A report's first screen, and the means behind it."""

    sections: tuple[Section, ...]
    cautions: str
    means: Means


def _section(report: Path, written: dict[str, Any]) -> Section:
    spots = []
    for row in written["rows"]:
        left, top, right, bottom = map(float, row["box"])
        spots.append(Spot(row["task"], row["condition"], row["label"], (left, top, right, bottom)))
    figure = (report / written["figure"]).read_bytes() if written["figure"] else b""
    sentences = tuple(written["sentences"])
    return Section(written["title"], sentences, written["caption"], figure, tuple(spots))


def _means(table: Path) -> Means:
    """Choices have no mean for each sound, and so no such table."""
    if not table.exists():
        return {}
    with table.open(encoding="utf-8-sig", newline="") as file:
        return {
            (unguard(row["task"]), unguard(row["trial"]), unguard(row["condition"])): float(mean)
            for row in csv.DictReader(file)
            if (mean := row.get("mean"))
        }


def read_answer(report: Path) -> Answer | None:
    """Returns the answer in the folder `report`, or None if there is none that can be read."""
    with suppress(OSError, LookupError, TypeError, ValueError):
        written = json.loads((report / _ANSWER).read_bytes(), object_hook=from_json)
        if written["format"] != _FORMAT:
            return None
        sections, means = written["sections"], Means()
        # With several methods, each has a folder for its tables.
        for folder in [report / own["method"] for own in sections] if sections[1:] else [report]:
            means |= _means(folder / "sounds.csv")
        cautions = json.loads((report / ".cautions.json").read_bytes(), object_hook=from_json)
        cautions += [caution for own in sections for caution in own["cautions"]]
        return Answer(
            tuple(_section(report, own) for own in sections),
            "\n".join(map(worded, cautions)),
            means,
        )
    return None


def _hashes(report: Path) -> list[str]:
    """They differ once a command in a terminal has written another report there."""
    return [file_sha256(report / name) for name in ("summary.csv", _ANSWER)]


def record_sources(report: Path, sources: dict[str, Any]) -> None:
    """Notes in the folder `report` that it was made from these `sources`."""
    write_text(report / _RECORD, json.dumps({**sources, "hashes": _hashes(report)}))


def recorded_sources(report: Path) -> dict[str, Any]:
    """Returns what was last noted in the folder `report`, or nothing."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((report / _RECORD).read_bytes()))
    return {}


def is_made_from(report: Path, sources: dict[str, Any]) -> bool:
    """Returns whether the folder `report` still holds what these `sources` gave."""
    recorded = recorded_sources(report)
    with suppress(OSError):
        wanted = {**sources, "hashes": _hashes(report)}
        return all(recorded.get(key) == value for key, value in wanted.items())
    return False
