"""Preparing, starting and playing. Needs Xvfb, PulseAudio and the reference data.

Usage: python -m benchmarks.listening [MINUTES of constant switching]
"""

import itertools
import math
import random
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from benchmarks.native_player import native_player
from benchmarks.timing import COMMAND, median_seconds, report, run_process, seconds_to_first_paint
from listening_test.listener.window import open_output
from listening_test.playback.output import Output
from listening_test.qt_app import application, prepare_for_audio
from stimuli.preparation.prepare import prepare_study
from tests.support.listener import Key, complete, go_to_trial, open_window, press, wait
from tests.support.rig import DATA, SoundCard, start_screen

STUDY = DATA / "singing-voice" / "study.toml"


def preparing_and_starting(folder):
    report(
        "--help, median of 5", median_seconds(lambda: run_process(*COMMAND, "--help")), "s", "< 0.3"
    )
    for name, goal in (("Prepare 12 songs", "< 15"), ("Prepare them again", "< 1")):
        report(name, run_process(*COMMAND, "prepare", STUDY, "--data-dir", folder)[0], "s", goal)
    run = ("run", STUDY, "--data-dir", folder, "--device", "pulse", "--subject")
    times = [seconds_to_first_paint("ListenerWindow", *run, n) for n in range(5)]
    report(
        "From the command to the first page, median of 5", statistics.median(times), "s", "< 1.5"
    )


def open_test(study, folder):
    prepared = prepare_study(study, data_dir=folder)
    window = open_window(
        prepared, folder / "results", "bench", open_output(prepared, "pulse", latency_ms=24)
    )
    prepare_for_audio()
    return window


def key_to_sound(window, card):
    """From the key to the recorder's receiving the fade's first sample: an upper bound."""
    delays = []
    with card.recording(latency_ms=2) as recording:
        wait(2500)
        for _ in range(60):
            window.booth.mixer.seek(100_000)
            wait(random.randrange(120, 150))
            first, pressed = len(recording.chunks), time.monotonic()
            press(window, "m")
            wait(100)
            sounding = [any(chunk) for chunk in recording.chunks[first:]]
            delays.append(1000 * (recording.times[first + sounding.index(True)] - pressed))
            press(window, Key.Key_Space)
    report("Key press to the fade at the device, median of 60", np.median(delays), "ms", "< 30")
    report("  the slowest", max(delays), "ms")


def constant_switching(window, minutes, *, grows):
    """Beside a native player on the same sink, with the buffer that ours starts with."""
    output, keys, switches = window.booth.output, itertools.cycle("rabcmdefghi"), 0
    output.grow = partial(Output.grow, output) if grows else lambda: False
    with native_player(output.buffer_ms, output.mixer.rate_hz) as native_dropouts:
        output.strain, before, end = 0, output.dropouts, time.monotonic() + 60 * minutes
        while time.monotonic() < end:
            switches += 1
            press(window, next(keys), Key.Key_Up)
            wait(100)
        ours, native = output.dropouts - before, native_dropouts()
    buffer = f"growing to {output.buffer_ms:.0f} ms" if grows else f"of {output.buffer_ms:.0f} ms"
    report(f"Dropouts in {minutes:g} minutes, {switches} switches, a buffer {buffer}", ours, "")
    report("  the native player's", native, "")
    chance = sum(math.comb(ours + native, n) for n in range(native + 1)) / 2 ** (ours + native)
    report("  the chance of so many of them being ours, were both alike", chance, "", "> 0.05")


def memory(folder):
    application()
    window, megabytes = open_test(folder / "study.toml", folder), []

    def score_for(page, slot):
        if slot == 0:
            megabytes.append(psutil.Process().memory_info().rss / 2**20)
        return 5

    complete(window, score_for)
    window.close()
    report("Memory at trial 10 of 120", megabytes[9], "MB", "< 500")
    report("Memory at trial 120", megabytes[119], "MB", "no growth")


def long_study(folder):
    _, *trials = STUDY.read_text().replace('"audio/', f'"{STUDY.parent}/audio/').split("[[trials]]")
    copies = [t.replace('name = "', f'name = "{n}') for n in range(10) for t in trials]
    folder.mkdir()
    (folder / "study.toml").write_text("[[trials]]".join(['tasks = ["global"]\n', *copies]))
    seconds, megabytes = run_process(*COMMAND, "prepare", folder)
    report(f"Memory to prepare 120 trials (in {seconds:.0f} s)", megabytes, "MB", "< 500")
    code = f"from benchmarks.listening import *; memory(Path({str(folder)!r}))"
    subprocess.run([sys.executable, "-c", code], check=True)


def main(minutes=10):
    screen, card = start_screen(), SoundCard()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            # A sound card is never idle; an idle null sink sleeps for two seconds at a time.
            with card.recording():
                preparing_and_starting(Path(scratch))
            long_study(Path(scratch) / "long")
            app = application()
            window = open_test(STUDY, Path(scratch))
            go_to_trial(window)
            window.booth.output.grow = lambda: False
            key_to_sound(window, card)
            for grows in (False, True):
                constant_switching(window, float(minutes) / 2, grows=grows)
            window.close()
            app.shutdown()
    finally:
        card.close()
        screen.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
