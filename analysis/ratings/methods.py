"""The test method of each rating, which decides what its score means."""

import pandas as pd

from analysis.ratings.columns import plain
from protocols.methods import DEFAULT_METHOD, METHODS, all_protocols, methods_with
from protocols.methods.method import Method
from protocols.study.columns import METHOD_COLUMNS
from protocols.support.errors import Notify, counted, listing, refuse
from protocols.support.files import fold

METHOD, OTHER, OTHER_ROLE = METHOD_COLUMNS[:3]
_CHOICES = {"preference": (0, 0.5, 1), "detection": (0, 1)}


def _spellings() -> dict[str, str]:
    """From each name that a table may state to the method that it means."""
    aliases = {alias: name for name, method in METHODS.items() for alias in method.aliases}
    return aliases | {name: protocol.method for name, protocol in all_protocols().items()}


def methods_of(ratings: pd.DataFrame) -> pd.Series:
    """Each row's method, by name. A rating whose method is not stated has the default one."""
    if METHOD not in ratings:
        return pd.Series(DEFAULT_METHOD.name, ratings.index)
    stated, known = ratings[METHOD].fillna("").astype(str), _spellings()
    return stated.map({s: known.get(plain(s), DEFAULT_METHOD.name) for s in stated.unique()})


def rows_with(ratings: pd.DataFrame, **traits: object) -> pd.Series:
    """Whether each row's method declares these values, such as `answer="preference"`."""
    return methods_of(ratings).isin(methods_with(**traits))


def stated_method(ratings: pd.DataFrame) -> Method:
    """The declaration of the method, for a table that has only one."""
    return METHODS[methods_of(ratings[:1]).iloc[0]]


def by_method(ratings: pd.DataFrame) -> dict[str, pd.DataFrame]:
    parts = ratings.groupby(methods_of(ratings), sort=False)
    return {str(method): rows.reset_index(drop=True) for method, rows in parts}


def only_method(ratings: pd.DataFrame, **traits: object) -> Method:
    """The table's method. Refuses several, and one that does not declare these values."""
    allowed = methods_with(**traits)
    found = list(methods_of(ratings).unique()) or [allowed[0]]
    if found[1:] or found[0] not in allowed:
        cause = (
            f"These are answers of {listing(found)}; this takes those of one of {listing(allowed)}."
        )
        raise refuse(cause, "Use analyse_by_method, or select the tasks.")
    return METHODS[found[0]]


def check_on_scales(ratings: pd.DataFrame) -> None:
    if METHOD in ratings and ratings[METHOD].isin(methods_with(is_choice=True)).any():
        cause = "The table holds choices, whose scores are not ratings on a scale."
        raise refuse(cause, "Use analyse_by_method, or select the other tasks.")


def _check_unstated(table: pd.DataFrame, notify: Notify) -> None:
    """Choices must never pass for ratings on a scale."""
    own = table.reindex(columns=[METHOD, OTHER]).astype(object).fillna("").astype(str)
    unknown = [text for text in own[METHOD].unique() if plain(text) not in _spellings()]
    for text in unknown:
        is_own = own[METHOD] == text
        may_be_choices = table.loc[is_own, "score"].isin(_CHOICES["preference"]).all()
        if may_be_choices and (text or own.loc[is_own, OTHER].ne("").any()):
            stated = f"the {METHOD} {text!r}" if text else f"an {OTHER} and no {METHOD}"
            cause = f"Rows with {stated} look like choices."
            names = " or ".join(methods_with(is_choice=True))
            raise refuse(cause, f"Write {names} in the column {METHOD}.")
    if named := [repr(text) for text in unknown if text]:
        notify(f"The {METHOD} {listing(named)} is none of ours, and is read as ratings on a scale.")


def with_methods(table: pd.DataFrame, notify: Notify) -> pd.DataFrame:
    """Checks what each method needs, and fills in the scales that it fixes."""
    ours = {plain(name): name for name in METHOD_COLUMNS if name not in table}
    if {plain(METHOD), plain(OTHER)} & set(map(plain, map(str, table))):
        table = table.rename(columns=lambda column: ours.pop(plain(str(column)), column))
        _check_unstated(table, notify)
    methods = methods_of(table)
    if (methods == DEFAULT_METHOD.name).all():
        return table
    table = table.assign(**{METHOD: methods})
    for task, own in methods.groupby(table["task"]):
        if own.nunique() > 1:
            cause = f"The task {task} has answers of {listing(own.unique())}."
            raise refuse(cause, "Give each method a task of its own name, or analyse them apart.")
    for method in methods_with(is_choice=True):
        answers = _CHOICES[METHODS[method].answer]
        if len(odd := table[(methods == method) & ~table["score"].isin(answers)]):
            row = odd.iloc[0]
            raise refuse(
                f"{counted(len(odd), 'score')} of {method} cannot be a choice, first "
                f"{row.score:g} by {row.subject} for {row.trial}/{row.condition}.",
                f"Use {listing(f'{answer:g}' for answer in answers)}.",
            )
    return _with_rivals(table) if rows_with(table, holds="pair").any() else table


def fixed_scales(table: pd.DataFrame) -> pd.Series:
    """The ends for each row whose method leaves no choice."""
    ends = {
        name: method.score_ends(method.scale["min"], method.scale["max"])
        for name, method in METHODS.items()
        if "scale" not in method.task_keys
    }
    return methods_of(table).map(ends).dropna()


def _with_rivals(table: pd.DataFrame) -> pd.DataFrame:
    is_pair = rows_with(table, holds="pair")
    rivals = table.get(OTHER, pd.Series("", table.index)).fillna("").astype(str).str.strip()
    exact = set(table["condition"])
    spelt = {fold(name): name for name in [*rivals.unique(), *table["condition"].unique()]}
    rivals = rivals.map(lambda name: name if name in exact else spelt[fold(name)])
    if len(odd := table[is_pair & ((rivals == "") | (rivals == table["condition"]))]):
        row = odd.iloc[0]
        raise refuse(
            f"{counted(len(odd), 'choice')} of {row[METHOD]} have no second sound, first that of "
            f"{row.subject} for {row.trial}/{row.condition}.",
            f"Name it in the column {OTHER}.",
        )
    return table.assign(**{OTHER: rivals})


def both_ways(pairs: pd.DataFrame) -> pd.DataFrame:
    """Each preference as a row for each of its two sounds."""
    mirrored = pairs.assign(
        **{"condition": pairs[OTHER], OTHER: pairs["condition"], "score": 1 - pairs["score"]},
        **{"role": pairs[OTHER_ROLE], OTHER_ROLE: pairs["role"]},
    )
    return pd.concat([pairs, mirrored], ignore_index=True)


def as_scores(ratings: pd.DataFrame) -> pd.DataFrame:
    """Choices become each listener's percentage for each sound: won, or rightly detected."""
    if not rows_with(ratings, is_choice=True).any():
        return ratings
    parts = []
    for method, rows in by_method(ratings).items():
        if METHODS[method].is_choice:
            rows = both_ways(rows) if METHODS[method].holds == "pair" else rows
            key = ["subject", "task", "trial", "condition"]
            rows = rows.assign(score=100 * rows.groupby(key)["score"].transform("mean"))
            rows = rows.drop_duplicates(key).assign(scale_min=0.0, scale_max=100.0, repeat=False)
        parts.append(rows.drop(columns=list(METHOD_COLUMNS), errors="ignore"))
    return pd.concat(parts, ignore_index=True)
