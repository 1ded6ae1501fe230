"""Commands that make a study and its sounds."""

from collections.abc import Sequence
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
    protocol_option,
    tell,
)
from listening_test.cli.folders import Estimates, MixtureName
from protocols.support.errors import counted, listing

if TYPE_CHECKING:
    from protocols.study.model import Trial
    from stimuli.preparation.manifest import PreparedStudy

_Force = Annotated[bool, typer.Option("--force", help="Replace a study that has no results.")]


def init(
    folder: Annotated[
        Path, typer.Argument(help="The folder of audio; with --estimates, of the true sources.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="By default, FOLDER/study.toml.")
    ] = None,
    estimates: Estimates = None,
    target: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME...", help="The sources to judge, such as vocals or drums."),
    ] = None,
    excerpt: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Take so much, where all true sources are active."),
    ] = None,
    mixture: MixtureName = None,
    sample: Annotated[int | None, typer.Option(min=1, help="Take so many songs at random.")] = None,
    force: _Force = False,
    method: Annotated[str | None, protocol_option("By default, peass if it can be.")] = None,
) -> None:
    """Write a study file from folders of true sources and estimates."""
    from protocols.methods import DEFAULT_PROTOCOL
    from stimuli.layouts.campaign import unused_lines
    from stimuli.layouts.new_study import init_study, systems_per_page

    study_file = output or folder / "study.toml"
    with progress_bar("Looking through songs") as progress:
        found = init_study(
            folder,
            study_file,
            target=target,
            overwrite=force,
            estimates=estimates or (),
            excerpt_s=excerpt,
            mixture=mixture,
            sample=sample,
            protocol=method,
            progress=progress,
            notify=tell,
        )
    for line in unused_lines(folder, found.reasons):
        tell(line)
    if found.evidence:
        print("From the audio:", *(f"  {line}" for line in found.evidence), "", sep="\n")
    _print_trials(found.trials)
    unused = f" {counted(len(found.reasons), 'file')} not used, as listed above."
    print(
        f"\nFound {counted(len(found.trials), 'trial')}; the layout is {found.layout}."
        + (unused if found.reasons else "")
    )
    if all(trial.target is None for trial in found.trials):
        tell("With no reference, all sounds get equal loudness and the highest of their rates.")
    if found.protocol != DEFAULT_PROTOCOL.name and not method:
        tell(
            f"Not every trial has other sources or a mixture, so the protocol is {found.protocol}."
        )
    if room := systems_per_page(found, method):
        tell(f"The systems are too many for one page, so systems_per_page is {room}.")
    print(f'Wrote {study_file}. Check it, then: listening-test prepare "{study_file}"')


def add(
    study: StudyArgument,
    estimates: Annotated[
        list[Path], typer.Option(metavar="FOLDER...", help="The new systems' estimates.")
    ],
    data_dir: DataDir = None,
) -> None:
    """Add systems to a study, also a running one. Rated sounds stay as they are."""
    from stimuli.layouts.add_systems import add_systems

    with progress_bar("Adding to the trials") as progress:
        added, prepared = add_systems(
            study, estimates, data_dir=data_dir, notify=tell, progress=progress
        )
    for name, count in added.items():
        print(f"Added {name} to {count:,} of {counted(len(prepared.trials), 'trial')}.")
    print("Listeners who begin from now on hear the new sounds beside the old ones.")
    _print_length(prepared)


def _print_length(prepared: "PreparedStudy") -> None:
    from protocols.sitting.plan import make_plan
    from protocols.study.duration import estimated_minutes

    study = prepared.study
    pages = [page for page in make_plan(study, study.seed) if page.kind == "trial"]
    practice = sum(page.practice for page in pages)
    seconds = {name: trial.frames / trial.rate_hz for name, trial in prepared.trials.items()}
    print(
        f"A listener gets {counted(len(pages), 'page')} to rate"
        + (f", {practice:,} of them for practice," if practice else "")
        + f" and needs about {counted(round(estimated_minutes(study, seconds)), 'minute')}."
    )


def _print_download(prepared: "PreparedStudy") -> None:
    from listening_test.web.download_size import download_line
    from listening_test.web.sounds import why_unplayable

    # The desktop window can still play such a study, and `serve` gives the reason.
    if not why_unplayable(prepared):
        print(download_line(prepared))


def _print_trials(trials: Sequence["Trial"]) -> None:
    def short(path: str, trial: "Trial") -> str:
        """Returns the file's name, with its folder where that tells its role."""
        *_, folder, name = "", *path.split("/")
        return name if trial.name.startswith(folder) else f"{folder}/{name}"

    columns = {
        "Trial": [t.name for t in trials],
        "Target": [" + ".join(t.targets) if t.target else "" for t in trials],
        "Other sources": [listing(short(path, t) for path in t.others) for t in trials],
        "Mixture": [short(t.mixture or "", t) for t in trials],
        "Systems": [listing(t.systems, most=50) for t in trials],
        "Own anchors": [listing(t.anchors) for t in trials],
        "Excerpt": ["{:g} to {:g} s".format(*t.excerpt_s) if t.excerpt_s else "" for t in trials],
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    print_table(list(columns), zip(*columns.values(), strict=True))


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
    warned = f" {counted(len(prepared.warnings), 'warning')}; see above."
    print(
        f"{counted(total, 'trial')} ready in {prepared.folder}: "
        f"{rendered} rendered, {total - rendered} unchanged."
        + (warned if prepared.warnings else "")
    )
    _print_download(prepared)
    _print_length(prepared)


def pack(
    study: StudyArgument,
    output: OutputFolder,
    with_results: Annotated[
        bool, typer.Option("--with-results", help="Add the results, as for an archive.")
    ] = False,
    data_dir: DataDir = None,
) -> None:
    """Pack a study with its excerpts, for another booth or an archive."""
    from stimuli.preparation.pack import pack_study

    with progress_bar("Packing trials") as progress:
        packed = pack_study(
            study,
            output,
            data_dir=data_dir,
            with_results=with_results,
            notify=tell,
            progress=progress,
        )
    print(f'Wrote {packed}. In the other booth: listening-test run "{output.name}"')


def import_webmushra(
    config: Annotated[Path, typer.Argument(help="webMUSHRA's YAML configuration.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The study file to write.")],
    root: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="The folder that audio paths start from.")
    ] = None,
    force: _Force = False,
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
