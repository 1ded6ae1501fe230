"""Processes that are there to be killed: a server, and windows that report each of their steps."""

import multiprocessing
import os
import random

from listening_test.qt_app import application
from listening_test.web.server import serve_study
from protocols.pages import label
from stimuli.preparation.prepare import prepare_study
from tests.support.listener import FastCard, Key, hear_the_page, open_window, press


def forking():
    """Its processes start with this module loaded, and so within milliseconds."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    return context


def serve_until_killed(study, port, log, pipe):
    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT), 2)
    serve_study(prepare_study(study), study.parent / "results", port=port, ready=pipe.send)


def listen_until_killed(study, seed, pipe):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application()
    pipe.send(("opening",))
    window = open_window(prepare_study(study), study.parent / "results")
    session, rng = window.booth.session, random.Random(seed)
    shown = [reading.text() for reading in getattr(window.view, "readings", [])]
    pipe.send(("resumed", session.sitting.position, shown))
    while True:
        page, position = session.page, session.sitting.position
        if not session.missing():
            pipe.send(("will", "position", position + 1))
            press(window, Key.Key_Return)
        elif page.kind == "trial":
            slot, score = rng.randrange(len(page.lineups[0].conditions)), rng.randrange(10)
            press(window, label(slot))
            pipe.send(("will", (position, slot), score))
            press(window, str(score))
        else:
            press(window, "a")
        pipe.send(("did",))


def answer_until_killed(study, seed, pipe):
    """For every method but MUSHRA. It reports the keys that it presses, and knows no scores."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application()
    window = open_window(prepare_study(study), study.parent / "results", output=FastCard())
    session, rng = window.booth.session, random.Random(seed)
    while not session.sitting.finished:
        position = session.sitting.position
        if session.page.kind != "trial":
            press(window, "a")
        else:
            hear_the_page(window)
            for sound, keys in _answers(session.task.method, rng):
                press(window, sound)
                pipe.send(("will", (position, sound), keys))
                press(window, keys)
                pipe.send(("did",))
        press(window, Key.Key_Return)
        assert session.sitting.position == position + 1, window.status.text()
    pipe.send(("finished",))
    window.close()


def _answers(method, rng):
    if method == "bs1116":
        return zip(rng.sample("ab", 2), ("5", f"{rng.randint(10, 49) / 10}"), strict=True)
    return [("", rng.choice({"ab": "102", "abx": "12"}.get(method, "12345")))]
