"""Results files that are replaced, removed, copied and forked, as in a synced folder."""

import os
import random
import shutil
import sqlite3
from contextlib import closing

import pytest

from listening_test.web import messages
from listening_test.web.panel import Panel
from protocols import InputError, merge_copies, open_session, ratings_table, read_sittings
from protocols.results.store import StorageError
from stimuli import prepare_study
from tests.support.sittings import simulate, to_first_trial
from tests.support.studies import paper_study, write_study

STUDY = paper_study(3, protocol="mushra")


def rate_page(session, score):
    for slot in range(len(session.page.lineups[0].conditions)):
        session.hear(slot)
        session.rate(slot, score)


def scores(results, **options):
    (sitting,) = read_sittings(results, **options)
    return {place: rating.score for place, rating in sitting.ratings.items()}


def put(content, path, *, in_place):
    if in_place:
        path.write_bytes(content)
    else:
        path.with_suffix(".part").write_bytes(content)
        path.with_suffix(".part").replace(path)


@pytest.mark.parametrize("harm", ["replaced", "overwritten", "removed", "emptied", "garbled"])
@pytest.mark.parametrize("goes_on", [True, False])
def test_an_open_file_that_is_not_ours_is_saved_again(tmp_path, harm, goes_on):
    notes = []
    with open_session(*STUDY, tmp_path, "P1", notify=notes.append) as session:
        to_first_trial(session)
        path, old = session.sitting.path, session.sitting.path.read_bytes()
        rate_page(session, 10)
        content = {"emptied": b"", "garbled": b"not ours" * 99}.get(harm, old)
        path.unlink() if harm == "removed" else put(content, path, in_place=harm != "replaced")
        if goes_on:
            session.advance()
            rate_page(session, 20)
            assert len(scores(tmp_path)) == 10
    assert sorted(scores(tmp_path).values()) == [10] * 5 + [20] * 5 * goes_on
    assert len(notes) == 1 and "saved again" in notes[0] and "full" not in notes[0]
    assert len(list(tmp_path.glob("*.damaged"))) == (harm in ("emptied", "garbled"))


def test_a_disk_that_is_gone_is_waited_for_and_not_written_anew(tmp_path):
    with open_session(*STUDY, results := tmp_path / "disk" / "results", "P1") as session:
        (tmp_path / "disk").rename(tmp_path / "away")
        with pytest.raises(StorageError, match="Reconnect"):
            session.advance()
        assert not results.exists()
        (tmp_path / "away").rename(tmp_path / "disk")
        session.save()
    assert read_sittings(results)[0].position == 1


def forked(tmp_path, here, there):
    """Two booths go on from the first trial, each rating its slots with its score."""
    with open_session(*STUDY, results := tmp_path / "results", "P1") as session:
        to_first_trial(session)
        rate_page(session, 50)
    shutil.copytree(results, tmp_path / "booth")
    for folder, (slots, score) in ((results, here), (tmp_path / "booth", there)):
        with open_session(*STUDY, folder, "P1") as session:
            for slot in slots:
                session.rate(slot, score)
    shutil.copy(
        session.sitting.path, results / f"{session.sitting.path.stem} (conflicted copy).sqlite"
    )
    (tmp_path / "study.toml").touch()
    return results


def test_copies_that_do_not_disagree_are_merged(tmp_path):
    results, notes = forked(tmp_path, ([0] * 9, 10), ([1, 2], 90)), []
    assert list(scores(results, notify=notes.append).values()) == [10, 90, 90, 50, 50]
    assert "all 5 ratings count" in notes[0] and not merge_copies(results, keep="first")


@pytest.mark.parametrize(("keep", "kept"), [("first", 10), ("last", 90)])
def test_copies_that_disagree_ask_and_one_command_answers(tmp_path, command, keep, kept):
    results = forked(tmp_path, ([0, 1], 10), ([1, 2], 90))
    row = read_sittings(results, skip_unreadable=True)[0].page.lineups[0]
    asked = command("export", tmp_path, "-o", tmp_path / "r.csv", status=1).err
    assert f"1 answer: quality/{row.trial}/{row.conditions[1]} (10 or 90)" in asked
    assert "Merged 1 sitting" in command("merge", tmp_path, "--keep", keep).out
    with open_session(*STUDY, results, "P1") as session:
        session.rate(4, 0)
    assert list(scores(results).values()) == [10, kept, 90, 50, 0]


def test_export_and_analyze_name_what_a_finished_sitting_lacks(tmp_path, command):
    sitting = simulate(*STUDY, tmp_path / "results", "P1")
    with closing(sqlite3.connect(sitting.path)) as database, database:
        database.execute("DELETE FROM ratings WHERE trial = 't1' AND condition IN ('one', 'two')")
    for receipts in sitting.path.parent.glob(".*.saved"):
        receipts.unlink()
    (tmp_path / "study.toml").touch()
    told = command("export", tmp_path, "-o", tmp_path / "r.csv").err
    assert "P1 finished, but their results lack 2 ratings" in told and "quality/t1/two" in told
    command("analyze", tmp_path, "-o", tmp_path / "report")
    assert "lack 2 ratings" in (tmp_path / "report" / "cautions.txt").read_text("utf-8")


class Desktop:
    def __init__(self, prepared, results):
        self._opening = (prepared.study, prepared.manifest.sound_records(), results, "P1")
        self._session = None

    @property
    def sitting(self):
        self._session = self._session or open_session(*self._opening)
        return self._session.sitting

    def play(self, slot):
        self._session.hear(slot)

    def rate(self, slot, score):
        self._session.rate(slot, score)

    def advance(self):
        self._session.advance()

    def leave(self):
        if self._session:
            self._session.close()
        self._session = None


class Served:
    """The server's own objects, with no network between."""

    def __init__(self, prepared, results):
        panel = Panel(prepared, results, print)
        self._seat = panel.seat(
            panel.sign_in(messages.SignIn(id="P1", claim="c" * 32), pilot=False)
        )
        self._opened = None

    @property
    def sitting(self):
        if not self._opened:
            self._opened = self._seat.open_tab(messages.Opening(output_rate_hz=48_000), "")
            self._view, self._count = self._opened["state"]["view"], 0
        return self._seat.live

    def _take(self, **step):
        self._count += 1
        steps = [{"number": self._count, "view": self._view, "step": step}]
        batch = messages.Steps(tab=self._opened["tab"], view=self._view, steps=steps)
        answer = self._seat.take(batch)
        assert not answer["refused"]
        self._view = answer["state"]["view"]

    def play(self, slot):
        self._take(kind="play", sound=slot)

    def rate(self, slot, score):
        self._take(kind="rate", slot=slot, score=score)

    def advance(self):
        self._take(kind="next")

    def leave(self):
        self._seat.close()
        self._opened = None


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    head = 'protocol = "mushra"\nanchors = []\n[listening]\ntraining = "none"'
    return prepare_study(write_study(tmp_path_factory.mktemp("study"), head, trials="abc"))


@pytest.mark.parametrize("place", [Desktop, Served])
@pytest.mark.parametrize("seed", range(12))
def test_no_acknowledged_rating_is_lost_without_being_named(tmp_path, prepared, place, seed):
    rng, results = random.Random(seed), tmp_path / "results"
    listener, given, versions = place(prepared, results), {}, []
    # In every other run, an older copy never comes back while nobody has the file open.
    is_gentle = seed % 2

    def meddle(is_open):
        path = rng.choice(sorted(results.glob("*.sqlite")))
        versions.append(path.read_bytes())
        copy = path.with_stem(f"{path.stem[:11]} (copy {len(versions)})")
        act = rng.choice(["restore", "copy", "move aside and restore", "remove"])
        if act in ("copy", "move aside and restore"):
            shutil.copy(path, copy)
        if act == "move aside and restore" or (act == "restore" and not is_gentle):
            put(rng.choice(versions), path, in_place=rng.random() < 0.5)
        elif is_open and path == listener.sitting.path:
            path.unlink() if act == "remove" else put(rng.choice(versions), path, in_place=True)
            listener.leave() if rng.random() < 0.3 else None

    while not (sitting := listener.sitting).finished:
        slots = range(len(sitting.page.lineups[0].conditions)) if sitting.page.lineups else []
        unrated = [slot for slot in slots if sitting.score(slot) is None]
        if unrated or (slots and rng.random() < 0.3):
            listener.play(slot := rng.choice(unrated or slots))
            listener.rate(slot, score := rng.randint(0, 100))
            given[sitting.position, slot] = score
        else:
            listener.advance()
        if len(versions) < 8 and rng.random() < 0.4:
            if not (is_open := rng.random() < 0.6):
                listener.leave()
            meddle(is_open)
    listener.leave()
    meddle(is_open=False)

    notes = []
    try:
        read_sittings(results)
    except InputError as question:
        assert "disagree" in str(question)
        merge_copies(results, keep="last")
    (final,) = read_sittings(results)
    ratings_table([final], notify=notes.append)
    for (page, slot), score in given.items():
        row, rating = final.pages[page].lineups[0], final.ratings.get((page, slot))
        is_named = f"quality/{row.trial}/{row.conditions[slot]}" in " ".join(notes)
        assert (rating is not None and rating.score == score) or (is_named and not is_gentle)
    assert len(given) == 9


@pytest.mark.skipif(os.name == "nt", reason="there, the open lock keeps the folder in place")
def test_a_removed_folder_is_written_again_and_a_removed_file_is_named(tmp_path, command):
    (tmp_path / "study.toml").touch()
    with open_session(*STUDY, results := tmp_path / "results", "P1") as session:
        to_first_trial(session)
        old = session.sitting.path.read_bytes()
        rate_page(session, 10)
        shutil.rmtree(results)
    assert len(scores(results)) == 5
    session.sitting.path.write_bytes(old)
    assert "lack 5 ratings" in command("status", tmp_path).err
    session.sitting.path.unlink()
    assert f"{session.sitting.path.name} is gone, with 5 ratings" in command("status", tmp_path).err


def test_a_listener_resumes_in_the_copy_with_more_ratings(tmp_path):
    results = forked(tmp_path, ([0] * 30, 10), ([], 0))
    with open_session(*STUDY, tmp_path / "booth", "P1") as session:
        session.advance()
        rate_page(session, 70)
    shutil.copy(session.sitting.path, next(results.glob("*conflicted*")))
    with open_session(*STUDY, results, "P1") as resumed:
        assert resumed.sitting.position == session.sitting.position
    assert sorted(scores(results).values()) == [10] + [50] * 4 + [70] * 5
