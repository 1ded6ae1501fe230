"""Anybody's measures as one table, with a row for each system, sound and measure."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.comparison.museval import read_museval
from analysis.measures.campaign import is_doubtful
from analysis.measures.registry import LABELS, is_provenance
from analysis.ratings.columns import find_column, plain
from analysis.ratings.materials import related_trials, with_materials
from analysis.ratings.options import ReadOptions
from analysis.tables import BLOCK, is_numeric, numbers, read_grid
from protocols.support.errors import Caution, Notify, counted, listing, refuse, warn
from protocols.support.files import fold
from protocols.support.messages import Message

ALL_SOURCES = "all"
MEDIAN = "_median"
"""It ends the name of a measure's median over frames, which is not its value on a whole sound."""
SOUND = ["material", "source", "excerpt"]
"""What tells sounds apart in every tool's table. The excerpt is empty where a song has only one."""
_KEY = ["trial", "source", "condition"]
_NAMES = {
    "trial": "trial track trackname song item utterance file filename clip mixture id name",
    "condition": "condition system method model algorithm separator",
    "source": "source target stem instrument",
    "material": "material",
    "measure": "measure metric",
    "value": "value score",
    "start_s": "starts time frame",
    "role": "role",
}
"""For each of our columns, the names that it may have, the surest first."""
_SAME_RUN_S = 5
_NO_MEASURES = re.compile(r"column \d+|unnamed: \d+|index|duration")


def read_scores(
    *inputs: Path | str,
    columns: Mapping[str, str] | None = None,
    material_pattern: str | None = None,
    encoding: str | None = None,
    notify: Notify = warn,
) -> pd.DataFrame:
    """Reads measures for `compare_systems`.

    Args:
        inputs: Tables of measures, museval's JSON files, or folders of those.
        columns: From our name to the table's, such as {"condition": "checkpoint"}.
        material_pattern: The part of a trial's name that is its song, such as "{material}_*".
        encoding: That of the tables, if it is not found by itself.
        notify: Is told what was read and what was left out.

    Returns:
        The columns `material, source, excerpt, condition, measure, value, silent, doubtful`.
    """
    options = ReadOptions(
        columns=columns or {}, material_pattern=material_pattern, encoding=encoding
    )
    tables, frames = [], []
    for path in (file for given in inputs for file in _files(Path(given), notify)):
        if path.suffix.lower() == ".json":
            frames.append(read_museval(path, notify))
        else:
            tables.append(_read_table(path, options, notify))
    if frames:
        tables.append(pd.concat(frames, ignore_index=True))
    # A table of frames may lack the materials that the table of whole sounds states.
    stated = pd.concat(t.reindex(columns=["trial", "material"]) for t in tables).dropna()
    materials = stated.drop_duplicates("trial").set_index("trial")["material"]
    scores = pd.concat(_long(table, materials, options, notify) for table in tables)
    for column in (*SOUND, "condition"):
        folded = scores[column].map({name: fold(name) for name in scores[column].unique()})
        scores[column] = scores[column].groupby(folded.to_numpy()).transform("first")
    scores = scores.drop_duplicates([*SOUND, "condition", "measure", "value"], ignore_index=True)
    if len(twice := scores[scores.duplicated([*SOUND, "condition", "measure"])]):
        row = twice.iloc[0]
        cause = f"{row.condition} has several values of {row.measure} for {row.material}."
        remedy = "Give each system its own name, or name what tells the rows apart, as with "
        raise refuse(cause, Message(remedy + "{@columns:source=NAME}."))
    return scores


def _files(path: Path, notify: Notify) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        frames = path.with_stem(f"{path.stem}-frames")
        if frames.is_file() and path.stat().st_mtime - frames.stat().st_mtime > _SAME_RUN_S:
            notify(f"{frames}: left out, as it is older than {path.name}. To use it, name it too.")
        elif frames.is_file():
            notify(f"{frames}: read as the frames of {path.name}.")
            yield frames
        return
    found = sorted(
        file
        for file in path.rglob("*")
        if file.suffix.lower() == ".json"
        and not any(part.startswith(".") for part in file.relative_to(path).parts)
    )
    if not found:
        raise refuse("It holds no JSON file of museval's.", "Name the tables themselves.", path)
    yield from found


def _read_table(path: Path, options: ReadOptions, notify: Notify) -> pd.DataFrame:
    """Returns our columns, and one of numbers for each measure."""
    grid = read_grid(path, encoding=options.encoding, notify=notify)
    table = grid.table(grid.header_index(), notify).drop(columns=BLOCK)
    table = _with_our_names(table, options.columns, path)
    if "trial" not in table:
        cause = f"No column names the songs; there are {listing(table, 20)}."
        raise refuse(cause, Message("Name it with {@columns:trial=NAME}."), path)
    if "condition" not in table:
        table["condition"] = path.stem
        notify(
            Message(
                "{path}: all is taken as one system's. If not, give {@columns:condition=NAME}.",
                path=path,
            )
        )
    if len(blank := table.index[table[["trial", "condition"]].eq("").any(axis=1)]):
        raise refuse("A song or a system has no name.", "Fill it in.", path, f"line {blank[0]}")
    if (
        "role" in table
        and (is_check := table["role"].map(fold).isin(["reference", "anchor"])).any()
    ):
        notify(
            f"{path}: left out, as no systems: {listing(table['condition'][is_check].unique())}."
        )
        table = table[~is_check]
    if {"measure", "value"} <= set(table):
        keys = [key for key in (*_KEY, "material", "start_s") if key in table]
        table = table.assign(
            value=numbers(table["value"], path), measure=table["measure"].map(fold)
        )
        # Rows that say the same twice stay apart, so that a clash between them is found.
        keys.append(table.groupby([*keys, "measure"]).cumcount())
        wide = table.set_index([*keys, "measure"])["value"].unstack(sort=False)
        return wide.droplevel(-1).reset_index()
    measures = [
        name
        for name in table
        if name not in (*_NAMES, *LABELS)
        and not (is_provenance(name) or _NO_MEASURES.fullmatch(name))
        and is_numeric(table[name])
    ]
    if not measures:
        raise refuse("No column holds a measure's numbers.", "Check the file.", path)
    stated = table.reindex(columns=["doubtful", "note", "silent"]).itertuples(index=False)
    flags = [
        (is_doubtful(flag, note), fold(str(silent)) in ("true", "1"))
        for flag, note, silent in stated
    ]
    return table.filter([*_KEY, "material", "start_s"]).assign(
        **{name: numbers(table[name], path) for name in measures},
        **dict(zip(("doubtful", "silent"), zip(*flags, strict=True), strict=True)),
    )


def _with_our_names(table: pd.DataFrame, given: Mapping[str, str], path: Path) -> pd.DataFrame:
    """The table's other columns are put into lower case."""
    if unknown := [name for name in given if name not in _NAMES]:
        cause = Message("{@columns} cannot set {name!r}.", name=unknown[0])
        raise refuse(cause, f"Use one of: {listing(_NAMES)}.")
    theirs = {ours: find_column(list(table), name, path) for ours, name in given.items() if name}
    by_plain = {plain(name): name for name in reversed(table.columns)}
    usual = dict(_NAMES)
    # Our earlier tables name the song as the mixture.
    usual["material"] += " mixture" if any(map(is_provenance, table)) else ""
    usual["value"] = usual["value"] if {"measure", "metric"} & {*by_plain, *given} else ""
    for ours, names in usual.items():
        found = [by_plain[name] for name in names.split() if name in by_plain]
        if ours not in given and (free := [name for name in found if name not in theirs.values()]):
            theirs[ours] = free[0]
    rest = table.drop(columns=list(set(theirs.values()))).rename(columns=fold)
    rest = rest.loc[:, ~rest.columns.duplicated() & ~rest.columns.isin(list(_NAMES))]
    if "value" not in theirs and "value" in map(fold, table):
        rest["score"] = table[by_plain["value"]]
    return rest.assign(**{ours: table[name] for ours, name in theirs.items()})


def _tell_of_lacking_frames(frames: pd.DataFrame, measures: list[str], notify: Notify) -> None:
    """museval scores no frame in which an estimate is silent, however loud the target is."""
    has_value = frames[measures].notna().any(axis=1)
    is_scorable = has_value.groupby([frames[key] for key in ("trial", "source", "start_s")])
    lacking = frames.loc[is_scorable.transform("any") & ~has_value, "condition"].value_counts()
    if len(lacking):
        named = listing(f"{name} ({counted(count, 'frame')})" for name, count in lacking.items())
        notify(
            Caution(
                f"Some frames have no value, although other systems' have: {named}. The medians "
                "leave those out, as museval's do, which can favour a system that falls silent."
            )
        )


def _long(
    table: pd.DataFrame, materials: pd.Series, options: ReadOptions, notify: Notify
) -> pd.DataFrame:
    table = table.assign(
        source=table.get("source", pd.Series("", table.index)).replace("", ALL_SOURCES),
        **{flag: table.get(flag, False) for flag in ("doubtful", "silent")},
    )
    measures = [name for name in table if name not in (*_NAMES, *LABELS)]
    if {"sdr", "isr"} <= set(measures):
        # Only silence scores exactly 0 dB in both. Tables that have no flag tell it so.
        table["silent"] |= table["sdr"].eq(0) & table["isr"].eq(0)
    if "start_s" in table:
        _tell_of_lacking_frames(table, measures, notify)
        table = _frame_medians(table, measures)
        measures = [name + MEDIAN for name in measures]
    table["material"] = _materials(table, materials, options, notify)
    has_excerpts = table.groupby(["material", "source"])["trial"].transform("nunique") > 1
    table["excerpt"] = table["trial"].where(has_excerpts, "")
    return table.melt([*SOUND, "condition", "silent", "doubtful"], measures, "measure")


def _frame_medians(frames: pd.DataFrame, measures: list[str]) -> pd.DataFrame:
    """As in SiSEC 2018, except that a silent frame counts as the lowest, and is not left out."""
    lacking = frames[measures].isna() & frames["silent"].to_numpy()[:, None]
    groups = frames[measures].mask(lacking, -np.inf).groupby([frames[k] for k in _KEY], sort=False)
    flags = frames.groupby(_KEY, sort=False).agg({"silent": "all", "doubtful": "any"})
    return groups.median().add_suffix(MEDIAN).join(flags).reset_index()


def _materials(
    table: pd.DataFrame, stated: pd.Series, options: ReadOptions, notify: Notify
) -> pd.Series:
    """Each row's song: by the pattern, as it is stated, or its trial less the source's name."""
    if options.material_pattern:
        return with_materials(table[["trial"]], options, notify)["material"]
    if "material" in table:
        return table["material"].where(table["material"] != "", table["trial"])
    pairs = list(zip(table["trial"], table["source"], strict=True))
    songs = {
        (trial, source): re.sub(
            rf"[\W_]+{re.escape(source)}\)?(\.\w{{3,4}})?$", "", trial, flags=re.I
        )
        for trial, source in set(pairs)
    }
    materials = (
        table["trial"]
        .map(stated)
        .astype(object)
        .fillna(pd.Series(map(songs.get, pairs), table.index))
    )
    if hint := related_trials(table[["trial"]].assign(material=materials), options):
        words = "{doubt} If so, give {@material_pattern!r}. If not, give {@columns:material=}"
        notify(Message(words, code=hint.code, **hint.fields) if isinstance(hint, Message) else hint)
    return materials
