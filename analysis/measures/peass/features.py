"""The four auditory features of a decomposition (Emiya et al. 2011, equations 14 to 17)."""

import numpy as np

from analysis.measures.decomposition import Decomposition
from analysis.measures.peass.auditory import AuditoryModel
from analysis.measures.peass.similarity import similarity
from analysis.measures.peass.versions import FEATURES, version_settings
from stimuli.audio import Array, Sound

__all__ = ["AuditoryFeatures"]

MIN_SECONDS = 0.1


class AuditoryFeatures:
    """Call it on decompositions. Those that share a true target share the work on it."""

    def __init__(self, rate_hz: int, *, version: int = 2) -> None:
        self._settings = version_settings(version)
        self._model = AuditoryModel(rate_hz, self._settings)
        self._target: tuple[Sound, list[Array]] | None = None

    def __call__(self, parts: Decomposition) -> dict[str, float]:
        if parts.target.seconds < MIN_SECONDS:
            raise ValueError(f"It lasts {parts.target.seconds:.3f} s; {MIN_SECONDS} s are needed.")
        hear = self._model.envelopes
        if self._target is None or self._target[0] is not parts.target:
            self._target = parts.target, [hear(channel) for channel in parts.target.samples.T]
        by_channel = []
        for channel, true_heard in enumerate(self._target[1]):
            true, *errors = (sound.samples[:, channel] for sound in vars(parts).values())
            whole = true + errors[0] + errors[1] + errors[2]
            test = hear(whole)
            references = [true_heard, *(hear(whole - e) if e.any() else test for e in errors)]
            by_channel.append([similarity(each, test, self._settings) for each in references])
        return dict(zip(FEATURES, np.min(by_channel, axis=0).tolist(), strict=True))
