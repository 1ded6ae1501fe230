"""Bradley-Terry scores from paired comparisons, each pair's share, and bias for a side."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import optimize, stats
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from analysis.ratings.methods import OTHER, both_ways, method_of
from analysis.statistics.choices.logit import Errors, Logit
from analysis.statistics.comparisons import hochberg
from analysis.statistics.crossed.model import MAX_CONDITIONS, MIN_TRIALS, one_thread
from analysis.statistics.letters import with_letters
from analysis.statistics.scores import ALPHA
from protocols.support.errors import counted, listing, refuse
from stimuli.audio import Array

__all__ = ["Preferences", "analyse_preferences"]

SCOPES = {"": False, "_general": True}
"""The endings of the columns that hold on these trials alone, and for new material."""
_FEWEST_TO_NOTICE = 10


@dataclass(frozen=True)
class Preferences:
    """docs/methods.md describes the tables."""

    ratings: pd.DataFrame
    summary: pd.DataFrame
    comparisons: pd.DataFrame
    pairs: pd.DataFrame
    sides: pd.DataFrame
    listeners: pd.DataFrame
    notes: tuple[str, ...] = ()
    not_general: dict[str, str] = field(default_factory=dict)
    """By task, why nothing can be said of new material."""


def analyse_preferences(ratings: pd.DataFrame) -> Preferences:
    """Of the choices of AB tasks. Nobody is screened out."""
    method_of(ratings, "ab")
    notes: list[str] = []
    with one_thread():
        tasks = [_Task(str(n), rows, notes) for n, rows in ratings.groupby("task", sort=False)]
        summary, comparisons, pairs, sides = (
            pd.concat([getattr(task, name)().assign(task=task.name) for task in tasks])
            .pipe(lambda table: table[["task", *table.columns.drop("task")]])
            .reset_index(drop=True)
            for name in ("summary", "comparisons", "pairs", "side")
        )
    # Checks are ranked with the systems here, since all scores are relative.
    letters = with_letters(summary.assign(role="system"), comparisons)
    listeners = _listeners(ratings)
    if len(idle := listeners.loc[listeners["one_answer"], "subject"]):
        notes.append(
            f"{listing(idle)} gave the same answer on every page. They stay in unless you leave "
            "them out with --skip-subject."
        )
    return Preferences(
        ratings,
        letters.assign(role=summary["role"]),
        comparisons,
        pairs,
        sides,
        listeners,
        tuple(notes),
        {task.name: task.obstacle for task in tasks if task.obstacle},
    )


def _obstacle(choices: pd.DataFrame) -> str:
    if choices["subject"].nunique() < 2:
        return "there is only one listener"
    if (trials := choices["trial"].nunique()) < MIN_TRIALS:
        have = counted(trials, "trial")
        return f"there are too few trials to generalise ({have}; it takes {MIN_TRIALS})"
    return ""


def _is_separated(design: Array, scores: Array) -> bool:
    """Whether some direction fits ever better without end, so that no plain estimate is finite."""
    signed = np.unique(np.r_[design[scores > 0], -design[scores < 1]], axis=0)
    best = optimize.linprog(-signed.sum(axis=0), -signed, np.zeros(len(signed)), bounds=(-1, 1))
    return bool(best.fun < -1e-7)


def _fitted(design: Array, choices: pd.DataFrame) -> tuple[Logit, bool]:
    is_separated = _is_separated(design, choices["score"].to_numpy())
    return Logit(design, choices, reduces_bias=is_separated), is_separated


def _tested(model: Logit | None, contrasts: Array, is_thin: Array) -> dict[str, Array]:
    """`is_thin` is (scope, contrast): too few listeners, and too few listeners or trials."""
    unknown = np.full(len(contrasts), np.nan)
    values = contrasts @ model.estimates if model else unknown
    columns = {"value": values}
    for (ending, general), thin in zip(SCOPES.items(), is_thin, strict=True):
        found = model.errors(contrasts, general=general) if model else Errors(unknown, unknown)
        errors = Errors(np.where(thin, np.nan, found.se), np.where(thin, np.nan, found.df))
        t = abs(values) / np.maximum(errors.se, 1e-9)
        own = {"se": errors.se, "df": errors.df, "p": 2 * stats.t.sf(t.round(9), errors.df)}
        own |= {"ci_low": values - errors.half_width, "ci_high": values + errors.half_width}
        columns |= {name + ending: column for name, column in own.items()}
    return columns


def _thin(listeners: Array | int, trials: Array | int) -> Array:
    few = np.atleast_1d(listeners) < 2
    return np.array([few, few | (np.atleast_1d(trials) < MIN_TRIALS)])


def _as_shares(columns: dict[str, Array]) -> dict[str, float]:
    kept = [name for name in columns if name.startswith(("ci_", "p"))]
    return {n: float((expit(columns[n]) if n.startswith("ci_") else columns[n])[0]) for n in kept}


class _Task:
    def __init__(self, name: str, choices: pd.DataFrame, notes: list[str]) -> None:
        self.name, self._choices, self._both = name, choices, both_ways(choices)
        self.obstacle = _obstacle(choices)
        self._sounds = self._both.groupby("condition", sort=False).agg(
            role=("role", "first"),
            n=("subject", "nunique"),
            trials=("trial", "nunique"),
            choices=("score", "size"),
            share=("score", "mean"),
        )
        names, self._model = self._sounds.index, None
        if len(names) > MAX_CONDITIONS:
            raise refuse(f"The task {name} compares over {MAX_CONDITIONS} sounds.", "Split it.")
        first, second = (names.get_indexer(choices[column]) for column in ("condition", OTHER))
        links = np.zeros((len(names),) * 2)
        links[first, second] = 1
        # The first sound's score is held at 0 in the fit; the results are centred afterwards.
        self._unit = np.eye(len(names))[:, 1:]
        self._design = self._unit[first] - self._unit[second]
        if (groups := connected_components(links, directed=False))[0] > 1:
            apart = listing(names[groups[1] != groups[1][0]])
            self.obstacle = f"no chain of comparisons links {apart} with {names[0]}"
            notes.append(f"The task {name} has shares and no scores, as {self.obstacle}.")
            return
        self._model, is_separated = _fitted(self._design, choices)
        if is_separated:
            notes.append(
                f"In the task {name}, some sounds never lost to the rest, so their lead has no "
                "upper limit. Firth's penalty keeps the scores and their intervals finite."
            )

    def summary(self) -> pd.DataFrame:
        is_system = (self._sounds["role"] == "system").to_numpy()
        contrasts = self._unit - self._unit[is_system | (not is_system.any())].mean(axis=0)
        found = _tested(self._model, contrasts, _thin(self._sounds["n"], self._sounds["trials"]))
        table = self._sounds.assign(mean=found.pop("value"), **found).drop(
            columns=["p", "p_general"]
        )
        table["se_independent"] = (
            np.sqrt(((contrasts @ self._model.covariance) * contrasts).sum(axis=1))
            if self._model
            else np.nan
        )
        order = table.assign(mean=table["mean"].round(9)).sort_values(
            ["mean", "share"], ascending=False
        )
        return table.loc[order.index].reset_index()

    def comparisons(self) -> pd.DataFrame:
        sounds, names = self._sounds, self._sounds.index
        scores = self._unit @ self._model.estimates if self._model else sounds["share"].to_numpy()
        high, low = np.array([*combinations(np.argsort(-scores.round(9), kind="stable"), 2)]).T
        least = (np.minimum(*sounds[name].to_numpy()[[high, low]]) for name in ("n", "trials"))
        found = _tested(self._model, self._unit[high] - self._unit[low], _thin(*least))
        difference = found.pop("value")
        table = pd.DataFrame({"higher": names[high], "lower": names[low], "difference": difference})
        table = table.assign(expected_share=expit(difference), **found)
        table["difference_general"] = table["difference"].where(table["se_general"].notna())
        for ending in SCOPES:
            table[f"p{ending}_adjusted"] = hochberg(table[f"p{ending}"])
            table[f"significant{ending}"] = table[f"p{ending}_adjusted"] < ALPHA
        return table

    def pairs(self) -> pd.DataFrame:
        """From each pair's own choices, with no model of the others."""
        rows, rank = [], {name: n for n, name in enumerate(self.summary()["condition"])}
        ahead = self._both[self._both["condition"].map(rank) < self._both[OTHER].map(rank)]
        for (first, second), own in ahead.groupby(["condition", OTHER]):
            counts = own["score"].value_counts().reindex([1, 0.5, 0], fill_value=0)
            model = Logit(np.ones((len(own), 1)), own, reduces_bias=own["score"].mean() in (0, 1))
            thin = _thin(own["subject"].nunique(), own["trial"].nunique())
            rows.append(
                {"condition": first, OTHER: second, "choices": len(own)}
                | dict(zip(("wins", "ties", "losses"), counts, strict=True))
                | {"share": own["score"].mean()}
                | _as_shares(_tested(model, np.ones((1, 1)), thin))
            )
        return pd.DataFrame(sorted(rows, key=lambda r: (rank[r["condition"]], rank[r[OTHER]])))

    def side(self) -> pd.DataFrame:
        """How often A would be chosen between equal sounds. Fixed sides leave that unknown."""
        choices, design = self._choices, np.c_[self._design, np.ones(len(self._choices))]
        is_known = self._model and np.linalg.matrix_rank(np.unique(design, axis=0)) == len(design.T)
        model = _fitted(design, choices)[0] if is_known else None
        thin = _thin(choices["subject"].nunique(), choices["trial"].nunique())
        found = _tested(model, np.eye(len(design.T))[-1:], thin)
        own = {name: x for name, x in _as_shares(found).items() if "general" not in name}
        row = {"choices": len(choices), "chose_a": choices["score"].mean()}
        return pd.DataFrame([row | {"between_equals": expit(found["value"][0])} | own])


def _listeners(ratings: pd.DataFrame) -> pd.DataFrame:
    """`agreement` is how often the others, on average, made the listener's choice."""
    both, pair = both_ways(ratings), ["task", "trial", "condition", OTHER]
    everybody, own = both.groupby(pair)["score"], both.groupby([*pair, "subject"])["score"]
    count = everybody.transform("size") - own.transform("size")
    others = (everybody.transform("sum") - own.transform("sum")) / count.where(count > 0)
    table = ratings.groupby("subject", sort=False)["score"].agg(
        choices="size",
        chose_a=lambda scores: (scores == 1).mean(),
        ties=lambda scores: (scores == 0.5).mean(),
        one_answer=lambda scores: scores.nunique() == 1 and len(scores) >= _FEWEST_TO_NOTICE,
    )
    table["agreement"] = others[both["score"] == 1].groupby(both["subject"]).mean()
    return table.reset_index()
