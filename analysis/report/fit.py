"""The predictors' report, the tables beside it, and the model file."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from analysis.predictors.contenders import MODEL
from analysis.predictors.criteria import DRAWS
from analysis.predictors.fit import Fit
from analysis.predictors.inputs import log_offset
from analysis.predictors.model import save_model
from analysis.report import fit_figures
from analysis.report.document import (
    Columns,
    Document,
    ShownTable,
    methods_paragraph,
    p_value,
    shown,
    titled,
    with_interval,
)
from analysis.report.fit_figures import ceilings, headline, of_systems
from analysis.report.scopes import INTERVAL
from analysis.tables import save_table
from protocols.support.errors import counted, listing, spoken
from protocols.support.writing import all_or_nothing

__all__ = ["write_fit_report"]

TABLES = (
    "performance",
    "ceiling",
    "correlations",
    "differences",
    "by_k",
    "predictions",
    "unmatched",
)
_LEFT_OUT = {
    "subject": "a listener",
    "trial": "a trial",
    "both": "a listener and a trial",
    "study": "a study",
}
_BACKWARDS = -0.3
_POOLING = (
    "Every study weighed the same and had its own offset and gain in training; predictions were "
    "then put on the scale that missed all training studies least. Correlations were taken in each "
    "study and averaged. Their intervals allow for other trials of these studies, and not for "
    "other studies."
)
_DISTANCES = (
    "The auditory distances entered by their logarithms, an infinite one as ten times the highest "
    "in training; what follows is of the other measures."
)


def _contradictions(fit: Fit, task: str) -> str:
    if not len(fit.by_study):
        return ""
    own = of_systems(fit.by_study)
    own = own[(own["task"] == task) & (own["scheme"] == "study") & (own["predictor"] == MODEL)]
    backwards = listing(own.loc[own["accuracy"] < _BACKWARDS, "study"])
    doubt = f" The other studies predict {backwards} backwards: check which way each scale runs."
    return doubt if backwards else ""


def _singles(fit: Fit, task: str) -> pd.Series:
    """Returns the accuracy of each measure on its own, best first."""
    rows = headline(fit).set_index(["task", "predictor"])["accuracy"][task].drop(MODEL)
    names = [name for own in fit.recipe.features for name in (own, f"{own} alone")]
    return rows[rows.index.isin(names)].dropna()


def _beats(fit: Fit, task: str, better: str, worse: str) -> bool:
    pairs = fit.differences.itertuples()
    return any((p.task, p.better, p.worse) == (task, better, worse) for p in pairs if p.significant)


def _shortfall(fit: Fit, task: str, own: pd.Series) -> str:
    """Says how the model fails to beat a constant or one measure, and nothing if it beats both."""
    if not fit.model.tasks[task].features:
        return "is a constant: no measure predicted the ratings"
    if pd.isna(own["accuracy"]):
        return "cannot be validated: some predictions or scores do not vary"
    if not own["accuracy_low"] > 0:
        reason = f"its r of {own['accuracy']:.2f} has no interval, for lack of trials"
        if pd.notna(own["accuracy_low"]):
            reason = f"the 95 % interval of its r reaches down to {own['accuracy_low']:.2f}"
        return f"is not shown to be better than guessing: {reason}"
    # A model that was given one measure cannot be asked to beat it.
    for single, accuracy in _singles(fit, task).items() if fit.recipe.features[1:] else ():
        if not _beats(fit, task, MODEL, single):
            is_worse = _beats(fit, task, single, MODEL)
            verdict = "reliably worse" if is_worse else "not shown to be better"
            both = f"r = {own['accuracy']:.3f} against {accuracy:.3f}"
            return f"is {verdict} than {single.removesuffix(' alone')} alone: {both}"
    return ""


def _own_rows(fit: Fit) -> pd.DataFrame:
    table = headline(fit)
    return table[table["predictor"] == MODEL].set_index("task")


def shortfalls(fit: Fit) -> dict[str, str]:
    """Returns a sentence for each task whose model is not shown to beat guessing or one measure."""
    found = {task: _shortfall(fit, task, own) for task, own in _own_rows(fit).iterrows()}
    return {task: f"In the task {task}, the model {how}." for task, how in found.items() if how}


def _performance(fit: Fit, task: str, own: pd.Series) -> str:
    model = fit.model.tasks[task]
    features = listing([feature.name for feature in model.features], most=7)
    line = f"model ({features}; K = {len(model.units)}) "
    line += f"reaches r = {own['accuracy']:.3f} against mean scores"
    if pd.notna(own["accuracy_low"]):
        line += f" ({own['accuracy_low']:.2f} to {own['accuracy_high']:.2f})"
    if len(fit.by_study):
        line += " in the average study"
    if pd.notna(ceiling := ceilings(fit)[task]):
        line += f", where listeners' agreement allows {ceiling:.2f}"
    if pd.notna(own["within_trials"]):
        line += f". Within trials, r is {own['within_trials']:.3f}"
    if model.margin is not None:
        line += f". It misses 95 % of the means by at most {model.margin:.3g} points"
    if len(singles := _singles(fit, task)):
        single, verdict = singles.index[0], "the two do not differ reliably"
        if _beats(fit, task, MODEL, single):
            verdict = "the model is reliably better"
        elif _beats(fit, task, single, MODEL):
            verdict = "the model is reliably worse"
        line += f". The best single measure is {single} ({singles.iloc[0]:.3f}); {verdict}"
    return f"{line}."


def findings(fit: Fit) -> list[str]:
    """Returns a line for each task, which opens with the model's shortfall if it has one."""
    lines, doubts = [], shortfalls(fit)
    for task, own in _own_rows(fit).iterrows():
        line = doubts.get(task, "")
        if fit.model.tasks[task].features and pd.notna(own["accuracy"]):
            line += " The " if line else f"In the task {task}, the "
            line += _performance(fit, task, own)
        lines.append(line + _contradictions(fit, task))
    return lines


def _methods(fit: Fit) -> str:
    recipe = fit.recipe
    mapping = {
        "sigmoids": "a sum of K sigmoids",
        "linear": "a linear function",
        "two-layer": "a sigmoid of a sum of K sigmoids, on log-mapped auditory features",
    }[recipe.mapping]
    free = ["the weight penalty"]
    free += ["the features"] if recipe.select_features else []
    free += ["K"] if recipe.units is None and recipe.mapping != "linear" else []
    where = "within each training fold, by 5-fold cross-validation over trials"
    if len(fit.by_study):
        where = "within each training fold, by leaving out each of its studies (if one, its trials)"
    if fit.on_test_folds:
        where = "on the test folds"
    return methods_paragraph(
        f"Scores were predicted from {listing(recipe.features, most=30)} by {mapping}"
        f"{', constrained to be monotonic' if recipe.monotonic else ''}, fitted by penalised "
        "least squares and held to the scale. "
        f"Each fold left out {_LEFT_OUT[fit.headline_scheme]}. "
        f"The choice of {spoken(free)} was made {where}.",
        _POOLING if len(fit.by_study) else "",
        _DISTANCES if any(map(log_offset, recipe.features)) else "",
        "An infinite measure counted as the nearer end of its finite training range, and a sound "
        "with a missing measure was left out for all predictors. "
        f"Intervals and paired tests come from {DRAWS:,} bootstrap samples of trials, "
        "widened for few trials and for folds that overlap, with Holm's "
        "correction over a predictor's comparisons with those ranked below it.",
    )


def _rankings(fit: Fit, document: Document) -> list[tuple[str, ShownTable]]:
    table = headline(fit)
    individual = headline(fit, "individual").set_index(["task", "predictor"])
    keys = list(zip(table["task"], table["predictor"], strict=True))
    tests = {(r.task, r.better, r.worse): r.p_adjusted for r in fit.differences.itertuples()}
    best = table.groupby("task")["predictor"].first()
    table = with_interval(table, ".2f", of="accuracy").assign(
        individual=individual.loc[keys, "accuracy"].to_numpy(),
        consistency=individual.loc[keys, "consistency"].to_numpy(),
        p=[tests.get((task, best[task], name), float("nan")) for task, name in keys],
    )
    columns: Columns = {
        **titled("predictor"),
        "accuracy": ("Accuracy", ".3f"),
        **INTERVAL,
        "p": ("p", p_value),
        "within_trials": ("Within trials", ".3f"),
        "monotonicity": ("Monotonicity", ".3f"),
        "individual": ("Accuracy, individual", ".3f"),
        "consistency": ("Consistency, individual", ".3f"),
    }
    document.table("ranking", table, titled("task") | columns)
    return [(task, shown(rows, columns)) for task, rows in table.groupby("task", sort=False)]


def _study_table(fit: Fit, document: Document) -> ShownTable | None:
    if not len(table := fit.by_study):
        return None
    save_table(table, document.folder / "by_study.csv")
    own = table[(table["predictor"] == MODEL) & (table["scheme"] == fit.headline_scheme)]
    own = with_interval(of_systems(own), ".2f", of="accuracy")
    columns: Columns = {
        **titled("task", "study"),
        "accuracy": ("Accuracy", ".3f"),
        **INTERVAL,
        "within_trials": ("Within trials", ".3f"),
        "offset": ("Predicted less rated", "+.1f"),
    }
    return document.table("by_study", own, columns)


def _global_table(table: pd.DataFrame, document: Document) -> ShownTable:
    save_table(table, document.folder / "global_score.csv")
    systems = table[table["sounds"] == "systems"].sort_values("accuracy", ascending=False)
    criteria = titled("accuracy", "monotonicity", "consistency", form=".3f")
    return document.table("global_score", systems, titled("inputs", "training") | criteria)


@all_or_nothing()
def write_fit_report(
    fit: Fit,
    folder: Path | str,
    *,
    global_score: pd.DataFrame | None = None,
    title: str = "Predictors of the ratings",
    simulated: str = "",
    reading_notes: Sequence[str] = (),
    pdf: bool = False,
) -> Path:
    """Writes model.json and report.html, with CSV, LaTeX and figures beside them."""
    document = Document(Path(folder), pdf=pdf)
    save_model(fit.model, document.folder / "model.json")
    for name in TABLES:
        save_table(getattr(fit, name), document.folder / f"{name}.csv")
    own = fit.performance[fit.performance["predictor"] == MODEL]
    wide = own.pivot(index=["task", "scheme"], columns=["against", "sounds"], values="accuracy")
    views: Columns = {f"{a} {s}": (f"Accuracy: {a}, {s}", ".3f") for a, s in wide.columns}
    sounds = fit.predictions[["trial", "condition"]].drop_duplicates()
    return document.write(
        "fit.html",
        title=title,
        subtitle=f"{counted(len(sounds), 'sound')} in {counted(sounds['trial'].nunique(), 'trial')}"
        + (f" of {fit.by_study['study'].nunique()} studies" if len(fit.by_study) else "")
        + f", {counted(len(fit.recipe.features), 'measure')}; each fold leaves out "
        f"{_LEFT_OUT[fit.headline_scheme]}",
        simulated=simulated,
        shortfalls=list(shortfalls(fit).values()),
        findings=findings(fit),
        has_subject_scheme="subject" in set(own["scheme"]),
        on_test_folds=fit.on_test_folds,
        rankings=_rankings(fit, document),
        schemes=document.table(
            "schemes",
            wide.set_axis(list(views), axis=1).reset_index(),
            titled("task", "scheme") | views,
        ),
        studies=_study_table(fit, document),
        global_score=None if global_score is None else _global_table(global_score, document),
        methods=_methods(fit),
        correlations=document.table(
            "correlations",
            of_systems(fit.correlations),
            titled("task", "feature")
            | titled("pearson", "spearman", form=".3f")
            | {"within_trials": ("Pearson, within trials", ".3f")},
        ),
        unmatched=shown(fit.unmatched, titled("trial", "condition", "lacks")),
        reading=reading_notes,
        **{
            f"{name}_figure": document.figure(name, partial(getattr(fit_figures, name), fit))
            for name in ("ranking", "predictions", "by_k")
        },
    )
