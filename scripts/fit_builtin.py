"""Fits the predictor `builtin` and prints its figures. Run it with the project's Python.

Usage: python scripts/fit_builtin.py FOLDER_OF_THE_SINGING_VOICE_STUDY
"""

import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd

from analysis.measures.estimates import measure_estimates
from analysis.measures.options import GAIN_FEATURES, MeasureOptions
from analysis.measures.peass.versions import FEATURES, SCORES
from analysis.predictors.fit import Fit, fit_predictors
from analysis.predictors.model import BUILTIN, save_model
from analysis.predictors.training import Recipe
from analysis.ratings.options import ReadOptions
from analysis.ratings.read import read_ratings
from analysis.report.fit_figures import headline
from protocols.study_file import load_study

DESCRIPTION = (
    "Fitted to the ratings of Ward, Wierstorf, Mason, Grais and Plumbley (ICASSP 2018): "
    "24 listeners, 60 sounds, 12 songs. It covers singing voice only."
)
RECIPE = Recipe(features=(*FEATURES, *GAIN_FEATURES), units=1, log_map=True)


def measured(folder: Path, peass_version: int = 2) -> pd.DataFrame:
    """The files as the listeners heard them."""
    file, tables = load_study(folder), []
    for trial in file.study.trials:
        references = [file.locate(path) for path in (trial.target, *trial.others)]
        estimates = {name: file.locate(path) for name, path in trial.systems.items()}
        options = MeasureOptions(peass_version=peass_version)
        tables.append(
            measure_estimates(references, estimates, trial=trial.name, options=options).table
        )
    return pd.concat(tables, ignore_index=True)


def rated(folder: Path) -> pd.DataFrame:
    ratings = read_ratings(
        folder / "ratings.csv", options=ReadOptions(anchors=("Quality", "Interferer"))
    )
    return ratings.assign(task=ratings["task"].replace("interferer", "interference"))


def fit_builtin(ratings: pd.DataFrame, measures: pd.DataFrame) -> Fit:
    return fit_predictors(
        ratings, measures, recipe=RECIPE, schemes=["trial"], compare=False, description=DESCRIPTION
    )


def main(folder: Path) -> None:
    ratings, measures = rated(folder), measured(folder)
    fit = fit_builtin(ratings, measures)
    save_model(fit.model, BUILTIN)
    singles = replace(RECIPE, features=("aps", "ips", "sar", "sir"))
    rivals = headline(fit_predictors(ratings, measures, recipe=singles, schemes=["trial"]))
    table = pd.concat([headline(fit), rivals[rivals["predictor"].isin(singles.features)]])
    print(table[["task", "predictor", "accuracy", "accuracy_low", "accuracy_high"]].round(3))
    means = ratings.pivot_table("score", ["trial", "condition"], "task")
    for version, scores in ((1, measured(folder, 1)), (2, measures)):
        both = scores.join(means, on=["trial", "condition"])
        print(
            f"\nPEASS {version}\n",
            both[[*SCORES, *means]].corr().loc[list(SCORES), list(means)].round(2),
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
