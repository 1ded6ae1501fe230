"""Each word is replaced by its key in angle quotes, and then looked for where listeners are.

A new word passes once a tour meets it. If none does, lead one to its page, or add it to
`IN_SCRIPTS` if only the browser's scripts say it.
"""

import io
import json
import re
import shutil
from importlib.resources import files

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QListWidget, QWidget

from listening_test.listener.pages import PausePage
from listening_test.playback.routes import Route
from listening_test.workbench.window import Workbench
from protocols.study.words import Words
from tests.support.attention_tour import attention_guidelines
from tests.support.listener import (
    FastCard,
    Key,
    NoSoundCard,
    hear_the_page,
    open_window,
    press,
    show,
    wait,
)
from tests.support.studies import noise
from tests.support.wiring import RATE_HZ, UNTRAINED, Lab, covers, trial

IN_SCRIPTS = {
    *("loading", "saving", "saved", "offline", "not_reached", "server_unsaved", "elsewhere"),
    *("lost_here", "sounds_offline", "go_on_here", "id_taken", "id_refused", "full", "busy"),
    *("unknown_link", "cannot_go_on", "no_audio", "completion_code", "completion_link"),
    *("loading_share", "sound_stalled", "no_place_yet", "return_code", "return_refused"),
    *("decline", "return_request", "headphones_example"),
}
"""The server sends them, and the page picks them by their keys."""

ENTER = Key.Key_Return
MARKED = {
    key: " ".join([f"«{key}»", *re.findall("{.*?}", text)])
    for key, text in Words().model_dump().items()
}
WORDS = "".join(f'words.{key} = "{text}"\n' for key, text in MARKED.items())
EVERY_PAGE = """consent = "?"
questionnaire = [
  { name = "q1" }, { name = "q2" }, { name = "q3" }, { name = "q4" },
  { name = "q5", choices = ["yes"], required = false, after = "test" },
]
tasks = [
  { name = "quality" },
  { method = "dcr", checks = false, systems = "one" },
  { method = "acr", name = "fine", checks = false, systems = "one", scale = { step = 0.5 } },
  { method = "ccr", checks = false, systems = "one" },
  { method = "ab", allow_tie = true },
  { method = "abx", rounds = 1, systems = "one" },
]
listening = { comments = true, require_top_score = true, sorting = true }
"""


class Tour:
    """Keeps all that is shown on the way."""

    def __init__(self, lab):
        self.lab, self.shown, self.window = lab, set(), None

    def open(self, head, subject="P1", output=None):
        prepared = self.lab.prepare(WORDS + head, trial("a", 'others = "other.wav"'))
        self.window = open_window(prepared, self.lab.results, subject, output)
        self.lab.callback(self.window.close)
        self.look()
        return self.window

    def look(self, window=None):
        window = window or self.window
        for widget in (window, *window.findChildren(QWidget)):
            for name in ("text", "placeholderText", "accessibleName"):
                if widget.isVisible() and isinstance(text := widget.property(name), str):
                    self.shown.add(text)
        for rows in window.findChildren(QListWidget):
            self.shown |= {rows.item(row).text() for row in range(rows.count())}

    def press(self, *keys):
        for key in keys:
            press(self.window, key)
            self.look()

    def wait_for(self, condition):
        for _ in range(6000):
            if condition():
                return self.look()
            wait(10)
        raise AssertionError("The page did not come.")

    def wait_for_pause(self):
        self.wait_for(lambda: isinstance(self.window.view, PausePage))


def through_every_page(tour):
    window = tour.open(EVERY_PAGE, None, FastCard(RATE_HZ))
    tour.press("1", ENTER, Key.Key_Space, ENTER, *["x", Key.Key_Tab] * 3, "x", ENTER, ENTER)
    tour.press("a", ENTER, "a", "5b5c5")
    press(window, ENTER, shift=True)
    tour.look()
    tour.press(ENTER, "c", Key.Key_End, ENTER)
    for answer in ("3", Key.Key_Up, Key.Key_Up, "1", "1"):
        tour.press(ENTER, "a", ENTER)
        # A choice says "playing" only while it does.
        window.view.changed.connect(tour.look)
        hear_the_page(window)
        tour.look()
        tour.press(answer, ENTER)
    tour.press(ENTER)
    assert window.booth.session.sitting.finished


def through_practice(tour):
    prepared = tour.lab.prepare(WORDS + UNTRAINED, trial("p", "practice = true"), trial())
    tour.window = open_window(prepared, tour.lab.results)
    tour.lab.callback(tour.window.close)
    tour.press(ENTER)


def through_strict_listening(tour):
    # A loop needs a longer sound.
    tour.lab.write(**{name: noise(name, 1, RATE_HZ) for name in ("target", "other", "one", "two")})
    window = tour.open('listening = { training = "complete", min_listening_s = 9 }')
    tour.press(ENTER, "ab", ENTER, "a")
    window.view.set_region(0.1, 0.9)
    tour.look()


def through_lost_sounds_and_a_failing_disk(tour):
    window = tour.open(UNTRAINED)
    shutil.rmtree(tour.lab.folder / "prepared")
    (path,) = tour.lab.results.glob("*.sqlite")
    tour.press(ENTER)
    window.close()

    window = tour.open(UNTRAINED)
    (obstacle := path.with_name(f"{path.name}-journal")).mkdir()
    tour.lab.callback(obstacle.rmdir)
    tour.press("a")
    tour.wait_for_pause()

    def answer():
        tour.look(box := QApplication.activeModalWidget())
        box.defaultButton().click()

    QTimer.singleShot(0, answer)
    window.close()


class MovingCard(NoSoundCard):
    route, strayed, is_plugged = Route("phones", name="Headphones"), None, True

    def is_alive(self):
        return self.is_plugged

    def reopen(self, device_name, *, route=None):
        self.is_plugged = True


def through_a_lost_output(tour):
    tour.open("", output=(card := MovingCard(RATE_HZ)))
    card.is_plugged = False
    tour.wait_for_pause()
    tour.press(ENTER)
    card.strayed = Route("speakers", name="Loudspeakers")
    tour.wait_for_pause()
    tour.press(ENTER)


def through_the_workbench(tour):
    tour.lab.prepare(WORDS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LISTENING_TEST_SETTINGS", str(tour.lab.folder / "settings"))
        patch.setattr("listening_test.listener.window.open_output", lambda *_: NoSoundCard(RATE_HZ))
        tour.window = bench = show(Workbench(tour.lab.path))
        tour.lab.callback(bench.close)
        bench.pages.setCurrentWidget(bench.run)
        tour.wait_for(bench.run.start.isEnabled)
        bench.run.start.click()
        tour.wait_for(lambda: bench.run.listener)
        bench.run.listener.close()
        tour.wait_for(bench.cover.isVisible)
        # Its other pages list the words in order to edit them.
        tour.shown = {bench.cover.message.text()}


def through_a_failed_headphone_check(tour):
    visitor = tour.lab.visitor(tour.lab.prepare(WORDS + "web.headphone_check = true")).begin("P1")
    with pytest.MonkeyPatch.context() as patch:
        # The server then believes at once that the noises have ended.
        patch.setattr("stimuli.huggins.SECONDS", 0)
        while visitor.page["kind"] == "headphones":
            tour.shown |= {str(visitor.page), visitor.state["missing"]}
            noises, _ = soundfile.read(
                io.BytesIO(visitor.ask(visitor.page["lineups"][0]["hidden"][0]))
            )
            tone = 3 * np.argmax(abs(noises[:, 0] - noises[:, 1])) // len(noises)
            assert visitor.take("ended", sound=0)
            assert visitor.take("rate", slot=0, score=int(tone + 1) % 3)
    tour.shown.add(visitor.page["text"])


def through_a_refusal_and_failed_checks(tour):
    head = WORDS + 'consent = "?"\nattention = true\n' + UNTRAINED
    visitor = tour.lab.visitor(tour.lab.prepare(head)).begin("P1")
    for step in ("decline", "back"):
        assert visitor.take(step)
        tour.shown.add(str(visitor.page))
    tour.shown |= {str(visitor.go_to(kind).page) for kind in ("reading", "message")}


def through_the_checks_of_attention(tour):
    tour.shown |= set(attention_guidelines(tour.lab, WORDS))


@pytest.fixture(scope="module")
def shown(qapp, tmp_path_factory):
    texts = set()
    for go in (
        through_every_page,
        through_practice,
        through_strict_listening,
        through_lost_sounds_and_a_failing_disk,
        through_a_lost_output,
        through_the_workbench,
        through_a_failed_headphone_check,
        through_the_checks_of_attention,
        through_a_refusal_and_failed_checks,
    ):
        with Lab(tmp_path_factory.mktemp("tour")) as lab:
            go(tour := Tour(lab))
            texts |= tour.shown
    return "\n".join(texts)


@covers(*(f"words.{key}" for key in MARKED if key not in IN_SCRIPTS))
def test_the_listener_is_shown_each_word_of_the_study(shown):
    unseen = [key for key in MARKED if key not in IN_SCRIPTS and f"«{key}»" not in shown]
    assert not unseen, f"No tour met: {', '.join(unseen)}. The top of this file says what to do."


@covers(*(f"words.{key}" for key in IN_SCRIPTS))
def test_a_browser_is_sent_the_words_that_its_scripts_ask_for(lab):
    visitor = lab.visitor(lab.prepare(WORDS))
    assert visitor.welcome["words"] == MARKED
    assert json.loads(visitor.begin("P1").received[-1])["words"] == MARKED
    # A script also says the reason for which the server has refused it.
    web = files("listening_test.web")
    askers = [web / "refusal.py", *(web / "static").iterdir()]
    asked = "".join(file.read_text("utf-8") for file in askers)
    assert [key for key in IN_SCRIPTS if f'"{key}"' not in asked] == []
