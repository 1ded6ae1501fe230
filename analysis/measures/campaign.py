"""One row a system: its measures over a whole campaign, and what they cover."""

import numpy as np
import pandas as pd

from analysis.measures.earlier_releases import was_doubtful
from analysis.measures.registry import LABELS, is_provenance
from protocols.support.errors import counted, listing, spoken


def _measures_in(table: pd.DataFrame) -> list[str]:
    numbers = table.select_dtypes("number").dropna(axis=1, how="all")
    return [c for c in numbers if c not in (*LABELS, "start_s", "_skips") and not is_provenance(c)]


def _with_frame_medians(table: pd.DataFrame, frames: pd.DataFrame) -> pd.DataFrame:
    keys = [key for key in ("trial", "condition", "source") if key in table and key in frames]
    medians = frames.groupby(keys)[_measures_in(frames)].median()
    table = table.join(medians.add_suffix("_median"), on=keys)
    if {"sdr", "sir"} <= set(frames):
        # Only a silent target leaves a frame without an SDR.
        skipped = frames.assign(_skips=frames["sdr"].notna() & frames["sir"].isna())
        table = table.join(skipped.groupby(keys)["_skips"].any(), on=keys)
    return table


def is_doubtful(flag: object, note: object) -> bool:
    """Read from a file, the flag may be text. An earlier release's table has none."""
    return was_doubtful([note]) if pd.isna(flag) else str(flag).lower() in ("true", "1", "1.0")


def _doubts(own: pd.DataFrame) -> list[str]:
    doubts = []
    if "_skips" in own and len(items := own.loc[own["_skips"].eq(True), "_item"]):
        doubts.append(
            f"Not comparable: on {listing(items, 4)}, its medians of SIR and SAR leave out frames "
            "in which the target sounds."
        )
    stated = own.reindex(columns=["doubtful", "note"]).itertuples(index=False)
    if len(items := own.loc[[is_doubtful(*row) for row in stated], "_item"]):
        doubts.append(f"Some ratios mislead on {listing(items, 4)}: read the notes of those rows.")
    return doubts


def _gaps(own: pd.DataFrame, everyone: pd.DataFrame, measures: list[str]) -> list[str]:
    """Where a system lacks a value that another has, or has an infinite one."""
    lacking: dict[str, list[str]] = {}
    infinite: dict[str, list[str]] = {}
    for measure in measures:
        have = set(own.loc[own[measure].notna(), "_item"])
        wanted = everyone.loc[everyone[measure].notna(), "_item"].unique()
        if missing := [item for item in wanted if item not in have]:
            lacking.setdefault(listing(missing, 4), []).append(measure)
        if len(endless := own.loc[np.isinf(own[measure]), "_item"]):
            infinite.setdefault(listing(endless, 4), []).append(measure)

    def named(names: list[str]) -> str:
        if len(names) == len(measures) > 1:
            return "every measure"
        more = [counted(len(names) - 4, "other measure")] if names[4:] else []
        return spoken(names[:4] + more)

    return [
        f"Not comparable: it lacks {named(names)} on {items}, which other systems have."
        for items, names in lacking.items()
    ] + [f"Infinite on {items}: {named(names)}." for items, names in infinite.items()]


def _by_source(table: pd.DataFrame, frames: pd.DataFrame | None) -> pd.DataFrame:
    tables = {str(name): campaign_table(own, frames) for name, own in table.groupby("source")}
    if len(tables) > 1:
        tables["all"] = campaign_table(table, frames)
    rows = pd.concat(tables, names=["source", None]).reset_index("source").reset_index(drop=True)
    return rows[[*rows.columns.drop("note"), "note"]]


def campaign_table(
    table: pd.DataFrame, frames: pd.DataFrame | None = None, *, by_source: bool = False
) -> pd.DataFrame:
    """Each system's mean over a mixture's sources, then over mixtures (Vincent et al. 2007).

    With `frames`, `<ratio>_median` is SiSEC 2018's median over frames, then over mixtures.
    `<measure>_trials` counts the trials in a figure, and `trials` those in all of the system's.
    `note` says where the figures are infinite or doubtful, or cover less than another system's.
    `by_source` gives a row for each value of `source` too, before those for "all".
    """
    if by_source:
        return _by_source(table, frames)
    systems = table[table["role"] == "system"] if "role" in table else table
    means = _measures_in(systems)
    if frames is not None and len(frames):
        systems = _with_frame_medians(systems, frames)
    measures = _measures_in(systems)
    medians = [measure for measure in measures if measure not in means]
    trials = systems["trial"] if "trial" in systems else systems.groupby("condition").cumcount() + 1
    items = trials.astype(str)
    if "source" in systems and systems.assign(_item=items).duplicated(["_item", "condition"]).any():
        items = items + "/" + systems["source"].astype(str)
    mixtures = systems["mixture"].fillna(trials) if "mixture" in systems else trials
    systems = systems.assign(_trial=trials, _item=items, _mixture=mixtures)
    rows = []
    for condition, own in systems.groupby("condition", sort=False):
        covered = own[measures].notna().groupby(own["_trial"]).any()
        # Infinities of both signs have no mean.
        with np.errstate(invalid="ignore"):
            by_mixture = pd.DataFrame(
                [each[measures].mean() for _, each in own.groupby("_mixture")]
            )
            figures = by_mixture[means].mean().to_dict() | by_mixture[medians].median().to_dict()
        rows.append(
            {"condition": condition, "trials": int(covered.all(axis=1).sum()) if measures else 0}
            | figures
            | covered.sum().add_suffix("_trials").to_dict()
            | {"note": " ".join(_gaps(own, systems, measures) + _doubts(own))}
        )
    counts = [f"{measure}_trials" for measure in measures]
    return pd.DataFrame(rows, columns=["condition", "trials", *measures, *counts, "note"])
