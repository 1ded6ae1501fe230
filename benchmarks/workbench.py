"""Opening the workbench, and its event loop while it works. Needs Xvfb and the reference data."""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, QTimer

from benchmarks.timing import report, seconds_to_first_paint
from listening_test.qt_app import application, prepare_for_audio
from listening_test.workbench.window import Workbench
from tests.support.listener import show, wait
from tests.support.rig import DATA, start_screen

STUDY = DATA / "singing-voice" / "study.toml"


def longest_stall_ms(window, start):
    ticks, timer = [time.perf_counter()], QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    start()
    while window.bench.command.running:
        wait(100)
    wait(100)
    assert "done" in window.message.text()
    return 1000 * np.diff(ticks).max()


if __name__ == "__main__":
    screen = start_screen()
    times = [seconds_to_first_paint("Workbench", "workbench", STUDY) for _ in range(5)]
    report("Opening with 12 trials, median of 5", statistics.median(times), "s", "< 1.5")
    app = application()
    with tempfile.TemporaryDirectory() as scratch:
        window = show(Workbench(STUDY, data_dir=Path(scratch)))
        prepare_for_audio()
        wait(300)
        report(
            "Longest stall while preparing",
            longest_stall_ms(window, window.design.prepare.click),
            "ms",
            "< 100",
        )
        window.pages.setCurrentWidget(window.results)
        wait(300)
        stall = longest_stall_ms(window, window.results.runners["Measure"].click)
        report("Longest stall while measuring", stall, "ms", "< 100")
        window.close()
    app.shutdown()
    screen.terminate()
