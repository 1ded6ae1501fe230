"""Makes docs/images from the demo. Needs Xvfb and Chromium. Usage: python -m docs.screenshots"""

import os
import subprocess
import tempfile
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QSignalBlocker

from analysis.ratings.read import read_ratings
from analysis.report.ratings import write_ratings_report
from analysis.statistics.analyse import analyse
from listening_test.qt_app import application
from listening_test.workbench.window import Workbench
from stimuli.demo.panel import simulate_panel
from stimuli.demo.study import write_demo_study
from stimuli.preparation.prepare import prepare_study
from tests.support.listener import Key, go_to_trial, open_window, press, rate, show, wait
from tests.support.rig import start_screen

IMAGES = Path(__file__).parent / "images"


def save(window, name):
    wait(200)
    window.grab().save(str(IMAGES / f"{name}.png"))
    shrink(name)


def shrink(name):
    """A palette makes a picture a third as large, which keeps the source package small."""
    picture = Image.open(path := IMAGES / f"{name}.png").convert("RGB")
    picture.quantize(dither=Image.Dither.NONE).save(path, optimize=True)


def listener(study, scratch):
    window = open_window(prepare_study(study), scratch / "unused")
    press(window, Key.Key_Down)
    go_to_trial(window)
    for slot, score in enumerate([72, 18, 100, 41, 55]):
        rate(window, slot, score)
    window.view.set_region(0.25, 0.62)
    window.booth.mixer.seek(len(window.view.sounds.reference) // 2)
    save(window, "trial")
    window.close()


def workbench(study):
    simulate_panel(prepare_study(study), study.parent / "results")
    window = show(Workbench())
    window.design.start.purposes["mushra"].click()
    window.resize(1280, 540)
    save(window, "start")
    window.bench.new()
    window.close()
    window = show(Workbench(study))
    while "%" not in window.design.power.verdict.text():
        wait(100)
    save(window, "design")
    window.pages.setCurrentWidget(window.audition)
    while not window.audition.excerpt.end.isEnabled() or not window.audition.sound:
        wait(100)
    with QSignalBlocker(window.audition.sounds):
        window.audition.sounds.selectRow(6)
    window.audition.excerpt.end.setValue(3.6)
    wait(4000)
    save(window, "audition")
    window.bench.undo()
    window.pages.setCurrentWidget(window.results)
    window.results.run("Analyse")
    while not window.results.view.figures:
        wait(100)
    save(window, "results")
    window.close()


def report(study, scratch):
    page = write_ratings_report(analyse(read_ratings(study)), scratch / "report", title="Demo")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    quiet += ["--disable-gpu", "--disable-quic", "--no-first-run", "--hide-scrollbars"]
    quiet += ["--no-sandbox"] * (os.geteuid() == 0)
    shot = [f"--screenshot={IMAGES / 'report.png'}", "--window-size=1040,825", page.as_uri()]
    browser = ["chromium", "--headless", f"--user-data-dir={scratch / 'browser'}"]
    subprocess.run([*browser, *quiet, *shot], check=True, capture_output=True)
    shrink("report")


if __name__ == "__main__":
    screen, app = start_screen(), application("light")
    with tempfile.TemporaryDirectory() as name:
        os.environ["LISTENING_TEST_SETTINGS"] = name
        study = write_demo_study(Path(name) / "demo")
        listener(study, Path(name))
        workbench(study)
        report(study, Path(name))
    app.shutdown()
    screen.terminate()
