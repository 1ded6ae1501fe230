"""The command that computes objective measures."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from listening_test.cli.console import DataDir, OutputFile, print_table, progress_bar, tell
from protocols.errors import counted, refuse
from protocols.files import check_not_overwriting


class Only(StrEnum):
    bss = "bss"
    peass = "peass"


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


def condition_names(paths: list[Path]) -> list[str]:
    """The files' stems, or as much of their paths as tells them apart."""
    for names in ([p.stem for p in paths], [f"{p.parent.name}/{p.stem}" for p in paths]):
        if len(set(names)) == len(set(paths)):
            return names
    return [path.as_posix() for path in paths]


def measure(
    inputs: Annotated[list[Path], typer.Argument(help="A study; or, with --target, estimates.")],
    output: OutputFile,
    target: Annotated[Path | None, typer.Option(help="The true target source.")] = None,
    other: Annotated[
        list[Path] | None, typer.Option(help="Another source. May be repeated.")
    ] = None,
    noise: Annotated[list[Path] | None, typer.Option(help="A noise signal, for SNR.")] = None,
    trial: Annotated[str | None, typer.Option(help="By default, the target's folder.")] = None,
    permute: Annotated[
        bool, typer.Option("--permute", help="Pair each estimate with its best source.")
    ] = False,
    only: Annotated[Only | None, typer.Option(case_sensitive=False)] = None,
    peass_version: Annotated[int, typer.Option(min=1, max=2)] = 2,
    peass_weights: Annotated[
        Path | None, typer.Option(help="The folder with the toolbox's paramTask1.mat to 4.")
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
        Path | None, typer.Option(help="Write the decompositions as audio to this folder.")
    ] = None,
    summary: Annotated[Path | None, typer.Option(help="Write each system's means here.")] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="By default, one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="A Dask scheduler's address.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Compute BSS Eval and PEASS for a study, or for estimates of one target."""
    from analysis.measures.bss.options import Distortion, Frames
    from analysis.measures.options import MeasureOptions

    if target is None and (len(inputs) > 1 or other or noise or permute):
        raise refuse("There is no --target.", "Give one study, or --target and estimates.")
    check_not_overwriting([output], [*inputs, *(other or ()), *filter(None, [target])])
    options = MeasureOptions(
        only=only.value if only else None,
        peass_version=peass_version,
        peass_weights=peass_weights,
        distortion=Distortion(distortion.value, taps, step, kernel.value),
        sources=sources or bool(noise),
        both_decompositions=both_decompositions,
        frames=None if frames is None else Frames(frames, hop, frames_as.value),
        components=components,
    )
    from analysis.measures.estimates import measure_estimates
    from analysis.measures.results import campaign_table
    from analysis.measures.study import measure_study
    from analysis.tables import save_table

    with progress_bar("Measuring sounds") as progress:
        if target is None:
            result = measure_study(
                inputs[0],
                data_dir=data_dir,
                options=options,
                jobs=jobs,
                scheduler=scheduler,
                notify=tell,
                progress=progress,
            )
        else:
            result = measure_estimates(
                [target, *(other or ())],
                dict(zip(condition_names(inputs), inputs, strict=True)),
                noises=noise or (),
                trial=trial or target.absolute().parent.name or target.stem,
                permute=permute,
                options=options,
                jobs=jobs,
                scheduler=scheduler,
                notify=tell,
                progress=progress,
            )
    save_table(result.table, output)
    means = campaign_table(result.table)
    if summary:
        save_table(means, summary)
    headline = means.filter(
        ["condition", "trials", "sdr", "isr", "sir", "sar", "ops", "tps", "ips", "aps"]
    )
    print_table(list(headline), headline.round(2).itertuples(index=False))
    print(f"Wrote {counted(len(result.table), 'row')} to {output}")
    if len(result.frames):
        from analysis.report.frame_figure import plot_frames

        table = output.with_name(f"{output.stem}-frames{output.suffix}")
        save_table(result.frames, table)
        plot_frames(result.frames, table.with_suffix(".svg"))
        print(f"Wrote the frames to {table} and {table.with_suffix('.svg')}")
    if result.failed:
        raise refuse(f"{counted(len(result.failed), 'sound')} could not be measured; see above.")
