"""A simulated panel, whose opinions follow simple measures of the prepared sounds."""

import random
from pathlib import Path

import numpy as np

from protocols.sitting.opening import open_session
from protocols.sitting.simulation import simulate_listener
from stimuli.dsp.stft import Stft
from stimuli.preparation.manifest import PreparedStudy, PreparedTrial
from stimuli.support.progress import Progress, no_progress

__all__ = ["simulate_panel"]

_ASKS_THE_SAME = {"signal": "target", "background": "interference"}


def _opinions(prepared: PreparedStudy, trial: PreparedTrial) -> dict[str, dict[str, float]]:
    """By condition and task. This is a toy, not a model of hearing."""
    stft = Stft(2048)
    reference = prepared.load(trial, trial.reference)
    target = stft.forward(reference.samples)
    rest = sum((stft.forward(prepared.load(trial, o).samples) for o in trial.others), 0 * target)
    heard, heard_rest = abs(target) ** 0.6, abs(rest) ** 0.6
    size, rest_energy, opinions = np.linalg.norm(heard), np.vdot(rest, rest).real + 1e-20, {}
    for name, entry in trial.conditions.items():
        # Without a true source, sounds keep their own lengths.
        samples = prepared.load(trial, entry).samples[: reference.frames]
        sound = stft.forward(np.pad(samples, ((0, reference.frames - len(samples)), (0, 0))))
        leak = max(0, np.vdot(rest, sound - target).real) / rest_energy
        change = abs(sound - leak * rest) ** 0.6 - heard
        faults = {
            "target": np.minimum(change, 0),
            "interference": leak**0.6 * heard_rest,
            "artifacts": np.maximum(change, 0) + 0.4 * np.minimum(change, 0),
        }
        scores = {
            task: float(np.exp(-((np.linalg.norm(fault) / size / 0.5) ** 1.5)))
            for task, fault in faults.items()
        }
        overall = 0.7 * min(scores.values()) + 0.3 * float(np.prod(list(scores.values())))
        opinions[name] = scores | {"global": overall}
    return opinions


def simulate_panel(
    prepared: PreparedStudy, results: Path, *, listeners: int = 12, progress: Progress = no_progress
) -> None:
    """Writes the sittings of "simulated-01" and so on. Finished ones are kept."""
    opinions = {name: _opinions(prepared, trial) for name, trial in prepared.trials.items()}

    def true_score(task: str, trial: str, condition: str) -> float:
        scores = opinions[trial][condition]
        return scores.get(_ASKS_THE_SAME.get(task, task), scores["global"])

    sounds = prepared.manifest.sound_records()
    for number in range(1, listeners + 1):
        subject = f"simulated-{number:02}"
        with open_session(prepared.study, sounds, results, subject, simulated=True) as session:
            simulate_listener(session, true_score, random.Random(session.sitting.seed))
        progress(number, listeners)
