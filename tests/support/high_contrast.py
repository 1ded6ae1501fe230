"""Prints the colours across a playing and a resting slider, in yellow and cyan on black."""

import json
import sys
from pathlib import Path

from PySide6.QtGui import QColor, QPalette

from listening_test import theme
from listening_test.qt_app import application
from stimuli.preparation.prepare import prepare_study
from tests.support.listener import go_to_trial, open_window, press


def across(slider):
    picture, height = slider.grab().toImage(), round(slider.point_of(50).y())
    return [picture.pixelColor(x, height).name() for x in range(slider.width())]


if __name__ == "__main__":
    app, study = application("light"), Path(sys.argv[1])
    palette = QPalette(QColor("black"), QColor("black"))
    palette.setColor(QPalette.ColorRole.Text, QColor("yellow"))
    palette.setColor(QPalette.ColorRole.Highlight, QColor("cyan"))
    theme.system_contrast = lambda _: palette
    theme.apply_theme(app)
    window = open_window(prepare_study(study), study.parent / "results")
    go_to_trial(window)
    press(window, "a")
    print(json.dumps([across(slider) for slider in window.view.sliders[:2]]))
    window.close()
