"""What every ratings table goes through: spelling, omissions, the scale and the column order."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import pandas as pd

from analysis.ratings.columns import KEY
from analysis.ratings.compared import with_one_rival
from analysis.ratings.constant import without_constant_listeners
from analysis.ratings.materials import RELATED_TRIALS, related_trials, with_materials
from analysis.ratings.methods import OTHER, OTHER_ROLE, methods_of, rows_with, with_methods
from analysis.ratings.options import ReadOptions
from analysis.ratings.roles import assign_roles
from analysis.ratings.scales import with_scales
from analysis.ratings.set_aside import SetAside, without_set_aside
from protocols.study.columns import CORE_COLUMNS, DETAIL_COLUMNS, METHOD_COLUMNS, PLACE_COLUMNS
from protocols.support.errors import Notify, counted, listing, refuse
from protocols.support.files import fold
from protocols.support.messages import Message

_YES = ("true", "yes", "1", "wahr", "vrai")


def tidied(table: pd.DataFrame, options: ReadOptions, notify: Notify) -> pd.DataFrame:
    table = table.reset_index(drop=True)
    table, set_aside = without_set_aside(table, pilots=options.pilots, notify=notify)
    for part in KEY:
        table[part] = _one_spelling(table, part, notify).astype(str)
    trials = table["trial"].nunique()
    table = asked = _without(table, "trial", options.skip_trials, notify)
    table = _without(table, "subject", options.skip_subjects, notify)
    skipped = asked[~asked["subject"].isin(table["subject"])]
    set_aside += [
        SetAside("skipped", f"{name} was left out, as asked.", set(methods))
        for name, methods in methods_of(skipped).groupby(skipped["subject"])
    ]
    if table.empty:
        raise refuse("There are no ratings to analyse.", "Check the input and what is skipped.")
    table = with_materials(table, options, notify)
    counts = table["subject"].value_counts()
    if len(few := counts[counts < counts.median() / 2]):
        notify(f"Under half the usual number of ratings: {listing(map(repr, few.index))}.")
    table = with_one_rival(with_methods(table, notify), options.references, notify)
    if options.skip_constant:
        table, constant = without_constant_listeners(table, notify)
        set_aside += constant
    table = _with_roles(table, options, notify)
    for flag, default in (("finished", True), ("simulated", False)):
        if flag in table:
            words = table[flag].fillna(default).astype(str).str.lower()
            table[flag] = words.isin(_YES)
    if {PLACE_COLUMNS[0], "sound_sha256"} <= set(table):
        # An export with no sitting in a browser lacks the column.
        lacks_it = table[PLACE_COLUMNS[0]].isna() & table["sound_sha256"].notna()
        table[PLACE_COLUMNS[0]] = table[PLACE_COLUMNS[0]].mask(lacks_it, "desktop")
    table["repeat"] = _repeats(table, notify)
    table = with_scales(table, options, notify)
    rest = [column for column in table if column not in (*CORE_COLUMNS, *DETAIL_COLUMNS)]
    for column in rest:
        table[column] = table[column].astype(object).fillna("").astype(str)
    details = METHOD_COLUMNS if METHOD_COLUMNS[0] in table else ()
    attributes = [
        c for c in rest if c not in details and table.groupby("subject")[c].nunique().max() == 1
    ]
    order = [*CORE_COLUMNS, *attributes, *(column for column in DETAIL_COLUMNS if column in table)]
    table = table[[*order, *(column for column in rest if column not in attributes)]]
    if set_aside:
        table.attrs["set_aside"] = [each.sentence for each in set_aside]
        table.attrs["set_aside_methods"] = [sorted(each.methods) for each in set_aside]
        table.attrs["set_aside_why"] = [each.why for each in set_aside]
    if skipped_trials := trials - asked["trial"].nunique():
        table.attrs["skipped_trials"] = skipped_trials
    table.attrs.pop(RELATED_TRIALS, None)
    if hint := related_trials(table, options):
        notify(table.attrs.setdefault(RELATED_TRIALS, hint))
    return table


def _with_roles(table: pd.DataFrame, options: ReadOptions, notify: Notify) -> pd.DataFrame:
    has_checks = rows_with(table, has_checks=True).any()
    is_pair = rows_with(table, holds="pair")
    if OTHER in table:
        is_pair |= rows_with(table, can_beat_reference=True) & table[OTHER].ne("")
    if not is_pair.any():
        return table.assign(role=assign_roles(table, options, notify, has_checks=has_checks))
    sounds = table.reindex(columns=["condition", "role"])
    rivals = table[is_pair].reindex(columns=[OTHER, OTHER_ROLE]).set_axis(sounds.columns, axis=1)
    stated = sounds.groupby("condition")["role"].first()
    is_blank = rivals["role"].isna() | rivals["role"].eq("")
    rivals["role"] = rivals["role"].astype(object).mask(is_blank, rivals["condition"].map(stated))
    sounds = pd.concat([sounds, rivals], ignore_index=True).astype(object)
    roles = assign_roles(sounds, options, notify, has_checks=has_checks).to_numpy()
    own, other = roles[: len(table)], pd.Series(roles[len(table) :], rivals.index)
    return table.assign(
        role=own, **{OTHER_ROLE: other.reindex(table.index).fillna(table.get(OTHER_ROLE, ""))}
    )


def _one_spelling(table: pd.DataFrame, part: str, notify: Notify) -> pd.Series:
    """Merges names that differ in case alone, unless they stand side by side as two things."""
    names = table[part]
    spellings: dict[str, list[str]] = {}
    for name in names.value_counts().index:
        spellings.setdefault(" ".join(fold(name).split()), []).append(name)
    for usual, *others in (group for group in spellings.values() if len(group) > 1):
        rows = table.loc[names.isin([usual, *others]), KEY].drop_duplicates()
        if rows.drop(columns=part).duplicated().mean() < 0.4:
            names = names.replace(others, usual)
            notify(f"The {part} {listing(map(repr, others))} was read as {usual!r}.")
    return names


def _without(
    table: pd.DataFrame, part: str, patterns: Sequence[str], notify: Notify
) -> pd.DataFrame:
    names = list(table[part].unique())
    for pattern in patterns:
        exact = [name for name in names if fold(name) == fold(pattern)]
        found = exact or [name for name in names if fnmatchcase(fold(name), fold(pattern))]
        if not found:
            raise refuse(f"No {part} matches {pattern!r}.", f"There are: {listing(names, 30)}.")
        table = table[~table[part].isin(found)]
        notify(f"Left out, as asked: the {part} {listing(found)}.")
    if part == "trial":
        starts = ("train", "practice", "warmup")
        if suspect := [n for n in table[part].unique() if fold(n).startswith(starts)]:
            words = "{trials} may be training. Leave it out with {@skip_trials}."
            notify(Message(words, code="maybe_training", trials=listing(suspect)))
    return table.reset_index(drop=True)


def _repeats(table: pd.DataFrame, notify: Notify) -> pd.Series:
    """Marks every rating of a sound but the listener's first."""
    is_marked = pd.Series(False, table.index)
    if "repeat" in table:
        is_marked = table["repeat"].astype(str).str.lower().isin(_YES[:2])
    # Every choice counts, so only a page that was marked as a repeat is one.
    is_choice = rows_with(table, is_choice=True)
    repeats = table.loc[is_marked[~is_choice].sort_values(kind="stable").index].duplicated(KEY)
    if repeats.any():
        notify(f"{counted(repeats.sum(), 'repeated rating')} will be averaged with the first.")
        share = repeats.groupby(table["subject"]).mean()
        if share.median() < 0.25 and len(twice := share.index[share > 0.45]):
            notify(f"{listing(twice)} rated everything twice. Did two people share that code?")
    return pd.concat([repeats, is_marked[is_choice]]).sort_index()
