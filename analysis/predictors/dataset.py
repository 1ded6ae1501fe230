"""Reading measures, and joining them to ratings on trial and condition."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.measures.registry import is_provenance
from analysis.predictors.training import Examples
from analysis.ratings.columns import find_column, sound_columns
from analysis.statistics.scores import averaged
from analysis.tables import BLOCK, is_numeric, numbers, read_grid
from protocols.support.errors import InputError, Notify, counted, listing, refuse, warn
from protocols.support.files import fold
from protocols.support.messages import Message
from stimuli.audio import Array

__all__ = ["read_measures"]

SOUND = ["trial", "condition"]
STUDY = "pooled_study"
"""The column with which `pool_studies` marks the ratings."""
MAX_FEATURES = 100
_NOT_FEATURES = (
    *SOUND,
    "source",
    "mixture",
    "material",
    "doubtful",
    "silent",
    "column 1",
    "unnamed: 0",
)


def _is_feature(column: object) -> bool:
    return fold(str(column)) not in _NOT_FEATURES and not is_provenance(column)


def read_measures(
    path: Path | str, *, encoding: str | None = None, notify: Notify = warn
) -> pd.DataFrame:
    """Reads any table with a row for each sound. Numeric columns become numbers."""
    grid = read_grid(Path(path), encoding=encoding, notify=notify)
    table = grid.table(grid.header_index(), notify).drop(columns=BLOCK)
    table = table.rename(columns=sound_columns(list(table)))
    for column in table:
        if _is_feature(column) and is_numeric(table[column]):
            table[column] = numbers(table[column], grid.path)
    table.attrs["path"] = grid.path
    return table.reset_index(drop=True)


def keyed(measures: pd.DataFrame) -> pd.DataFrame:
    """Indexed by trial and condition, whatever their letter case."""
    path = measures.attrs.get("path")
    index = [
        measures[find_column(list(measures), part, path)].astype(str).map(fold) for part in SOUND
    ]
    table = measures.set_index(pd.MultiIndex.from_arrays(index, names=["_trial", "_condition"]))
    if len(twice := table.index[table.index.duplicated()].unique()):
        raise refuse(
            f"Several rows are for {listing(map('/'.join, twice))}.", "Keep one each.", path
        )
    return table


def joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Joins several tables of measures into one."""
    result = keyed(tables[0])
    for table in map(keyed, tables[1:]):
        shared = set(map(fold, feature_names(table))) & set(map(fold, feature_names(result)))
        if shared and len(table.index.intersection(result.index)):
            cause = f"Another table has {listing(sorted(shared))} for the same sounds."
            raise refuse(cause, "Rename one.", table.attrs.get("path"))
        result = result.combine_first(table)[list(dict.fromkeys([*result, *table]))]
    return result.reset_index(drop=True)


def feature_names(measures: pd.DataFrame, wanted: Sequence[str] = ()) -> tuple[str, ...]:
    numeric = measures.select_dtypes("number").dropna(axis=1, how="all")
    usable = [str(column) for column in numeric if _is_feature(column)]
    path = measures.attrs.get("path")
    names = [find_column(list(map(str, measures)), name, path) for name in wanted] or usable
    if unusable := [name for name in names if name not in usable]:
        raise refuse(f"The column {listing(unusable)} holds no measure.", "Leave it out.", path)
    if not 1 <= len(names) <= MAX_FEATURES:
        remedy = Message("Give 1 to {most}; {@features} chooses among them.", most=MAX_FEATURES)
        raise refuse(f"There are {len(names)} numeric measures.", remedy, path)
    return tuple(dict.fromkeys(names))


@dataclass(frozen=True)
class Dataset:
    """One task's sounds, with `scores` as (sound, listener) from 0 to 1 and NaN where unrated."""

    sounds: pd.DataFrame
    features: pd.DataFrame
    scores: Array
    subjects: tuple[str, ...]
    scale: tuple[float, float]
    trials: Array
    """Each sound's trial as a number."""
    trainable: Array
    studies: Array
    """Each sound's study, as its place in `study_names`."""
    study_names: tuple[str, ...]

    @cached_property
    def is_system(self) -> Array:
        return (self.sounds["role"] == "system").to_numpy()

    def by_study(self, sounds: str) -> list[Array]:
        """Returns a mask of each study's sounds: its "systems", or "all"."""
        wanted = self.is_system | (sounds == "all")
        return [wanted & (self.studies == n) for n in range(len(self.study_names))]

    def examples(self, raw: Array, sounds: Array, listeners: Array) -> Examples:
        """Means weighted by their counts give the same fit as the single ratings."""
        scores = self.scores[:, listeners]
        counts = np.count_nonzero(~np.isnan(scores), axis=1)
        means = np.nansum(scores, axis=1) / np.maximum(counts, 1)
        rows = sounds & self.trainable & (counts > 0)
        return Examples(raw, means, counts.astype(float), self.trials, self.studies)[rows]


def unmatched(
    ratings: pd.DataFrame, measures: pd.DataFrame, features: Sequence[str]
) -> pd.DataFrame:
    """Lists the sounds that cannot be used: `trial, condition, lacks`."""
    rated, measured = keyed(ratings[SOUND].drop_duplicates()), keyed(measures)
    shared = measured[measured.index.isin(rated.index)]
    gaps = shared[list(features)].isna()
    lacks = [listing(gaps.columns[row], most=4) for row in gaps.to_numpy()]
    parts = (
        rated[~rated.index.isin(measured.index)].assign(lacks="measures"),
        measured.loc[~measured.index.isin(rated.index), SOUND].assign(lacks="ratings"),
        shared[SOUND].assign(lacks=lacks)[gaps.any(axis=1)],
    )
    return pd.concat(parts, ignore_index=True)


def make_dataset(
    ratings: pd.DataFrame, measures: pd.DataFrame, features: Sequence[str], *, systems_only: bool
) -> Dataset:
    """Joins the ratings of one task to their measures."""
    low, high = float(ratings["scale_min"].min()), float(ratings["scale_max"].max())
    grid = averaged(ratings).pivot_table("score", [*SOUND, "role"], "subject")
    sounds = keyed(grid.index.to_frame(index=False))
    values = keyed(measures)[list(features)].astype(float).reindex(sounds.index)
    usable = values.notna().all(axis=1).to_numpy()
    sounds, grid = sounds[usable].reset_index(drop=True), grid[usable].dropna(axis=1, how="all")
    is_system = (sounds["role"] == "system").to_numpy()
    names = ratings.groupby("trial")[STUDY].first() if STUDY in ratings else None
    studies = sounds["trial"].map(lambda _: "") if names is None else sounds["trial"].map(names)
    study_names = tuple(ratings[STUDY].unique()) if STUDY in ratings else ("",)
    for name in study_names:
        if name and (count := (is_system & (studies == name)).sum()) < 3:
            own = [t[t["trial"].str.startswith(f"{name}: ")] for t in (ratings, measures)]
            raise _too_few(f"{ratings['task'].iloc[0]} of {name}", count, 3, *own)
        if name and np.ptp(grid[(is_system & (studies == name)).to_numpy()].mean(axis=1)) < 1e-9:
            cause = f"In {name}, all systems have one mean score in {ratings['task'].iloc[0]}."
            raise refuse(cause, "Nothing can be learnt from that study. Leave it out.")
    if is_system.sum() < 6:
        raise _too_few(ratings["task"].iloc[0], is_system.sum(), 6, ratings, measures)
    return Dataset(
        sounds,
        values[usable].reset_index(drop=True),
        (grid.to_numpy() - low) / (high - low),
        tuple(grid.columns),
        (low, high),
        pd.factorize(sounds["trial"])[0],
        is_system | (not systems_only),
        studies.map(study_names.index).to_numpy(int),
        study_names,
    )


def _too_few(
    place: str, count: int, least: int, ratings: pd.DataFrame, measures: pd.DataFrame
) -> InputError:
    return refuse(
        f"In {place}, {counted(count, 'sound')} of systems have both ratings and all measures; "
        f"at least {least} are needed.",
        f"Check that names match: the ratings have {listing(ratings['trial'].unique(), 3)}, "
        f"and the measures {listing(measures['trial'].unique(), 3)}.",
    )
