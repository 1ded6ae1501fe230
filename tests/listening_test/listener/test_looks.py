"""Sorting, the one play button, the marks of playing and choosing, and high contrast."""

import json
import subprocess
import sys

import pytest
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QLabel, QPushButton

from listening_test.theme import LIGHT
from stimuli.preparation.prepare import prepare_study
from tests.support.listener import FastCard, Key, go_to_trial, open_window, press, wait
from tests.support.rig import ROOT
from tests.support.studies import write_study


@pytest.fixture
def start(qapp, qtbot, tmp_path):
    def start(head, card=None, subject="P1"):
        prepared = prepare_study(write_study(tmp_path, head, trials="a", seconds=0.5))
        qtbot.addWidget(window := open_window(prepared, tmp_path / "results", subject, card))
        if subject:
            go_to_trial(window)
        return window

    return start


def letters(view):
    wait(20)
    buttons = [each for choice, each in view.buttons.items() if isinstance(choice, int)]
    return "".join(each.text() for each in sorted(buttons, key=lambda b: b.parent().x()))


def test_sorting_keeps_each_rating_with_its_sound_which_plays_on(start):
    window = start("listening.sorting = true")
    view, session = window.view, window.booth.session
    press(window, "a10b60d30e50c40", Key.Key_F8)
    assert letters(view) == "BECDAF" and view.choice == 2 and window.booth.mixer.playing
    for slot, slider in enumerate(view.sliders):
        assert slider.x() == view.readings[slot].x() == view.buttons[slot].parent().x()
    press(window, Key.Key_Left, "55", *[Key.Key_Right] * 4, Key.Key_End)
    assert list(map(session.score, range(6))) == [10, 60, 40, 30, 55, 100]
    press(window, Key.Key_F8)
    view.buttons[5].setFocus()
    for letter in "BECDA":
        press(window, Key.Key_Tab)
        assert window.focusWidget().text() == letter


def test_nothing_is_sorted_unless_the_study_offers_it(start):
    window = start("")
    press(window, "a10b60", Key.Key_F8)
    assert letters(window.view) == "ABCDEF"


@pytest.mark.parametrize("protocol", ["acr", "dcr"])
def test_categories_have_one_play_button_and_play_by_themselves(start, qtbot, protocol):
    window = start(f'protocol = "{protocol}"', FastCard())
    view = window.view
    shown = {each for each in view.findChildren(QPushButton) if each.isVisible()}
    assert shown == {view.pause, *view.answers.buttons.values()}
    qtbot.waitUntil(view.answers.buttons[3].isEnabled, timeout=30_000)
    view.waveform.show_playhead(0.5)
    bar = view.waveform.grab().toImage()
    heard, to_come = (bar.pixelColor(bar.width() * n // 4, 7).name() for n in (1, 3))
    assert (heard, to_come) == (LIGHT.accent, LIGHT.window)


def test_playing_and_chosen_have_marks_of_their_own(start):
    window = start('protocol = "ab"')
    press(window, "ab1")
    view = window.view
    assert ["Playing" in view.buttons[slot].text() for slot in (0, 1)] == [False, True]
    assert [each.icon().isNull() for each in view.answers.buttons.values()] == [False, True]


def test_the_welcome_says_what_is_needed(start):
    said = " ".join(label.text() for label in start("", subject=None).findChildren(QLabel))
    assert all(word in said for word in ("headphones", "quiet room", "minutes"))


def test_high_contrast_takes_the_systems_colours(qapp, tmp_path):
    """In a process of its own, as a change of theme restyles every widget of earlier tests."""
    prepare_study(study := write_study(tmp_path, trials="a", seconds=0.5))
    program = [sys.executable, "-m", "tests.support.high_contrast", study]
    playing, resting = map(set, json.loads(subprocess.check_output(program, cwd=ROOT)))
    assert "#00ffff" in playing - resting
    assert any(QColor(each).green() > 127 and not QColor(each).blue() for each in resting)


def test_at_200_per_cent_the_sliders_are_long_and_the_window_fits(start, monkeypatch):
    monkeypatch.setattr("listening_test.listener.fitting._LOW_PIXELS", 10_000)
    window = start("listening = { sorting = true, comments = true }")
    window.resize(960, 490)
    wait(100)
    assert window.size().toTuple() == (960, 490) and window.view.sliders[0].height() > 260
