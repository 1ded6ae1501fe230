"""From webMUSHRA's types of page to tasks. Pages that ask in the same way share one."""

import math
from itertools import pairwise
from typing import Any

from protocols.methods import METHODS
from protocols.study.tasks import MAX_CATEGORIES
from protocols.support.errors import Notify
from protocols.webmushra.pages import Options, entries, whole_page
from protocols.webmushra.texts import plain

SINGLE, MULTI = "likert_single_stimulus", "likert_multi_stimulus"
TEST_KINDS = ("mushra", SINGLE, MULTI, "paired_comparison", "bs1116")

Table = dict[str, Any]
UNREFERENCED_TASK: Table = {"name": "quality", "question": "How good is each sound?", "hint": ""}


def has_anchors(page: Options) -> bool:
    # Both are read, or the second would be listed as not carried over.
    return page.flag("createAnchor35") | page.flag("createAnchor70")


def tasks_of(page: Options, drop: Notify) -> list[Table]:
    """Returns one task, one for each of a Likert page's scales, or none if it cannot be run."""
    has_reference = bool(page.text("reference"))
    if page.kind == "mushra":
        unreferenced = UNREFERENCED_TASK | {"show_reference": False, "checks": False}
        return [{"name": "quality"} if has_reference else unreferenced]
    if page.kind in (SINGLE, MULTI):
        return _likert_tasks(page, has_reference, drop)
    if not has_reference:
        drop(whole_page("has no reference."))
        return []
    if page.kind == "bs1116":
        checks = {"checks": True} if has_anchors(page) else {}
        return [{"name": METHODS["bs1116"].task_name, "method": "bs1116"} | checks]
    if page.text("unforced"):
        drop("unforced. It runs as ABX, in which a listener who cannot tell must guess.")
    return [{"name": METHODS["abx"].task_name, "method": "abx", "rounds": 1}]


def _likert_tasks(page: Options, has_reference: bool, drop: Notify) -> list[Table]:
    if not page.flag("mustRate", True):
        drop("mustRate is always true.")
    if page.kind == SINGLE and page.text("mustPlayback") not in ("ended", ""):
        drop("mustPlayback is always ended.")
    response = page.take("response")
    rows = [row for row in response if isinstance(row, list)] if isinstance(response, list) else []
    scales = [scale for row in rows or [response] if (scale := _scale(row, drop))]
    if not scales:
        drop(whole_page(f"has no scale of 2 to {MAX_CATEGORIES} points."))
    tasks = []
    for number, scale in enumerate(scales, 1):
        task: Table = {"name": "rating", "question": "How do you rate this sound?"}
        if page.kind == MULTI:
            task |= {"question": "How do you rate each sound?", "show_reference": has_reference}
        else:
            task["method"] = "dcr" if has_reference else "acr"
        if scales[1:]:
            task["name"] = f"scale {number}"
            task["question"] += f" Scale {number} of {len(scales)}."
            task |= {"same_sound": True} if number > 1 and page.kind == SINGLE else {}
        tasks.append(task | {"checks": False, "scale": scale})
    return tasks


def _scale(row: Any, drop: Notify) -> Table | None:
    points = entries(row)
    values = [point.text("value") for point in points]
    labels = [plain(point.text("label")) for point in points]
    captions = [label or value for label, value in zip(labels, values, strict=True)]
    if not 2 <= len(points) <= MAX_CATEGORIES or not all(captions):
        if points:
            drop(f"a scale that does not have 2 to {MAX_CATEGORIES} points with values.")
        return None
    if any(point.text("img") for point in points):
        drop("the scale's pictures.")
    if not (numbers := _even_numbers(values)):
        drop(f"the values {', '.join(values)}, which are stored as 1 to {len(values)}.")
        return {"min": 1, "max": len(values), "step": 1, "labels": captions}
    ordered = [caption for _, caption in sorted(zip(numbers, captions, strict=True))]
    low, high = min(numbers), max(numbers)
    step = (high - low) / (len(numbers) - 1)
    ends = {"min": low, "max": high, "step": step}
    whole = {key: int(x) if x == int(x) else x for key, x in ends.items()}
    return whole | {"labels": ordered if any(labels) else []}


def _even_numbers(values: list[str]) -> list[float]:
    """Returns the values as numbers if they are in equal steps, and otherwise nothing."""
    try:
        numbers = [float(value) for value in values]
    except ValueError:
        return []
    steps = [high - low for low, high in pairwise(sorted(numbers))]
    is_even = all(0 < step < math.inf and math.isclose(step, steps[0]) for step in steps)
    return numbers if is_even else []
