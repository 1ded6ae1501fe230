"""Sittings of every outcome, as browsers leave them."""

import random
import sqlite3
from contextlib import closing

from protocols.record import SoundRecord
from protocols.sitting.opening import open_session
from protocols.sitting.simulation import simulate_listener
from protocols.study.attention import MADE_SOUNDS
from protocols.study.document import StudyDocument
from protocols.visit import Visit

HEAD = 'protocol = "acr"\nattention = true\n[web]\nratings_per_sound = 3\n'


def visit(study_file, subject, does="finishes", *, rates=(48_000,), rate_hz=48_000, **ids):
    """The listener `does` one of: finishes, cheats, begins, declines, mishears."""
    study = StudyDocument.open(study_file).file.study
    made = dict.fromkeys(MADE_SOUNDS.values(), "attention")
    sounds = {
        (trial.name, name): SoundRecord(role, name, name)
        for trial in study.trials
        for name, role in (study.conditions(trial) | made).items()
    }
    with open_session(study, sounds, study_file.parent / "results", subject) as session:
        facts = {"declined": does == "declines", "headphones": "0" * 12 * (does == "mishears")}
        with session.saving_once():
            session.set_visit(Visit(output_rate_hz=rates[-1], recruiter_ids=ids, **facts))
            for rate in rates:
                session.set_device(
                    "Firefox 140, Linux", host_api="Web Audio", rate_hz=rate_hz, output_rate_hz=rate
                )
        if does == "cheats":
            rate = session.rate
            session.rate = lambda slot, _: rate(slot, 3)
        if does in ("finishes", "cheats"):
            session.sitting.simulated, rng = True, random.Random(subject)
            simulate_listener(session, lambda *_: rng.random(), rng)
    return session.sitting


def move_back(sitting, minutes, before_event=10**9):
    """Makes the sitting's events so much older."""
    with closing(sqlite3.connect(sitting.path)) as database, database:
        database.execute(
            "UPDATE events SET time = strftime('%Y-%m-%dT%H:%M:%f+00:00', time, ?) WHERE id < ?",
            (f"-{minutes} minutes", before_event),
        )


def everyone(study_file):
    """One of each outcome but the marks. The output of "thin" cut the band."""
    visit(study_file, "good", PROLIFIC_PID="p1", STUDY_ID="=s", rates=(44_100,))
    visit(study_file, "thin", PROLIFIC_PID="p2", rates=(16_000, 48_000))
    visit(study_file, "cheat", "cheats", PROLIFIC_PID="p3")
    visit(study_file, "busy", "begins")
    move_back(visit(study_file, "gone", "begins"), 30)
    visit(study_file, "shy", "declines")
    visit(study_file, "deaf", "mishears")
