"""The four auditory features of a decomposition (Emiya et al. 2011, equations 14 to 17)."""

import numpy as np

from analysis.measures.decomposition import Decomposition
from analysis.measures.peass.auditory import AuditoryModel, Hearing
from analysis.measures.peass.similarity import Similarity
from analysis.measures.peass.versions import FEATURES, VersionSettings, version_settings
from stimuli.audio import Array, Sound

__all__ = ["AuditoryFeatures"]

MIN_SECONDS = 0.1
_PIECE_FRAMES = 1 << 17


def check_duration(seconds: float) -> None:
    if seconds < MIN_SECONDS:
        raise ValueError(f"It lasts {seconds:.3f} s; {MIN_SECONDS} s are needed.")


class RunningFeatures:
    """Of one decomposition, which arrives piece by piece."""

    def __init__(self, model: AuditoryModel, settings: VersionSettings, channels: int) -> None:
        self._hearing = Hearing(model, len(FEATURES) * channels)
        self._similarities = [
            [Similarity(model.bands, settings) for _ in range(channels)] for _ in FEATURES
        ]

    def add(self, true: Array, errors: Array, true_heard: Array, *, last: bool) -> None:
        """Takes (channel, frame), (error, channel, frame) and the true target's envelopes."""
        signals = np.empty((len(FEATURES), *true.shape), np.float32)
        whole = true + errors[0] + errors[1] + errors[2]
        signals[0] = whole
        np.subtract(whole, errors, out=signals[1:])
        heard = self._hearing.envelopes(signals.reshape(-1, true.shape[1]), last=last)
        test, *references = np.split(heard, len(FEATURES), axis=1)
        for reference, own in zip((true_heard, *references), self._similarities, strict=True):
            for channel, similarity in enumerate(own):
                similarity.add(reference[:, channel], test[:, channel])

    def values(self) -> dict[str, float]:
        worst = (min(channel.value() for channel in own) for own in self._similarities)
        return dict(zip(FEATURES, worst, strict=True))


class AuditoryFeatures:
    """Call it on decompositions. Those that share a true target share the work on it."""

    def __init__(self, rate_hz: int, *, version: int = 2) -> None:
        self._settings = version_settings(version)
        self._model = AuditoryModel(rate_hz, self._settings)
        self._target: tuple[Sound, list[Array]] | None = None

    def __call__(self, parts: Decomposition) -> dict[str, float]:
        target, *errors = vars(parts).values()
        check_duration(target.seconds)
        spans = [slice(at, at + _PIECE_FRAMES) for at in range(0, target.frames, _PIECE_FRAMES)]
        if self._target is None or self._target[0] is not target:
            hear = Hearing(self._model, target.channels).envelopes
            self._target = target, [hear(target.samples[s].T, last=s is spans[-1]) for s in spans]
        features = RunningFeatures(self._model, self._settings, target.channels)
        for span, true_heard in zip(spans, self._target[1], strict=True):
            own = np.array([error.samples[span].T for error in errors])
            features.add(target.samples[span].T, own, true_heard, last=span is spans[-1])
        return features.values()
