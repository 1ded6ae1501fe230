"""A listener's window that reports each step before and after it, until it is killed."""

import os
import random

from listening_test.qt_app import application
from protocols.record import label
from stimuli.preparation.prepare import prepare_study
from tests.support.listener import Key, open_window, press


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
