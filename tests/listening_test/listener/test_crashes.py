import random
import sys
import time
from contextlib import suppress

import pytest

from protocols.results.export import export_ratings
from protocols.results.read import read_sittings
from stimuli.preparation.prepare import prepare_study
from tests.support.doomed import answer_until_killed, forking, listen_until_killed
from tests.support.studies import read_rows, write_study


@pytest.mark.skipif(sys.platform != "linux", reason="needs a fork server")
def test_fifty_kills_lose_no_rating_and_each_resume_is_right(tmp_path):
    trials = [f"t{n}" for n in range(16)]
    study = write_study(tmp_path, "anchors = []", trials=trials, systems="abcdefghijk", seconds=0.5)
    prepare_study(study)
    context = forking()
    rng, known = random.Random(0), {"position": 0}
    for attempt in range(50):
        reader, writer = context.Pipe(duplex=False)
        process = context.Process(target=listen_until_killed, args=(study, attempt, writer))
        process.start()
        writer.close()
        # Most kills fall among the ratings; every fifth falls in the start-up.
        messages = [reader.recv() for _ in range(1 if attempt % 5 == 0 else 2)]
        time.sleep(rng.uniform(0, 0.15))
        assert process.is_alive()
        process.kill()
        process.join()
        with suppress(EOFError):
            while True:
                messages.append(reader.recv())

        in_flight = {}
        for kind, *facts in messages:
            if kind == "resumed":
                position, shown = facts
                assert position == known["position"]
                expected = [known.get((position, slot)) for slot in range(len(shown))]
                assert shown == ["not rated" if s is None else f"{s:g}" for s in expected]
            elif kind == "will":
                in_flight = {facts[0]: facts[1]}
            elif kind == "did":
                known, in_flight = known | in_flight, {}
        for sitting in read_sittings(tmp_path / "results"):
            saved = {key: rating.score for key, rating in sitting.ratings.items()}
            saved["position"] = sitting.position
            assert saved in (known, known | in_flight)
            known = saved
    assert len(read_sittings(tmp_path / "results")) == 1
    assert len(known) > 12


def expected_rows(sitting, typed):
    """From the pages and the keys alone: task, trial, condition, score and the sound chosen."""
    for position, page in enumerate(sitting.pages):
        if page.kind != "trial":
            continue
        method, (lineup,) = sitting.task_of(page).method, page.lineups
        names, key = lineup.conditions, typed.get((position, ""))
        chosen = {"1": names[0], "2": names[:2][-1]}.get(key, "") if method in ("ab", "abx") else ""
        system = names[0] if names[0] != "reference" or method in ("acr", "dcr") else names[1]
        if method == "bs1116":
            grades = {name: float(typed[position, c]) for name, c in zip(names, "ab", strict=True)}
            score = round(grades[system] - grades["reference"], 1)
        elif method == "abx":
            score = chosen == names[2]
        else:
            score = {"1": 1, "0": 0.5, "2": 0}[key] if method == "ab" else int(key)
        yield page.task, lineup.trial, system, score, chosen


@pytest.mark.skipif(sys.platform != "linux", reason="needs a fork server")
@pytest.mark.parametrize(
    "head",
    [
        'protocol = "acr"',
        'protocol = "dcr"\ntasks = [{ per_listener = 5 }]',
        'protocol = "p835"\n'
        'tasks = [{ name = "signal", per_listener = 3 }, "background", "overall"]',
        'tasks = [{ method = "ab", allow_tie = true }]',
        'protocol = "abx"\ntasks = [{ rounds = 2 }]',
        'protocol = "bs1116"',
    ],
    ids=["acr", "dcr", "p835", "ab", "abx", "bs1116"],
)
def test_each_method_survives_kills_and_exports_what_was_entered(tmp_path, head):
    study = write_study(tmp_path, head, systems="pqr", seconds=0.5)
    prepare_study(study)
    context = forking()
    rng, typed = random.Random(0), {}
    for attempt in range(4):
        reader, writer = context.Pipe(duplex=False)
        process = context.Process(target=answer_until_killed, args=(study, attempt, writer))
        process.start()
        writer.close()
        messages = [reader.recv() for _ in range(2)] if attempt < 3 else []
        if attempt < 3:
            time.sleep(rng.uniform(0, 0.004))
            process.kill()
        with suppress(EOFError):
            while True:
                messages.append(reader.recv())
        process.join()
        (sitting,) = read_sittings(tmp_path / "results")
        for (kind, *facts), after in zip(messages, [*messages[1:], ("",)], strict=True):
            if kind == "will" and after[0] == "did":
                (page, sound), typed[facts[0]] = facts[0], facts[1]
                assert (page, "ab".find(sound)) in sitting.ratings
    assert messages[-1] == ("finished",)
    export_ratings(study, tmp_path / "r.csv")
    found = [
        (row["task"], row["trial"], row["condition"], float(row["score"]), row["chosen"])
        for row in read_rows(tmp_path / "r.csv")
    ]
    assert found == list(expected_rows(sitting, typed)) and len(found) >= 5
