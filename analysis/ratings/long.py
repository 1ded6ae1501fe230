"""From a table with one rating a row to our columns, asking about any that is missing."""

import pandas as pd

from analysis.ratings.columns import is_our_table
from analysis.ratings.names import with_names_apart
from analysis.ratings.patterns import find_grid, find_systems
from analysis.ratings.roles import role_by_name
from analysis.ratings.scores import scores_of
from analysis.ratings.source import Source
from analysis.ratings.tidy import KEY
from analysis.ratings.vocabulary import kind_by_name, without_ending
from protocols.study.columns import CORE_COLUMNS
from protocols.support.errors import counted, listing

_SCALE = ("scale_min", "scale_max")


def read_long(
    table: pd.DataFrame, mapping: dict[str, str], source: Source, tool: str = ""
) -> pd.DataFrame:
    """`mapping` leads from our names to the table's, and has the score."""
    if not pd.api.types.is_float_dtype(table[mapping["score"]]):
        scores, scale = scores_of(table[[mapping["score"]]], source)
        table = table.assign(**{mapping["score"]: scores[mapping["score"]]}, **scale)
    columns = ", ".join(f"{ours} = {theirs}" for ours, theirs in mapping.items())
    source.tell(f"{tool}, with {columns}." if tool else f"{columns}.")
    ours = _rated(_with_our_names(table, mapping), mapping, source)
    if not is_our_table(list(table.columns)) or source.options.pattern:
        ours = with_names_apart(ours, source)
    if "condition" not in ours:
        raise _no_condition(ours, source)
    if "subject" not in ours:
        ours = _with_one_listener(ours, source)
    _check_nothing_is_overlooked(ours, source)
    unused = [c for c in ours if c not in (*CORE_COLUMNS, *_SCALE, "repeat", "finished")]
    if unused and not is_our_table(list(table.columns)):
        source.tell(f"kept beside the ratings, and not analysed: {listing(unused, 20)}.")
    ours.attrs = table.attrs
    return ours


def _with_our_names(table: pd.DataFrame, mapping: dict[str, str]) -> pd.DataFrame:
    ours = {name: table[column].to_numpy() for name, column in mapping.items()}
    for column in table:
        if column not in mapping.values() and table[column].ne("").any():
            taken = column in (*CORE_COLUMNS, "repeat")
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


def label_columns(table: pd.DataFrame, taken: list[str]) -> list[str]:
    """The other columns that could name a listener, a trial or a condition."""
    return [
        column
        for column in table
        if column not in (*taken, *_SCALE)
        and kind_by_name(column)[0] in ("", "a counter")
        and table[column].ne("").all()
        and table[column].nunique() > 1
        and not table[column].astype(str).str.fullmatch(r"-?\d+[.,]\d+").any()
    ]


def _free(table: pd.DataFrame) -> list[str]:
    labels = label_columns(table, [*CORE_COLUMNS, "repeat"])
    return [column for column in labels if not table[column].is_unique]


def _no_condition(table: pd.DataFrame, source: Source) -> Exception:
    def promise(column: str) -> tuple[bool, bool, float]:
        names, means = table[column].unique(), table.groupby(column)["score"].transform("mean")
        return (
            any(role_by_name(str(name)) != "system" for name in names),
            all(without_ending(str(name)) != name for name in names) and "trial" not in table,
            -((table["score"] - means) ** 2).sum() / (len(table) - len(names)),
        )

    cause, remedy = "No column for the condition was recognised.", "--column condition=NAME"
    free = _free(table)
    trials = list(table["trial"].unique()) if "trial" in table else []
    if trials and (split := find_grid(trials) or (None if free else find_systems(trials))):
        return source.ask(cause, f"Name one with {remedy}.", pattern=split.pattern)
    if free:
        likeliest = max(free, key=promise).removesuffix("_original")
        return source.ask(cause, f"Name another with {remedy}.", columns={"condition": likeliest})
    return source.refuse(cause, f"Name it with {remedy}, or take it from a name with --pattern.")


def _with_one_listener(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    if source.options.columns.get("subject") == "":
        source.tell("the file is one listener's.")
        return table.assign(subject=source.path.stem)
    key = [part for part in KEY if part in table]
    cause, remedy = "No column for the subject was recognised.", "--column subject=NAME"
    repeated = table.duplicated(key).sum()
    left = {column: table.duplicated([*key, column]).sum() for column in _free(table)}
    if telling := [column for column in left if left[column] < repeated]:
        likeliest = min(telling, key=lambda column: (left[column], table[column].nunique()))
        raise source.ask(cause, f"Name another with {remedy}.", columns={"subject": likeliest})
    if repeated:
        raise source.refuse(cause, f"Add one that says who gave each rating, or give {remedy}.")
    if (table["score"].round(1) != table["score"]).any():
        raise source.refuse(
            f"{cause} Each sound has one score, which looks like a mean.",
            "The analysis needs each listener's ratings. "
            "If these are one listener's, give --column subject=",
        )
    otherwise = "If the scores are means over listeners, they cannot be analysed."
    raise source.ask(f"{cause} The file may be one listener's.", otherwise, columns={"subject": ""})


def _check_nothing_is_overlooked(table: pd.DataFrame, source: Source) -> None:
    """Ratings of different tasks or trials must not be averaged as if they were repeats."""
    key = [part for part in (*KEY, "repeat") if part in table]
    absent = [p for p in ("trial", "task") if p not in key and p not in source.options.columns]
    before = table.duplicated(key).mean()
    if not absent or before < 0.3:
        return
    # A row's number tells its ratings apart too, but listeners do not share it.
    shared = [c for c in _free(table) if table.groupby(c)["subject"].nunique().max() > 1]
    labels = shared or _free(table)
    left = {column: table.duplicated([*key, column]).mean() for column in labels}
    resolving = [column for column in left if left[column] < 0.15]
    # With neither known, it may take two columns.
    partly = [column for column in left if len(absent) == 2 and left[column] < before - 0.05]
    if resolving or partly:
        column = min(resolving, key=lambda c: table[c].nunique(), default=None) or min(
            partly, key=left.__getitem__
        )
        raise source.ask(
            f"Listeners rated the same sounds several times, told apart by the column {column!r}.",
            f"To average them as repeats, give --column {absent[0]}=",
            columns={absent[0]: column},
        )
