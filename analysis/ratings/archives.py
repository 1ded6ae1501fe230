"""Ratings from pymushra's JSON and the PEASS database's MATLAB file."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.ratings.options import ReadOptions
from analysis.tables import MAX_FILE_MB, numbers
from protocols.study.columns import CORE_COLUMNS
from protocols.support.errors import Notify, counted, refuse
from protocols.support.files import read_bytes, read_text

_PEASS_MASKS = {
    "global": "IGlobalScore",
    "target": "ITargetPreservationScore",
    "interference": "IOtherSourceSuppressionScore",
    "artifacts": "IArtificialNoiseAbsenceScore",
}


def read_pymushra(path: Path, options: ReadOptions, notify: Notify) -> pd.DataFrame:
    text = read_text(path, limit_mb=MAX_FILE_MB, encoding=options.encoding, notify=notify)
    remedy = "It should hold tests, in them numbered records, and in those `responses`."
    try:
        tests = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise refuse(f"It is not valid JSON ({error}).", remedy, path) from None
    rows, place, other_pages = [], "", 0
    listener = options.columns.get("subject", "uuid")
    try:
        for test, records in tests.items():
            for number, record in records.items():
                place = f"test {test}, record {number}"
                ratings = [r for r in record.get("responses") or [] if "score" in r]
                other_pages += not ratings
                for rating in ratings:
                    answers = {k: _text(v) for k, v in record["questionaire"].items()}
                    rows.append(
                        {k: v for k, v in answers.items() if k not in (*CORE_COLUMNS, listener)}
                        | {"subject": answers[listener], "task": test, "trial": _text(record["id"])}
                        | {"condition": _text(rating["stimulus"]), "score": _text(rating["score"])}
                    )
    except KeyError as error:
        raise refuse(f"{error} is missing.", remedy, path, place) from None
    except (AttributeError, TypeError):
        raise refuse("This is not pymushra's layout.", remedy, path, place) from None
    if not rows:
        raise refuse("It holds no ratings.", remedy, path)
    table = pd.DataFrame(rows, dtype=object).fillna("")
    table["score"] = numbers(table["score"], path)
    notify(f"{path}: pymushra, with subject = {listener}, trial = id, condition = stimulus.")
    if left_out := other_pages + int(table["score"].isna().sum()):
        notify(f"{path}: {counted(left_out, 'record')} without a score left out.")
    return table.drop(columns=["task"] if table["task"].nunique() == 1 else [])


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def read_peass_database(path: Path, options: ReadOptions, notify: Notify) -> pd.DataFrame:
    import io

    from scipy.io import loadmat

    content = io.BytesIO(read_bytes(path, limit_mb=MAX_FILE_MB))
    try:
        data = loadmat(content, simplify_cells=True)
    except Exception as error:
        # scipy raises errors of many kinds on a damaged file.
        raise refuse(f"It cannot be read ({error}).", "Save it with MATLAB's -v7.", path) from None
    for name in ("scores", "soundNames", *_PEASS_MASKS.values()):
        if name not in data:
            raise refuse(f"It has no variable {name}.", "Use the PEASS database's file.", path)
    names = [str(name).strip().removesuffix(".wav") for name in np.ravel(data["soundNames"])]
    tasks = np.full(len(names), "", dtype=object)
    parts = []
    try:
        for task, variable in _PEASS_MASKS.items():
            mask = np.ravel(data[variable])
            tasks[mask.astype(bool) if len(mask) == len(names) else mask.astype(int) - 1] = task
        trials, conditions = zip(*(name.split("_", 1) for name in names), strict=True)
        sounds = pd.DataFrame({"task": tasks, "trial": trials, "condition": conditions})
        sounds["role"] = np.where(sounds["condition"] == "target", "reference", "")
        for variable, prefix in (("scores", "S"), ("outlierScores", "outlier")):
            for number, scores in enumerate(np.atleast_2d(data.get(variable, [])), 1):
                if len(scores):
                    about = {"subject": f"{prefix}{number:02}", "published_outlier": prefix != "S"}
                    parts.append(sounds.assign(score=scores.astype(float), **about)[tasks != ""])
    except (ValueError, IndexError):
        cause = "The scores, the masks and the names (such as exp01_test5) do not match."
        raise refuse(cause, "Use the PEASS database's file.", path) from None
    notify(f"{path}: the PEASS database, with its published outliers kept for screening.")
    return pd.concat(parts)
