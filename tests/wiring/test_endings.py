"""Each outcome's code, the recruiter's IDs, and the ways back into a sitting."""

import io
import secrets

import numpy as np
import pytest
import soundfile

from protocols import outcome_of, read_sittings
from tests.support.serving import Refused
from tests.support.wiring import UNTRAINED, cases, covers

KINDS = ("completion", "failed", "screened_out", "no_consent")
CODES = "".join(f'web.{k}_code = "{k}!"\nweb.{k}_url = "https://example.org/{k}"\n' for k in KINDS)
SECRET = "5f0c1d2e3a4b5c6d7e8f9a0b"


def place_of_tone(visitor, address):
    noises, _ = soundfile.read(io.BytesIO(visitor.ask(address)))
    return int(3 * np.argmax(abs(noises[:, 0] - noises[:, 1])) // len(noises))


def finish(visitor):
    # It gives every sound the top score, and so misses the gold items.
    visitor.go_to("message")


def fail_the_headphones(visitor):
    while visitor.page["kind"] == "headphones":
        (lineup,) = visitor.page["lineups"]
        assert place_of_tone(visitor, lineup["open"][0]["at"]) == 1, "the example's is the second"
        assert visitor.take("ended", sound=0)
        wrong = (place_of_tone(visitor, lineup["hidden"][0]) + 1) % 3
        assert visitor.take("rate", slot=0, score=wrong)


@cases(
    "head, act, kind, outcome",
    ("web.completion_url", "", finish, "completion", "approved"),
    ("web.failed_code web.failed_url", "attention = true", finish, "failed", "failed checks"),
    (
        "web.screened_out_code web.screened_out_url",
        "web.headphone_check = true",
        fail_the_headphones,
        "screened_out",
        "screened out",
    ),
    (
        "web.no_consent_code web.no_consent_url",
        'consent = "?"',
        lambda visitor: visitor.take("decline"),
        "no_consent",
        "no consent",
    ),
)
def test_each_outcome_gets_its_own_code_and_no_other(lab, monkeypatch, head, act, kind, outcome):
    monkeypatch.setattr("stimuli.huggins.SECONDS", 0)
    visitor = lab.visitor(lab.prepare(f"{CODES}{UNTRAINED}{head}")).begin("P1")
    assert b"example.org" not in b"".join(visitor.received)
    act(visitor)
    assert not visitor.state["next"] and not visitor.take("next", agrees=True)
    for page in (visitor.page, visitor.open().page):
        assert (page["code"], page["link"]) == (f"{kind}!", f"https://example.org/{kind}")
    assert [k for k in KINDS if f"{k}!".encode() in b"".join(visitor.received)] == [kind]
    assert outcome_of(read_sittings(lab.results)[0]).kind == outcome


def test_consent_can_be_declined_only_on_its_page_and_given_after_all(lab):
    visitor = lab.visitor(lab.prepare('consent = "?"')).begin("P1")
    assert visitor.take("decline") and visitor.take("back") and visitor.take("next", agrees=True)
    assert not visitor.take("decline")
    assert outcome_of(read_sittings(lab.results)[0]).kind == "at work"


def elsewhere(visitor, subject, **further):
    """Signs in from another browser, and returns the sitting's secret or the refusal."""
    visitor.claim = secrets.token_hex(16)
    try:
        return visitor.begin(subject, **further).token
    except Refused as refusal:
        return refusal.args[1]


def test_a_return_code_opens_its_own_sitting_alone(lab):
    visitor = lab.visitor(lab.prepare())
    first, code = visitor.begin("P1").token, visitor.page["note"].split()[-1]
    elsewhere(visitor, "P2")
    assert "id_taken" in elsewhere(visitor, "P1")
    assert "return_refused" in elsewhere(visitor, "P2", code=code)
    for typed in (
        code,
        f" {code.lower().replace('-', ' ')}",
        code.replace("O", "0").replace("I", "1"),
    ):
        assert elsewhere(visitor, "p1", code=typed) == first


@covers("web.keep_parameters", "web.return_parameter")
@pytest.mark.parametrize(
    ("head", "link", "kept", "lets_in"),
    [
        ("", {"SESSION_ID": SECRET, "STUDY_ID": "s", "x": "1"}, {"SESSION_ID", "STUDY_ID"}, True),
        ("", {"SESSION_ID": "1"}, {"SESSION_ID"}, False),
        ("", {"SESSION_ID": "{{%SESSION_ID%}} unfilled"}, set(), False),
        ('web.return_parameter = ""', {"SESSION_ID": SECRET}, {"SESSION_ID"}, False),
        ('web = { keep_parameters = "x", return_parameter = "x" }', {"x": SECRET}, {"x"}, True),
    ],
)
def test_the_links_parts_are_kept_and_a_secret_one_lets_back_in(lab, head, link, kept, lets_in):
    visitor = lab.visitor(lab.prepare(head))
    token = visitor.begin("P1", parameters=link).token
    assert read_sittings(lab.results)[0].visit.recruiter_ids == {name: link[name] for name in kept}
    assert "id_taken" in elsewhere(visitor, "P1", parameters=dict.fromkeys(link, SECRET[::-1]))
    assert (elsewhere(visitor, "P1", parameters=link) == token) == lets_in


def test_the_bare_page_is_in_the_studys_language_and_its_title_stays_text(lab):
    page = lab.visitor(lab.prepare('language = "de"\ntitle = "<i>$x"')).ask("").decode()
    assert 'lang="de"' in page and "&lt;i&gt;$x" in page and "Loading" not in page
