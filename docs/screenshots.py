"""Makes docs/images from the demo. Needs Xvfb. Usage: python -m docs.screenshots"""

import tempfile
from pathlib import Path

from listening_test.qt_app import application
from stimuli.demo.study import write_demo_study
from stimuli.prepare import prepare_study
from tests.support.listener import Key, go_to_trial, open_window, press, rate, wait
from tests.support.rig import start_screen

IMAGES = Path(__file__).parent / "images"


def save(window, name):
    wait(200)
    window.grab().save(str(IMAGES / f"{name}.png"))


def listener(study, scratch):
    window = open_window(prepare_study(study), scratch / "unused")
    press(window, Key.Key_Down)
    go_to_trial(window)
    for slot, score in enumerate([72, 18, 100, 41, 55]):
        rate(window, slot, score)
    window.view.set_region(0.25, 0.62)
    window.booth.mixer.seek(90_000)
    save(window, "trial")
    window.close()


if __name__ == "__main__":
    screen, app = start_screen(), application("light")
    with tempfile.TemporaryDirectory() as name:
        study = write_demo_study(Path(name) / "demo")
        listener(study, Path(name))
    app.shutdown()
    screen.terminate()
