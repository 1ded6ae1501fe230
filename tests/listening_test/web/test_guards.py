"""What makes the server safe on a network, shown on one of our own on loopback."""

import json
import socket
import sqlite3
from contextlib import closing

import psutil
import pytest

from listening_test.web import limits
from listening_test.web.keys import KEYS_FILE
from stimuli import prepare_study
from tests.support.serving import Caller, Refused, Server, addresses_of, samples_of
from tests.support.studies import write_study

HEAD = """tasks = ["global", { method = "abx", rounds = 1 }, { method = "bs1116" }]
anchors = "anchor35"
[web]
completion_code = "the-code"
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    study = write_study(folder, HEAD, trials=["moonsong"], systems=("demucs", "umx"), seconds=0.5)
    with Server(study) as own:
        own.prepared, own.results = prepare_study(study), folder / "results"
        yield own


def status_of(call, *arguments, **options):
    with pytest.raises(Refused) as refusal:
        call(*arguments, **options)
    return refusal.value.args[0]


def test_it_listens_on_loopback_alone(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_nothing_is_served_without_the_link_and_nothing_else_with_it(server):
    caller, secret = Caller(server.link).begin("paths"), server.link.split("/")[-2]
    assert len(secret) == 26 and secret not in server.pilot_link
    results = next(server.results.glob("*.sqlite")).name
    paths = ["/", "/welcome", "/static/main.js", f"/{secret[:-1]}/", f"/{secret}a/welcome", "/%ff/"]
    paths += ["study.toml", f"results/{results}", "prepared/manifest.json", "static/", "steps"]
    paths += [f"static/{name}" for name in ("../app.py", "..%2fkeys.py", "types.d.ts", KEYS_FILE)]
    paths += ["sound/..%2f..%2fmanifest.json", "sound/1/0/0", f"sound/{'9' * 5000}"]
    assert {status_of(caller.ask, path) for path in paths} == {404}
    assert b"<script" in caller.ask(f"/{secret.upper()}/")
    caller.ask(f"/{secret}?id=7")
    assert caller.response.headers["location"] == f"{secret}/?id=7"


def test_an_id_opens_no_sitting_without_its_secret(server):
    owner = Caller(server.link).begin("Owner")
    assert status_of(Caller(server.link).begin, " owner") == 409
    sitting, secret = owner.token.split("-")
    other = Caller(server.link).begin("Other").token.split("-")[1]
    address = owner.page["upcoming"][0]
    for token in ("", sitting, f"{sitting}-", f"{sitting}-{other}", f"{sitting}-{secret[:-1]}é"):
        assert status_of(Caller(server.link, token).open) == 404
        assert status_of(Caller(server.link, token).ask, address) == 404
    token = owner.token
    assert owner.begin("OWNER").token == token
    assert secret.encode() not in next(server.results.glob("Owner*")).read_bytes()


def test_nothing_that_reaches_the_browser_tells_the_sounds_apart(server):
    caller, trial = Caller(server.link).begin("blind"), server.prepared.trials["moonsong"]
    pages = 0
    while caller.state["next"]:
        assert b"the-code" not in b"".join(caller.received)
        for lineup in caller.page.get("lineups", ()):
            seen = {(len(caller.ask(at)), caller.received[-2]) for at in lineup["pool"]}
            pages += 1
            assert len(seen) == 1
        caller.complete_page()
    everything = b"".join(caller.received).lower()
    secrets = ["moonsong", "demucs", "umx", "anchor35", ".wav", str(server.results.parent)]
    secrets += [text for s in trial.files.values() for text in (s.sha256[:12], s.recipe[:12])]
    assert not [secret for secret in secrets if secret.lower().encode() in everything]
    assert pages == 8 and caller.page["code"] == "the-code"


def test_only_a_sittings_own_sounds_are_served(server):
    caller, other = (Caller(server.link).begin(name).go_to("training") for name in ("own", "else"))
    assert all(map(caller.ask, addresses_of(caller.page["lineups"][0]) + caller.page["upcoming"]))
    for address in (*addresses_of(other.page["lineups"][0]), "noise/0"):
        assert status_of(caller.ask, address) == 404
    assert caller.go_to("choice").page["lineups"][0]["open"] == []


def test_a_sound_is_the_prepared_one_to_24_bits(server):
    caller, trial = Caller(server.link).begin("bits").go_to("sliders"), server.prepared.trials
    got = samples_of(caller.ask(caller.page["lineups"][0]["open"][0]["at"]))
    made = server.prepared.load(trial["moonsong"], trial["moonsong"].reference).samples
    assert got.shape == (11_025, 1) and abs(got - made).max() <= 2**-24


def test_the_megabytes_are_stated(server):
    assert "a listener downloads about" in server.log


@pytest.mark.parametrize("path", ["", "static/main.js", "welcome", "/nothing"])
def test_every_answer_has_a_strict_policy(server, path):
    caller = Caller(server.link)
    status_of(caller.ask, path) if path == "/nothing" else caller.ask(path)
    headers = caller.response.headers
    policy = headers["content-security-policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy and "*" not in policy
    assert headers["referrer-policy"] == "no-referrer" and "server" not in headers


def test_requests_over_the_limits_are_refused(server):
    caller = Caller(server.link).begin("large")
    most = limits.MAX_REQUEST_BYTES
    assert caller.ask("open", b"{}".ljust(most))
    assert status_of(caller.ask, "open", b"", {"Content-Length": str(most + 1)}) == 413
    assert status_of(caller.ask, "open", iter([b" " * most, b"{}"])) == 413
    for body in (b"{", b"[]", b"\xff", b"[" * 100_000, b'{"output_rate_hz": NaN}'):
        assert status_of(caller.ask, "open", body) == 400
    too_many = caller.open().batch(*[{"kind": "back"}] * (limits.MAX_STEPS + 1))
    assert status_of(caller.deliver, too_many) == 400
    for subject in ("", "a\nb", "x" * 201, "\x9b2J", "\ud800", "\u200b"):
        assert status_of(Caller(server.link).begin, subject) == 400
    assert status_of(caller.ask, "welcome", headers={"X": "a" * limits.MAX_HEADER_BYTES}) in (
        400,
        431,
    )
    with socket.create_connection(("127.0.0.1", server.port)) as raw:
        raw.sendall(b"GET / HTTP/1.1\r\nX: " + b"a" * (limits.MAX_HEADER_BYTES + 1000))
        assert b" 400 " in raw.recv(100)


def test_a_hasty_sitting_is_slowed_and_no_other(server):
    hasty, calm = (Caller(server.link).begin(name) for name in ("hasty", "calm"))
    with pytest.raises(Refused, match="429"):
        for _ in range(200):
            hasty.deliver(hasty.batch(*[{"kind": "back"}] * limits.MAX_STEPS))
    assert hasty.count > 380 and calm.take("next")


def test_sign_ins_are_limited(tmp_path):
    with Server(write_study(tmp_path, 'protocol = "acr"')) as server:
        caller, tries = Caller(server.link), 0
        while status_of(caller.begin, "") == 400 and tries < 2000:
            tries += 1
        assert 300 <= tries < 2000 and json.loads(caller.received[-1]) == {"error": "busy"}


def test_no_address_is_stored_or_logged(server):
    caller = Caller(server.link).begin("private")
    agent = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0 own-mark"
    caller.ask("open", {}, {"User-Agent": agent, "X-Forwarded-For": "192.0.2.7"})
    with closing(sqlite3.connect(next(server.results.glob("private*")))) as database:
        stored = "\n".join(database.iterdump())
    assert "Firefox 140 on Linux" in stored
    for text in (stored, server.log):
        assert not any(mark in text for mark in ("127.0.0.1", "192.0.2.7", "own-mark"))
