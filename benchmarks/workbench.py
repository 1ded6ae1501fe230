"""Opening the workbench, hearing a trial, and its event loop.

Needs Xvfb, PulseAudio and the reference data.
"""

import os
import statistics
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, QTimer

from benchmarks.timing import COMMAND, report, run_process, seconds_to_first_paint
from listening_test.playback.devices import rescan
from listening_test.qt_app import application, prepare_for_audio
from listening_test.workbench.window import Workbench
from tests.support.listener import show, wait
from tests.support.rig import DATA, SoundCard, start_screen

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


def seconds_until_audible(page, start, seconds):
    """From `start` until the audio callback has taken a sound of that length."""
    begun = time.perf_counter()
    start()
    page.play()
    while not (
        page.sound
        and page.sound.seconds == seconds
        and page.player.output
        and page.player.output.mixer.position
    ):
        wait(5)
    return time.perf_counter() - begun


def audition(folder):
    run_process(sys.executable, "-m", "benchmarks.folders", folder, 1)
    for name, excerpt in (("8 s", ["--excerpt", 8]), ("4 minutes", [])):
        study = folder / name / "study.toml"
        run_process(*COMMAND, "init", folder, *excerpt, "-o", study, "--sample", 1)
        run_process(*COMMAND, "prepare", study)
    for name, seconds in (("8 s", 8), ("4 minutes", 240)):
        window = show(Workbench(folder / name))
        window.bench.device, page = "pulse", window.audition
        wait(3000)
        time_s = seconds_until_audible(page, partial(window.pages.setCurrentWidget, page), seconds)
        report(f"From opening Audition to sound, a prepared trial of {name}", time_s, "s", "< 0.5")
        wait(3000)
        times = []
        for start in (20, 70, 130, 180, 210):
            page.pause.click()
            choose = partial(page.excerpt.timeline.chosen.emit, start, start + 8)
            times.append(seconds_until_audible(page, lambda c=choose: (c(), wait(1)), 8))
        report("From choosing a new 8 s excerpt to sound, worst of 5", max(times), "s", "< 2")
        window.bench.new()
        window.close()


if __name__ == "__main__":
    screen, card, settings = start_screen(), SoundCard(), tempfile.TemporaryDirectory()
    os.environ["LISTENING_TEST_SETTINGS"] = settings.name
    times = [seconds_to_first_paint("Workbench", "workbench", STUDY) for _ in range(5)]
    report("Opening with 12 trials, median of 5", statistics.median(times), "s", "< 1.5")
    app = application()
    rescan()
    with tempfile.TemporaryDirectory() as scratch:
        audition(Path(scratch))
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
    card.close()
    app.shutdown()
    screen.terminate()
