"""Fits the predictor `builtin` and prints its figures. Run it with the project's Python.

Usage: python scripts/fit_builtin.py FOLDER_OF_THE_REFERENCE_DATA
"""

import sys
from pathlib import Path

import pandas as pd

from analysis.measures.band_gains import GAIN_FEATURES
from analysis.measures.estimates import measure_estimates
from analysis.measures.options import MeasureOptions
from analysis.measures.overall.declaration import DISTANCES
from analysis.measures.peass.versions import FEATURES, SCORES
from analysis.predictors.dataset import STUDY
from analysis.predictors.fit import Fit, fit_predictors
from analysis.predictors.model import BUILTIN, Model, predict_scores, save_model
from analysis.predictors.studies import pool_studies
from analysis.predictors.training import Recipe
from analysis.ratings.options import ReadOptions
from analysis.ratings.read import read_ratings
from analysis.report.fit_figures import headline
from protocols.study.file import load_study
from protocols.support.errors import ignore

VOICE = (
    "predicted_quality and predicted_interference were fitted to 60 sounds of one study (Ward, "
    "Wierstorf, Mason, Grais and Plumbley, ICASSP 2018). They are for singing voice only, and not "
    "for generative systems."
)
OVERALL = (
    "predicted_global was fitted to three studies of singing voice, guitar and bass (SiSEC 2018; "
    "Bereuter et al. 2025; SEBASS-DB). It ranks separators; one test's scores can lie 20 points "
    "above or below it."
)
RATED_STUDIES = ("vocals-2018", "vocals-2025", "band-2008")
SOUND = ["trial", "condition"]
CANDIDATES = {"quality": (*FEATURES, "gain_spread_db"), "interference": GAIN_FEATURES}


def measured(folder: Path, options: MeasureOptions | None = None) -> pd.DataFrame:
    """The files as the listeners heard them."""
    file, tables = load_study(folder), []
    for trial in file.study.trials:
        references = [file.locate(path) for path in (str(trial.target), *trial.others)]
        estimates = {n: file.locate(path) for n, path in (trial.systems | trial.anchors).items()}
        tables.append(
            measure_estimates(
                references, estimates, trial=trial.name, options=options, notify=ignore
            ).table
        )
    return pd.concat(tables, ignore_index=True)


def rated_studies(data: Path, only_global: bool = True) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The systems and anchors of the studies of overall quality, with nobody screened out."""
    options = MeasureOptions(only="global" if only_global else None, align=True)
    folders = {name: data / "rated" / name for name in RATED_STUDIES}
    return pool_studies(
        {n: (read_ratings(f / "ratings.csv"), measured(f, options)) for n, f in folders.items()}
    )


def validated_overall(ratings: pd.DataFrame, measures: pd.DataFrame) -> Fit:
    """Leaving one study out. Each fold sets its own weights, penalty and scale."""
    recipe = Recipe(features=DISTANCES, select_features=False, mapping="linear", monotonic=True)
    return fit_predictors(ratings, measures, recipe=recipe, schemes=["study"], compare=False)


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


def fit_builtin(ratings: pd.DataFrame, measures: pd.DataFrame, overall: Fit) -> Model:
    models = {t: validated(ratings, measures, t, *pool).model for t, pool in CANDIDATES.items()}
    tasks = {t: m.tasks[t].model_copy(update={"description": VOICE}) for t, m in models.items()}
    tasks["global"] = overall.model.tasks["global"].model_copy(update={"description": OVERALL})
    return Model(measures=models["quality"].measures, tasks=tasks)


def print_rivals(data: Path, ratings: pd.DataFrame, measures: pd.DataFrame) -> None:
    """None of these is fitted here. `python -m benchmarks.overall` validates predicted_global."""
    peers = pd.concat(
        pd.read_csv(data / "rated" / name / "peers.csv").pipe(
            lambda table, name=name: table.assign(trial=f"{name}: " + table["trial"])
        )
        for name in RATED_STUDIES
    )
    table = measures[[*SOUND, "ops"]].merge(peers[[*SOUND, "si_sdr", "zimtohrli"]])
    print(correlations(table, ratings).round(3).to_string(), end="\n\n")


def listeners_scores(ratings: pd.DataFrame) -> pd.DataFrame:
    """The table has a row for each system's sound and a column for each listener."""
    return ratings.query("role == 'system'").pivot_table("score", [STUDY, *SOUND], "subject")


def correlations(scores: pd.DataFrame, ratings: pd.DataFrame) -> pd.DataFrame:
    """Each numeric column gets its r with each study's means, over all sounds and within trials."""
    table = scores.merge(listeners_scores(ratings).mean(axis=1).rename("rated").reset_index())
    numbers = table.select_dtypes("number")
    within = numbers - numbers.groupby(table["trial"]).transform("mean")
    found = {}
    for name, values in (("all sounds", numbers), ("within trials", within)):
        own = values.groupby(table[STUDY]).corr()["rated"].unstack().T.drop("rated")
        found[name] = own.assign(mean=own.mean(axis=1))
    return pd.concat(found)


def main(data: Path) -> None:
    folder, pooled = data / "singing-voice", rated_studies(data, only_global=False)
    ratings, measures, overall = rated(folder), measured(folder), validated_overall(*pooled)
    save_model(fit_builtin(ratings, measures, overall), BUILTIN)
    print_rivals(data, *pooled)
    for task, pool in CANDIDATES.items():
        rivals = {name: (name,) for name in ("aps", "ips", "sar", "sir")}
        for name, features in {"builtin": pool, "all columns": (), **rivals}.items():
            row = headline(validated(ratings, measures, task, *features)).iloc[0]
            figures = row[["accuracy", "accuracy_low", "accuracy_high"]]
            print(f"{task:14}{name:13}", "{:.3f} ({:.2f} to {:.2f})".format(*figures))
    means = ratings.pivot_table("score", ["trial", "condition"], "task")
    both = predict_scores(overall.model, measures).join(means, on=["trial", "condition"])
    print("\npredicted_global\n", both[list(means)].corrwith(both["predicted_global"]).round(2))
    for version, scores in ((1, measured(folder, MeasureOptions(peass_version=1))), (2, measures)):
        both = scores.join(means, on=["trial", "condition"])[[*SCORES, *means]]
        print(f"\nPEASS {version}\n", both.corr().loc[list(SCORES), list(means)].round(2))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
