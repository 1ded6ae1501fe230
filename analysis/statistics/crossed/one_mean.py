"""The mean of values that listeners gave on items: value ~ 1 + (1|listener) + (1|item).

The values are one condition's scores, or the differences between two (Judd, Westfall and Kenny
2017). Nothing is assumed of any other condition.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from analysis.statistics.crossed.contrasts import Pairs
from analysis.statistics.crossed.model import CrossedModel, one_thread
from stimuli.audio import Array

NO_SPREAD = 1e-9
_ALONE = Pairs(np.array([0]))


@dataclass(frozen=True)
class Estimate:
    """A value, with its standard error and degrees of freedom where those are known."""

    value: float
    se: float = np.nan
    df: float = np.nan

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, self.se, self.df)


def p_values(value: Array, se: Array, df: Array) -> Array:
    """Two-sided, against 0. Where nothing varies there is no t, and the sign test is exact."""
    value, se, df = (np.asarray(each, float) for each in (value, se, df))
    t = abs(value) / np.where(se > NO_SPREAD, se, np.nan)
    signs = np.where(abs(value) > NO_SPREAD, 0.5**df, 1.0)
    return np.where(se <= NO_SPREAD, signs, 2 * stats.t.sf(t, df))


class OneMean:
    """`listeners` and `items` are whole numbers. The values that share both are averaged."""

    def __init__(self, listeners: Array, items: Array, values: Array) -> None:
        rows, columns = (np.unique(each, return_inverse=True)[1] for each in (listeners, items))
        self.listeners, self.items = int(rows.max()) + 1, int(columns.max()) + 1
        self._cells, places = np.unique(rows * self.items + columns, return_inverse=True)
        self._values = np.bincount(places, values) / np.bincount(places)
        self._is_complete = len(self._cells) == self.listeners * self.items
        self._mean = float(self._values.mean())

    @cached_property
    def _model(self) -> CrossedModel:
        listeners, items = np.divmod(self._cells, self.items)
        columns = {"subject": listeners, "trial": items, "condition": 0, "score": self._values}
        return CrossedModel(pd.DataFrame(columns))

    def in_general(self) -> Estimate:
        """For new listeners and new items, by REML and with Satterthwaite's df."""
        fewest = min(self.listeners, self.items)
        if fewest < 2:
            return Estimate(self._mean if self._is_complete else self._model.means[0])
        if np.ptp(self._values) <= NO_SPREAD:
            return Estimate(self._mean, 0.0, fewest - 1.0)
        if self._is_complete:
            return _from_mean_squares(self._values.reshape(self.listeners, self.items))
        if not (fit := self._model.fit):
            return Estimate(self._mean)
        with one_thread():
            return Estimate(fit.estimates[0], *np.ravel(fit.errors(_ALONE)))

    def on_these_items(self) -> Estimate:
        """For new listeners alone. On a complete table it is Student's t on their means."""
        if self.listeners < 2:
            return Estimate(self._mean)
        if np.ptp(self._values) <= NO_SPREAD:
            return Estimate(self._mean, 0.0, self.listeners - 1.0)
        if self._is_complete:
            means = self._values.reshape(self.listeners, self.items).mean(axis=1)
            return Estimate(self._mean, means.std(ddof=1) / len(means) ** 0.5, len(means) - 1.0)
        return Estimate(self._model.means[0], *np.ravel(self._model.errors_on_these_trials(_ALONE)))


def _from_mean_squares(table: Array) -> Estimate:
    (listeners, items), mean = table.shape, table.mean()
    rows, columns = table.mean(axis=1, keepdims=True) - mean, table.mean(axis=0) - mean
    total, df = combined_squares(
        items * (rows**2).sum() / (listeners - 1),
        listeners * (columns**2).sum() / (items - 1),
        ((table - mean - rows - columns) ** 2).sum() / (listeners - 1) / (items - 1),
        shape=(listeners, items),
    )
    return Estimate(mean, float(total / table.size) ** 0.5, float(df))


def combined_squares(*squares: Array, shape: tuple[int, int]) -> tuple[Array, Array]:
    """A complete table's size times the variance of its mean, and Satterthwaite's df.

    This is REML in closed form: a mean square that is below the residual one is pooled with it.

    Args:
        squares: The mean squares of the listeners, of the items and of the residual.
        shape: The numbers of listeners and of items.
    """
    (first, second, left), (first_df, second_df) = squares, np.array(shape, float) - 1
    left_df, is_less = first_df * second_df, first < second
    total = parts = kept = np.zeros(np.shape(left))
    for is_first in (is_less, ~is_less):
        square, df = np.where(is_first, first, second), np.where(is_first, first_df, second_df)
        stays = square > left
        total, parts, kept = total + stays * square, parts + stays * square**2 / df, kept + stays
        left = np.where(stays, left, (left * left_df + square * df) / (left_df + df))
        left_df = left_df + ~stays * df
    rest = (1 - kept) * left
    return total + rest, (total + rest) ** 2 / (parts + rest**2 / left_df)
