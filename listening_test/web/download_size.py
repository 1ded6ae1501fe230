"""How much a listener in a browser downloads, estimated without converting the whole study."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from listening_test.web.delivery import SEAL_BYTES
from listening_test.web.encoding import OUTLINE_BYTES, as_flac
from listening_test.web.parcels import Parcel, needs_of
from listening_test.web.sounds import served_rate_hz
from protocols.record import Sitting
from protocols.sitting.plan import make_plan
from protocols.visit import HEADPHONE_TRIALS
from stimuli.audio import Sound
from stimuli.huggins import huggins_bursts
from stimuli.preparation.manifest import PreparedSound, PreparedStudy

_TRIED_TRIALS = 6
# FLAC compresses each block of so many frames alone, so a sample of them stands for all.
_BLOCK_FRAMES, _TRIED_BLOCKS = 4096, 16


def download_mb(prepared: PreparedStudy) -> float:
    """Returns the megabytes of sound that one listener of a `prepared` study fetches."""
    rate_hz, web = served_rate_hz(prepared), prepared.study.web
    parcels = _parcels_by_trial(prepared)

    def bulk(name: str) -> float:
        trial = prepared.trials[name]
        sounds = sum(parcel.kind != "outline" for parcel in parcels[name])
        return sounds * trial.channels * trial.frames / trial.rate_hz

    # Small and large trials are both among those that are tried.
    tried = sorted(parcels, key=bulk)[:: -(-len(parcels) // _TRIED_TRIALS)]
    total = sum(_trial_bytes(prepared, name, parcels[name], rate_hz) for name in tried)
    total *= sum(map(bulk, parcels)) / sum(map(bulk, tried))
    if web.headphone_check:
        noises = huggins_bursts(0, rate_hz, np.random.default_rng(0))
        total += HEADPHONE_TRIALS * _flac_bytes(noises, web.bit_depth)
    return total / 1e6


def download_line(prepared: PreparedStudy) -> str:
    """Returns the sentence in which commands state the megabytes of a `prepared` study."""
    size_mb = download_mb(prepared)
    amount = f"{size_mb:,.0f}" if size_mb >= 10 else f"{size_mb:.2g}"
    return f"In a browser, a listener downloads about {amount} MB."


def _parcels_by_trial(prepared: PreparedStudy) -> dict[str, set[Parcel]]:
    study, parcels = prepared.study, defaultdict[str, set[Parcel]](set)
    pages, trials = make_plan(study, study.seed), {trial.name: trial for trial in study.trials}
    sitting = Sitting("", "", study.seed, True, "", study, pages, {}, Path())
    for page in pages:
        for lineup in page.lineups:
            needs = needs_of(sitting, page, lineup, trials[lineup.trial], prepared)
            parcels[lineup.trial] |= {*needs.open, *needs.slots}
    return parcels


def _trial_bytes(prepared: PreparedStudy, name: str, parcels: set[Parcel], rate_hz: int) -> float:
    trial, bits = prepared.trials[name], prepared.study.web.bit_depth

    def size(sound: PreparedSound) -> float:
        return _flac_bytes(prepared.load(trial, sound).resampled(rate_hz), bits)

    hidden = max(map(size, trial.conditions.values())) + SEAL_BYTES
    fixed = {"hidden": hidden, "partner": hidden, "outline": OUTLINE_BYTES}
    return sum(fixed.get(own.kind) or size(own.sound(prepared)) for own in parcels)


def _flac_bytes(sound: Sound, bits: int) -> float:
    count = sound.frames // _BLOCK_FRAMES
    if count <= _TRIED_BLOCKS:
        return len(as_flac(sound, bits))
    blocks = sound.samples[: count * _BLOCK_FRAMES].reshape(count, _BLOCK_FRAMES, -1)
    chosen = blocks[(2 * np.arange(_TRIED_BLOCKS) + 1) * count // (2 * _TRIED_BLOCKS)]
    sample = Sound(np.concatenate(chosen), sound.rate_hz)
    return len(as_flac(sample, bits)) * sound.frames / sample.frames
