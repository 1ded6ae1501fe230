"""Learning an oracle's parameters on true sources, and applying them to a mixture."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import ValidationError

from protocols.study.model import OracleSettings
from protocols.support.errors import refuse
from stimuli.audio import Array, Sound
from stimuli.dsp.fitting import SAMPLES_PER_WEIGHT
from stimuli.dsp.mdct import Mdct
from stimuli.dsp.stft import Stft
from stimuli.oracles import inversion
from stimuli.oracles.masks import best_masks

__all__ = ["Oracle", "learn_oracle", "mixture_of", "oracle_settings", "sdr_db", "separate"]

MAX_FILTER_WEIGHTS = 32_768
MAX_COEFFICIENTS = 1e9
_SEGMENT_FRAMES = 1 << 16


def oracle_settings(kind: str, **options: Any) -> OracleSettings:
    """Like `OracleSettings`, with errors worded for a user."""
    try:
        return OracleSettings.model_validate({"kind": kind, **options})
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ").replace("Input", "It").rstrip(".")
        raise refuse(f"{cause}.", place=".".join(map(str, first["loc"]))) from None


def _transform(settings: OracleSettings) -> Mdct | Stft:
    if settings.domain == "mdct":
        return Mdct(settings.length)
    return Stft(settings.length, settings.overcompleteness)


def mixture_of(sources: Sequence[Sound]) -> Sound:
    """The sum of the sources, in double precision."""
    if len({(source.rate_hz, *source.samples.shape) for source in sources}) != 1:
        raise ValueError("The sources must have one rate, length and number of channels.")
    total = np.zeros(sources[0].samples.shape)
    for source in sources:
        total += source.samples
    return sources[0].with_samples(total)


def sdr_db(sources: Sequence[Sound], estimates: Sequence[Sound]) -> float:
    """Equation 7, over all the sources given. NaN where they and their estimates are silent."""
    pairs = list(zip(sources, estimates, strict=True))
    wanted = np.sum([np.square(s.samples, dtype=float).sum() for s, _ in pairs])
    error = np.sum([np.square(e.samples - s.samples, dtype=float).sum() for s, e in pairs])
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(10 * np.log10(wanted / error))


@dataclass(frozen=True, eq=False)
class Oracle:
    settings: OracleSettings
    parameters: Array
    """Filters, masks, or indices of activity patterns."""
    mixing: Array | None
    rate_hz: int
    frames: int
    channels: int

    def separate(self, mixture: Sound) -> list[Sound]:
        """An estimate of each source. Only filters apply to a mixture of another length."""
        frames = mixture.frames if self.settings.kind == "filter" else self.frames
        own = (self.rate_hz, frames, self.channels)
        if (theirs := (mixture.rate_hz, mixture.frames, mixture.channels)) != own:
            cause = f"The mixture's rate, frames and channels are {theirs}, and the oracle's {own}."
            raise refuse(cause, "Make them alike.")
        if self.settings.domain == "time":
            from stimuli.oracles.filters import apply_filters

            return [
                mixture.with_samples(apply_filters(w, mixture.samples)) for w in self.parameters
            ]
        return self._from_coefficients(mixture, _transform(self.settings).forward(mixture.samples))

    def _from_coefficients(self, mixture: Sound, mixed: Array) -> list[Sound]:
        inverse = _transform(self.settings).inverse
        return [mixture.with_samples(inverse(each, mixture.frames)) for each in self._images(mixed)]

    def _images(self, mixture: Array) -> Iterator[Array]:
        if self.mixing is not None:
            patterns = inversion.activity_patterns(
                self.mixing.shape[2], self.settings.active, self.settings.at_most
            )
            return inversion.inverted(mixture, self.mixing, patterns, self.parameters)
        if self.settings.kind == "filter":
            return ((mixture.transpose(1, 0, 2) @ w).transpose(1, 0, 2) for w in self.parameters)
        return (mask * mixture for mask in self.parameters)


def overfitting(settings: OracleSettings, mixture: Sound) -> str:
    """A warning where filters have so many weights that they would fit anything; else ""."""
    weights = settings.length * mixture.channels
    if settings.domain != "time" or mixture.frames >= SAMPLES_PER_WEIGHT * weights:
        return ""
    return (
        f"Filters of {settings.length:,} taps have {weights:,} weights for {mixture.frames:,} "
        "samples, so their SDR says little about separation."
    )


def _check(sources: Sequence[Sound], settings: OracleSettings, mixing: Array | None) -> None:
    if len(sources) < 2:
        raise refuse("An oracle needs at least two sources.", "Give all that are in the mixture.")
    channels = sources[0].channels
    if settings.domain == "time" and channels * settings.length > MAX_FILTER_WEIGHTS:
        most = MAX_FILTER_WEIGHTS // channels
        raise refuse(f"The limit is {most} taps.", "Use fewer, or filter per bin of the STFT.")
    redundancy = settings.overcompleteness if settings.domain == "stft" else 1
    if len(sources) * sources[0].samples.size * redundancy > MAX_COEFFICIENTS:
        raise refuse("The sources have over a billion coefficients.", "Use an excerpt.")
    if mixing is None:
        return
    if settings.kind != "inversion" or mixing.ndim != (3 if settings.convolutive else 2):
        raise refuse("Mixing is for inversion: gains, or filters if it is convolutive.")
    if mixing.shape[-2:] != (channels, len(sources)) or not np.isfinite(mixing).all():
        raise refuse(
            f"The mixing has the shape {mixing.shape}.",
            f"It needs a finite value for each of {channels} channels and {len(sources)} sources.",
        )


def learn_oracle(
    sources: Sequence[Sound], settings: OracleSettings, *, mixing: Array | None = None
) -> Oracle:
    """The parameters that bring the sum of `sources` closest to each of them.

    `mixing` is (channel, source), or (tap, channel, source) if convolutive. Without it, inversion
    estimates it from the sources.
    """
    return _learn(sources, settings, mixing)[0]


def _learn(
    sources: Sequence[Sound], settings: OracleSettings, mixing: Array | None
) -> tuple[Oracle, Sound, Array | None]:
    """The oracle, the mixture, and its coefficients if it was transformed."""
    _check(sources, settings, mixing)
    patterns = []
    if settings.kind == "inversion":
        patterns = inversion.activity_patterns(len(sources), settings.active, settings.at_most)
    mixture = mixture_of(sources)
    shape = (mixture.rate_hz, mixture.frames, mixture.channels)
    if settings.kind == "filter":
        # The solver's compiler is slow to load, and only filters need it.
        from stimuli.oracles import filters

        if settings.domain == "time":
            samples = (source.samples for source in sources)
            parameters = filters.best_filters(mixture.samples, samples, settings.length)
            return Oracle(settings, parameters, None, *shape), mixture, None
    transform = _transform(settings)
    mixed = transform.forward(mixture.samples)

    def each() -> Iterator[Array]:
        return (transform.forward(source.samples) for source in sources)

    if settings.kind == "filter":
        parameters = filters.best_bin_filters(mixed, each())
    elif settings.kind != "inversion":
        parameters = best_masks(settings.kind, mixed, each(), per_channel=settings.per_channel)
    else:
        if mixing is None:
            columns = [
                inversion.estimated_column(s, convolutive=settings.convolutive) for s in each()
            ]
            mixing = np.stack(columns, axis=2)
        else:
            mixing = inversion.given_mixing(mixing.astype(float), settings.length)
        parameters = inversion.best_patterns(mixed, each(), mixing, patterns)
    return Oracle(settings, parameters, mixing, *shape), mixture, mixed


def _separate_whole(
    sources: Sequence[Sound], settings: OracleSettings, mixing: Array | None
) -> list[Sound]:
    oracle, mixture, mixed = _learn(sources, settings, mixing)
    return oracle.separate(mixture) if mixed is None else oracle._from_coefficients(mixture, mixed)


def separate(
    sources: Sequence[Sound], settings: OracleSettings, *, mixing: Array | None = None
) -> list[Sound]:
    """Each source's oracle estimate from their own mixture."""
    if settings.kind in ("filter", "inversion") or len({s.frames for s in sources}) != 1:
        return _separate_whole(sources, settings, mixing)
    # A mask depends only on the windows around it, so segments give the same in little memory.
    hop = _transform(settings).hop
    margin = hop * -(-settings.length // hop)
    step = hop * max(_SEGMENT_FRAMES // hop, 8 * margin // hop)
    results = np.empty((len(sources), *sources[0].samples.shape))
    for start in range(0, sources[0].frames, step):
        lead = min(start, margin)
        parts = [s.with_samples(s.samples[start - lead : start + step + margin]) for s in sources]
        estimates = _separate_whole(parts, settings, mixing)
        for result, estimate in zip(results, estimates, strict=True):
            result[start : start + step] = estimate.samples[lead : lead + step]
    return [sources[0].with_samples(result) for result in results]
