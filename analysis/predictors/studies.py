"""Several studies as one pair of tables, in which their trials and listeners stay apart."""

from collections.abc import Mapping, Sequence

import pandas as pd

from analysis.predictors.dataset import STUDY, keyed
from analysis.ratings.columns import find_column
from analysis.ratings.methods import as_scores
from analysis.statistics.scores import in_percent
from protocols.support.errors import Notify, listing, refuse, warn
from protocols.support.files import fold
from protocols.support.messages import Message

__all__ = ["pool_studies"]


def pool_studies(
    studies: Mapping[str, tuple[pd.DataFrame, pd.DataFrame]],
    *,
    same_tasks: Sequence[Sequence[str]] = (),
    notify: Notify = warn,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """From each study's name, ratings and measures to the two tables that `fit_predictors` takes.

    Each of `same_tasks` lists the names that the studies give to one task; the first is kept.
    Only the tasks of several studies are kept, and the measures that all of them have.
    """
    if len({fold(name) for name in studies}) < max(2, len(studies)):
        raise refuse("Pooling needs two studies or more, with different names.")
    ratings = pd.concat(
        [
            as_scores(table)
            .assign(trial=f"{name}: " + table["trial"], subject=f"{name}: " + table["subject"])
            .assign(**{STUDY: name})
            for name, (table, _) in studies.items()
        ],
        ignore_index=True,
    )
    if "simulated" in ratings:
        ratings["simulated"] = ratings["simulated"].eq(True)
    ratings = _shared_tasks(ratings, same_tasks, notify)
    by_task = [_on_one_scale(rows, notify) for _, rows in ratings.groupby("task", sort=False)]
    measures = {name: table for name, (_, table) in studies.items()}
    return pd.concat(by_task, ignore_index=True), _shared_measures(measures, notify)


def _shared_tasks(
    ratings: pd.DataFrame, same_tasks: Sequence[Sequence[str]], notify: Notify
) -> pd.DataFrame:
    spelt = {fold(name): name for name in reversed(ratings["task"].unique())}
    for names in same_tasks:
        if unknown := [name for name in names if fold(name) not in spelt]:
            known = listing(ratings["task"].unique(), 20)
            raise refuse(f"No study has the task {listing(unknown)}.", f"There are: {known}.")
        spelt |= dict.fromkeys(map(fold, names), spelt[fold(names[0])])
    renamed = ratings.assign(task=ratings["task"].map(lambda name: spelt[fold(name)]))
    for (study, _), own in ratings["task"].groupby([ratings[STUDY], renamed["task"]]):
        if own.nunique() > 1:
            cause = f"In {study}, {listing(own.unique())} are different tasks."
            raise refuse(cause, "Name one task of each study as the same.")
    studies = renamed.groupby("task", sort=False)[STUDY].nunique()
    if (studies < 2).all():
        example = ",".join(renamed.groupby(STUDY, sort=False)["task"].first())
        raise refuse(
            f"The studies have no task in common; there are {listing(studies.index, 20)}.",
            Message(
                "Say which ask the same with {@same_tasks}, such as {example}.", example=example
            ),
        )
    if len(lone := studies.index[studies < 2]):
        notify(f"Left out, as only one study has it: the task {listing(lone)}.")
    return renamed[~renamed["task"].isin(lone)]


def _on_one_scale(ratings: pd.DataFrame, notify: Notify) -> pd.DataFrame:
    if len(ratings[["scale_min", "scale_max"]].drop_duplicates()) == 1:
        return ratings
    notify(f"The scales of {ratings['task'].iloc[0]} differ, so each was put on 0 to 100.")
    return in_percent(ratings).assign(scale_min=0.0, scale_max=100.0)


def _shared_measures(tables: Mapping[str, pd.DataFrame], notify: Notify) -> pd.DataFrame:
    spelt: dict[str, str] = {}
    parts = []
    for name, table in tables.items():
        # Refuses repeated rows while the file can still be named.
        keyed(table)
        trial, condition = (find_column(list(table), part) for part in ("trial", "condition"))
        table = table.rename(columns={trial: "trial", condition: "condition"})
        table = table.rename(columns=lambda column: spelt.setdefault(fold(str(column)), column))
        table = table.assign(trial=f"{name}: " + table["trial"].astype(str))
        parts.append(table.dropna(axis=1, how="all"))
    numeric = [list(part.select_dtypes("number")) for part in parts]
    found = dict.fromkeys(column for columns in numeric for column in columns)
    if lacking := [column for column in found if any(column not in own for own in numeric)]:
        notify(f"Left out, as some studies lack them: {listing(lacking, 8)}.")
    return pd.concat(parts, ignore_index=True).drop(columns=lacking)
