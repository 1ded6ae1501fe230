"""Asking where a column is missing, or where the values belie a column's name."""

import pandas as pd

from analysis.ratings.columns import KEY, could_be, name_another, plain
from analysis.ratings.methods import OTHER
from analysis.ratings.patterns import find_grid, find_systems
from analysis.ratings.roles import role_by_name
from analysis.ratings.scales import SCALE_ENDS
from analysis.ratings.source import Source
from analysis.ratings.vocabulary import are_files, kind_by_name
from analysis.tables import as_numbers, has_fractions, is_numeric
from protocols.study.columns import CORE_COLUMNS
from protocols.support.messages import Message

_TELLING_ROWS = 6


def label_columns(table: pd.DataFrame, taken: list[str]) -> list[str]:
    """The other columns that could name a listener, a trial or a condition."""
    return [
        column
        for column in table
        if column not in (*taken, *SCALE_ENDS)
        and kind_by_name(column)[0] in ("", "a counter", "a measure")
        and table[column].ne("").all()
        and table[column].nunique() > 1
        and not table[column].astype(str).str.fullmatch(r"-?\d+[.,]\d+").any()
    ]


def _free(table: pd.DataFrame) -> list[str]:
    labels = label_columns(table, [*CORE_COLUMNS, "repeat"])
    return [c for c in labels if not table[c].is_unique or are_files(table[c].unique())]


def _own_name(column: str) -> str:
    """The file's name for a column that made way for one of ours."""
    return column.removesuffix("_original")


def no_condition(table: pd.DataFrame, source: Source) -> Exception:
    cause = "No column for the condition was recognised."
    free = _free(table)
    trials = list(table["trial"].unique()) if "trial" in table else []
    if trials and (split := find_grid(trials) or (None if free else find_systems(trials))):
        otherwise = Message("Name one with {@columns:condition=NAME}.")
        return source.ask(cause, otherwise, pattern=split.pattern)
    if free:
        likeliest = _likeliest_condition(table, free)
        return source.ask(cause, name_another("condition"), columns={"condition": likeliest})
    remedy = "Name it with {@columns:condition=NAME}, or take it from a name with {@pattern}."
    return source.refuse(cause, Message(remedy))


def _likeliest_condition(table: pd.DataFrame, columns: list[str]) -> str:
    def promise(column: str) -> tuple[bool, bool, bool, bool, float]:
        names, means = table[column].unique(), table.groupby(column)["score"].transform("mean")
        return (
            len(names) < len(table),
            any(role_by_name(str(name)) != "system" for name in names),
            could_be(column, "condition") and not are_files(names),
            are_files(names) and "trial" not in table,
            -((table["score"] - means) ** 2).sum() / max(1, len(table) - len(names)),
        )

    return _own_name(max(columns, key=promise))


def with_one_listener(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    if source.options.columns.get("subject") == "":
        source.tell("the file is one listener's.")
        return table.assign(subject=source.path.stem)
    key = [part for part in KEY if part in table]
    cause = "No column for the subject was recognised."
    repeated = table.duplicated(key).sum()
    left = {column: table.duplicated([*key, column]).sum() for column in _free(table)}
    if telling := [column for column in left if left[column] < repeated]:
        column = min(
            telling, key=lambda c: (not could_be(c, "subject"), left[c], table[c].nunique())
        )
        raise source.ask(cause, name_another("subject"), columns={"subject": _own_name(column)})
    if repeated:
        remedy = Message("Add one that says who gave each rating, or give {@columns:subject=NAME}.")
        raise source.refuse(cause, remedy)
    if (table["score"].round(1) != table["score"]).any():
        raise source.refuse(
            f"{cause} Each sound has one score, which looks like a mean.",
            Message(
                "The analysis needs each listener's ratings. "
                "If these are one listener's, give {@columns:subject=}"
            ),
        )
    otherwise = "If the scores are means over listeners, they cannot be analysed."
    raise source.ask(f"{cause} The file may be one listener's.", otherwise, columns={"subject": ""})


def check_named_columns(table: pd.DataFrame, mapping: dict[str, str], source: Source) -> None:
    """For a table of unknown origin, whose columns were known by their names alone."""

    def doubt(part: str, cause: str, likeliest: str) -> Exception:
        otherwise = Message("If it is right, say so with {@columns:{part}=NAME}.", part=part)
        cause = f"The column {mapping[part]!r} {cause}."
        return source.ask(cause, otherwise, columns={part: _own_name(likeliest)})

    guessed = {part for part in mapping if part not in source.options.columns}
    varying = [c for c in _free(table) if table.groupby("subject")[c].nunique().max() > 1]
    # One sound may well be the first of every pair.
    if (
        "condition" in guessed
        and table["condition"].nunique() == 1
        and varying
        and OTHER not in varying
    ):
        raise doubt("condition", "is the same in every row", _likeliest_condition(table, varying))
    items = [c for c in varying if could_be(c, "trial") or are_files(table[c].unique())]
    if "trial" in guessed and table["trial"].str.isdigit().all():
        for column in items:
            is_shuffled = table.groupby(["trial", "condition"])[column].nunique().mean() > 1.2
            if is_shuffled:
                raise doubt("trial", "seems to count the order of hearing", column)
    if "score" in guessed and (truer := _truer_score(table)):
        raise doubt("score", "looks like a mean or a measure, not like ratings", truer)
    files = [column for column in items if are_files(table[column].unique())]
    if "trial" not in table and "trial" not in source.options.columns and files:
        raise source.ask(
            f"No column for the trial was recognised, but {files[0]!r} seems to name the sounds.",
            Message("To take all as one trial, give {@columns:trial=}"),
            columns={"trial": _own_name(files[0])},
        )


def _truer_score(table: pd.DataFrame) -> str | None:
    """Ratings differ between listeners, and are seldom finer than tenths."""
    sounds = [table[part] for part in KEY[1:] if part in table]
    spare = len(table) - table.groupby(sounds).ngroups
    is_shared = spare >= _TELLING_ROWS and table["score"].groupby(sounds).nunique().max() == 1
    is_fine = (table["score"].round(1) != table["score"]).mean() > 0.5
    for column in table.columns.drop([c for c in (*CORE_COLUMNS, *SCALE_ENDS) if c in table]):
        suspect = is_shared or (is_fine and could_be(column, "score"))
        if suspect and not kind_by_name(column)[0] and is_numeric(table[column].astype(str)):
            values = as_numbers(table[column].astype(str))[0]
            varies = values.groupby(table["subject"]).nunique().max() > 1
            if varies and values.groupby(sounds).nunique().max() > 1 and not has_fractions(values):
                return column
    return None


def check_for_repeats(table: pd.DataFrame, mapping: dict[str, str], source: Source) -> None:
    """Ratings of different tasks, trials or systems must not be averaged as repeats."""
    key = [part for part in (*KEY, "repeat") if part in table]
    is_off = source.options.columns.get("material") == ""
    key += [c for c in table if plain(c) == "material" and "trial" in key and not is_off]
    given = source.options.columns
    absent = [part for part in ("trial", "task") if part not in key and part not in given]
    before = table.duplicated(key).mean()
    if "" in (given.get("task"), given.get("repeat")) or before < 0.3:
        return
    if given.get("trial") == "" and absent:
        return
    free = _free(table)
    # A row's number tells its ratings apart too, but listeners do not share it.
    shared = [
        column
        for column in free
        if could_be(column, "subject") or table.groupby(column)["subject"].nunique().max() > 1
    ]
    left = {column: table.duplicated([*key, column]).mean() for column in shared or free}
    resolving = [column for column in left if left[column] < 0.15]
    # With neither known, it may take two columns.
    partly = [column for column in left if len(absent) == 2 and left[column] < before - 0.05]
    if not (columns := resolving or sorted(partly, key=left.__getitem__)[:1]):
        return

    def promise(column: str) -> tuple[bool, bool, int]:
        is_named = any(could_be(column, part) for part in KEY)
        return not is_named, not are_files(table[column].unique()), table[column].nunique()

    column = min(columns, key=promise)
    names_items = "trial" in absent and are_files(table[column].unique())
    column = _own_name(column)
    raise source.ask(
        f"Listeners rated the same sounds several times, told apart by the column {column!r}.",
        Message(
            "Say what it is with {@columns} trial=, task=, condition= or subject=, and join two "
            "columns as A+B. To average the ratings as repeats, give {@columns:repeat=}"
        ),
        columns={"trial": column} if names_items else _likeliest_use(column, absent, mapping),
    )


def _likeliest_use(column: str, absent: list[str], mapping: dict[str, str]) -> dict[str, str]:
    is_a_column = not mapping.get("condition", "(").startswith("(")
    if could_be(column, "subject"):
        return {"subject": column}
    if could_be(column, "condition") and is_a_column and not could_be(column, "trial"):
        demoted = {"trial": mapping["condition"]} if "trial" in absent else {}
        return {"condition": column} | demoted
    if is_a_column and (not absent or kind_by_name(column)[0] == "a measure"):
        return {"condition": f"{mapping['condition']}+{column}"}
    return {absent[0]: column} if absent else {"repeat": ""}
