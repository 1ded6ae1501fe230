"""Bradley-Terry scores from paired comparisons, each pair's share, and bias for a side."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from analysis.ratings.constant import gave_one_answer
from analysis.ratings.materials import materials_of
from analysis.ratings.methods import OTHER, both_ways, only_method
from analysis.statistics.choices.contrasts import SCOPES, as_shares, fitted, tested, too_few
from analysis.statistics.choices.logit import Logit
from analysis.statistics.choices.sides import Sides
from analysis.statistics.crossed.model import MAX_CONDITIONS, one_thread, too_few_to_generalise
from analysis.statistics.inference import hochberg
from analysis.statistics.pairs.letters import with_letters
from analysis.statistics.scores import ALPHA, others_mean
from protocols.support.errors import listing, refuse
from protocols.support.messages import Message

__all__ = ["Preferences", "analyse_preferences"]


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
    penalised: tuple[str, ...] = ()
    """The tasks whose scores have Firth's penalty."""


def analyse_preferences(ratings: pd.DataFrame) -> Preferences:
    """Analyses tasks of preference. Nobody is screened out."""
    only_method(ratings, answer="preference")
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
    notes += _misfits(pairs)
    listeners = _listeners(ratings)
    if len(idle := listeners.loc[listeners["one_answer"], "subject"]):
        doubt = f"{listing(idle)} gave the same answer on every page."
        words = "{doubt} They stay in unless you leave them out with {@skip_constant}."
        notes.append(Message(words, code="doubtful_listeners", doubt=doubt))
    return Preferences(
        ratings,
        letters.assign(role=summary["role"]),
        comparisons,
        pairs,
        sides,
        listeners,
        tuple(notes),
        {task.name: task.obstacle for task in tasks if task.obstacle},
        tuple(task.name for task in tasks if task.is_separated),
    )


class _Task:
    def __init__(self, name: str, choices: pd.DataFrame, notes: list[str]) -> None:
        choices = choices.assign(material=materials_of(choices))
        self.name, self._both = name, both_ways(choices)
        self.obstacle = too_few_to_generalise(*choices[["subject", "trial", "material"]].nunique())
        self._sounds = self._both.groupby("condition", sort=False).agg(
            role=("role", "first"),
            n=("subject", "nunique"),
            trials=("trial", "nunique"),
            materials=("material", "nunique"),
            choices=("score", "size"),
            share=("score", "mean"),
        )
        names, self._model, self.is_separated = self._sounds.index, None, False
        if len(names) > MAX_CONDITIONS:
            raise refuse(f"The task {name} compares over {MAX_CONDITIONS} sounds.", "Split it.")
        first, second = (names.get_indexer(choices[column]) for column in ("condition", OTHER))
        links = np.zeros((len(names),) * 2)
        links[first, second] = 1
        # The first sound's score is held at 0 in the fit; the results are centred afterwards.
        self._unit = np.eye(len(names))[:, 1:]
        design, groups = self._unit[first] - self._unit[second], connected_components(links, False)
        self._sides = Sides(design if groups[0] == 1 else None, choices)
        if groups[0] > 1:
            apart = listing(names[groups[1] != groups[1][0]])
            self.obstacle = f"no chain of comparisons links {apart} with {names[0]}"
            notes.append(f"The task {name} has shares and no scores, as {self.obstacle}.")
            return
        self._model, self.is_separated = fitted(design, choices)
        uneven = f"In the task {name}, some sounds were A more often than others"
        if self._sides.tilt_the_scores:
            self._model, self.is_separated = self._sides.model, self._sides.is_separated
            self._unit = np.pad(self._unit, ((0, 0), (0, 1)))
            notes.append(f"{uneven}, and listeners favoured a side. The scores allow for that.")
        elif self._sides.is_lopsided and self._sides.model:
            notes.append(
                f"{uneven}. A difference counts only if it holds with any bias for a side."
            )
        elif self._sides.is_lopsided:
            notes.append(
                f"{uneven}. Unless the sides were shuffled and the table does not show it, a bias "
                "for a side could explain the differences: such a design cannot rule one out."
            )
        if self.is_separated:
            notes.append(
                f"In the task {name}, some sounds never lost to the rest, so their lead has no "
                "upper limit. Firth's penalty keeps the scores and their intervals finite."
            )

    def summary(self) -> pd.DataFrame:
        is_system = (self._sounds["role"] == "system").to_numpy()
        contrasts = self._unit - self._unit[is_system | (not is_system.any())].mean(axis=0)
        found = tested(
            self._model, contrasts, too_few(self._sounds["n"], self._sounds["materials"])
        )
        table = self._sounds.assign(mean=found.pop("value"), **found).drop(
            columns=["p", "p_general"]
        )
        table["se_independent"] = (
            np.sqrt(((contrasts @ self._model.covariance) * contrasts).sum(axis=1))
            if self._model
            else np.nan
        )
        table["ratings"] = table["choices"]
        order = table.round({"mean": 9}).sort_values(["mean", "share"], ascending=False)
        return table.loc[order.index].reset_index()

    def comparisons(self) -> pd.DataFrame:
        sounds, names = self._sounds, self._sounds.index
        scores = self._unit @ self._model.estimates if self._model else sounds["share"].to_numpy()
        high, low = np.array([*combinations(np.argsort(-scores.round(9), kind="stable"), 2)]).T
        least = (np.minimum(*sounds[name].to_numpy()[[high, low]]) for name in ("n", "materials"))
        contrasts, thin = self._unit[high] - self._unit[low], too_few(*least)
        found = self._sides.allowed_for(tested(self._model, contrasts, thin), contrasts, thin)
        difference = found.pop("value")
        table = pd.DataFrame({"higher": names[high], "lower": names[low], "difference": difference})
        table = table.assign(expected_share=expit(difference), **found)
        table["difference_general"] = table["difference"].where(table["se_general"].notna())
        for ending in SCOPES:
            table[f"p{ending}_adjusted"] = hochberg(table[f"p{ending}"])
            table[f"significant{ending}"] = table[f"p{ending}_adjusted"] < ALPHA
        return table

    def pairs(self) -> pd.DataFrame:
        """Judges each pair by its own choices, with no model of the others."""
        scores = self.summary().set_index("condition")["mean"]
        rows, rank = [], {name: n for n, name in enumerate(scores.index)}
        ahead = self._both[self._both["condition"].map(rank) < self._both[OTHER].map(rank)]
        for (first, second), own in ahead.groupby(["condition", OTHER]):
            counts = own["score"].value_counts().reindex([1, 0.5, 0], fill_value=0)
            model = Logit(np.ones((len(own), 1)), own, reduces_bias=own["score"].mean() in (0, 1))
            thin = too_few(own["subject"].nunique(), own["material"].nunique())
            found, expected = tested(model, np.ones((1, 1)), thin), scores[first] - scores[second]
            t = abs(found["value"] - expected) / np.maximum(found["se"], 1e-9)
            # A pair's own share does not allow for its sides.
            can_tell = len(scores) > 2 and not self._sides.tilt_the_scores
            p_fit = 2 * stats.t.sf(t, found["df"])[0] if can_tell else np.nan
            rows.append(
                {"condition": first, OTHER: second, "choices": len(own)}
                | dict(zip(("wins", "ties", "losses"), counts, strict=True))
                | {"share": own["score"].mean()}
                | as_shares(found)
                | {"expected_share": expit(expected), "p_fit": p_fit}
            )
        return pd.DataFrame(sorted(rows, key=lambda r: (rank[r["condition"]], rank[r[OTHER]])))

    def side(self) -> pd.DataFrame:
        return pd.DataFrame([self._sides.row | {"in_scores": self._sides.tilt_the_scores}])


def _misfits(pairs: pd.DataFrame) -> Iterator[str]:
    for task, rows in pairs.groupby("task", sort=False):
        if len(odd := rows[hochberg(rows["p_fit"]) < ALPHA / 5]):
            named = listing(
                (
                    f"{row.condition} won {100 * row.share:.0f} % against {row.other_condition} "
                    f"(expected: {100 * row.expected_share:.0f} %)"
                    for row in odd.itertuples()
                ),
                most=3,
            )
            yield (
                f"In the task {task}, the choices do not fit one ranking: {named}. Quote the "
                "pairs' own shares instead of the scores."
            )


def _listeners(ratings: pd.DataFrame) -> pd.DataFrame:
    """`agreement` is how often the others, on average, made the listener's choice."""
    both = both_ways(ratings)
    others = others_mean(both, ["task", "trial", "condition", OTHER])
    table = ratings.groupby("subject", sort=False)["score"].agg(
        choices="size",
        chose_a=lambda scores: (scores == 1).mean(),
        ties=lambda scores: (scores == 0.5).mean(),
    )
    table["one_answer"] = gave_one_answer(ratings)
    table["agreement"] = others[both["score"] == 1].groupby(both["subject"]).mean()
    return table.reset_index()
