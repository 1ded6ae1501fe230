"""This validates `predicted_global` on four studies, and counts the notes on its rows."""

import numpy as np
import pandas as pd

from analysis import MeasureOptions, load_model, measure_estimates, predict_scores, read_ratings
from analysis.measures.overall import doubts
from analysis.measures.overall.declaration import DISTANCES, TWO_F
from analysis.predictors.dataset import STUDY
from analysis.predictors.fit import fit_predictors
from analysis.predictors.studies import pool_studies
from analysis.predictors.training import Recipe
from protocols.support.errors import ignore
from scripts.fit_builtin import RATED_STUDIES, SOUND, correlations, listeners_scores, measured
from tests.support.probes import probes
from tests.support.stems import NAMES, stems

QUICK = MeasureOptions(only="global")
SPLITS = 100
POOLS = {"four distances": DISTANCES, "with the inputs of two_f": (*DISTANCES, *TWO_F[1:])}
NOTES = {
    "partly lost": doubts.PARTLY_LOST,
    "unrelated": doubts.UNRELATED,
    "resynthesised": doubts.RESYNTHESISED,
    "level": "which lowers two_f",
}


def four_studies(data):
    folders = [*(data / "rated" / name for name in RATED_STUDIES), data / "speech-codecs"]
    studies = {
        f.name: (read_ratings(f / "ratings.csv", notify=ignore), measured(f, QUICK))
        for f in folders
    }
    return pool_studies(studies, notify=ignore)


def held_out(ratings, measures, pool):
    """Each fold chooses its features from the pool, and its penalty, from three studies alone."""
    recipe = Recipe(features=pool, mapping="linear", monotonic=True)
    fit = fit_predictors(
        ratings, measures, recipe=recipe, schemes=["study"], compare=False, notify=ignore
    )
    return fit.predictions.set_index(SOUND)["predicted"]


def allowed(ratings, rng):
    """A perfect predictor reaches the root of the means' reliability.

    That comes from the r between random halves of the listeners, by Spearman and Brown's formula.
    """
    scores, found = listeners_scores(ratings).droplevel(STUDY), []
    for _ in range(SPLITS):
        halves = [
            rng.permutation(own.unique())[::2] for _, own in ratings.groupby(STUDY)["subject"]
        ]
        chosen = np.concatenate(halves)
        means = scores[chosen].mean(axis=1).rename("listeners").reset_index()
        found.append(correlations(means, ratings[~ratings["subject"].isin(chosen)]))
    r = (sum(found) / SPLITS).drop(columns="mean")
    roots = np.sqrt(2 * r / (1 + r))
    return roots.assign(mean=roots.mean(axis=1))


def noted(table):
    return pd.DataFrame({k: table["note"].str.contains(v, regex=False) for k, v in NOTES.items()})


def scored_probes(data):
    sounds, tables = dict(zip(NAMES, stems(data), strict=True)), []
    for name, target in sounds.items():
        others = {own: sound for own, sound in sounds.items() if own != name}
        estimates = probes(target, np.random.default_rng(0)) | others
        found = measure_estimates([target], estimates, trial=name, options=QUICK, notify=ignore)
        tables.append(found.table)
    table = pd.concat(tables, ignore_index=True)
    return predict_scores(load_model("builtin"), table, notify=ignore)


def show(title, table):
    print(f"\n{title}\n{table.round(3).to_string()}")


def print_accuracy(data):
    ratings, measures = four_studies(data)
    scores = pd.DataFrame({name: held_out(ratings, measures, pool) for name, pool in POOLS.items()})
    scores = scores.reset_index().merge(measures[[*SOUND, "two_f", "note"]])
    show("r with the systems' means, leaving each study out", correlations(scores, ratings))
    show("The r that the listeners' agreement allows", allowed(ratings, np.random.default_rng(0)))

    table = scores.merge(listeners_scores(ratings).mean(axis=1).rename("rated").reset_index())
    errors = table[["four distances", "two_f"]].sub(table["rated"], axis=0)
    show("Predicted less rated", errors.groupby(table[STUDY]).mean())
    within = errors - errors.groupby(table["trial"]).transform("mean")
    groups = [table[STUDY], noted(table)["resynthesised"]]
    show("Predicted less rated, within trials", within.groupby(groups).mean())
    show("Sounds with each note", noted(measures).groupby(measures["condition"]).sum())

    table = scored_probes(data)
    show("The probes", table[["predicted_global", "two_f", *SOUND]].join(noted(table)))
