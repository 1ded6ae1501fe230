"""PESQ, STOI and ESTOI, which the packages `pesq` and `pystoi` compute on mono speech."""

import threading
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from analysis.measures.declaration import Batch, Column, Measure, Measured
from stimuli.audio import Sound

_PESQ_RATE_HZ = 16_000
# Its C code has room for 50 utterances, each of 0.4 s or more with its pause, and crashes on more.
_PESQ_SECONDS = (0.25, 20)
_STOI_RATE_HZ = 10_000
# Its memory grows by 200 MB for each minute.
_STOI_SECONDS = (0.4, 120)
_STOI_GAVE_UP = 1e-5
# Both packages use state that the whole process shares.
_ONE_AT_A_TIME = threading.Lock()


def _in_mono(
    name: str, score: Callable[[Sound, Sound], Measured], batch: Batch
) -> Iterator[Measured]:
    for pair in batch.pairs:
        target, estimate = (s.with_samples(s.samples.mean(axis=1, keepdims=True)) for s in pair)
        if target.is_silent or estimate.is_silent:
            yield Measured(notes=[f"The channels cancel in mono, so there is no {name}."])
            continue
        result = score(target, estimate)
        if result.values and pair[0].channels > 1:
            result.notes.insert(0, f"For {name}, the sounds were mixed down to mono.")
        yield result


def _resampling(name: str, sound: Sound, rate_hz: int) -> list[str]:
    note = f"For {name}, the sounds were resampled to {rate_hz} Hz."
    return [] if sound.rate_hz == rate_hz else [note]


def _wrong_length(name: str, sound: Sound, least_s: float, most_s: float) -> str:
    fault = "short" if sound.seconds < least_s else "long" if sound.seconds > most_s else ""
    return f"It is too {fault} for {name}, which takes {least_s} to {most_s} s." if fault else ""


def _pesq(target: Sound, estimate: Sound) -> Measured:
    from pesq import NoUtterancesError, pesq

    if misfit := _wrong_length("pesq", target, *_PESQ_SECONDS):
        return Measured(notes=[misfit])
    true, own = (sound.resampled(_PESQ_RATE_HZ).samples[:, 0] for sound in (target, estimate))
    try:
        with _ONE_AT_A_TIME:
            value = pesq(_PESQ_RATE_HZ, true, own, "wb")
    except NoUtterancesError:
        return Measured(notes=["No speech was found in the target, so there is no pesq."])
    return Measured({"pesq": value}, _resampling("pesq", target, _PESQ_RATE_HZ))


def _stoi(target: Sound, estimate: Sound) -> Measured:
    from pystoi import stoi

    if misfit := _wrong_length("stoi", target, *_STOI_SECONDS):
        return Measured(notes=[misfit])
    score = partial(stoi, target.samples[:, 0], estimate.samples[:, 0], target.rate_hz)
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Not enough STFT frames")
        # ESTOI adds noise from the global generator, which decides where an estimate falls silent.
        state = np.random.get_state()  # noqa: NPY002
        np.random.seed(0)  # noqa: NPY002
        try:
            values = {"stoi": score(), "estoi": score(extended=True)}
        finally:
            np.random.set_state(state)  # noqa: NPY002
    if values["stoi"] == _STOI_GAVE_UP:
        note = f"Under {_STOI_SECONDS[0]} s of speech was found in the target, so there is no stoi."
        return Measured(notes=[note])
    return Measured(values, _resampling("stoi", target, _STOI_RATE_HZ))


PESQ = Measure(
    name="pesq",
    title="PESQ, for speech",
    columns=[Column("pesq", "MOS", "higher", title="PESQ")],
    compute=partial(_in_mono, "pesq", _pesq),
    citation="Rix, Beerends, Hollier and Hekstra (2001); wide band, ITU-T P.862.2",
    works=("rix2001",),
    default=False,
    needs_module="pesq",
    extra="pesq",
    cost_s=1,
)
STOI = Measure(
    name="stoi",
    title="STOI, for speech",
    columns=[
        Column("stoi", "", "higher", title="STOI"),
        Column("estoi", "", "higher", title="ESTOI"),
    ],
    compute=partial(_in_mono, "stoi", _stoi),
    citation="Taal, Hendriks, Heusdens and Jensen (2011); for ESTOI, Jensen and Taal (2016)",
    works=("taal2011", "jensen2016"),
    default=False,
    needs_module="pystoi",
    extra="stoi",
    cost_s=2,
)
