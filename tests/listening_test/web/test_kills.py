import http.client
import random
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

from protocols import read_sittings
from stimuli.preparation.prepare import prepare_study
from tests.support.doomed import forking, serve_until_killed
from tests.support.serving import Caller, Refused
from tests.support.studies import write_study

KILLS = 50


class Rater:
    """Rates without pause, and sends again whatever was not answered, as the page does."""

    def __init__(self, link, number):
        self.caller = Caller(link).begin(f"P{number}").go_to("sliders")
        self._rng, self._unanswered, self.acknowledged = random.Random(number), None, {}

    def _next_batch(self):
        caller, rng = self.caller, self._rng
        if not caller.state["missing"] and not caller.state["remark"]:
            return caller.batch({"kind": "next"})
        slot = rng.randrange(len(caller.state["scores"]))
        rating = {"kind": "rate", "slot": slot, "score": rng.randrange(101)}
        return caller.batch({"kind": "play", "sound": slot}, rating)

    def work(self, answered):
        while True:
            batch = self._unanswered = self._unanswered or self._next_batch()
            try:
                assert self.caller.deliver(batch)
            except (OSError, http.client.HTTPException):
                return
            except Refused as refusal:
                assert refusal.args[0] == 429
                continue
            self.acknowledged |= self._scores(batch)
            self._unanswered = None
            answered.set()

    def _scores(self, batch):
        step = batch["steps"][-1]["step"]
        return {(int(batch["view"]), step["slot"]): step["score"]} if "slot" in step else {}

    def check(self, sitting):
        stored = {key: rating.score for key, rating in sitting.ratings.items()}
        assert stored in (self.acknowledged, self.acknowledged | self._scores(self._unanswered))


@contextmanager
def served(study, log, port=0):
    """Gives the listeners' link, and ends by killing the server."""
    reader, writer = forking().Pipe(duplex=False)
    process = forking().Process(target=serve_until_killed, args=(study, port, log, writer))
    process.start()
    writer.close()
    try:
        yield reader.recv().listeners
        assert process.is_alive()
    finally:
        process.kill()
        process.join()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a fork server")
def test_no_acknowledged_rating_is_lost_when_the_server_is_killed(tmp_path):
    study = write_study(tmp_path, 'protocol = "mushra"', trials="abcdefghijkl", seconds=0.5)
    prepare_study(study)
    rng, log = random.Random(0), tmp_path / "log"
    with served(study, log) as link:
        raters = [Rater(link, number) for number in range(3)]
    with ThreadPoolExecutor(3) as pool:
        for _ in range(KILLS):
            with served(study, log, urlsplit(link).port):
                answered = threading.Event()
                jobs = [pool.submit(rater.work, answered) for rater in raters]
                assert answered.wait(60)
                time.sleep(rng.uniform(0, 0.08))
            for job in jobs:
                job.result()
            for rater, sitting in zip(raters, read_sittings(tmp_path / "results"), strict=True):
                rater.check(sitting)
    assert sum(len(rater.acknowledged) for rater in raters) >= KILLS
    assert "Traceback" not in log.read_text()
