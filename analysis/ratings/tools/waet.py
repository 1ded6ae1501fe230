"""The Web Audio Evaluation Tool's results: XML in a file for each listener."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import pandas as pd

from analysis.ratings.columns import map_columns
from analysis.ratings.long import read_long
from analysis.ratings.source import Source
from analysis.ratings.tools.listeners import one_listener_each
from analysis.ratings.tools.page_types import NOT_ANALYSED
from analysis.ratings.vocabulary import without_ending
from analysis.tables import as_numbers
from protocols.support.errors import counted, listing, refuse
from protocols.support.files import fold

_NOT_RATINGS = {"ab": "choices", "abx": "choices", "ordinal": "ranks"}
_REPEAT = re.compile(r"-repeat-\d+$")
_UNRATED = "-1"
_COLUMNS = {
    "subject": "key",
    "trial": "page",
    "condition": "audioelement",
    "role": "type",
    "score": "value",
}


def wrote(text: str) -> bool:
    return text.lstrip().startswith("<") and "<waetresult" in text[:2000]


def _parsed(text: str, path: Path) -> Element:
    remedy = "Use the file as the tool saved it."
    if "<!DOCTYPE" in text:
        raise refuse("It declares a document type, which the tool never does.", remedy, path)
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise refuse(f"It is not valid XML ({error}).", remedy, path) from None


def read(files: Mapping[Path, str], source: Source) -> pd.DataFrame:
    sessions, empty, unfinished = {}, [], 0
    for path, text in files.items():
        root = _parsed(text, path)
        setup = root.find("{*}waet/{*}setup")
        interface = "" if setup is None else setup.get("interface", "")
        if what := _NOT_RATINGS.get(fold(interface)):
            cause = f"These are the {what} of the Web Audio Evaluation Tool's {interface} test."
            raise refuse(cause, NOT_ANALYSED, path)
        pages = root.findall("{*}page")
        complete = [page for page in pages if page.get("state") == "complete"]
        about = _answers(root) | {"finished": str(len(complete) == len(pages))}
        rows = [about | row for page in complete for row in _rows(page)]
        if rows:
            sessions[path] = root.get("key") or path.stem, rows
            unfinished += len(pages) - len(complete)
        else:
            empty.append(path.name)
    if not sessions:
        raise source.refuse("It holds no completed page with ratings.", "Check the path.")
    if empty:
        source.tell(f"left out, for having no completed page: {listing(empty, 20)}.")
    if unfinished:
        source.tell(f"{counted(unfinished, 'unfinished page')} left out.")
    keys = one_listener_each([key for key, _ in sessions.values()], source)
    table = pd.DataFrame(
        row | {"key": key}
        for key, (_, rows) in zip(keys, sessions.values(), strict=True)
        for row in rows
    ).fillna("")
    if as_numbers(table["value"])[0].dropna().between(0, 1).all():
        table = table.assign(scale_min=0, scale_max=1)
    has_axes = table["interface"].nunique() > 1
    table["interface"] = table["interface"].replace("", "default") if has_axes else ""
    known = _COLUMNS | {"task": "interface" if has_axes else ""}
    return read_long(table, map_columns(table, source, known), source, "Web Audio Evaluation Tool")


def _answers(root: Element) -> dict[str, str]:
    answers = {}
    for result in root.findall("{*}survey/{*}surveyresult"):
        given = [r for r in result.findall("{*}response") if r.get("checked") != "false"]
        name = result.get("ref", "answer")
        name = f"{name} (survey)" if name in (*_COLUMNS.values(), "interface") else name
        answers[name] = ", ".join(r.get("name") or (r.text or "").strip() for r in given)
    return answers


def _rows(page: Element) -> Iterator[dict[str, str]]:
    sounds = [e for e in page.findall("{*}audioelement") if e.get("type") != "outside-reference"]
    names = [
        "reference"
        if sound.get("type") == "reference"
        else sound.get("name") or without_ending(sound.get("url", "")) or sound.get("ref", "")
        for sound in sounds
    ]
    uses = Counter(names)
    for sound, name in zip(sounds, names, strict=True):
        for value in sound.findall("{*}value"):
            text, axis = (value.text or "").strip(), value.get("interface-name", "")
            yield {
                "page": _REPEAT.sub("", page.get("ref", "")),
                # One file may be played at several gains.
                "audioelement": name
                if uses[name] == 1
                else _REPEAT.sub("", sound.get("ref", name)),
                "type": sound.get("type", "").replace("normal", ""),
                "interface": "" if axis in ("null", "undefined") else axis,
                "value": "" if text == _UNRATED else text,
            }
