"""Names that hold both the system and the item, taken apart as told or as they show."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

import pandas as pd

from analysis.ratings.columns import KEY
from analysis.ratings.patterns import (
    SEPARATOR,
    Pattern,
    Split,
    find_grid,
    find_systems,
    find_tasks,
    swapped,
)
from analysis.ratings.roles import role_by_name
from analysis.ratings.scales import SCALE_ENDS
from analysis.ratings.source import Source
from analysis.ratings.vocabulary import are_files, are_systems, without_ending
from protocols.support.errors import listing
from protocols.support.messages import Message, sentences

_FIELDS = {"condition": "system", "trial": "item", "subject": "listener"}
_KEEP_WHOLE = Message("To keep the names whole, give {@pattern!r}.", pattern="{system}")
_MANY_CONDITIONS = 20


def with_names_apart(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    if text := source.options.pattern:
        names_the_folder = not text.startswith("{") or text == "{system}"
        table = table if names_the_folder else _without_common_folder(table)
        return _by_pattern(table, Pattern(text), source)
    shorter = _without_common_folder(table)
    found = _as_the_names_show(shorter, source)
    return table if found is shorter else found


def _as_the_names_show(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    if "task" not in table:
        _check_for_tasks(table, source)
    if "condition" not in table:
        return table
    sounds = table.reindex(columns=["trial", "condition"], fill_value="").drop_duplicates()
    trials, conditions = list(sounds["trial"].unique()), list(sounds["condition"].unique())
    if len(trials) > 1 and len(sounds) > len(trials):
        # A numbered trial may be only the order in which files were heard.
        is_order = all(map(str.isdigit, trials)) and are_files(conditions)
        if is_order and len(sounds) > 2 * len(conditions) and (split := find_grid(conditions)):
            return _by_split(table, "condition", split, source)
        return _without_pages_names(table, sounds, source)
    if 1 < len(conditions) < len(trials):
        _suggest_shared_items(sounds, source)
        return table
    for column, names in (("condition", conditions), ("trial", trials)):
        if split := _split(names, is_needed=len(trials) > 1):
            return _by_split(table, column, split, source)
    if len(trials) > 1:
        advice = "If a name holds both the system and the item, take them apart"
        source.tell(_with_example(f"every trial has one condition. {advice}", "{system}_{item}"))
    return table


def _with_example(advice: str, pattern: str) -> Message:
    return Message("{advice}, as with {@pattern!r}.", advice=advice, pattern=pattern)


def _without_common_folder(table: pd.DataFrame) -> pd.DataFrame:
    for part in ("trial", "condition"):
        if part in table and len(names := table[part].unique()) > 1 and are_files(names):
            folder = re.sub(r"[^/\\]*$", "", _common_start(list(names)))
            table = table.assign(**{part: table[part].str[len(folder) :]})
    return table


def _split(names: Sequence[str], *, is_needed: bool) -> Split | None:
    split = find_grid(names)
    if split and all(name in split.parts for name in names):
        return split
    are_sounds = is_needed or are_files(names) or len(names) > _MANY_CONDITIONS
    return find_systems(names) if are_sounds else None


def _by_split(table: pd.DataFrame, column: str, split: Split, source: Source) -> pd.DataFrame:
    if split.is_sure:
        return _by_pattern(table, Pattern(split.pattern), source)
    sides = [table[column].map({n: pair[i] for n, pair in split.parts.items()}) for i in (0, 1)]
    spreads = [table["score"].groupby(side).mean().std() for side in sides]
    is_open = not are_systems(set(sides[1]))
    # Systems mostly differ more than items do.
    if is_open and len(split.members) == len(split.parts) and spreads[0] > spreads[1]:
        split = swapped(split)
    raise source.ask(
        f"Names such as {next(iter(split.parts))!r} seem to hold both a system and an item.",
        sentences(
            Message("If they are the other way round, swap them in {@pattern}."), _KEEP_WHOLE
        ),
        pattern=split.pattern,
    )


def _check_for_tasks(table: pd.DataFrame, source: Source) -> None:
    for part, field in _FIELDS.items():
        names = list(table[part].unique()) if part in table else []
        if names and (text := find_tasks(names, field)):
            if part == "condition" and "trial" not in table:
                pattern = Pattern(text)
                sounds = {(pattern.match(name) or {})[part]: None for name in names}
                if (split := find_grid(sounds)) and len(split.parts) == len(sounds):
                    text = _with_inner(text, split.pattern)
            cause = f"Names such as {names[0]!r} seem to hold what was asked, too."
            raise source.ask(cause, _KEEP_WHOLE, pattern=text)


def _with_inner(outer: str, inner: str) -> str:
    """`inner` in the place of the system, with a field that takes all up to a closing task."""
    if "{system+}" not in outer:
        return outer.replace("{system}", inner)
    return outer.replace("{system+}", inner if "+" in inner else inner[:-1] + "+}")


def _suggest_shared_items(sounds: pd.DataFrame, source: Source) -> None:
    advice = ""
    if split := find_grid(list(sounds["trial"])):
        for each in (split, swapped(split)):
            found = sounds["trial"].map({name: pair[1] for name, pair in each.parts.items()})
            if found.notna().all() and (sounds.groupby(found)["condition"].nunique() == 1).all():
                advice = Message("If systems share items, give {@pattern!r}.", pattern=each.pattern)
                break
    source.tell(
        sentences("every trial has one condition, so no two systems meet on an item.", advice)
    )


def _by_pattern(table: pd.DataFrame, pattern: Pattern, source: Source) -> pd.DataFrame:
    column, parts = _matching_column(table, pattern, source)
    names, table = table[column], table.copy()
    for part in pattern.parts:
        values = names.map({name: found[part] for name, found in parts.items()})
        if part == column:
            values = values.fillna(names)
        elif values.isna().any():
            # A plain "reference" belongs to the item of the page that it is on.
            pages = values.groupby(table["trial"].to_numpy())
            values = values.fillna(pages.transform("first").where(pages.transform("nunique") == 1))
        if values.isna().any():
            cause = f"{names[values.isna()].iloc[0]!r} does not match {pattern.text!r}."
            raise source.refuse(cause, "Change the pattern, or the name.")
        table[part] = values
    name, found = next(iter(parts.items()))
    if list(found.values()) != [name]:
        example = ", ".join(f"{part} {value!r}" for part, value in found.items())
        read = Message("names were read by {@pattern!r},", pattern=pattern.text)
        undo = "" if source.options.pattern else _KEEP_WHOLE
        source.tell(sentences(read, f"so that {name!r} is {example}.", undo))
    return table


def _matching_column(
    table: pd.DataFrame, pattern: Pattern, source: Source
) -> tuple[str, dict[str, dict[str, str]]]:
    """The first column whose names all match, of those that the pattern's fields suggest."""
    own = [part for part in _FIELDS if part in pattern.parts]
    others = [c for c in table if c not in (*KEY, "score", *SCALE_ENDS)]
    misses: list[tuple[int, int, str]] = []
    for column in dict.fromkeys([*own, "condition", "trial", *others]):
        names = list(map(str, table[column].unique())) if column in table else []
        parts = {name: found for name in names if (found := pattern.match(name))}
        has_pages = column == "condition" and "trial" in table
        missed = [
            n for n in names if n not in parts and not (has_pages and role_by_name(n) != "system")
        ]
        if parts and not missed and (len(parts) > 1 or len(pattern.parts) == 1):
            return column, parts
        misses += [(-len(parts), len(misses), name) for name in missed[:1]]
    example = f" {min(misses)[2]!r} does not." if misses else ""
    cause = f"In no column do all names match {pattern.text!r}.{example}"
    raise source.refuse(cause, "Change the pattern, or the name.")


def _common_start(names: Sequence[str]) -> str:
    columns = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in columns)


def own_parts(names: Sequence[str]) -> list[str]:
    """Without the whole words that all begin or end with."""
    start, end = _common_start(names), _common_start([name[::-1] for name in names])
    first, last = (max((m.end() for m in SEPARATOR.finditer(s)), default=0) for s in (start, end))
    return [name[first : len(name) - last] or name for name in names]


def _without_pages_names(table: pd.DataFrame, sounds: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Where each page has names of its own, as "song1_demucs", the systems are what recurs."""
    uses = Counter(sounds["condition"])
    local = sounds[sounds["condition"].map(uses) == 1]
    renamed: dict[str, str] = {}
    for _, names in local.groupby("trial", sort=False)["condition"]:
        if len(names) > 1:
            renamed |= zip(names, own_parts(list(map(without_ending, names))), strict=True)
    new = Counter(renamed.values())
    if len(local) < len(sounds) / 3 or sum(n for n in new.values() if n > 1) < 0.8 * len(local):
        return table
    name, short = next(iter(renamed.items()))
    if sounds.replace({"condition": renamed}).duplicated().any() or all(map(str.isdigit, new)):
        advice = _with_example("If a part of the name is the system, take it out", "*_{system}")
        source.tell(sentences(f"conditions such as {name!r} occur in one trial only.", advice))
        return table
    done = f"the trial's own part was taken out of each name, so that {name!r} is {short!r}."
    source.tell(sentences(done, f"The conditions are {listing(new)}.", _KEEP_WHOLE))
    return table.assign(condition=table["condition"].map(lambda name: renamed.get(name, name)))
