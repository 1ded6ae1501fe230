import os
import subprocess
import sys

COUNT_FONTS = """
from listening_test.qt_app import application
app = application("light")
from PySide6.QtGui import QFontDatabase
print(len(QFontDatabase.families()))
"""


def test_qt_has_fonts_without_a_screen():
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    environment.pop("QT_QPA_FONTDIR", None)
    assert int(subprocess.check_output([sys.executable, "-c", COUNT_FONTS], env=environment)) > 0
