import multiprocessing
import random
import sys
import time
from contextlib import suppress

import pytest

from protocols.results.read import read_sittings
from stimuli.preparation.prepare import prepare_study
from tests.support.doomed import listen_until_killed
from tests.support.studies import write_study


@pytest.mark.skipif(sys.platform != "linux", reason="needs a fork server")
def test_fifty_kills_lose_no_rating_and_each_resume_is_right(tmp_path):
    trials = [f"t{n}" for n in range(16)]
    study = write_study(tmp_path, "anchors = []", trials=trials, systems="abcdefghijk", seconds=0.5)
    prepare_study(study)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.support.doomed"])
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
