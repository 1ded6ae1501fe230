"""Fitting a model of choices, and testing its contrasts in both scopes."""

import numpy as np
import pandas as pd
from scipy import optimize, stats
from scipy.special import expit

from analysis.statistics.choices.logit import Logit
from analysis.statistics.crossed.model import MIN_LISTENERS, MIN_TRIALS
from analysis.statistics.inference import half_width
from stimuli.audio import Array

SCOPES = {"": False, "_general": True}
"""The endings of the columns that hold on these trials alone, and for new material."""


def _is_separated(design: Array, scores: Array) -> bool:
    """Whether some direction fits ever better without end, so that no plain estimate is finite."""
    signed = np.unique(np.r_[design[scores > 0], -design[scores < 1]], axis=0)
    best = optimize.linprog(-signed.sum(axis=0), -signed, np.zeros(len(signed)), bounds=(-1, 1))
    return bool(best.fun < -1e-7)


def fitted(design: Array, choices: pd.DataFrame) -> tuple[Logit, bool]:
    is_separated = _is_separated(design, choices["score"].to_numpy())
    return Logit(design, choices, reduces_bias=is_separated), is_separated


def tested(model: Logit | None, contrasts: Array, is_thin: Array) -> dict[str, Array]:
    """`is_thin` is (scope, contrast): too few listeners, and too few listeners or materials."""
    unknown = np.full(len(contrasts), np.nan)
    values = contrasts @ model.estimates if model else unknown
    columns = {"value": values}
    for (ending, general), thin in zip(SCOPES.items(), is_thin, strict=True):
        errors = model.errors(contrasts, general=general) if model else (unknown, unknown)
        se, df = np.where(thin, np.nan, errors)
        t, width = abs(values) / np.maximum(se, 1e-9), half_width(se, df)
        own = {"se": se, "df": df, "p": 2 * stats.t.sf(t.round(9), df)}
        own |= {"ci_low": values - width, "ci_high": values + width}
        columns |= {name + ending: column for name, column in own.items()}
    return columns


def too_few(listeners: Array | int, materials: Array | int) -> Array:
    panels, items = np.atleast_1d(listeners, materials)
    return np.array([panels < 2, (panels < MIN_LISTENERS) | (items < MIN_TRIALS)])


def as_shares(columns: dict[str, Array]) -> dict[str, float]:
    kept = [name for name in columns if name.startswith(("ci_", "p"))]
    return {n: float((expit(columns[n]) if n.startswith("ci_") else columns[n])[0]) for n in kept}
