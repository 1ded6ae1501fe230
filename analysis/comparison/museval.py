"""The JSON files of museval and SiSEC 2018: one for each system and song, with frames."""

import json
from pathlib import Path

import pandas as pd

from analysis.tables import MAX_FILE_MB
from protocols.support.errors import Notify, refuse
from protocols.support.files import fold, read_text

_SUBSETS = ("test", "train", "valid", "dev")


def read_museval(path: Path, notify: Notify) -> pd.DataFrame:
    """Returns a row for each source and frame. The system is the folder above the subset's."""
    folder = path.absolute().parent
    system = (folder.parent if fold(folder.name) in _SUBSETS else folder).name
    try:
        targets = json.loads(read_text(path, limit_mb=MAX_FILE_MB, notify=notify))["targets"]
        rows = [
            {"source": str(target["name"]).strip(), "start_s": frame["time"], **frame["metrics"]}
            for target in targets
            for frame in target["frames"]
        ]
        frames = pd.DataFrame(rows).set_index("source").astype(float).reset_index()
    except (json.JSONDecodeError, KeyError, TypeError, ValueError, RecursionError) as error:
        cause = f"It is not a file of museval's, with targets and their frames ({error!r})."
        raise refuse(cause, "Leave it out, or save its scores as a table.", path) from None
    return frames.rename(columns=str.lower).assign(trial=path.stem, condition=system)
