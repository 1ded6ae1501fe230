import gc
import itertools
import re
import tomllib
import weakref

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSlider,
    QApplication,
    QLabel,
    QScrollBar,
    QWidget,
)

from listening_test.listener.pages import PausePage
from protocols.results.export import export_ratings
from protocols.results.read import read_events, read_sittings
from protocols.study.words import Words
from protocols.support.errors import InputError
from stimuli.preparation.prepare import prepare_study
from tests.support.listener import Key, complete, go_to_trial, open_window, press, rate, wait
from tests.support.studies import read_rows, write_study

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


def test_the_volume_is_fixed_from_a_tasks_first_rating(start, tmp_path):
    window = start('tasks = ["global", "target"]', trials="a")
    press(window, Key.Key_Return, "--a", Key.Key_Return)
    press(window, Key.Key_Return, shift=True)
    press(window, "-", Key.Key_Return)
    rate(window, 0, 50)
    press(window, Key.Key_Return, shift=True)
    press(window, "--")
    assert not window.view.volume.isEnabled() and window.booth.session.sitting.volume_db == -9
    press(window, Key.Key_Return)
    for slot in range(6):
        rate(window, slot, 50)
    press(window, Key.Key_Return, Key.Key_Return, "+")
    complete(window, lambda page, slot: 5)
    export_ratings(tmp_path, tmp_path / "r.csv")
    volumes = {(row["task"], row["volume_db"]) for row in read_rows(tmp_path / "r.csv")}
    assert volumes == {("global", "-9"), ("target", "-8")}


def test_a_double_click_turns_one_page(start):
    window = start('tasks = ["global"]', trials="a")
    go_to_trial(window)
    for slot in range(6):
        rate(window, slot, 50)
    QTest.mouseDClick(window.windowHandle(), LEFT, pos=window.next.geometry().center())
    assert window.booth.session.sitting.finished and window.isVisible()
    wait(QApplication.doubleClickInterval() + 50)
    QTest.mouseClick(window.next, LEFT)
    assert not window.isVisible()


def test_dragging_a_sleeping_slider_plays_and_rates_it(start):
    window = start()
    go_to_trial(window)
    for slot, end in ((1, 70), (2, 31)):
        slider = window.view.sliders[slot]
        QTest.mousePress(slider, LEFT, pos=slider.point_of(30).toPoint())
        QTest.mouseMove(slider, slider.point_of(end).toPoint())
        QTest.mouseRelease(slider, LEFT)
    assert readings(window)[1:3] == ["70", "not rated"] and window.view.choice == 2


def test_progress_counts_finished_trials(start):
    window, shown = start('tasks = ["global"]', trials="abc"), []

    def score_for(page, slot):
        shown.extend([(window.progress.value(), window.progress.maximum())] * (slot == 0))
        return 5

    complete(window, score_for)
    assert shown == [(0, 3), (1, 3), (2, 3)] and window.progress.value() == 3


LONG = [f"{word} beeinträchtigt, und das ist über die ganze Dauer zu hören" for word in "ABCDE"]


@pytest.mark.parametrize("count", [3, 20, 50])
def test_a_small_screen_with_long_labels(start, count):
    head = f'anchors = []\ntasks = [{{name = "global", scale = {{labels = {LONG}}}}}]\n[words]'
    for key in (
        "back",
        "key_back",
        "next",
        "reference",
        "play",
        "pause",
        "whole_sound",
        "key_space",
    ):
        head += f'\n{key} = "Zurück zum vorherigen Durchgang"'
    window = start(head, systems=[f"s{n}" for n in range(count - 1)], trials="a")
    window.resize(1024, 600)
    press(window, Key.Key_Return)
    window.view.set_region(0.1, 0.9)
    wait(100)
    boxes = [b.geometry() for choice, b in window.view.buttons.items() if isinstance(choice, int)]
    assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))
    assert window.size().toTuple() == (1024, 600)
    go_to_trial(window)
    window.view.set_region(0.1, 0.9)
    press(window, Key.Key_Left)
    wait(100)
    axis, last = window.view.axis, window.view.sliders[-1]
    assert window.size().toTuple() == (1024, 600)
    assert any(bar.isVisible() for bar in window.findChildren(QScrollBar)) == (count > 20)
    assert axis.visibleRegion().boundingRect() == axis.rect() and axis.height() == last.height()
    assert axis.mapToGlobal(QPoint()).y() == last.mapToGlobal(QPoint()).y()
    boxes, texts = zip(*axis.labels()[1], strict=True)
    assert list(texts) == LONG[::-1] and all(axis.rect().contains(box) for box in boxes)
    assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))


def test_a_study_can_replace_every_word(start, command, tmp_path):
    printed = tomllib.loads(command("words").out)["words"]
    assert printed == Words().model_dump()
    lines = [
        f'{key} = "Ж & {" ".join(re.findall("{.*?}", text))}"' for key, text in printed.items()
    ]
    head = 'title = "Ж"\nguidelines = "Ж"\nconsent = "Ж"\n'
    head += "".join(
        f'[[tasks]]\nname = "{name}"\nquestion = "Ж"\nscale = {{labels = ["Ж", "Я"]}}\n'
        for name in "ЖЯ"
    )
    head += '[[questionnaire]]\nname = "Ж"\nrequired = false\nchoices = ["Я"]\n[words]\n'
    window, said = start(head + "\n".join(lines), subject=None, trials="a"), set()

    def look():
        for widget in window.findChildren(QWidget):
            if widget.isVisible():
                caption = widget.text() if isinstance(widget, QLabel | QAbstractButton) else ""
                said.update([caption, widget.accessibleName(), widget.accessibleDescription()])
        return 5

    for keys in (
        ["1"],
        [Key.Key_Return],
        [Key.Key_Space, Key.Key_Return],
        [Key.Key_Return],
        [Key.Key_Return],
    ):
        look()
        press(window, *keys)
    window.view.changed.connect(look)
    complete(window, lambda page, slot: look())
    look()
    assert len(said) > 20 and not [text for text in said if re.search("[A-Za-z]{2}", text)]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('trial = "{nummer}"', "Use only {count}, {number}"),
        ('trial = "{number.real}"', "stands for nothing"),
        ('next = "{"', "not closed"),
        ('still_to_rate = ""', "cannot be empty"),
        ('nxt = "Weiter"', "Did you mean 'next'"),
    ],
)
def test_faulty_words_are_refused(tmp_path, line, words):
    with pytest.raises(InputError, match=re.escape(words)):
        prepare_study(write_study(tmp_path, f"[words]\n{line}"))


def test_a_page_that_was_left_frees_its_sounds_at_once(start):
    window = start(trials="abc")
    go_to_trial(window)
    samples = weakref.ref(window.view.sounds.reference)
    gc.disable()
    try:
        for slot in range(6):
            rate(window, slot, 50)
        press(window, Key.Key_Return)
        wait(50)
        assert samples() is None
    finally:
        gc.enable()
