"""The commands that fit predictors and use them."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from listening_test.cli.console import OutputFile, OutputFolder, progress_bar, tell
from listening_test.cli.paths import one_input
from listening_test.cli.reading import Encoding, Pdf, Reading, Seed, names, with_reading_options
from protocols.support.errors import InputError, counted, listing, refuse, spoken
from protocols.support.files import distinct_names, fold
from protocols.support.identity import check_not_overwriting, file_identity
from protocols.support.writing import all_or_nothing

if TYPE_CHECKING:
    import pandas as pd


class Mapping(StrEnum):
    sigmoids = "sigmoids"
    linear = "linear"
    two_layer = "two-layer"


def _flag(name: str, words: str) -> Any:
    return typer.Option(name, help=words)


@with_reading_options
def fit(
    ratings: Annotated[Path, typer.Argument(help="A study or a ratings file.")],
    measures: Annotated[list[Path], typer.Argument(help="Tables with a row for each sound.")],
    output: OutputFolder,
    further_ratings: Annotated[
        list[Path] | None, _flag("--ratings", "A further study's ratings. May be repeated.")
    ] = None,
    further_measures: Annotated[
        list[Path] | None, _flag("--measures", "Its measures: one table for each --ratings.")
    ] = None,
    same_task: Annotated[
        list[str] | None, typer.Option(help="The studies' names for one task, as global,mos.")
    ] = None,
    features: Annotated[
        list[str] | None, typer.Option(help="The columns to choose from, as a,b. By default, all.")
    ] = None,
    keep_features: Annotated[bool, _flag("--keep-features", "Use them all; choose none.")] = False,
    task: Annotated[list[str] | None, typer.Option(help="Fit these tasks only.")] = None,
    mapping: Annotated[Mapping, typer.Option(help="From features to a score.")] = Mapping.sigmoids,
    sigmoids: Annotated[int | None, typer.Option(min=1, max=8, help="Fix K.")] = None,
    monotonic: Annotated[bool, _flag("--monotonic", "Monotonic in every feature.")] = False,
    log_map: Annotated[bool, _flag("--log-map", "Spread the q features as PEASS 2 does.")] = False,
    scheme: Annotated[
        list[str] | None,
        typer.Option(help="Some of subject,trial,both,study: what a fold leaves out."),
    ] = None,
    compare: Annotated[
        bool, typer.Option(help="Rank single measures and the papers' sets.")
    ] = True,
    systems_only: Annotated[
        bool, _flag("--systems-only", "Do not train on the hidden reference and anchors.")
    ] = False,
    select_on_test_folds: Annotated[
        bool, _flag("--select-on-test-folds", "The papers' way, which flatters the result.")
    ] = False,
    global_task: Annotated[
        str | None, typer.Option(help="Predict it from the other tasks. By default, global.")
    ] = None,
    *,
    reading: Reading,
    seed: Seed = 0,
    pdf: Pdf = False,
) -> None:
    """Fit and cross-validate predictors of the ratings from objective measures."""
    if len(further_ratings or ()) != len(further_measures or ()):
        raise refuse("Each --ratings needs one --measures.", "Give them in pairs.")
    further = zip(further_ratings or (), further_measures or (), strict=True)
    studies = [(ratings, measures), *((own, [table]) for own, table in further)]

    from analysis.predictors.fit import fit_predictors
    from analysis.predictors.global_score import MAX_SPECIFIC_TASKS, predict_global_score
    from analysis.predictors.training import Recipe
    from analysis.predictors.validation import ALL_SCHEMES
    from analysis.report.fit import TABLES, findings, write_fit_report
    from analysis.report.rating_text import simulation_notice

    read = [path for own, tables in studies for path in (own, *tables)]
    check_not_overwriting(
        [output / f"{name}.csv" for name in (*TABLES, "by_study", "global_score")], read
    )
    by_name = dict(zip(_study_names([own for own, _ in studies]), studies, strict=True))
    kept, measured, notes = _read_studies(by_name, reading, same_task)
    tasks = _chosen(names(task), list(kept["task"].unique()), "--task")
    if global_task is None and "global" in tasks and 1 < len(tasks) <= MAX_SPECIFIC_TASKS + 1:
        complete = kept.groupby("subject")["task"].nunique().max() == kept["task"].nunique()
        global_task = "global" if compare and complete else None
    recipe = Recipe(
        features=tuple(names(features) or ()),
        select_features=not keep_features,
        mapping=mapping.value,
        units=sigmoids,
        monotonic=monotonic,
        log_map=log_map,
        seed=seed,
    )
    with progress_bar("Validating predictors") as progress:
        result = fit_predictors(
            kept[kept["task"].isin(tasks)],
            measured,
            recipe=recipe,
            schemes=_chosen(names(scheme), list(ALL_SCHEMES), "--scheme") if scheme else (),
            compare=compare,
            systems_only=systems_only,
            select_on_test_folds=select_on_test_folds,
            description=f"Fitted to {spoken(by_name)}. {simulation_notice(kept)}".strip(),
            notify=tell,
            progress=progress,
        )
    global_score = (
        predict_global_score(kept, task=global_task, seed=seed, new_listeners=True)
        if global_task
        else None
    )
    with all_or_nothing(inputs=read):
        report = write_fit_report(
            result,
            output,
            global_score=global_score,
            simulated=simulation_notice(kept),
            reading_notes=notes,
            pdf=pdf,
        )
    print(*findings(result), f"Wrote {report} and {output / 'model.json'}", sep="\n")


def _study_names(paths: list[Path]) -> list[str]:
    if not paths[1:]:
        return [paths[0].name]
    if len(set(map(file_identity, paths))) < len(paths):
        raise refuse("The same ratings are given twice.", "Give each study once.")
    names = distinct_names([path.resolve() for path in paths])
    if len({Path(name).name for name in names}) == 1:
        names = [Path(name).parent.as_posix() for name in names]
    is_clear = len(set(map(fold, names))) == len(paths)
    return names if is_clear else [path.as_posix() for path in paths]


def _read_study(
    ratings: Path, measures: list[Path], reading: Reading
) -> tuple["pd.DataFrame", "pd.DataFrame", list[str]]:
    """Returns the screened ratings, the measures, and what was said about them."""
    from analysis.predictors.dataset import joined, read_measures
    from analysis.ratings.methods import as_scores
    from analysis.report.rating_text import screening_method
    from analysis.statistics.by_method import screened_by_method

    table, notes = reading.read([ratings])
    tables = [read_measures(path, encoding=reading.encoding, notify=tell) for path in measures]
    measured = joined(tables)
    screenings, kept = screened_by_method(table, reading.screen.value)
    for screening in screenings:
        tell(method := screening_method(screening))
        notes += [method, *screening.notes]
    if (scores := as_scores(kept)) is not kept:
        tell(note := "Choices were fitted as percentages: of comparisons won, or of right answers.")
        notes.append(note)
    return scores, measured, notes


def _read_studies(
    studies: dict[str, tuple[Path, list[Path]]], reading: Reading, same_task: list[str] | None
) -> tuple["pd.DataFrame", "pd.DataFrame", list[str]]:
    from analysis.predictors.studies import pool_studies

    if len(studies) == 1:
        if same_task:
            tell("--same-task does nothing without a further study.")
        return _read_study(*next(iter(studies.values())), reading)
    tables, notes = {}, []
    for name, files in studies.items():
        tell(f"Reading {name}.")
        try:
            ratings, measures, own = _read_study(*files, reading)
        except InputError:
            tell(
                "All studies are read with the same options. Where they need different ones, run "
                "analyze on each, and give the ratings.csv that it writes."
            )
            raise
        tables[name] = ratings, measures
        notes += [f"{name}: {note}" for note in own]

    def notify(message: str) -> None:
        tell(message)
        notes.append(message)

    same = [tasks for text in same_task or () if (tasks := names([text]))]
    return *pool_studies(tables, same_tasks=same, notify=notify), notes


def _chosen(asked: list[str] | None, known: list[Any], flag: str) -> list[Any]:
    if unknown := [name for name in asked or () if fold(name) not in map(fold, known)]:
        raise refuse(f"There is no {listing(unknown)}.", f"Use {listing(known, 20)}.", place=flag)
    return [name for name in known if not asked or fold(name) in map(fold, asked)]


def predict(
    model: Annotated[str, typer.Argument(help="A model.json, or builtin.")],
    measures: Annotated[list[Path], typer.Argument(help="Tables with a row for each sound.")],
    output: OutputFile,
    encoding: Encoding = None,
) -> None:
    """Add predicted ratings to a table of measures."""
    from analysis.predictors.dataset import joined, read_measures
    from analysis.predictors.model import load_model, predict_scores
    from analysis.tables import save_table

    model = one_input(model)
    check_not_overwriting([output], [Path(model)])
    loaded = load_model(model)
    tables = [read_measures(path, encoding=encoding, notify=tell) for path in measures]
    table = predict_scores(loaded, joined(tables) if tables[1:] else tables[0], notify=tell)
    done = {t: own for t, own in loaded.tasks.items() if table[f"predicted_{t}"].notna().any()}
    if not done and len(table):
        raise refuse("No row has all the measures of any task.", "Measure them.", measures[0])
    for words in filter(None, [loaded.description, *(own.description for own in done.values())]):
        tell(words)
    save_table(table, output)
    print(f"Wrote {counted(len(table), 'prediction')} for {listing(done, 20)} to {output}")
