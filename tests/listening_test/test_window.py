import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractSlider, QLabel, QScrollBar, QWidget

from listening_test.listener.pages import PausePage
from protocols.sitting import read_events, read_sittings
from stimuli.prepare import prepare_study
from tests.support.listener import Key, complete, go_to_trial, open_window, press, rate
from tests.support.studies import write_study

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def start(qtbot, tmp_path):
    def start(head="", subject="P1", **options):
        prepared = prepare_study(write_study(tmp_path, head, **options))
        window = open_window(prepared, tmp_path / "results", subject)
        qtbot.addWidget(window)
        return window

    return start


def readings(window):
    return [reading.text() for reading in window.view.readings]


def test_sign_in_consent_and_questionnaire_from_the_keyboard(start, tmp_path):
    head = (
        'consent = "<b>Agree</b>"\n[[questionnaire]]\nname = "location"\nchoices = ["lab", "home"]'
        '\n[[questionnaire]]\nname = "experience"'
    )
    window = start(head, subject=None)
    press(window, Key.Key_Return)
    assert window.booth is None
    press(window, "<b>p1", Key.Key_Return, Key.Key_Return)
    assert window.booth.session.page.kind == "consent"
    assert window.place.textFormat() == Qt.TextFormat.PlainText
    press(window, Key.Key_Space, Key.Key_Return, Key.Key_Down, Key.Key_Return)
    assert window.status.text() == "Please answer: experience"
    press(window, Key.Key_Tab, "3 years", Key.Key_Return)
    assert window.booth.session.page.kind == "guidelines"
    (sitting,) = read_sittings(tmp_path / "results")
    assert (sitting.subject, sitting.answers) == (
        "<b>p1",
        {"location": "lab", "experience": "3 years"},
    )


def test_only_the_slider_being_heard_moves(start):
    window = start()
    go_to_trial(window)
    page = window.view
    assert readings(window) == ["not rated"] * 6
    press(window, "50", "b", Key.Key_Up, Key.Key_PageUp, Key.Key_Down, "r", "99", Key.Key_Up)
    assert readings(window)[:3] == ["not rated", "59", "not rated"]
    slider = page.sliders[2]
    QTest.mouseClick(slider, LEFT, pos=slider.point_of(80).toPoint())
    assert (page.choice, readings(window)[2]) == (2, "not rated")
    QTest.mousePress(slider, LEFT, pos=slider.point_of(80).toPoint())
    QTest.mouseMove(slider, QPoint(5, slider.height() + 50))
    QTest.mouseRelease(slider, LEFT)
    page.sliders[1].setValue(3)
    press(window, Key.Key_Right, Key.Key_Return)
    assert [page.session.score(slot) for slot in range(4)] == [None, 59, 0, None]
    assert window.status.text() == "Still to hear: A, E, F. Still to rate: D."
    drags = [e.detail["score"] for e in read_events(page.session.sitting.path) if e.kind == "drag"]
    assert drags == [80, 0]


def test_going_back_within_a_task_only(start):
    window = start()
    go_to_trial(window)
    for _ in range(2):
        for slot in range(6):
            rate(window, slot, 20 * slot)
        press(window, Key.Key_Return)
        press(window, Key.Key_Return, shift=True)
        if window.booth.session.page.kind == "trial":
            assert readings(window) == ["0", "20", "40", "60", "80", "100"]
            press(window, Key.Key_Return)
    assert window.booth.session.page.kind == "break"
    assert not window.booth.mixer.playing


def test_twelve_sounds_fit_have_names_and_give_nothing_away(start):
    window = start(systems=[f"secret{n}" for n in range(8)])
    go_to_trial(window)
    QTest.qWait(50)
    assert (window.width(), window.height()) == (1280, 720)
    assert not any(bar.isVisible() for bar in window.findChildren(QScrollBar))
    widgets = [widget for widget in window.findChildren(QWidget) if widget.isVisible()]
    controls = [w for w in widgets if isinstance(w, QAbstractButton | QAbstractSlider)]
    assert len(controls) > 24 and all(control.accessibleName() for control in controls)
    words = [w.text() for w in widgets if isinstance(w, QLabel | QAbstractButton)]
    words += [w.accessibleName() + w.accessibleDescription() + w.toolTip() for w in widgets]
    assert not any("secret" in text or "anchor" in text for text in words)
    pictures = []
    for key in "ab":
        press(window, key)
        pictures.append(window.view.waveform.grab().toImage())
    assert pictures[0] == pictures[1]


def test_options(start):
    window = start(
        'tasks = [{name = "q", question = "?", scale = {min = 1, max = 5}}]\n[listening]\n'
        'show_reference = false\nloop = false\nrestart_on_switch = true\ntraining = "none"'
    )
    go_to_trial(window)
    press(window, "r", "]", "-")
    assert window.view.choice is None and not window.view.whole.isVisible()
    assert window.booth.mixer.volume == pytest.approx(10 ** (-7 / 20))
    window.booth.mixer.seek(9000)
    press(window, "a", "349")
    assert (window.booth.mixer.position, readings(window)[0]) == (0, "4")
    complete(window, lambda page, slot: 5)
    assert len(window.booth.session.sitting.ratings) == 12


def test_a_full_disk_pauses_the_test_and_loses_nothing(start, qtbot, tmp_path):
    resource = pytest.importorskip("resource")
    window = start()
    go_to_trial(window)
    rate(window, 0, 11)
    press(window, "b")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (600, limits[1]))
    try:
        press(window, "7")
        qtbot.waitUntil(lambda: isinstance(window.view, PausePage), timeout=500)
        press(window, Key.Key_Return)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    def saved():
        return [r.score for r in read_sittings(tmp_path / "results")[0].ratings.values()]

    assert "disk is full" in window.status.text() and not window.booth.mixer.playing
    assert saved() == [11]
    press(window, Key.Key_Return)
    assert saved() == [11, 7] and readings(window)[:2] == ["11", "7"]
