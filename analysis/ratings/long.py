"""From a table with one rating a row to our columns, asking about any that is missing."""

import pandas as pd

from analysis.ratings.columns import KEY, is_our_table
from analysis.ratings.design_checks import (
    check_for_repeats,
    check_named_columns,
    no_condition,
    with_one_listener,
)
from analysis.ratings.methods import OTHER, rows_with
from analysis.ratings.names import with_names_apart
from analysis.ratings.scales import SCALE_ENDS
from analysis.ratings.scores import scores_of
from analysis.ratings.source import Source
from protocols.study.columns import CORE_COLUMNS, METHOD_COLUMNS
from protocols.support.errors import counted, listing


def read_long(
    table: pd.DataFrame, mapping: dict[str, str], source: Source, tool: str = ""
) -> pd.DataFrame:
    """`mapping` leads from our names to the table's, and has the score."""
    is_ours = is_our_table(list(table.columns))
    if was_long := not pd.api.types.is_float_dtype(table[mapping["score"]]):
        scores, scale = scores_of(table[[mapping["score"]]], source)
        table = table.assign(**{mapping["score"]: scores[mapping["score"]]}, **scale)
    columns = ", ".join(f"{ours} = {theirs}" for ours, theirs in mapping.items())
    source.tell(f"{tool}, with {columns}." if tool else f"{columns}.")
    ours = _rated(_with_our_names(table, mapping), mapping, source)
    is_joined = "+" in source.options.columns.get("condition", "")
    if not (is_ours or is_joined) or source.options.pattern:
        ours = with_names_apart(ours, source)
    key = [part for part in (*KEY, "material") if part in ours]
    if "material" in mapping and "trial" not in ours and not ours.duplicated(key).any():
        ours["trial"] = ours["material"]
    if "condition" not in ours:
        raise no_condition(ours, source)
    if "subject" not in ours:
        ours = with_one_listener(ours, source)
    if was_long and not tool and not is_ours:
        check_named_columns(ours, mapping, source)
    # A sound comes again in every pair that it is part of.
    has_pairs = rows_with(ours, is_choice=True) | (
        rows_with(ours, can_beat_reference=True) & (OTHER in ours)
    )
    if not (is_ours or has_pairs.any()):
        check_for_repeats(ours, mapping, source)
    used = (*CORE_COLUMNS, *SCALE_ENDS, *(METHOD_COLUMNS if METHOD_COLUMNS[0] in ours else ()))
    unused = [c for c in ours if c not in (*used, "repeat", "finished", "material")]
    if unused and not is_ours:
        source.tell(f"kept beside the ratings, and not analysed: {listing(unused, 20)}.")
    ours.attrs = table.attrs
    return ours


def _with_our_names(table: pd.DataFrame, mapping: dict[str, str]) -> pd.DataFrame:
    ours = {name: table[column].to_numpy() for name, column in mapping.items()}
    for column in table:
        if column not in mapping.values() and table[column].ne("").any():
            taken = column in (*CORE_COLUMNS, "repeat", *mapping)
            ours[f"{column}_original" if taken else column] = table[column].to_numpy()
    return pd.DataFrame(ours, table.index)


def _rated(table: pd.DataFrame, mapping: dict[str, str], source: Source) -> pd.DataFrame:
    if table["score"].isna().all():
        raise source.refuse("It holds no ratings: every score is empty.", "Check the file.")
    if unrated := int(table["score"].isna().sum()):
        source.tell(f"{counted(unrated, 'empty score')} left out.")
    table = table[table["score"].notna()]
    for part in (part for part in KEY if part in table):
        if (blank := table[part] == "").any():
            place = f"line {listing(table.index[blank].unique())}"
            raise source.refuse(f"The {mapping[part]!r} is empty.", "Fill it in.", place)
    return table.reset_index(drop=True)
