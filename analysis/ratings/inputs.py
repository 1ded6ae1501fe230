"""Telling what kind of input a path is, by its content where its name does not say."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.ratings.source import Source
from analysis.ratings.spreadsheets import read_spreadsheet
from analysis.ratings.tools import beaqlejs, pymushra, waet, webmushra
from analysis.ratings.tools.peass import read_peass_database
from protocols.results.export import ratings_table, study_ratings
from protocols.results.read import read_sittings
from protocols.study.columns import METHOD_COLUMNS
from protocols.support.errors import counted, listing
from protocols.support.files import detect_encoding, study_path

_MOST_FILES = 5000


def read_input(source: Source) -> pd.DataFrame:
    path, notify = source.path, source.notify
    ending = path.suffix.lower()
    if ending == ".toml" or (path.is_dir() and study_path(path).exists()):
        ours = study_ratings(path, data_dir=source.options.data_dir, notify=notify)
    elif ending == ".sqlite" or path.is_dir():
        if not (sittings := read_sittings(path, notify=notify)):
            return _read_folder(source)
        ours = ratings_table(sittings, notify=notify)
    elif ending == ".mat":
        return read_peass_database(source)
    else:
        return _read_file(source)
    table = pd.DataFrame(list(ours.rows), columns=ours.columns, dtype=object)
    extra = [column for column in METHOD_COLUMNS if column in table and METHOD_COLUMNS[0] in table]
    table[extra] = table[extra].fillna("")
    if half_done := int(table["score"].isna().sum()):
        notify(f"{counted(half_done, 'page')} left out, as half done.")
    return table.infer_objects().astype({"score": float})


def _syntax(path: Path) -> str:
    try:
        with path.open("rb") as file:
            head = file.read(2000)
    except OSError:
        return "table"
    start = "".join(head.decode(detect_encoding(head), "ignore").split())
    ending = path.suffix.lower()
    if ending == ".json" or start.startswith(('[{"', '{"', "[true", "[false", "[null")):
        return "json"
    return "xml" if ending == ".xml" or start.startswith(("<?xml", "<waet")) else "table"


def _json(source: Source) -> Any:
    text = source.text()
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise source.refuse(f"It is not valid JSON ({error}).", "Correct it.") from None


def _read_file(source: Source) -> pd.DataFrame:
    syntax = _syntax(source.path)
    if syntax == "table":
        return read_spreadsheet(source)
    if syntax == "xml":
        if not waet.wrote(text := source.text()):
            cause = "This XML is not a result of the Web Audio Evaluation Tool."
            raise source.refuse(cause, "Save the ratings as CSV, with a row for each.")
        return waet.read({source.path: text}, source)
    if beaqlejs.wrote(content := _json(source)):
        return beaqlejs.read({source.path: content}, source)
    return pymushra.read_json(content, source)


def _read_folder(source: Source) -> pd.DataFrame:
    """Reads one tool's files. A damaged one stops the reading, as it is somebody's ratings."""
    paths = sorted(p for p in source.path.glob("*") if p.is_file() and not p.name.startswith("."))
    if len(paths) > _MOST_FILES:
        raise source.refuse(f"It holds over {_MOST_FILES:,} files.", "Check the path.")
    sessions, saves, grids = {}, {}, {}
    for path in paths:
        file = replace(source, path=path)
        syntax = _syntax(path)
        if syntax == "json" and beaqlejs.wrote(content := _json(file)):
            sessions[path] = content
        elif syntax == "xml" and waet.wrote(text := file.text()):
            saves[path] = text
        elif (
            path.suffix.lower() == ".csv"
            and path.stat().st_size
            and webmushra.wrote(grid := file.grid())
        ):
            grids[path] = grid
    if not (used := sessions or saves or grids):
        raise source.refuse(
            "There is no study, no results file and no known tool's results here.",
            "Check the path, or name the files themselves.",
        )
    if others := [path.name for path in paths if path not in used]:
        source.tell(f"other files were left out: {listing(others, 20)}.")
    if sessions:
        return beaqlejs.read(sessions, source)
    return waet.read(saves, source) if saves else webmushra.read_files([*grids.values()], source)
