"""Fullness and bleedless: what an estimate lacks, and what it adds, in a mel spectrogram in dB.

Each is 100 / (1 + d), where d is the mean difference over the cells in which the estimate is
weaker, or stronger, than its target.
"""

import math
from collections.abc import Iterator

import numpy as np

from analysis.measures.declaration import ESTIMATE_IS_SILENT, Batch, Column, Measure, Measured
from analysis.measures.spectrogram import magnitudes
from stimuli.audio import Array, Sound

_SIZE, _HOP, _BANDS = 4096, 1024, 512
_RANGE_DB = 80
_LEAST_MAGNITUDE = 1e-10


def _mel_bands(rate_hz: int) -> Array:
    """Returns triangles of unit area as (band, frequency), on Slaney's mel scale."""
    # It has 15 even steps up to 1 kHz, and then 27 for each factor of 6.4.
    mels = np.linspace(0, 15 + 27 * math.log(rate_hz / 2000, 6.4), _BANDS + 2)
    edges_hz = 1000 * np.where(mels < 15, mels / 15, 6.4 ** ((mels - 15) / 27))
    corners = zip(edges_hz, edges_hz[1:], edges_hz[2:], strict=False)
    bins_hz = np.fft.rfftfreq(_SIZE, 1 / rate_hz)
    return np.array([np.interp(bins_hz, hz, [0, 2 / (hz[2] - hz[0]), 0]) for hz in corners])


def _levels_db(sound: Sound) -> Array:
    """Returns the mel spectrogram of all channels, down to 80 dB under its own highest cell."""
    from scipy.sparse import csr_array

    bands = csr_array(_mel_bands(sound.rate_hz).astype(np.float32))
    mel = np.hstack(
        [
            bands @ block.T
            for channel in sound.samples.T
            for block in magnitudes(channel, size=_SIZE, hop=_HOP, window=_SIZE, padding="constant")
        ]
    )
    np.maximum(mel, max(_LEAST_MAGNITUDE, mel.max() * 10 ** (-_RANGE_DB / 20)), out=mel)
    return 20 * np.log10(mel, out=mel)


def _score(differences_db: Array) -> float:
    return 100 / (1 + abs(differences_db.mean(dtype=float))) if differences_db.size else 100


def _compute(batch: Batch) -> Iterator[Measured]:
    for target, estimate in batch.pairs:
        excess = _levels_db(estimate) - _levels_db(target)
        fullness, bleedless = _score(excess[excess < 0]), _score(excess[excess > 0])
        if estimate.is_silent:
            # Silence would get the best bleedless score that there is.
            yield Measured({"fullness": fullness, "bleedless": math.nan}, [ESTIMATE_IS_SILENT])
        else:
            yield Measured({"fullness": fullness, "bleedless": bleedless})


FULLNESS = Measure(
    name="fullness",
    title="Fullness and bleedless",
    columns=[Column("fullness", "points", "higher"), Column("bleedless", "points", "higher")],
    compute=_compute,
    citation="MVSEP's leaderboards (mvsep.com/faq); Solovyev, Stempkovskiy and Habruseva (2023)",
    works=("solovyev2023",),
    default=False,
    takes_silence=True,
    cost_s=0.4,
)
