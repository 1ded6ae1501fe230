"""The command that separates a mixture as well as a class of algorithms could."""

import math
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from listening_test.cli.console import OutputFolder, print_table, progress_bar, tell
from listening_test.cli.reading import names
from protocols.support.errors import counted, refuse
from protocols.support.files import fold
from protocols.support.identity import check_not_overwriting
from protocols.support.writing import all_or_nothing

if TYPE_CHECKING:
    from stimuli.audio import Array, Sound
    from stimuli.oracles.sweep import SweepPoint

_FAR_LOUDER = 4


def oracle(
    kind: Annotated[
        str, typer.Argument(help="filter, binary-mask, ratio-mask, wiener or inversion; or sweep.")
    ],
    sources: Annotated[list[Path], typer.Argument(help="Every true source of the mixture.")],
    output: OutputFolder,
    transform: Annotated[str | None, typer.Option(help="mdct or stft.")] = None,
    window: Annotated[
        int | None, typer.Option("--window", "--taps", help="The window's or filter's samples.")
    ] = None,
    overcompleteness: Annotated[float, typer.Option(help="The STFT's windows per sample.")] = 2,
    per_channel: Annotated[bool, typer.Option("--per-channel", help="A mask a channel.")] = False,
    active: Annotated[str, typer.Option(help="Inversion's active sources, or free.")] = "free",
    at_most: Annotated[
        bool, typer.Option("--at-most", help="Let fewer sources than --active be active too.")
    ] = False,
    convolutive: Annotated[
        bool, typer.Option("--convolutive", help="Estimate the mixing in each frequency bin.")
    ] = False,
    mixing: Annotated[
        str | None, typer.Option(help='Known gains, a row for each channel: "1,0.5;0,0.8".')
    ] = None,
    mixing_filter: Annotated[
        list[Path] | None, typer.Option(help="A known impulse response, once for each source.")
    ] = None,
    apply_to: Annotated[
        Path | None, typer.Option(help="Separate this mixture with the learnt parameters.")
    ] = None,
    true_source: Annotated[
        list[Path] | None,
        typer.Option(help="For an SDR, each true source of that mixture, in the same order."),
    ] = None,
    lengths: Annotated[
        list[str] | None, typer.Option(help="Sweep these lengths, as 512,2048,8192.")
    ] = None,
) -> None:
    """Write each source's best-case estimate, or sweep the classes and lengths."""
    from stimuli.audio import decibels, write_sound
    from stimuli.oracles.mixing import parse_gains, read_filters, source_images
    from stimuli.oracles.oracle import (
        learn_oracle,
        mixture_of,
        oracle_settings,
        overfitting,
        sdr_db,
    )
    from stimuli.oracles.sweep import sweep_lengths, usual_classes
    from stimuli.preparation.trial_audio import read_together

    sizes = names(lengths) or []
    if not all(size.isdecimal() for size in sizes):
        raise refuse("These are not whole numbers.", "Write 512,2048,8192.", place="--lengths")
    options = {"transform": transform, "window": window, "overcompleteness": overcompleteness}
    options |= {"per_channel": per_channel, "active": None if fold(active) == "free" else active}
    options |= {"at_most": at_most}
    is_inversion, every_class = fold(kind) == "inversion", fold(kind) == "sweep"
    convolutive = convolutive or (is_inversion and bool(mixing_filter))
    settings = oracle_settings(
        "inversion" if every_class else kind, **options, convolutive=convolutive
    )
    paths = [output / f"{path.stem}.wav" for path in sources]
    if len({fold(path.name) for path in paths}) < len(paths):
        raise refuse("Two sources have the same name.", "Rename one: its estimate takes that name.")

    if true_source and len(true_source) != len(sources):
        cause = f"It names {counted(len(true_source), 'file')} for {len(sources)} sources."
        raise refuse(cause, "Give one for each source, in the same order.", place="--true-source")

    true = read_together(sources, notify=tell)
    known = read_filters(mixing_filter, true[0].rate_hz) if mixing_filter else None
    known = parse_gains(mixing) if mixing else known
    if known is not None and true[0].channels == 1:
        tell("The mono sources were sent through the mixing, and the estimates are their images.")
        true = source_images(true, known)
    elif known is not None and settings.kind != "inversion":
        raise refuse("Only inversion needs the mixing of source images.", "Leave it out.")
    for path in (path for path, sound in zip(sources, true, strict=True) if sound.is_silent):
        tell(f"{path} is silent, so it has no SDR.")
    if every_class or sizes:
        if apply_to or true_source or window or (every_class and transform):
            raise refuse("A sweep sets its own windows and writes no audio.", "Drop those options.")
        classes = usual_classes(true[0].channels) if every_class else {fold(kind): settings}
        if "inversion" in classes:
            classes["inversion"] = oracle_settings(
                "inversion", **options, convolutive=convolutive or bool(mixing_filter)
            )
        with progress_bar("Sweeping") as progress:
            points = sweep_lengths(
                true, classes, [*map(int, sizes)], mixing=known, notify=tell, progress=progress
            )
        return _report_sweep(points, output)

    check_not_overwriting(paths, [*sources, *(true_source or ()), *filter(None, [apply_to])])
    if warning := overfitting(settings, true[0]):
        tell(warning)
    mixture, wanted = _other_mixture(apply_to, true_source, known) or (mixture_of(true), true)
    estimates = learn_oracle(true, settings, mixing=known if is_inversion else None).separate(
        mixture
    )
    with all_or_nothing():
        for path, estimate in zip(paths, estimates, strict=True):
            write_sound(path, estimate)
    for path, estimate in zip(paths, estimates, strict=True):
        if estimate.peak > _FAR_LOUDER * mixture.peak > 0:
            excess = decibels(estimate.peak / mixture.peak)
            tell(f"{path} peaks {excess:.0f} dB above the mixture. Turn it down before you listen.")
    if wanted:
        rows = [
            (p.stem, sdr_db([s], [e])) for p, s, e in zip(paths, wanted, estimates, strict=True)
        ]
        rows.append(("all", sdr_db(wanted, estimates)))
        print_table(
            ("Source", "SDR (dB)"), ((n, "–" if math.isnan(x) else f"{x:.1f}") for n, x in rows)
        )
    print(f"Wrote {len(paths)} estimates to {output}")


def _other_mixture(
    mixture: Path | None, sources: list[Path] | None, mixing: "Array | None"
) -> "tuple[Sound, list[Sound]] | None":
    """The mixture to apply an oracle to, and its true sources where they are known."""
    from stimuli.audio import read_sound
    from stimuli.oracles.mixing import source_images
    from stimuli.oracles.oracle import mixture_of
    from stimuli.preparation.trial_audio import read_together

    true = read_together(sources, notify=tell) if sources else []
    if mixing is not None and true and true[0].channels == 1:
        true = source_images(true, mixing)
    if not mixture:
        return (mixture_of(true), true) if true else None
    mixed = read_sound(mixture)
    if true and (true[0].rate_hz, true[0].samples.shape) != (mixed.rate_hz, mixed.samples.shape):
        cause = "Its true sources have another rate, length or number of channels."
        raise refuse(cause, "Make them alike.", mixture)
    return mixed, true


def _report_sweep(points: list["SweepPoint"], output: Path) -> None:
    from analysis.report.sweep_figure import plot_sweep
    from protocols.support.spreadsheet import write_table

    with all_or_nothing():
        write_table(output / "sweep.csv", ("oracle", "length", "sdr_db"), map(astuple, points))
        plot_sweep(points, output / "sweep.svg")
    ranked = sorted(points, key=lambda point: -point.sdr_db)
    best = [p for n, p in enumerate(ranked) if p.oracle not in (q.oracle for q in ranked[:n])]
    print_table(
        ("Oracle", "Best length", "SDR (dB)"),
        ((p.oracle, p.length, f"{p.sdr_db:.1f}") for p in best),
    )
    print(
        f"The best class is {best[0].oracle}, at {best[0].length} samples: {best[0].sdr_db:.1f} dB."
    )
    print(f"Wrote {output / 'sweep.csv'} and {output / 'sweep.svg'}")
