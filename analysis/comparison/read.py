"""Anybody's measures as one table, with a row for each system, sound and measure."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.comparison.museval import read_museval
from analysis.comparison.tables import KEY, measures_in, read_table, stated_directions
from analysis.measures.registry import declared_columns
from analysis.ratings.columns import plain
from analysis.ratings.materials import related_trials, with_materials
from analysis.ratings.options import ReadOptions
from analysis.tables import as_first_spelt, as_numbers, folded
from protocols.support.errors import Caution, Notify, counted, listing, refuse, warn
from protocols.support.files import distinct_names
from protocols.support.messages import Message

ALL_SOURCES = "all"
MEDIAN = "_median"
"""It ends the name of a measure's median over frames, which is not its value on a whole sound."""
SOUND = ["material", "source", "excerpt"]
"""What tells sounds apart in every tool's table. The excerpt is empty where a song has only one."""
_SAME_RUN_S = 5
_ROUNDING_DB = 1e-9
_UNIT = re.compile(r"\s*[(\[](db|%)[)\]]|\s*[↑↓]")


def read_scores(
    *inputs: Path | str,
    columns: Mapping[str, str] | None = None,
    material_pattern: str | None = None,
    columns_hold: str | None = None,
    encoding: str | None = None,
    notify: Notify = warn,
) -> pd.DataFrame:
    """Reads measures for `compare_systems`.

    Args:
        inputs: Tables of measures, museval's JSON files, or folders of those.
        columns: From our name to the table's, such as {"condition": "checkpoint"}.
        material_pattern: The part of a trial's name that is its song, such as "{material}_*".
        columns_hold: The one measure of a table that has a column for each system.
        encoding: That of the tables, if it is not found by itself.
        notify: Is told what was read and what was left out.

    Returns:
        The columns `material, source, excerpt, condition, measure, value, silent, doubtful`, and
        `better` with the direction that a table states.
    """
    options = ReadOptions(
        columns=columns or {}, material_pattern=material_pattern, encoding=encoding
    )
    paths = [file for given in inputs for file in _files(Path(given), notify)]
    of_museval = [read_museval(path, notify) for path in paths if path.suffix.lower() == ".json"]
    paths = list(dict.fromkeys(path for path in paths if path.suffix.lower() != ".json"))
    tables = [
        read_table(path, system, options, columns_hold, notify)
        for path, system in zip(paths, distinct_names(paths), strict=True)
    ]
    tables += [pd.concat(of_museval, ignore_index=True)] if of_museval else []
    # A table of frames may lack the materials that the table of whole sounds states.
    stated = pd.concat(t.reindex(columns=["trial", "material"]) for t in tables).dropna()
    materials = stated.drop_duplicates("trial").set_index("trial")["material"]
    tables = [_described(table, materials, options, notify) for table in tables]
    scores = pd.concat(map(_long, _on_shared_frames(tables, notify)))
    scores["measure"] = _one_spelling(scores["measure"])
    for column in (*SOUND, "condition"):
        scores[column] = as_first_spelt(scores[column])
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


def _one_spelling(measures: pd.Series) -> pd.Series:
    """Gives "SI-SDR (dB)" and the like our own name, or else that which it first had."""
    bare = {name: _UNIT.sub("", name) for name in measures.unique()}
    usual = {plain(name): name for name in reversed(bare.values())}
    usual |= {plain(name + end): name + end for name in declared_columns() for end in ("", MEDIAN)}
    return measures.map({name: usual[plain(own)] for name, own in bare.items()})


def _described(
    table: pd.DataFrame, materials: pd.Series, options: ReadOptions, notify: Notify
) -> pd.DataFrame:
    """Completes the columns that say which sound a row is of, and what to make of it."""
    table = table.assign(
        source=table.get("source", pd.Series("", table.index)).replace("", ALL_SOURCES),
        **{flag: table.get(flag, False) for flag in ("doubtful", "silent")},
    )
    if {"sdr", "isr"} <= set(table):
        # Only silence scores 0 dB in both. Tables that have no flag tell it so.
        table["silent"] |= (table[["sdr", "isr"]].abs() < _ROUNDING_DB).all(axis=1)
    return table.assign(material=_materials(table, materials, options, notify))


def _on_shared_frames(tables: list[pd.DataFrame], notify: Notify) -> Iterator[pd.DataFrame]:
    """A frame that one tool scores for no system counts for none.

    museval scores no frame in which any stem or estimate is silent, and we score the other stems.
    """
    places: dict[int, pd.MultiIndex] = {}
    unscored: set[tuple[object, ...]] = set()
    for number, table in enumerate(tables):
        if "start_s" in table:
            names = table[["material", "source"]].apply(folded)
            starts = as_numbers(table["start_s"])[0].round(3)
            places[number] = place = pd.MultiIndex.from_frame(names.assign(start_s=starts))
            has_value = table[measures_in(table)].notna().any(axis=1).set_axis(place)
            is_scored = has_value.groupby(level=[0, 1, 2]).transform("any")
            unscored.update(place[~is_scored])
            _tell_of_lacking_frames(
                table.loc[(is_scored & ~has_value).to_numpy(), "condition"], notify
            )
    for number, table in enumerate(tables):
        is_shared = number in places and len(places) > 1 and unscored
        yield table[~places[number].isin(unscored)] if is_shared else table


def _tell_of_lacking_frames(systems: pd.Series, notify: Notify) -> None:
    if len(lacking := systems.value_counts()):
        named = listing(f"{name} ({counted(count, 'frame')})" for name, count in lacking.items())
        notify(
            Caution(
                f"Some frames have no value, although other systems' have: {named}. The medians "
                "leave those out, as museval's do, which can favour a system that falls silent."
            )
        )


def _long(table: pd.DataFrame) -> pd.DataFrame:
    measures, better = measures_in(table), stated_directions(table)
    if "start_s" in table:
        table = _frame_medians(table, measures)
        measures = [name + MEDIAN for name in measures]
    has_excerpts = table.groupby(["material", "source"])["trial"].transform("nunique") > 1
    table = table.assign(excerpt=table["trial"].where(has_excerpts, ""))
    long = table.melt([*SOUND, "condition", "silent", "doubtful"], measures, "measure")
    return long.assign(better=long["measure"].map(lambda name: better.get(name, "")))


def _frame_medians(frames: pd.DataFrame, measures: list[str]) -> pd.DataFrame:
    """As in SiSEC 2018, except that a silent frame counts as the lowest, and is not left out."""
    lacking = frames[measures].isna() & frames["silent"].to_numpy()[:, None]
    groups = frames[measures].mask(lacking, -np.inf).groupby([frames[k] for k in KEY], sort=False)
    flags = frames.groupby(KEY, sort=False).agg(
        {"material": "first", "silent": "all", "doubtful": "any"}
    )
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
