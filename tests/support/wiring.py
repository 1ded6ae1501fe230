"""From a study file's text to what a listener gets, by way of the product alone."""

import asyncio
import json
import random
import re
from contextlib import ExitStack

import numpy as np
import pytest
import soundfile

from listening_test.web.app import make_app
from listening_test.web.panel import Panel
from protocols.results.export import export_ratings
from protocols.sitting.opening import open_session
from protocols.sitting.simulation import simulate_listener
from protocols.support.errors import ignore
from stimuli.preparation.prepare import prepare_study
from tests.support.serving import Caller, Refused
from tests.support.studies import noise, read_rows

RATE_HZ = 16_000
PLAIN = {"protocol": '"mushra"', "anchors": "[]", "audio.normalize": '"none"'}
UNTRAINED = 'listening.training = "none"\n'


def covers(*keys):
    """Declares that the test fails if any one of these keys of the study file is ignored."""

    def declare(test):
        test.keys = (*getattr(test, "keys", ()), *keys)
        return test

    return declare


def cases(names, *rows):
    """Parameters for a test. Each row starts with the keys that it covers, parted by spaces."""
    own = [pytest.param(*values, id=keys.replace(" ", "+")) for keys, *values in rows]
    declare = covers(*(key for keys, *_ in rows for key in keys.split()))
    return lambda test: declare(pytest.mark.parametrize(names, own)(test))


def _with(text, defaults):
    """Adds the keys that `text` does not set. None leaves one out."""
    lines = [
        f"{key} = {value}\n"
        for key, value in defaults.items()
        if value is not None and not re.search(rf"^{re.escape(key)}\b", text, re.MULTILINE)
    ]
    return f"{''.join(lines)}{text}\n"


def trial(name="a", text="", systems=("one", "two")):
    files = ", ".join(f'{system} = "{system}.wav"' for system in systems)
    usual = {"name": f'"{name}"', "target": '"target.wav"', "systems": f"{{ {files} }}"}
    return "[[trials]]\n" + _with(text, usual)


def trials(names, *more, **options):
    return [trial(name, *more, **options) for name in names]


def source(name):
    """The samples of `name`.wav, unless a test has written its own."""
    return noise(name, 0.5, RATE_HZ).astype(np.float32)


def heard(prepared, condition, name="a"):
    """The samples of a hidden sound, or of the mixture."""
    own = prepared.trials[name]
    entry = own.mixture if condition == "mixture" else own.conditions[condition]
    return prepared.load(own, entry).samples


def power_db(samples):
    return 10 * np.log10(np.mean(np.square(samples, dtype=float)) + 1e-30)


def lineups(pages, task=None, repeat=False):
    """Those of the trials' pages, in their order."""
    own = [page for page in pages if page.kind == "trial" and page.repeat == repeat]
    return [page.lineups[0] for page in own if task in (None, page.task)]


class Visitor(Caller):
    """Calls the server's application in this process, which saves starting another."""

    def __init__(self, app, link, runner):
        super().__init__(f"/{link}/")
        self._app, self._start, self._runner = app, f"/{link}/", runner

    def ask(self, path, body=None):
        sent = []

        async def receive():
            return {"type": "http.request", "body": json.dumps(body).encode()}

        async def send(message):
            sent.append(message)

        request = {
            "type": "http",
            "asgi": {"spec_version": "2.4"},
            "method": "GET" if body is None else "POST",
            "path": self._start + path,
            "query_string": b"",
            "headers": [(b"x-sitting", self.token.encode())],
        }
        self._runner.run(self._app(request, receive, send))
        self.received.append(b"".join(message.get("body", b"") for message in sent))
        if sent[0]["status"] >= 400:
            raise Refused(sent[0]["status"], self.received[-1].decode())
        return self.received[-1]

    @property
    def welcome(self):
        return json.loads(self.ask("welcome"))


class Lab(ExitStack):
    """A folder with half-seconds of noise, in which studies are written and run."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.path, self.results = folder, folder / "study.toml", folder / "results"

    def write(self, rate_hz=RATE_HZ, **sounds):
        for name, samples in sounds.items():
            soundfile.write(self.folder / f"{name}.wav", samples, rate_hz, "FLOAT")

    def prepare(self, head="", *own_trials, **defaults):
        """A MUSHRA study of one trial, with no anchor and no gain, unless it says otherwise."""
        text = _with(head, PLAIN | defaults) + "".join(own_trials or [trial()])
        for name in set(re.findall(r"(\w+)\.wav", text)):
            if not (self.folder / f"{name}.wav").exists():
                self.write(**{name: source(name)})
        self.path.write_text(text, encoding="utf-8")
        return prepare_study(self.path)

    def open(self, prepared, subject="P1", **options):
        sounds = prepared.manifest.sound_records()
        return open_session(prepared.study, sounds, self.results, subject, **options)

    def pages(self, prepared, subject="P1"):
        with self.open(prepared, subject) as session:
            return session.sitting.pages

    def table(self, prepared):
        """The exported ratings of one listener."""
        with self.open(prepared, simulated=True) as session:
            simulate_listener(session, lambda *_: 0.5, random.Random(0))
        export_ratings(self.path, self.folder / "ratings.csv")
        return read_rows(self.folder / "ratings.csv")

    def visitor(self, prepared):
        runner = self.enter_context(asyncio.Runner())
        self.results.mkdir(exist_ok=True)
        panel = Panel(prepared, self.results, ignore)
        self.callback(lambda: [seat.close() for seat in panel.seats.values()])
        return Visitor(make_app(panel), panel.keys.link(pilot=False), runner)
