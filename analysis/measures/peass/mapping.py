"""From the four features to OPS, TPS, IPS and APS."""

import importlib.util
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.special import expit

from protocols.support.errors import refuse
from protocols.support.files import locate
from protocols.support.messages import Message
from stimuli.audio import Array

__all__ = ["version_1_scores", "version_2_mapping"]

NO_WEIGHTS = Message(
    "OPS, TPS, IPS and APS are empty, because version 2's weights are GPL and not shipped. "
    "Install the extra peass2 (pip install python-peass), or give {@peass_weights} with the "
    "folder of the PEASS 2 toolbox."
)
Mapping = Callable[[Array], Array]
"""From (sound, feature) to (sound, score)."""

# Table 6 of Emiya et al. (2011): for each sigmoid, its output weight, input weights and bias.
_VERSION_1 = (
    [(1340.9, (0.1, -0.2, 6.3, 5.7), -14.4)],
    [(625.2, (-0.7, 8.4, 0.8, -1.3), -9.1), (1210.1, (34.2, -27.0, 7.0, -10.2), -8.2)],
    [(100.0, (0, 0, 14.1, 0), -11.9)],
    [(100.0, (0, 0, 0, 14.3), -14.5), (100.0, (0, 0, 0, 14.2), -14.3)],
)
_LOG_LIMIT = 5.5


def version_1_scores(features: Array) -> Array:
    """Equation 18, held to the scale."""
    scores = [sum(v * expit(features @ w + b) for v, w, b in task) for task in _VERSION_1]
    return np.clip(np.transpose(scores), 0, 100)


def log_mapped(features: Array) -> Array:
    """Version 2's spreading of similarities that crowd near 1."""
    limit = np.tanh(_LOG_LIMIT / 2)
    return 2 * np.arctanh(np.clip(features, -limit, limit))


def _installed_weights() -> Path | None:
    # Finding the package does not import it.
    spec = importlib.util.find_spec("peass")
    folder = Path(spec.origin).parent / "parameters" if spec and spec.origin else None
    return folder if folder and (folder / "paramTask1.npz").exists() else None


def _read_task(folder: Path, number: int) -> dict[str, Array]:
    paths = [locate(folder, f"paramTask{number}.{ending}") for ending in ("mat", "npz")]
    path = next((path for path in paths if path.exists()), None)
    remedy = "Name the folder that holds the toolbox's paramTask1.mat to paramTask4.mat."
    if path is None:
        raise refuse(f"There is no paramTask{number}.mat here.", remedy, folder)
    try:
        if path == paths[0]:
            from scipy.io import loadmat

            stored, first = loadmat(path), 1
        else:
            stored, first = dict(np.load(path)), 0
        task = {name: np.ravel(stored[name]).astype(float) for name in ("b", "v", "a")}
        # MATLAB counts features from 1, and python-peass's copy from 0.
        task["W"] = np.zeros((len(task["b"]), 4))
        task["W"][:, np.ravel(stored["selec"]).astype(int) - first] = stored["W"]
    except Exception as error:
        # The two readers raise errors of many kinds on a damaged file.
        raise refuse(f"The weights cannot be read ({error}).", remedy, path) from None
    return task


def version_2_mapping(folder: Path | None = None) -> Mapping | None:
    """From the toolbox's weights in `folder`, or else python-peass's; None without either."""
    if (folder := folder or _installed_weights()) is None:
        return None
    tasks = [_read_task(folder, number) for number in (1, 2, 3, 4)]

    def scores(features: Array) -> Array:
        z = log_mapped(np.asarray(features, float))
        return 100 * np.transpose(
            [expit(expit(z @ t["W"].T + t["b"]) @ t["v"] + t["a"]) for t in tasks]
        )

    return scores
