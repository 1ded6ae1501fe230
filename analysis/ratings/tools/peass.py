"""Ratings from the PEASS database's MATLAB file."""

import io

import numpy as np
import pandas as pd

from analysis.ratings.source import Source
from analysis.tables import MAX_FILE_MB
from protocols.support.files import read_bytes

_PEASS_MASKS = {
    "global": "IGlobalScore",
    "target": "ITargetPreservationScore",
    "interference": "IOtherSourceSuppressionScore",
    "artifacts": "IArtificialNoiseAbsenceScore",
}


def read_peass_database(source: Source) -> pd.DataFrame:
    from scipy.io import loadmat

    content = io.BytesIO(read_bytes(source.path, limit_mb=MAX_FILE_MB))
    try:
        data = loadmat(content, simplify_cells=True)
    except Exception as error:
        # scipy raises errors of many kinds on a damaged file.
        raise source.refuse(f"It cannot be read ({error}).", "Save it with MATLAB's -v7.") from None
    for name in ("scores", "soundNames", *_PEASS_MASKS.values()):
        if name not in data:
            raise source.refuse(f"It has no variable {name}.", "Use the PEASS database's file.")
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
        raise source.refuse(cause, "Use the PEASS database's file.") from None
    source.tell("the PEASS database, with its published outliers kept for screening.")
    return pd.concat(parts)
