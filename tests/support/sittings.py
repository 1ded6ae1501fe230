"""Steps that tests of sittings and of results share."""

import random

from protocols.results.export import export_ratings
from protocols.sitting.opening import open_session
from protocols.sitting.simulation import simulate_listener
from protocols.support.files import DataFolders
from stimuli.preparation.prepare import prepare_study


def to_first_trial(session):
    session.advance()
    session.hear(0)
    session.advance()


def simulate(study, sounds, results, subject):
    with open_session(study, sounds, results, subject, simulated=True) as session:
        simulate_listener(session, lambda *_: 0.5, random.Random(0))
    return session.sitting


def export(folder, name="out.csv"):
    (folder / "study.toml").touch()
    notes = []
    export_ratings(folder / "study.toml", folder / name, notify=notes.append)
    return folder / name, "\n".join(notes)


def rated(study_file, subject="P1", score=0.5, **options):
    """A whole sitting that counts as a real listener's."""
    prepared = prepare_study(study_file)
    results = DataFolders.of(study_file).results
    sounds = prepared.manifest.sound_records()
    with open_session(prepared.study, sounds, results, subject, **options) as session:
        session.sitting.simulated = True
        simulate_listener(session, lambda *_: score, random.Random(subject))
    return session.sitting
