"""The song, mixture or utterance that each trial was cut from. General claims count these."""

import re
from collections import Counter
from collections.abc import Collection

import pandas as pd

from analysis.ratings.columns import KEY, find_column, plain
from analysis.ratings.options import ReadOptions
from analysis.ratings.patterns import Pattern
from analysis.ratings.vocabulary import without_ending
from analysis.tables import as_first_spelt
from protocols.study.columns import MATERIAL_COLUMN as MATERIAL
from protocols.support.errors import Caution, InputError, Notify, counted, listing, refuse
from protocols.support.files import fold
from protocols.support.messages import Message, option
from stimuli.layouts.names import joined, source_name

RELATED_TRIALS = "related_trials"
"""The key in a table's `attrs` of the hint that its trials may share materials."""
_RECORDED = f"{MATERIAL}_recorded"
"""An export's name for the column, where a question has the usual one."""
_SPLITS = {
    "{material+} (*)": re.compile(r"(?P<material>.+) \((?P<part>.+)\)"),
    **{
        pattern.replace("_", gap): re.compile(expression.replace("_", re.escape(gap)))
        for gap in "_-/ .+"
        for pattern, expression in (
            ("{material+}_*", "(?P<material>.+)_(?P<part>.+)"),
            ("*_{material}", "(?P<part>.+?)_(?P<material>.+)"),
        )
    },
}


def materials_of(ratings: pd.DataFrame) -> pd.Series:
    """Each rating's material: its trial's name, unless the table gives one for each trial."""
    for column in (_RECORDED, MATERIAL):
        if column in ratings and _is_one_per_trial(ratings[column], ratings["trial"]):
            return ratings[column].fillna(ratings["trial"])
    return ratings["trial"]


def material_noun(ratings: pd.DataFrame) -> str:
    """What general claims count: "material" where some trials share one, and otherwise "trial"."""
    return "material" if materials_of(ratings).nunique() < ratings["trial"].nunique() else "trial"


def _is_one_per_trial(materials: pd.Series, trials: pd.Series) -> bool:
    return not (materials.groupby(trials.to_numpy()).nunique() > 1).any()


def with_materials(table: pd.DataFrame, options: ReadOptions, notify: Notify) -> pd.DataFrame:
    """The table with the materials that it states or the options give, in one spelling."""
    given = options.columns.get(MATERIAL)
    own = [name for name in table if name == _RECORDED] or [
        name for name in table if plain(str(name)) == MATERIAL
    ]
    column = _RECORDED if _RECORDED in own else MATERIAL
    if options.material_pattern:
        return table.assign(**{column: _by_pattern(table, options.material_pattern, notify)})
    if given == "":
        return table.assign(**{column: table["trial"]}) if own else table
    if given:
        # A reader of tables has renamed that column already.
        is_renamed = MATERIAL in table and fold(given) not in map(fold, map(str, table))
        own = [MATERIAL if is_renamed else find_column(list(map(str, table)), given)]
    if not own:
        return table
    materials = _completed(table[own[0]], table["trial"])
    is_stated = table[own[0]].astype(object).fillna("").astype(str).str.strip().ne("")
    is_stated = is_stated.groupby(table["trial"]).any()
    if is_stated.any() and len(blank := is_stated.index[~is_stated]):
        notify(
            Caution(f"Each counts as new material, as its {own[0]!r} is empty: {listing(blank)}.")
        )
    if not _is_one_per_trial(materials, table["trial"]):
        _check_for_slips(materials, table, own[0])
        if not (given or _tells_ratings_apart(materials, table)):
            notify(f"The column {own[0]!r} varies within trials, so it is not taken as theirs.")
            return table
        notify("Several materials have a trial of the same name, so each trial is named by both.")
        table = table.assign(trial=materials + " " + table["trial"])
    return table.drop(columns=[] if given else own[0]).assign(**{column: materials})


def _tells_ratings_apart(materials: pd.Series, table: pd.DataFrame) -> bool:
    """Whether a listener rated one sound in several materials, as where trials are mere stems."""
    return bool((materials.groupby([table[part] for part in KEY]).nunique() > 1).any())


def _check_for_slips(materials: pd.Series, table: pd.DataFrame, column: str) -> None:
    """Where most trials have one material, a second one in a few of them is a mistake."""
    found = materials.groupby(table["trial"]).unique()
    if 2 * len(odd := found[found.map(len) > 1]) < len(found):
        named = listing(f"{trial} ({listing(names)})" for trial, names in odd.items())
        remedy = Message("Correct it, or leave it aside with {@columns:material=}")
        raise refuse(f"The column {column!r} gives a trial several materials: {named}.", remedy)


def _completed(stated: pd.Series, trials: pd.Series) -> pd.Series:
    """A row without a material takes that of its trial's other rows, or else the trial's name."""
    names = as_first_spelt(stated.astype(object).fillna("").astype(str).str.strip())
    names = names.where(names.ne("") & names.ne(trials))
    return names.fillna(names.groupby(trials).transform("first")).fillna(trials).astype(str)


def _by_pattern(table: pd.DataFrame, text: str, notify: Notify) -> pd.Series:
    remedy = 'Write it with {material} and *, as "{material}_*".'
    wrong = refuse(f"{text!r} is not a pattern.", remedy, place=option("material_pattern"))
    try:
        pattern = Pattern(text.replace("{material", "{trial"))
    except InputError:
        raise wrong from None
    if pattern.parts != ["trial"]:
        raise wrong
    found = {name: pattern.match(name) for name in table["trial"].unique()}
    if not any(found.values()):
        cause = f"No trial matches {text!r}."
        raise refuse(cause, f"There are: {listing(found)}.", place=option("material_pattern"))
    if apart := [name for name, parts in found.items() if not parts]:
        notify(f"Each is its own material, as it does not match {text!r}: {listing(apart)}.")
    materials = {name: parts["trial"] if parts else name for name, parts in found.items()}
    return _completed(table["trial"].map(materials), table["trial"])


def related_trials(table: pd.DataFrame, options: ReadOptions) -> str:
    """A hint where the trials' names suggest shared materials and none are stated; or ""."""
    is_answered = MATERIAL in options.columns or options.material_pattern
    if is_answered or material_noun(table) != "trial":
        return ""
    trials = list(table["trial"].unique())
    for pattern, expression in _SPLITS.items():
        if count := _shared_materials(trials, expression, part_is_last=pattern[0] != "*"):
            doubt = (
                f"By their names, the {len(trials):,} trials may come from only "
                f"{counted(count, 'song')} or utterances. Each now counts as new material, which "
                "would overstate the findings."
            )
            words = (
                "{doubt} If so, give {@material_pattern!r}, or set each trial's material in the "
                "study file. If not, give {@columns:material=}"
            )
            return Message(words, code="related_trials", doubt=doubt, material_pattern=pattern)
    return ""


def _shared_materials(
    trials: Collection[str], expression: re.Pattern[str], *, part_is_last: bool
) -> int:
    """How many there are if names are a material and one of a few stems or numbers; or 0."""
    found = [match for name in trials if (match := expression.fullmatch(without_ending(name)))]
    materials = Counter(match["material"] for match in found)
    parts = Counter(match["part"] for match in found)

    def are_stems(names: Collection[str]) -> bool:
        return all(source_name(joined(name)) and not name.isdigit() for name in names)

    are_numbered = part_is_last and all(map(str.isdigit, parts)) and not are_stems(materials)
    # Two such groups are more often kinds of item, as in male_1 and female_1.
    are_numbered &= len(materials) > 2
    recurring = sum(count for count in parts.values() if count > 1)
    if not (are_stems(parts) or are_numbered) or 2 * recurring <= len(trials):
        return 0
    return len(materials) + len(trials) - len(found) if len(materials) < len(found) else 0
