"""Which systems' measures differ, by paired tests over materials. See docs/comparing.md."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from analysis.comparison.directions import described
from analysis.comparison.read import ALL_SOURCES, MEDIAN, SOUND
from analysis.measures.declaration import Column
from analysis.ratings.columns import plain
from analysis.statistics.crossed.one_mean import p_values
from analysis.statistics.inference import half_width, hochberg
from analysis.statistics.scores import ALPHA
from protocols.support.errors import Notify, counted, listing, refuse, suggestion, warn
from protocols.support.files import fold
from protocols.support.messages import Message, sentences
from stimuli.layouts.names import ACCOMPANIMENT

MAX_SYSTEMS = 200
FAULTS = ("absent", "failed", "silent", "infinite", "doubtful")
"""What is counted of each system's sounds. The first three are its failures."""


@dataclass(frozen=True)
class Comparison:
    """The result of `compare_systems`. docs/comparing.md describes the tables."""

    summary: pd.DataFrame
    comparisons: pd.DataFrame
    materials: pd.DataFrame
    """The values that were tested: a row for each measure, source, system and material."""
    measures: Mapping[str, Column]
    """The unit and the direction of each measure."""
    pooled: Sequence[str] = ()
    """The sources whose mean is the source "all"."""


def compare_systems(
    scores: pd.DataFrame,
    *,
    measures: Sequence[str] = (),
    higher: Sequence[str] = (),
    lower: Sequence[str] = (),
    shared_only: bool = False,
    notify: Notify = warn,
) -> Comparison:
    """Summarises each system, and tests every pair, for each measure and source.

    Args:
        scores: The table that `read_scores` gives.
        measures: Those to compare. By default, all whose better direction is known.
        higher: Further measures of which more is better.
        lower: Further measures of which less is better.
        shared_only: Takes only the sounds for which every system has a row.
        notify: Is told what was left out.
    """
    if (count := scores["condition"].nunique()) > MAX_SYSTEMS:
        raise refuse(f"There are {count:,} systems; the limit is {MAX_SYSTEMS}.", "Leave some out.")
    columns, groups = _chosen(scores, measures, higher, lower, notify), scores.groupby("measure")
    tables: list[tuple[pd.DataFrame, ...]] = []
    lacking: dict[str, list[str]] = {}
    pooled = _pooled(list(scores["source"].unique()))
    for measure, column in columns.items():
        rows, sign = groups.get_group(measure), 1 if column.better == "higher" else -1
        if apart := listing(
            sorted(set(scores["condition"].unique()) - set(rows["condition"].unique()))
        ):
            lacking.setdefault(apart, []).append(measure)
        if sources := dict(_by_source(rows, sign, shared_only, pooled)):
            tables.append(tuple(t.assign(measure=measure) for t in _tables(sources, sign)))
        else:
            notify(f"{measure} is left out, as no system has a finite value of it.")
    for systems, names in lacking.items():
        words = "The tables of {systems} lack {names}, so that is compared without them."
        if any(name.endswith(MEDIAN) for name in names):
            words += " For medians over frames as museval has them, measure with {@frames:1}."
        notify(Message(words, systems=systems, names=listing(names)))
    if not tables:
        raise refuse("No measure has a finite value.", "Check the tables.")
    summary, comparisons, materials = (
        pd.concat(own).set_index(["measure", "source"]).reset_index()
        for own in zip(*tables, strict=True)
    )
    columns = {measure: columns[measure] for measure in summary["measure"].unique()}
    return Comparison(summary, comparisons, materials, columns, pooled)


def _pooled(sources: list[str]) -> list[str]:
    """Beside its own stems, the accompaniment would count them twice."""
    stems = [source for source in sources if fold(source) != ACCOMPANIMENT]
    if len(sources) < 2 or ALL_SOURCES in sources:
        return []
    return stems if len(stems) > 2 else sources


def _chosen(
    scores: pd.DataFrame,
    wanted: Sequence[str],
    higher: Sequence[str],
    lower: Sequence[str],
    notify: Notify,
) -> dict[str, Column]:
    present = list(scores["measure"].unique())
    for name in (*wanted, *higher, *lower):
        if not {plain(name), plain(name + MEDIAN)} & set(map(plain, present)):
            raise refuse(f"No table has the measure {name!r}.", suggestion(name, present, 30))
    by_sound = scores.groupby(["measure", *SOUND], sort=False)["value"]
    # One that is the same for every system, such as the input's SNR, describes the sounds.
    differs = (by_sound.max() > by_sound.min()).groupby("measure").any()
    systems = scores.groupby("measure")["condition"].nunique()
    present.sort(key=lambda name: (not differs[name], -systems[name]))
    names = [
        m
        for name in wanted
        for m in present
        if plain(name) in (plain(m), plain(m.removesuffix(MEDIAN)))
    ]
    stated = scores.reindex(columns=["measure", "better"]).drop_duplicates().dropna()
    better = {measure: way for measure, way in stated.itertuples(index=False) if way}
    columns = described(dict.fromkeys(names or present), higher, lower, better)
    if unknown := [name for name in names or present if name not in columns]:
        cause = f"It is not known whether more or less of {listing(unknown, 20)} is better."
        remedy = Message("To compare that, name it with {@higher} or {@lower}.")
        if not columns and systems.max() == 1:
            remedy = sentences(remedy, Message("If those are systems, give {@columns_hold:sdr}."))
        if wanted or not columns:
            raise refuse(cause, remedy)
        notify(sentences(cause, remedy))
    return {
        name: replace(
            column,
            headline=bool(wanted) or (column.headline and bool(differs[name] or not differs.any())),
        )
        for name, column in columns.items()
    }


Source = tuple[pd.DataFrame, pd.DataFrame]
"""The values by sound and system, all finite, and the counts of `FAULTS` by system."""


def _by_source(
    rows: pd.DataFrame, sign: int, shared_only: bool, pooled: Sequence[str]
) -> Iterator[tuple[str, Source]]:
    """Yields each source, after the pooled ones together for the systems that have them all."""
    sources = {
        str(source): own
        for source, part in rows.groupby("source", sort=False)
        if len((own := _completed(part, sign, shared_only))[0])
    }
    if pooled and set(pooled) <= set(sources):
        values = pd.concat(sources[name][0] for name in pooled).dropna(axis=1)
        faults = pd.concat(sources[name][1] for name in pooled).groupby(level=0).sum()
        if len(values.columns) >= min(2, rows["condition"].nunique()):
            yield ALL_SOURCES, (values, faults.loc[values.columns])
    yield from sources.items()


def _completed(rows: pd.DataFrame, sign: int, shared_only: bool) -> Source:
    """Gives failures and infinite values their stand-ins, which docs/comparing.md describes."""
    places, sounds = pd.MultiIndex.from_frame(rows[SOUND]).factorize()
    columns, systems = pd.factorize(rows["condition"])

    def grid(cells: Any, empty: float) -> np.ndarray:
        result = np.full((len(sounds), len(systems)), empty)
        result[places, columns] = cells
        return result

    merit, is_absent = grid(sign * rows["value"], np.nan), grid(False, True)
    is_silent, is_doubtful = grid(rows["silent"], False), grid(rows["doubtful"], False)
    is_sound = np.isfinite(merit) & ~is_silent
    is_perfect = (merit == np.inf) & ~is_silent
    # Where all fail or all are perfect, as for a silent target, the sound tells nothing of them.
    tells = is_sound.any(axis=1) | (is_perfect.any(axis=1) & ~is_perfect.all(axis=1))
    kept = tells & is_sound.any() & ~(shared_only & is_absent.any(axis=1))
    if (too_few := is_absent[kept].sum(axis=0) > kept.sum() / 2).any():
        names, absent = sounds.get_level_values(0), is_absent[:, too_few.argmax()]
        raise refuse(
            f"{systems[too_few.argmax()]} lacks most of the {counted(kept.sum(), 'sound')} of "
            f"{rows['source'].iloc[0]}. It has {listing(names[~absent], 3)}, and not "
            f"{listing(names[absent], 3)}.",
            Message(
                "Name the songs alike, or compare on those that all have with {@shared_only}.",
                code="lacks_most",
            ),
        )
    sound = np.where(is_sound, merit, -np.inf)
    best = np.where(is_sound.any(axis=1), sound.max(axis=1), sound.max())
    # Silence has an SDR of 0 dB, and no other failure may do better.
    worst = merit[np.isfinite(merit)].min(initial=0 if sign > 0 else np.inf)
    merit = np.where(is_sound, merit, np.where(is_perfect, best[:, None], worst))
    is_failed = ~(is_sound | is_perfect | is_silent | is_absent)
    flags = (is_absent, is_failed, is_silent, is_perfect, is_doubtful)
    faults = pd.DataFrame(
        {n: f[kept].sum(axis=0) for n, f in zip(FAULTS, flags, strict=True)}, systems
    )
    faults["left_out"] = len(kept) - kept.sum()
    return pd.DataFrame(sign * merit[kept], sounds.get_level_values(0)[kept], systems), faults


def _tables(sources: Mapping[str, Source], sign: int) -> tuple[pd.DataFrame, ...]:
    """One measure's summary, comparisons and values. Its tests of all sources are one family."""
    summaries, pairs, materials = [], [], []
    for source, (values, faults) in sources.items():
        values = values.groupby(level=0, sort=False).mean()
        values = values.iloc[:, np.argsort(-sign * values.mean().to_numpy(), kind="stable")]
        summary = _summary(values).join(faults).rename_axis("condition").reset_index()
        long = values.rename_axis(index="material", columns="condition").unstack().rename("value")
        summaries.append(summary.assign(source=source))
        pairs.append(_pairs(values, sign).assign(source=source))
        materials.append(long.reset_index().assign(source=source))
    comparisons = pd.concat(pairs, ignore_index=True)
    comparisons["p_adjusted"] = hochberg(comparisons["p"])
    comparisons["significant"] = comparisons["p_adjusted"] < ALPHA
    for source, summary in zip(sources, summaries, strict=True):
        summary["mark"] = _marks(summary, comparisons[comparisons["source"] == source])
    return pd.concat(summaries), comparisons, pd.concat(materials)


def _mean_with_interval(values: np.ndarray) -> dict[str, Any]:
    """Of each column, by Student's t."""
    count, mean = len(values), values.mean(axis=0)
    se = values.std(axis=0, ddof=1) / count**0.5 if count > 1 else mean * np.nan
    width = half_width(se, count - 1)
    return {"n": count, "mean": mean, "ci_low": mean - width, "ci_high": mean + width, "se": se}


def _summary(values: pd.DataFrame) -> pd.DataFrame:
    """The median's interval is that of the sign test, which has none for under six materials."""
    ordered = np.sort(values.to_numpy(), axis=0)
    outside = int((stats.binom.cdf(np.arange(len(values)), len(values), 0.5) <= ALPHA / 2).sum())
    low, high = (ordered[outside - 1], ordered[-outside]) if outside else (np.nan, np.nan)
    medians = {"median": np.median(ordered, axis=0), "median_ci_low": low, "median_ci_high": high}
    return pd.DataFrame(_mean_with_interval(ordered) | medians, values.columns).drop(columns="se")


def _pairs(values: pd.DataFrame, sign: int) -> pd.DataFrame:
    """The systems stand best first."""
    better, worse = np.triu_indices(len(values.columns), 1)
    higher, lower = (better, worse) if sign > 0 else (worse, better)
    differences = values.to_numpy()[:, higher] - values.to_numpy()[:, lower]
    found = _mean_with_interval(differences)
    # In units of the measure's own size, so that a small one does not pass for one with no spread.
    size = np.abs(values.to_numpy()).max() or 1
    p = p_values(
        found["mean"] / size, found.pop("se") / size, np.full(len(better), len(values) - 1)
    )
    table = pd.DataFrame(
        {"higher": values.columns[higher], "lower": values.columns[lower], **found}
    )
    return table.rename(columns={"mean": "difference"}).assign(
        better=values.columns[better], materials_better=(differences > 0).sum(axis=0), p=p
    )


def _marks(summary: pd.DataFrame, pairs: pd.DataFrame) -> list[str]:
    """Failures widen a system's intervals, so with more of them than the best it is never tied."""
    best = summary.iloc[0]
    open_pairs = pairs[
        (pairs["better"] == best["condition"]) & ~pairs["significant"] & pairs["p"].notna()
    ]
    failures = summary[list(FAULTS[:3])].sum(axis=1)
    is_tied = summary["condition"].isin([*open_pairs["higher"], *open_pairs["lower"]])
    is_tied &= failures <= failures.iloc[0]
    is_best = summary["mean"] == best["mean"]
    return list(np.select([is_best, is_tied], ["best", "tied"], ""))
