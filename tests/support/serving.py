"""A server in a process of its own on loopback, and a listener who speaks to it directly."""

import hashlib
import http.client
import io
import json
import secrets
import subprocess
import sys
import tempfile
import time
from urllib.parse import urlsplit

import soundfile

from stimuli.preparation.prepare import prepare_study


class Server:
    def __init__(self, study, *options, program=("-m", "listening_test"), **process):
        if not options and not process:
            # This process has the renderer loaded already, which takes a new one seconds.
            prepare_study(study)
        self._command = [sys.executable, *map(str, (*program, "serve", study, *options))]
        self._options, self.port = process, 0
        self._log = tempfile.TemporaryFile("a+", encoding="utf-8")  # noqa: SIM115
        self.start()

    def start(self):
        command = [*self._command, "--port", str(self.port)]
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=self._log, text=True, **self._options
        )
        lines = [self.process.stdout.readline().strip() for _ in range(3)]
        assert lines[-1].startswith("http"), self.log
        self.pilot_link, self.link = lines[0].split()[-1], lines[-1]
        self.port = urlsplit(self.link).port

    @property
    def log(self):
        self._log.seek(0)
        return self._log.read()

    def kill(self):
        if self.process.returncode is None:
            self.process.kill()
            self.process.communicate()

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.kill()
        assert "Traceback" not in self.log, self.log
        self._log.close()


def fits(ticket, file):
    salt, proof = ticket.split("-")
    return hashlib.sha256(file[-26:] + salt.encode()).hexdigest().startswith(proof)


def addresses_of(lineup):
    """All that the page fetches for it."""
    named = [each["at"] for each in lineup["open"]]
    return [*filter(None, [lineup["outline"]]), *named, *lineup.get("pool", lineup["hidden"])]


def samples_of(file):
    return soundfile.read(io.BytesIO(file), always_2d=True)[0]


class Refused(Exception):
    """Its arguments are the status and the reason."""


class Caller:
    """Sends what the page would. `received` holds every header and body."""

    def __init__(self, link, token=""):
        self._address, self.token = urlsplit(link), token
        self.claim, self.received = secrets.token_hex(16), []
        self.tab, self.count, self.state, self.page = "", 0, {}, {}

    def ask(self, path, body=None, headers=(), method=None):
        connection = http.client.HTTPConnection(self._address.netloc, timeout=60)
        path = path if path.startswith("/") else self._address.path + path
        data = json.dumps(body) if isinstance(body, dict) else body
        try:
            method = method or ("GET" if body is None else "POST")
            connection.request(method, path, data, {"X-Sitting": self.token, **dict(headers)})
            self.response = connection.getresponse()
            self.received += [str(self.response.headers).encode(), self.response.read()]
        finally:
            connection.close()
        if self.response.status >= 400:
            raise Refused(self.response.status, self.received[-1].decode())
        return self.received[-1]

    def hidden(self, slot=0, lineup=0):
        """The file behind a letter of the present page."""
        own = self.page["lineups"][lineup]
        (file,) = (each for each in map(self.ask, own["pool"]) if fits(own["hidden"][slot], each))
        return file

    def begin(self, subject, **further):
        signing = {"id": subject, "claim": self.claim, **further}
        self.token = json.loads(self.ask("sign-in", signing))["token"]
        return self.open()

    def open(self):
        opened = json.loads(self.ask("open", {"output_rate_hz": 48_000}))
        self.tab, self.count = opened["tab"], 0
        self._keep(opened["state"])
        return self

    def _keep(self, state):
        self.state, self.page = state, state.get("page", self.page)

    def batch(self, *steps):
        view, first = self.state["view"], self.count + 1
        self.count += len(steps)
        numbered = [{"number": n, "view": view, "step": s} for n, s in enumerate(steps, first)]
        return {"tab": self.tab, "view": view, "steps": numbered}

    def deliver(self, batch):
        """Returns whether every step was taken."""
        answer = json.loads(self.ask("steps", batch))
        self._keep(answer["state"])
        return not answer["refused"]

    def take(self, kind, **detail):
        return self.deliver(self.batch({"kind": kind, **detail}))

    def hear_to_end(self, sound):
        """Waits for as long as the server holds that it cannot have ended."""
        deadline = time.monotonic() + 10
        while not self.take("ended", sound=sound):
            assert time.monotonic() < deadline
            time.sleep(0.1)

    def go_to(self, *kinds):
        while self.page["kind"] not in kinds:
            self.complete_page()
        return self

    def hear_the_page(self):
        page = self.page
        for slot in range(len(page["lineups"][0]["hidden"]) if "lineups" in page else 0):
            assert self.take("play", sound=slot)
        for sound in page["turns"] if page["kind"] == "category" else ():
            self.hear_to_end(sound)

    def complete_page(self):
        page = self.page
        self.hear_the_page()
        for slot in range(len(page["labels"]) if page["kind"] == "sliders" else 0):
            assert self.take("rate", slot=slot, score=page["scale"]["max"])
        for index, question in enumerate(page.get("questions", ())):
            if question["choices"]:
                assert self.take("pick", question=index, choice=0)
        if "answers" in page:
            assert self.take("rate", slot=0, score=page["answers"][0]["score"])
        assert self.take("next", agrees=True), self.state["missing"]
