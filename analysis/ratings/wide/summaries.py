"""Finding the columns that were computed from others in their row, by their values alone."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.ratings.patterns import SEPARATOR
from analysis.ratings.vocabulary import kind_by_name

Floats = NDArray[np.float64]

_MOST_ROWS = 60
_ALL_RUNS_UP_TO = 12
_MOST_GROUPS = 300
_SURE = 1e-6
_POSSIBLE = 0.02
_SYMMETRIC = ("median", "lowest", "highest", "difference", "range")


@dataclass(frozen=True)
class Summary:
    column: int
    statistic: str
    group: tuple[int, ...]
    chance: float
    """The probability that ratings would agree so in every row."""

    @property
    def is_sure(self) -> bool:
        """Ratings can themselves be the highest of others, or an end of their interval."""
        is_an_end = self.statistic == "interval" and len(self.group) == 2
        return self.chance < _SURE and self.statistic not in _SYMMETRIC and not is_an_end


def summaries(values: pd.DataFrame) -> dict[str, Summary]:
    rows = np.unique(np.linspace(0, len(values) - 1, _MOST_ROWS).astype(int))
    cells = values.to_numpy(float)[rows]
    cells[~np.isfinite(cells)] = np.nan
    tolerance = np.array([_rounding(column) for column in cells.T])
    named = {i for i, name in enumerate(values) if kind_by_name(name) == ("a summary", True)}
    matches = []
    with warnings.catch_warnings():
        # Rows and groups may be empty.
        warnings.simplefilter("ignore", RuntimeWarning)
        for group in _groups(list(values.columns), tolerance):
            if not named & set(group):
                # Many small groups are tried, and few large ones.
                limit = _POSSIBLE * (10 if 2 * len(group) > len(tolerance) - len(named) else 1)
                matches += [m for m in _matches(cells, group, tolerance) if m.chance < limit]
    # A rating is a sum less the other ratings, but no summary of it.
    sure = {match.column for match in matches if match.is_sure}
    found: dict[str, Summary] = {}
    for match in sorted(matches, key=lambda match: (not match.is_sure, match.chance)):
        if match.is_sure or not sure & set(match.group):
            found.setdefault(values.columns[match.column], match)
    return found


def _rounding(column: Floats) -> float:
    """Returns half of the last decimal place."""
    known = column[~np.isnan(column)]
    places = next((n for n in range(6) if np.allclose(known, known.round(n), 0, 1e-9)), 6)
    return 0.5 * 10.0**-places + 1e-9


def _groups(names: list[str], tolerance: Floats) -> list[tuple[int, ...]]:
    """Lists runs of neighbours, columns that are rounded alike, and those that share a word."""
    count = len(names)
    reach = count if count <= _ALL_RUNS_UP_TO else 6
    groups = [
        tuple(range(start, stop))
        for start in range(min(reach, count))
        for stop in range(max(0, count - reach), count + 1)
    ]
    alike = defaultdict(list)
    for index, name in enumerate(names):
        for key in {*SEPARATOR.split(name), re.sub(r"\d+", "#", name), str(tolerance[index])}:
            alike[key].append(index)
    for key in sorted(alike, key=lambda key: (-len(alike[key]), key)):
        groups += [tuple(alike[key]), tuple(alike[key][:-1]), tuple(alike[key][1:])]
    return [group for group in dict.fromkeys(groups) if len(group) > 1][:_MOST_GROUPS]


def _statistics(members: Floats) -> Iterator[tuple[str, Floats, bool]]:
    """Yields each statistic's name, the columns to combine, and whether to fit their weights."""
    from scipy.special import stdtrit

    count = np.isfinite(members).sum(axis=1).astype(float)
    mean, sd = np.nanmean(members, axis=1), np.nanstd(members, axis=1, ddof=1)
    errors = [sd, sd / np.sqrt(count), stdtrit(count - 1, 0.975) * sd / np.sqrt(count)]
    errors.append(sd * np.sqrt(1 - 1 / count))
    exact = {
        "mean": mean,
        "sum": mean * count,
        "count": count,
        "median": np.nanmedian(members, axis=1),
        "lowest": np.nanmin(members, axis=1),
        "highest": np.nanmax(members, axis=1),
    }
    if members.shape[1] == 2:
        exact["difference"] = members[:, 0] - members[:, 1]
    exact["range"] = exact["highest"] - exact["lowest"]
    for name, statistic in exact.items():
        yield name, statistic[:, None], False
    yield "rescaled mean", np.c_[mean, np.ones(len(mean))], True
    for spread in errors[: 1 if np.ptp(count) == 0 else None]:
        yield "spread", spread[:, None], True
        yield "variance", spread[:, None] ** 2, True
        yield "interval", np.c_[mean, spread], True


def _matches(cells: Floats, group: tuple[int, ...], tolerance: Floats) -> Iterator[Summary]:
    """Yields the columns that agree with a statistic of the group in every row."""
    members = cells[:, group]
    # People leave a summary of a single rating empty.
    has_several = np.isfinite(members).sum(axis=1) > 1
    is_outside = np.ones(cells.shape[1], bool)
    is_outside[list(group)] = False
    for statistic, terms, is_fitted in _statistics(members):
        rows = np.isfinite(terms).all(axis=1) & has_several
        free_rows = rows.sum() - (terms.shape[1] if is_fitted else 0)
        if free_rows < 2:
            continue
        terms, found = terms[rows], cells[rows]
        expected = terms @ (np.linalg.pinv(terms) @ found) if is_fitted else terms
        # The fit itself is off by a part of the rounding.
        allowed = tolerance * (1.6 if is_fitted else 1)
        agree = abs(found - expected) <= allowed
        for column in np.flatnonzero(agree.all(axis=0) & is_outside):
            # A fit comes within the rounding of any column that hardly varies.
            is_telling = not is_fitted or found[:, column].std() > 2 * tolerance[column]
            if is_telling and np.ptp(found[:, column]) > 0:
                own = found[:, [column]]
                like_members = np.mean(abs(members[rows] - own) <= tolerance[column])
                predicted = expected[:, column if is_fitted else 0]
                like_other_rows = np.mean(abs(own - predicted) <= allowed[column])
                chance = max(like_members, like_other_rows) ** free_rows
                yield Summary(int(column), statistic, group, float(chance))
