"""Fits the predictor `builtin` and prints its figures. Run it with the project's Python.

Usage: python scripts/fit_builtin.py FOLDER_OF_THE_SINGING_VOICE_STUDY
"""

import sys
from pathlib import Path

import pandas as pd

from analysis.measures.estimates import measure_estimates
from analysis.measures.options import GAIN_FEATURES, MeasureOptions
from analysis.measures.peass.versions import FEATURES, SCORES
from analysis.predictors.fit import Fit, fit_predictors
from analysis.predictors.model import BUILTIN, Model, save_model
from analysis.predictors.training import Recipe
from analysis.ratings.options import ReadOptions
from analysis.ratings.read import read_ratings
from analysis.report.fit_figures import headline
from protocols.study.file import load_study

DESCRIPTION = (
    "Fitted to the ratings of Ward, Wierstorf, Mason, Grais and Plumbley (ICASSP 2018): "
    "24 listeners, 60 sounds, 12 songs. It covers singing voice only."
)
CANDIDATES = {"quality": (*FEATURES, "gain_spread_db"), "interference": GAIN_FEATURES}


def measured(folder: Path, peass_version: int = 2) -> pd.DataFrame:
    """The files as the listeners heard them."""
    file, tables = load_study(folder), []
    for trial in file.study.trials:
        references = [file.locate(path) for path in (str(trial.target), *trial.others)]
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


def validated(ratings: pd.DataFrame, measures: pd.DataFrame, task: str, *features: str) -> Fit:
    """One sigmoid, leaving one song out. Each fold chooses its own features and penalty."""
    recipe = Recipe(features=features, units=1, log_map=True)
    own = ratings[ratings["task"] == task]
    return fit_predictors(own, measures, recipe=recipe, schemes=["trial"], compare=False)


def fit_builtin(ratings: pd.DataFrame, measures: pd.DataFrame) -> Model:
    models = {t: validated(ratings, measures, t, *pool).model for t, pool in CANDIDATES.items()}
    tasks = {task: model.tasks[task] for task, model in models.items()}
    return Model(description=DESCRIPTION, measures=models["quality"].measures, tasks=tasks)


def main(folder: Path) -> None:
    ratings, measures = rated(folder), measured(folder)
    save_model(fit_builtin(ratings, measures), BUILTIN)
    for task, pool in CANDIDATES.items():
        rivals = {name: (name,) for name in ("aps", "ips", "sar", "sir")}
        for name, features in {"builtin": pool, "all columns": (), **rivals}.items():
            row = headline(validated(ratings, measures, task, *features)).iloc[0]
            figures = row[["accuracy", "accuracy_low", "accuracy_high"]]
            print(f"{task:14}{name:13}", "{:.3f} ({:.2f} to {:.2f})".format(*figures))
    means = ratings.pivot_table("score", ["trial", "condition"], "task")
    for version, scores in ((1, measured(folder, 1)), (2, measures)):
        both = scores.join(means, on=["trial", "condition"])[[*SCORES, *means]]
        print(f"\nPEASS {version}\n", both.corr().loc[list(SCORES), list(means)].round(2))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
