"""The command that computes objective measures."""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import analysis
from listening_test.cli.console import DataDir, OutputFile, print_table, progress_bar, tell
from listening_test.cli.folders import Estimates, MixtureName
from listening_test.cli.reading import names
from protocols.support.errors import counted, refuse, spoken
from protocols.support.files import distinct_names
from protocols.support.identity import check_not_overwriting, is_same_file
from protocols.support.messages import Message
from protocols.support.spreadsheet import check_table_name
from protocols.support.writing import all_or_nothing, write_text

if TYPE_CHECKING:
    import pandas as pd


class Suggested(StrEnum):
    """The help names these measures, since it must not load them. Any other works too."""

    bss = "bss"
    peass = "peass"
    overall = "global"


class Family(StrEnum):
    gain = "gain"
    filter = "filter"
    varying_gain = "varying-gain"
    varying_filter = "varying-filter"


class Kernel(StrEnum):
    rectangle = "rectangle"
    triangle = "triangle"


class Way(StrEnum):
    paper = "paper"
    museval = "museval"
    mir_eval = "mir_eval"


def measure(
    inputs: Annotated[
        list[Path] | None, typer.Argument(help="A study; or, with --target, estimates.")
    ] = None,
    *,
    output: OutputFile,
    references: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="The true sources of many songs.")
    ] = None,
    estimates: Estimates = None,
    mixture: MixtureName = None,
    align: Annotated[
        bool, typer.Option("--align", help="Take out each estimate's constant delay.")
    ] = False,
    targets: Annotated[
        list[Path] | None,
        typer.Option("--target", help="The true target source; with --references, names."),
    ] = None,
    other: Annotated[
        list[Path] | None, typer.Option(help="Another source. May be repeated.")
    ] = None,
    noise: Annotated[list[Path] | None, typer.Option(help="A noise signal, for SNR.")] = None,
    trial: Annotated[str | None, typer.Option(help="By default, the target's folder.")] = None,
    permute: Annotated[
        bool, typer.Option("--permute", help="Pair each estimate with its best source.")
    ] = False,
    system: Annotated[
        str | None,
        typer.Option(help='For the system SIR, known gains, a row an estimate: "1,0.1;0.2,1".'),
    ] = None,
    system_filter: Annotated[
        list[Path] | None,
        typer.Option(help="Or each source's impulse response, with a channel an estimate."),
    ] = None,
    only: Annotated[
        str | None,
        typer.Option(
            "--measures",
            "--only",
            metavar="A,B",
            help=f"Just these, such as {', '.join(Suggested)} (the quickest), or columns.",
        ),
        Suggested,
    ] = None,
    also: Annotated[
        str | None,
        typer.Option(
            metavar="A,B", help="Further ones: si_sir, mr_stft, log_wmse, fullness, pesq or stoi."
        ),
    ] = None,
    plugin: Annotated[
        list[Path] | None, typer.Option(help="A Python file with a measure of your own.")
    ] = None,
    peass_version: Annotated[
        int, typer.Option(min=1, max=2, help="That of the PEASS toolbox.")
    ] = 2,
    peass_weights: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="The folder with the toolbox's paramTask1.mat to 4."),
    ] = None,
    sources: Annotated[
        bool, typer.Option("--sources", help="Add BSS Eval for sources, in mono.")
    ] = False,
    distortion: Annotated[Family, typer.Option(help="What BSS Eval allows.")] = Family.filter,
    taps: Annotated[int | None, typer.Option(help="By default 512, or 64 if varying.")] = None,
    step: Annotated[float, typer.Option(help="Seconds between a varying one's breakpoints.")] = 0.2,
    kernel: Annotated[Kernel, typer.Option(help="Its shape between them.")] = Kernel.rectangle,
    frames: Annotated[
        float | None, typer.Option(help="Also measure and plot frames of so many seconds.")
    ] = None,
    hop: Annotated[float | None, typer.Option(help="Seconds between frames.")] = None,
    frames_as: Annotated[Way, typer.Option(help="Whose way to measure frames.")] = Way.museval,
    both_decompositions: Annotated[
        bool, typer.Option("--both-decompositions", help="Add the features of BSS Eval's.")
    ] = False,
    components: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write the decompositions as audio to this folder."),
    ] = None,
    summary: Annotated[Path | None, typer.Option(help="Write each system's means here.")] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="By default, one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="A Dask scheduler's address.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Compute objective measures for a study, for folders, or for one target."""
    inputs, target = inputs or [], targets[-1] if targets and not references else None
    is_for_one_target = other or noise or permute or system or system_filter
    if references and (inputs or trial or is_for_one_target):
        remedy = "Name the estimates' folders with --estimates, and drop what is for one target."
        raise refuse("--references takes whole folders.", remedy)
    if not references and (estimates or mixture or not inputs):
        remedy = "Give a study, --references and --estimates, or --target and estimates."
        raise refuse(
            "There are no true sources." if estimates else "What is to be measured?", remedy
        )
    if target is None and (len(inputs) > 1 or is_for_one_target):
        raise refuse("There is no --target.", "Give one study, or --target and estimates.")
    if summary and is_same_file(summary, output):
        raise refuse("The summary would replace the table.", "Give it another name.", summary)
    if frames is None and (hop is not None or frames_as != Way.museval):
        tell("--hop and --frames-as do nothing without --frames.")
    if "varying" not in distortion and (step != 0.2 or kernel != Kernel.rectangle):
        tell("--step and --kernel do nothing without a varying --distortion.")
    if system and system_filter:
        raise refuse("There are both --system and --system-filter.", "Give one.")
    read = [*inputs, *(other or ()), *(noise or ()), *filter(None, [target])]
    written = [output, summary] if summary else [output]
    check_not_overwriting(written, read)
    for table in written:
        check_table_name(table)
        is_latex = table == summary and table.suffix.lower() == ".tex"
        if table.suffix.lower() not in ("", ".csv", ".tsv", ".xlsx") and not is_latex:
            tell(f"{table} will be CSV, whatever its ending. `compare` makes tables for a paper.")
    own = [name for file in plugin or () for name in analysis.load_plugin(file)]
    options = analysis.MeasureOptions(
        only=only.lower() if only else None,
        also=[*(names([also] if also else None) or ()), *own],
        peass_version=peass_version,
        peass_weights=peass_weights,
        distortion=analysis.Distortion(distortion.value, taps, step, kernel.value),
        sources=sources or bool(noise),
        both_decompositions=both_decompositions,
        frames=None if frames is None else analysis.Frames(frames, hop, frames_as.value),
        components=components,
        align=align,
    )
    from stimuli.audio import read_sound
    from stimuli.oracles.mixing import parse_gains, read_filters

    known = parse_gains(system, option="--system", row="estimate") if system else None
    if target and system_filter:
        known = read_filters(system_filter, read_sound(target, excerpt_s=(0, 0.01)).rate_hz)
    if references:
        run = partial(
            analysis.measure_folders,
            references,
            estimates or (),
            targets=[str(name) for name in targets or ()],
            mixture=mixture,
            cache_dir=(data_dir or output.parent) / ".measures",
        )
    elif target is None:
        run = partial(analysis.measure_study, inputs[0], data_dir=data_dir)
    else:
        run = partial(
            analysis.measure_estimates,
            [target, *(other or ())],
            dict(zip(distinct_names(inputs), inputs, strict=True)),
            noises=noise or (),
            trial=trial or target.absolute().parent.name or target.stem,
            permute=permute,
            system=known,
        )
    with progress_bar("Measuring sounds") as progress:
        result = run(
            options=options, jobs=jobs, scheduler=scheduler, notify=tell, progress=progress
        )
    means = analysis.campaign_table(result.table, result.frames, by_source=bool(references))
    with all_or_nothing(inputs=read):
        analysis.save_table(result.table, output)
        if summary:
            _save_summary(means, summary)
        of_frames = _save_frames(result.frames, output) if len(result.frames) else ()
    _print_summary(means)
    print(f"Wrote {counted(len(result.table), 'row')} to {output}")
    if of_frames:
        print(f"Wrote the frames to {of_frames[0]}, and their plots to {spoken(of_frames[1:])}")
    if result.failed:
        words, count = "{count} could not be measured; see above.", len(result.failed)
        raise refuse(Message(words, code="some_unmeasured", count=counted(count, "sound")))


def _headlines() -> list[str]:
    return [c.name for m in analysis.registered_measures() for c in m.columns if c.headline]


def _save_summary(means: "pd.DataFrame", path: Path) -> None:
    if path.suffix.lower() == ".tex":
        from analysis.report.document import latex, shown, titled

        labels = titled(*means.filter(["source", "condition"])) | titled("trials", form="d")
        numbers = {name: (name, ".2f") for name in means.filter(_headlines())}
        notes = titled("note") if means["note"].any() else {}
        write_text(path, latex(shown(means, labels | numbers | notes)))
    else:
        analysis.save_table(means, path)


def _print_summary(means: "pd.DataFrame") -> None:
    def show(figures: "pd.DataFrame") -> None:
        cells = figures.map(lambda x: "–" if x != x else f"{x:.2f}" if isinstance(x, float) else x)
        print_table(list(figures), cells.itertuples(index=False))

    headline = _headlines()
    show(means.filter(["source", "condition", "trials", *headline]))
    if len(medians := means.filter([f"{ratio}_median" for ratio in headline]).columns):
        print("\nMedians over frames, then over mixtures:")
        figures = means.filter(["source", "condition", *medians])
        show(figures.rename(columns=lambda column: column.removesuffix("_median")))
    for *labels, note in means.filter(["condition", "source", "note"]).itertuples(index=False):
        if note:
            tell(f"{', '.join(labels)}: {note}")


def _save_frames(frames: "pd.DataFrame", output: Path) -> tuple[Path, ...]:
    """Returns the table and the plots."""
    from analysis.report.frame_figure import plot_cumulative, plot_frames

    table = output.with_name(f"{output.stem}-frames{output.suffix}")
    over_time = table.with_suffix(".svg")
    cumulative = output.with_name(f"{output.stem}-cumulative.svg")
    analysis.save_table(frames, table)
    plot_frames(frames, over_time)
    plot_cumulative(frames, cumulative)
    return table, over_time, cumulative
