"""The test method of each rating, which decides what its score means."""

import pandas as pd

from analysis.ratings.columns import plain
from protocols.study.columns import METHOD_COLUMNS
from protocols.study.method_defaults import CATEGORY_METHODS, CHOICE_METHODS, METHOD_TITLES
from protocols.support.errors import Notify, counted, listing, refuse
from protocols.support.files import fold

METHOD, OTHER, OTHER_ROLE = METHOD_COLUMNS[:3]
_ANSWERS = {"ab": (0, 0.5, 1), "abx": (0, 1)}
_SPELLINGS = {name: name for name in METHOD_TITLES} | {"peass": "mushra", "dmos": "dcr"}
_SPELLINGS |= dict.fromkeys(("p835", "mos"), "acr")
_SCALES = {"ab": (0, 1), "abx": (0, 1), "bs1116": (-4, 4)}


def methods_of(ratings: pd.DataFrame) -> pd.Series:
    """A rating on a scale whose method is not stated is analysed as MUSHRA's."""
    if METHOD not in ratings:
        return pd.Series("mushra", ratings.index)
    stated = ratings[METHOD].fillna("").astype(str)
    return stated.map({text: _SPELLINGS.get(plain(text), "mushra") for text in stated.unique()})


def has_checks(ratings: pd.DataFrame) -> bool:
    """Whether some method here usually has a hidden reference and anchors among its scores."""
    return bool(methods_of(ratings).isin(["mushra", *CATEGORY_METHODS]).any())


def by_method(ratings: pd.DataFrame) -> dict[str, pd.DataFrame]:
    parts = ratings.groupby(methods_of(ratings), sort=False)
    return {str(method): rows.reset_index(drop=True) for method, rows in parts}


def method_of(ratings: pd.DataFrame, *allowed: str) -> str:
    """The table's one method. Refuses several, and any but the `allowed`."""
    found = list(methods_of(ratings).unique()) or [allowed[0]]
    if found[1:] or found[0] not in allowed:
        cause = (
            f"These are answers of {listing(found)}; this takes those of one of {listing(allowed)}."
        )
        raise refuse(cause, "Use analyse_by_method, or select the tasks.")
    return found[0]


def check_on_scales(ratings: pd.DataFrame) -> None:
    if METHOD in ratings and ratings[METHOD].isin(CHOICE_METHODS).any():
        cause = "The table holds choices of AB or ABX, whose scores are not ratings on a scale."
        raise refuse(cause, "Use analyse_by_method, or select the other tasks.")


def _check_unstated(table: pd.DataFrame, notify: Notify) -> None:
    """Choices must never pass for ratings on a scale."""
    own = table.reindex(columns=[METHOD, OTHER]).astype(object).fillna("").astype(str)
    unknown = [text for text in own[METHOD].unique() if plain(text) not in _SPELLINGS]
    for text in unknown:
        is_own = own[METHOD] == text
        may_be_choices = table.loc[is_own, "score"].isin(_ANSWERS["ab"]).all()
        if may_be_choices and (text or own.loc[is_own, OTHER].ne("").any()):
            stated = f"the {METHOD} {text!r}" if text else f"an {OTHER} and no {METHOD}"
            cause = f"Rows with {stated} look like choices."
            raise refuse(cause, f"Write ab or abx in the column {METHOD}.")
    if named := [repr(text) for text in unknown if text]:
        notify(f"The {METHOD} {listing(named)} is none of ours, and is read as ratings on a scale.")


def with_methods(table: pd.DataFrame, notify: Notify) -> pd.DataFrame:
    """Checks what each method needs, and fills in the scales that it fixes."""
    ours = {plain(name): name for name in METHOD_COLUMNS if name not in table}
    if {plain(METHOD), plain(OTHER)} & set(map(plain, map(str, table))):
        table = table.rename(columns=lambda column: ours.pop(plain(str(column)), column))
        _check_unstated(table, notify)
    methods = methods_of(table)
    if (methods == "mushra").all():
        return table
    table = table.assign(**{METHOD: methods})
    for task, own in methods.groupby(table["task"]):
        if own.nunique() > 1:
            cause = f"The task {task} has answers of {listing(own.unique())}."
            raise refuse(cause, "Give each method a task of its own name, or analyse them apart.")
    for method, answers in _ANSWERS.items():
        if len(odd := table[(methods == method) & ~table["score"].isin(answers)]):
            row = odd.iloc[0]
            raise refuse(
                f"{counted(len(odd), 'score')} of {method} cannot be a choice, first "
                f"{row.score:g} by {row.subject} for {row.trial}/{row.condition}.",
                f"Use {listing(f'{answer:g}' for answer in answers)}.",
            )
    return _with_rivals(table) if (methods == "ab").any() else table


def fixed_scales(table: pd.DataFrame) -> pd.Series:
    """The ends for each row whose method leaves no choice."""
    return methods_of(table).map(_SCALES).dropna()


def _with_rivals(table: pd.DataFrame) -> pd.DataFrame:
    is_pair = table[METHOD] == "ab"
    rivals = table.get(OTHER, pd.Series("", table.index)).fillna("").astype(str).str.strip()
    exact = set(table["condition"])
    spelt = {fold(name): name for name in [*rivals.unique(), *table["condition"].unique()]}
    rivals = rivals.map(lambda name: name if name in exact else spelt[fold(name)])
    if len(odd := table[is_pair & ((rivals == "") | (rivals == table["condition"]))]):
        row = odd.iloc[0]
        raise refuse(
            f"{counted(len(odd), 'choice')} of ab have no second sound, first that of "
            f"{row.subject} for {row.trial}/{row.condition}.",
            f"Name it in the column {OTHER}.",
        )
    return table.assign(**{OTHER: rivals})


def both_ways(pairs: pd.DataFrame) -> pd.DataFrame:
    """Each choice of AB as a row for each of its two sounds."""
    mirrored = pairs.assign(
        **{"condition": pairs[OTHER], OTHER: pairs["condition"], "score": 1 - pairs["score"]},
        **{"role": pairs[OTHER_ROLE], OTHER_ROLE: pairs["role"]},
    )
    return pd.concat([pairs, mirrored], ignore_index=True)


def as_scores(ratings: pd.DataFrame) -> pd.DataFrame:
    """Choices become each listener's percentage for each sound: won in AB, and right in ABX."""
    if not methods_of(ratings).isin(CHOICE_METHODS).any():
        return ratings
    parts = []
    for method, rows in by_method(ratings).items():
        if method in CHOICE_METHODS:
            rows = both_ways(rows) if method == "ab" else rows
            key = ["subject", "task", "trial", "condition"]
            rows = rows.assign(score=100 * rows.groupby(key)["score"].transform("mean"))
            rows = rows.drop_duplicates(key).assign(scale_min=0.0, scale_max=100.0, repeat=False)
        parts.append(rows.drop(columns=list(METHOD_COLUMNS), errors="ignore"))
    return pd.concat(parts, ignore_index=True)
