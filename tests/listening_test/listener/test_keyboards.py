"""Real key presses, by their place on the keyboard, under the X server's layouts."""

import shutil
import subprocess

import pytest

from listening_test.listener.keys import place_of
from stimuli.preparation.prepare import prepare_study
from tests.conftest import require
from tests.support.listener import go_to_trial, open_window, wait
from tests.support.studies import write_study

# X's key codes, by what a US keyboard has there.
CODES = {
    "5": 14,
    "6": 15,
    "7": 16,
    "8": 17,
    "9": 18,
    "0": 19,
    "-": 20,
    "Q": 24,
    "R": 27,
    "[": 34,
    "]": 35,
}
CODES |= {"A": 38, "B": 56, "C": 54, "/": 61, "shift": 50, "altgr": 108}
# The keys for the sound A, for a lower volume, and for a loop's start.
LAYOUTS = {
    "us": ("A", "-", "["),
    "fr": ("Q", "-", "altgr+5"),
    "de": ("A", "/", "altgr+8"),
    "ru": ("A", "-", "["),
    "gr": ("A", "-", "["),
}


def strike(*keys):
    strokes = ["+".join(str(CODES[part]) for part in key.split("+")) for key in keys]
    subprocess.run(["xdotool", "key", *strokes], check=True)
    wait(150)


@pytest.fixture(params=LAYOUTS)
def layout(request, qapp):
    tools = all(map(shutil.which, ("xdotool", "setxkbmap")))
    require(tools and qapp.platformName() == "xcb", "xdotool, setxkbmap or Xvfb is not installed")
    # The first key makes xdotool's keyboard the current one, which then takes the layout.
    strike("shift")
    subprocess.run(["setxkbmap", request.param], check=True)
    wait(150)
    yield request.param
    subprocess.run(["setxkbmap", "us"], check=True)
    wait(150)


def test_sounds_play_and_digits_rate(layout, qtbot, tmp_path):
    prepared = prepare_study(write_study(tmp_path, '[listening]\ntraining = "none"', trials="a"))
    window = open_window(prepared, tmp_path / "results")
    qtbot.addWidget(window)
    go_to_trial(window)
    page, (first, softer, loop) = window.view, LAYOUTS[layout]
    strike(softer, "R")
    assert (page.choice, page.session.sitting.volume_db) == ("reference", -7)
    strike(first, "6", "7", "B", "9", "0", "C", "shift+8")
    assert [page.session.score(slot) for slot in range(2)] == [67, 90]
    assert page.session.sitting.volume_db == -7 and page.choice == 2
    window.booth.mixer.seek(5000)
    strike(loop)
    assert page.whole.isVisible() and page.session.score(2) == 8


def test_the_places_of_keys_on_windows_and_macos():
    # Scan code set 1, and Apple's kVK_ANSI constants.
    assert [place_of("windows", code, 0) for code in (0x02, 0x0B, 0x1E, 0x32, 0x1A)] == [*"10AM["]
    mac = (0x00, 0x0B, 0x0F, 0x2E, 0x12, 0x17, 0x16, 0x1D, 0x21, 0x1E, 0x28, 0x2F, 0x24)
    assert [place_of("cocoa", 0, code) for code in mac] == [*"ABRM1560[]K.", ""]
