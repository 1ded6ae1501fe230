"""Commands that run a test and collect its ratings."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from listening_test.cli.analyze import analyze
from listening_test.cli.console import (
    DataDir,
    DeviceOption,
    ExclusiveOption,
    OutputFile,
    StudyArgument,
    Theme,
    ThemeOption,
    progress_bar,
    protocol_option,
    tell,
)
from listening_test.cli.design import prepared_study
from protocols.support.errors import counted
from protocols.support.files import DataFolders

if TYPE_CHECKING:
    from stimuli.preparation.manifest import PreparedStudy

_DEMO = Path("listening-test-demo")


def _listen(
    prepared: "PreparedStudy",
    results: Path,
    subject: str | None,
    device: str | None,
    theme: Theme,
    *,
    latency_ms: float | None = None,
    exclusive: bool | None = None,
    full_screen: bool = False,
    pilot: bool = False,
) -> None:
    from listening_test.qt_app import application, run_until_closed

    app = application(theme)
    from listening_test.listener.window import ListenerWindow, open_output
    from listening_test.playback.output import cautions

    output = open_output(prepared, device, latency_ms=latency_ms, exclusive=exclusive)

    def describe_output() -> None:
        tell(f"Playing through {output.device.full_name} at {output.mixer.rate_hz} Hz.")
        for line in cautions(output):
            tell(line)

    try:
        describe_output()
        window = ListenerWindow(prepared, results, output, subject, pilot=pilot)
        window.output_changed.connect(describe_output)
        if full_screen:
            window.showFullScreen()
        else:
            window.show()
        window.activateWindow()
        run_until_closed(app)
    finally:
        output.close()
    if window.booth:
        sitting = window.booth.session.sitting
        state = "finished" if sitting.finished else "can resume under the same ID"
        print(f"{sitting.subject} {state}: {counted(len(sitting.ratings), 'rating')} saved.")
        if sitting.dropouts:
            tell(
                f"Playback had {counted(sitting.dropouts, 'dropout')}. Run `listening-test booth`."
            )


def run(
    study: StudyArgument,
    subject: Annotated[
        str | None, typer.Option(help="The listener's ID. Without it, the window asks.")
    ] = None,
    device: DeviceOption = None,
    data_dir: DataDir = None,
    latency_ms: Annotated[
        float | None,
        typer.Option(min=1, max=500, help="The first audio buffer. It grows on dropouts."),
    ] = None,
    theme: ThemeOption = Theme.system,
    full_screen: Annotated[bool, typer.Option("--full-screen", help="F11 toggles it.")] = False,
    exclusive: ExclusiveOption = None,
    pilot: Annotated[
        bool, typer.Option("--pilot", help="It will not be analysed, and locks nothing.")
    ] = False,
) -> None:
    """Run or resume one listener's test, preparing the study first if needed."""
    prepared, results = prepared_study(study, data_dir), DataFolders.of(study, data_dir).results
    _listen(
        prepared,
        results,
        subject,
        device,
        theme,
        latency_ms=latency_ms,
        exclusive=exclusive,
        full_screen=full_screen,
        pilot=pilot,
    )


def demo(
    folder: Annotated[Path, typer.Argument(help="Where to build it.")] = _DEMO,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Send simulated listeners through it instead.")
    ] = False,
    device: DeviceOption = None,
    data_dir: DataDir = None,
    theme: ThemeOption = Theme.system,
    method: Annotated[str, protocol_option("The test to try.")] = "peass",
) -> None:
    """Build a small study from synthesised sounds, run it and write its report."""
    from listening_test.playback.devices import AudioError
    from listening_test.qt_app import ScreenError
    from protocols.methods import DEFAULT_PROTOCOL
    from protocols.results.read import read_sittings
    from stimuli.demo.panel import simulate_panel
    from stimuli.demo.study import write_demo_study

    if folder == _DEMO and method != DEFAULT_PROTOCOL.name:
        folder = Path(f"{_DEMO}-{method}")
    tell(f"Building the demo in {folder}")
    study = write_demo_study(folder, protocol=method)
    prepared, results = prepared_study(study, data_dir), DataFolders.of(study, data_dir).results
    if not simulate:
        try:
            _listen(prepared, results, None, device, theme)
        except (AudioError, ScreenError) as error:
            tell(f"{error.message}\nThe demo goes on with simulated listeners.")
            simulate = True
    if simulate:
        with progress_bar("Simulating listeners") as progress:
            simulate_panel(prepared, results, progress=progress)
    if not any(sitting.ratings for sitting in read_sittings(results)):
        return
    analyze([study], results.parent / "report", data_dir=data_dir, title=prepared.study.title)


def export(study: StudyArgument, output: OutputFile, data_dir: DataDir = None) -> None:
    """Write the ratings as a table."""
    from protocols.results.export import export_ratings

    table = export_ratings(study, output, data_dir=data_dir, notify=tell)
    print(f"Wrote {counted(len(table.rows), 'rating')} to {output}")


class Keeping(StrEnum):
    first = "first"
    last = "last"


def merge(
    study: StudyArgument,
    keep: Annotated[
        Keeping, typer.Option(case_sensitive=False, help="Which of two differing answers counts.")
    ],
    subject: Annotated[str | None, typer.Option(help="By default, every listener.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Settle copies of a sitting that disagree, as a synced folder can leave them."""
    from protocols.results.merge import merge_copies

    results = DataFolders.of(study, data_dir).results
    count = merge_copies(results, keep=keep.value, subject=subject, notify=tell)
    print(f"Merged {counted(count, 'sitting')}." if count else "No copies disagree.")
