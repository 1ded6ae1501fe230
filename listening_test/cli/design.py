"""Commands that make a study and its sounds."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from listening_test.cli.console import (
    DataDir,
    OutputFolder,
    StudyArgument,
    Theme,
    ThemeOption,
    print_table,
    progress_bar,
    tell,
)
from protocols.support.errors import counted, listing

if TYPE_CHECKING:
    from stimuli.preparation.manifest import PreparedStudy


def init(
    folder: Annotated[Path, typer.Argument(help="The folder of audio.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="By default, FOLDER/study.toml.")
    ] = None,
    target: Annotated[
        str | None, typer.Option(help="The name of the true target's file, such as drums.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the study file.")] = False,
) -> None:
    """Write a study file from the audio in a folder."""
    from stimuli.layouts.new_study import init_study

    study_file = output or folder / "study.toml"
    found = init_study(folder, study_file, target=target, overwrite=force)
    print(f"Found {counted(len(found.trials), 'trial')}; the layout is {found.layout}.\n")
    print_table(
        ("Trial", "Target", "Other sources or mixture", "Systems", "Own anchors"),
        (
            (
                trial.name,
                trial.target,
                listing(Path(path).name for path in (*trial.others, trial.mixture) if path),
                listing(trial.systems, most=50),
                listing(trial.anchors),
            )
            for trial in found.trials
        ),
    )
    if found.unused:
        tell(f"Not used: {listing(found.unused, most=20)}.")
    if found.protocol == "mushra":
        tell("Not every trial has other sources or a mixture, so the protocol is mushra.")
    print(f'\nWrote {study_file}. Check it, then: listening-test prepare "{study_file}"')


def anchors(
    target: Annotated[Path, typer.Option(help="The true target source.")],
    other: Annotated[list[Path], typer.Option(help="Another source. Give it once for each.")],
    output: OutputFolder,
    seed: Annotated[int, typer.Option(help="Fixes the random masks.")] = 0,
) -> None:
    """Write a target and its three anchors, under one gain."""
    from stimuli.preparation.anchor_files import write_anchors

    for path in write_anchors(target, other, output, seed=seed, notify=tell):
        print(path)


def prepared_study(
    study: Path, data_dir: Path | None, *, accept_changes: bool = False
) -> "PreparedStudy":
    from stimuli.preparation.prepare import prepare_study

    with progress_bar("Preparing trials") as progress:
        return prepare_study(
            study, data_dir=data_dir, accept_changes=accept_changes, notify=tell, progress=progress
        )


def prepare(
    study: StudyArgument,
    data_dir: DataDir = None,
    accept_changes: Annotated[
        bool, typer.Option("--accept-changes", help="Replace sounds that have been rated.")
    ] = False,
) -> None:
    """Check a study and render all that listeners will hear."""
    prepared = prepared_study(study, data_dir, accept_changes=accept_changes)
    total, rendered = len(prepared.trials), len(prepared.rendered)
    print(
        f"{counted(total, 'trial')} ready in {prepared.folder}: "
        f"{rendered} rendered, {total - rendered} unchanged."
    )


def import_webmushra(
    config: Annotated[Path, typer.Argument(help="webMUSHRA's YAML configuration.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The study file to write.")],
    root: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="The folder that audio paths start from.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the study file.")] = False,
) -> None:
    """Convert a webMUSHRA configuration into a study."""
    from protocols.webmushra import convert

    result = convert.import_webmushra(config, output, root=root, overwrite=force, notify=tell)
    for note in result.not_carried_over:
        tell(f"Not carried over: {note}")
    if result.missing_audio:
        tell(f"Audio not found: {listing(result.missing_audio)}. Is --root needed?")
    print(f"Wrote {counted(result.trials, 'trial')} to {output}")


def workbench(
    study: Annotated[Path | None, typer.Argument(help="A study, or a folder of audio.")] = None,
    data_dir: DataDir = None,
    theme: ThemeOption = Theme.system,
) -> None:
    """Design, audition, run and analyse a study in one window."""
    from listening_test.qt_app import application, run_until_closed

    app = application(theme)
    from listening_test.workbench.window import Workbench

    window = Workbench(study, data_dir=data_dir)
    window.show()
    run_until_closed(app)


def words() -> None:
    """Print all the words of the listener's window, to paste into a study and translate."""
    import tomlkit

    from protocols.study.words import Words

    print(tomlkit.dumps({"words": Words().model_dump()}), end="")
