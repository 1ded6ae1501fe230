"""The server keeps the rules, the panel's balance and each sitting's one tab."""

import io
import shutil
import time

import numpy as np
import pandas as pd
import pytest
import soundfile

from listening_test.web.keys import KEYS_FILE
from listening_test.web.markdown import markdown_tree
from listening_test.web.seat import browser_name
from protocols import InputError, open_session, read_sittings
from protocols.results.export import export_ratings
from stimuli import prepare_study
from stimuli.huggins import huggins_bursts
from tests.support.serving import Caller, Refused, Server
from tests.support.sittings import rated
from tests.support.studies import read_rows, write_study

QUESTIONS = """consent = "Agree?"
questionnaire = [{ name = "age" }, { name = "ears", choices = ["two"], after = "test" }]
"""


def test_steps_against_the_rules_are_refused_and_change_nothing(tmp_path):
    study = write_study(tmp_path, f'protocol = "mushra"\n{QUESTIONS}', trials="a")
    with Server(study) as server:
        caller = Caller(server.link).begin("P1")
        take = caller.take

        def refuses(*steps):
            before = dict(caller.state, page=None)
            assert not any(caller.deliver(caller.batch(step)) for step in steps)
            assert dict(caller.state, page=None) == before

        rating = {"kind": "rate", "slot": 0, "score": 50}
        refuses({"kind": "next"}, {"kind": "back"}, rating, {"kind": "play", "sound": 0}, 7, {})
        assert take("next", agrees=True)
        answer = {"kind": "answer", "question": 0, "text": "x"}
        refuses({"kind": "next"}, answer | {"question": 1}, answer | {"text": "x" * 2001})
        refuses({"kind": "pick", "question": 0, "choice": 0}, {"kind": "volume", "volume_db": -3})
        assert take("answer", text="=1\x1b") and take("next") and take("next")
        refuses({"kind": "next"}, rating, {"kind": "volume", "volume_db": 1})
        assert take("volume", volume_db=-3) and take("play", sound=0) and take("next")
        refuses(rating, {"kind": "play", "sound": 5}, {"kind": "play", "sound": "one"})
        assert take("play", sound=0)
        refuses(*(rating | {"score": score} for score in (-1, 101, 50.5, "50", None, True)))
        refuses(rating | {"slot": -1}, rating | {"slot": 5}, {"kind": "comment", "text": "x"})
        refuses({"kind": "listened", "sound": 0, "seconds": 600}, {"kind": "ended", "sound": 0})
        assert take("rate", slot=0, score=50)
        refuses({"kind": "next"})
        assert take("back")
        refuses({"kind": "volume", "volume_db": -9})
        late = caller.batch({"kind": "next"}, {"kind": "play", "sound": 1})
        assert not caller.deliver(late) and caller.state["heard"][0][:2] == [True, False]
        caller.go_to("questions")
        refuses(answer, {"kind": "pick", "question": 0, "choice": 1})
        assert take("pick", question=0, choice=0) and take("next")
        refuses({"kind": "back"}, {"kind": "next"})
    (sitting,) = read_sittings(tmp_path / "results")
    assert sitting.finished and sitting.answers == {"age": "=1", "ears": "two"}


def test_a_sound_cannot_end_before_it_could_have_played(tmp_path):
    with Server(write_study(tmp_path, 'protocol = "dcr"', seconds=1.5)) as server:
        caller = Caller(server.link).begin("P1").go_to("training")
        began = time.monotonic()
        caller.go_to("category").take("play", sound=0)
        assert not caller.take("ended", sound=0) and not caller.take("rate", slot=0, score=3)
        caller.hear_to_end("reference")
        caller.hear_to_end(0)
        assert time.monotonic() - began > 2.8 and caller.take("rate", slot=0, score=3)


def test_a_step_counts_once_and_only_from_the_latest_tab(tmp_path):
    with Server(write_study(tmp_path, 'protocol = "mushra"')) as server:
        first = Caller(server.link).begin("P1").go_to("sliders")
        first.take("play", sound=0)
        old = first.batch({"kind": "rate", "slot": 0, "score": 10})
        assert first.deliver(old) and first.take("rate", slot=0, score=20)
        server.kill()
        server.start()
        assert first.deliver(old) and first.state["scores"][0] == 20
        second = Caller(server.link, first.token).open()
        with pytest.raises(Refused, match="elsewhere"):
            first.take("rate", slot=0, score=30)
        assert second.open().state["scores"][0] == 20


def test_an_abandoned_sitting_gives_its_trials_and_its_place_back(tmp_path):
    head = 'protocol = "mushra"\n[listening]\ntrials_per_listener = 1\n[web]\nmax_listeners = 3\n'
    study = write_study(tmp_path, head, trials="abc")
    with Server(study) as server:
        callers = [Caller(server.link).begin(name) for name in ("stays", "leaves", "ends")]
        Caller(server.pilot_link).begin("stays")
        with pytest.raises(Refused, match="no_place_yet"):
            Caller(server.link).begin("late")
        callers[0].go_to("message")
        callers[2].go_to("message")
        server.kill()
        study.write_text(study.read_text().replace("[web]", "[web]\nabandoned_after_min = 1e-6"))
        server.start()
        Caller(server.link).begin("late").go_to("message")
        with pytest.raises(Refused, match="full"):
            Caller(server.link).begin("later")
        assert callers[1].take("next")
    trials = {(s.subject, s.mark): next(iter(s.sounds))[0] for s in read_sittings(tmp_path)}
    assert trials["late", ""] == trials["leaves", ""] and ("stays", "pilot") in trials
    assert {trials[name, ""] for name in ("stays", "ends", "late")} == set("abc")


def place_of_tone(samples, rate_hz):
    bursts = [samples[round(1.5 * n * rate_hz) :][:rate_hz] for n in range(3)]
    return int(np.argmax([abs(burst[:, 0] - burst[:, 1]).max() for burst in bursts]))


@pytest.mark.parametrize("rate_hz", [16_000, 44_100])
def test_the_hidden_tone_is_in_the_phase_alone(rate_hz):
    samples = huggins_bursts(1, rate_hz, np.random.default_rng(0)).samples
    first, second = (samples[round(1.5 * n * rate_hz) :][:rate_hz] for n in (0, 1))
    assert len(samples) == 4 * rate_hz and (first[:, 0] == first[:, 1]).all()
    apart = abs(np.fft.rfft(second[:, 0] - second[:, 1])) ** 2
    assert apart[554:647].sum() > 0.999 * apart.sum()
    np.testing.assert_allclose(second.std(axis=0), first.std(axis=0), rtol=0.02)


@pytest.mark.parametrize(
    ("answers", "kind"),
    [("111111", "reading"), ("011111111111", "reading"), ("111110" * 2, "message")],
)
def test_the_headphone_check_takes_six_right_answers_in_one_of_two_rounds(tmp_path, answers, kind):
    study = write_study(
        tmp_path, 'protocol = "acr"\n[web]\nheadphone_check = true\nmax_listeners = 1'
    )
    # A shorter sound spares the test the waiting.
    code = "import stimuli.huggins as h, listening_test as t; h.SECONDS = 0.01; t.main()"
    with Server(study, program=("-c", code)) as server:
        caller = Caller(server.link).begin("P1")
        for answer in answers:
            assert not caller.take("next") and not caller.take("rate", slot=0, score=0)
            noises = caller.ask(caller.page["lineups"][0]["hidden"][0])
            place = place_of_tone(*soundfile.read(io.BytesIO(noises)))
            caller.hear_to_end(0)
            assert caller.take("rate", slot=0, score=(place + (answer == "0")) % 3)
        assert caller.open().page["kind"] == kind and caller.take("next") == (kind == "reading")
        if kind == "message":
            assert not caller.page["code"] and Caller(server.link).begin("P2")
            export_ratings(study, tmp_path / "r.csv", notify=(notes := []).append)
            assert notes == [
                "In browsers, 1 listener failed the headphone check: P1.",
                "In browsers, 1 listener began, and gave no rating: P2.",
            ]


def test_the_table_says_where_each_sitting_was_and_the_anova_compares(tmp_path, command):
    study = write_study(tmp_path, 'protocol = "mushra"')
    for number in range(3):
        rated(study, f"D{number}")
    command("export", study, "-o", tmp_path / "desktop.csv")
    with Server(study, "--data-dir", tmp_path / "site") as server:
        for number in range(3):
            Caller(server.link).begin(f"W{number}").go_to("message")
    export_ratings(study, tmp_path / "web.csv", data_dir=tmp_path / "site")
    assert {(r["taken_in"], r["output_rate_hz"]) for r in read_rows(tmp_path / "web.csv")} == {
        ("browser", "48000")
    }
    options = ("--between", "taken_in", "--screen", "none", "-o", tmp_path / "report")
    command("analyze", tmp_path / "desktop.csv", tmp_path / "web.csv", *options)
    anova = pd.read_csv(tmp_path / "report" / "anova.csv").set_index("effect")
    page = (tmp_path / "report" / "report.html").read_text("utf-8")
    assert "web browsers for 3, and on the desktop for 3" in page
    assert anova.loc["taken_in", "p"] < 0.01 and anova.loc["taken_in", "df2"] == 4


def test_the_desktop_and_a_browser_never_share_a_sitting(tmp_path, command):
    rated(study := write_study(tmp_path, 'protocol = "mushra"'), "lab")
    with Server(study) as server:
        with pytest.raises(Refused, match="id_taken"):
            Caller(server.link).begin("lab")
        token = Caller(server.link).begin("home").token
        own = command("serve", study, "--port", server.port, "--link-for", "HOME").out
        assert own == f"{server.link}#{token}\n"
        assert "served already" in command("serve", study, "--port", 0, status=1).err
        elsewhere = ("--port", server.port, "--data-dir", tmp_path / "other")
        assert "with --port" in command("serve", study, *elsewhere, status=1).err
    prepared = prepare_study(study)
    with pytest.raises(InputError, match="in a browser"):
        open_session(
            prepared.study, prepared.manifest.sound_records(), tmp_path / "results", "home"
        )
    (tmp_path / "results" / KEYS_FILE).write_text("{")
    assert "damaged" in command("serve", study, "--port", 0, status=1).err


def test_a_fault_of_the_disk_is_told_to_the_experimenter_and_loses_nothing(tmp_path):
    with Server(write_study(tmp_path, 'protocol = "mushra"')) as server:
        caller = Caller(server.link).begin("P1").go_to("sliders")
        caller.take("play", sound=0)
        (path,) = (tmp_path / "results").glob("*.sqlite")
        (obstacle := path.with_name(f"{path.name}-journal")).mkdir()
        batch = caller.batch({"kind": "rate", "slot": 0, "score": 42})
        for _ in range(2):
            with pytest.raises(Refused, match="server_unsaved"):
                caller.deliver(batch)
        obstacle.rmdir()
        assert caller.deliver(batch)
        shutil.rmtree(tmp_path / "prepared")
        with pytest.raises(Refused, match="cannot_go_on"):
            caller.hidden()
        assert path.name in server.log and b"prepared" not in b"".join(caller.received)
    assert [rating.score for rating in read_sittings(path)[0].ratings.values()] == [42]


def test_sounds_cannot_be_replaced_while_they_are_served(tmp_path):
    with Server(study := write_study(tmp_path, 'protocol = "mushra"')) as server:
        caller = Caller(server.link).begin("P1").go_to("training")
        write_study(tmp_path, 'protocol = "mushra"\nanchors = []')
        with pytest.raises(InputError, match="Stop serving first"):
            prepare_study(study)
        assert all(map(caller.ask, caller.page["lineups"][1]["pool"]))
    assert prepare_study(study).rendered == ("a", "b")


def test_surround_sound_is_refused_with_its_remedy(tmp_path, command):
    study = write_study(tmp_path, 'protocol = "acr"', channels=6)
    assert "downmix = true" in command("serve", study, "--port", 0, status=1).err


def test_markdown_keeps_its_text_and_loses_its_html():
    (paragraph,) = markdown_tree("<b>a</b> [b](javascript:x) ![c](https://example.org/c.png)\n`d`")
    assert paragraph["children"] == [
        *("<b>a</b> [b](javascript:x) ", "c", " "),
        {"tag": "code", "children": ["d"]},
    ]


@pytest.mark.parametrize(
    ("agent", "name"),
    [
        ("(Windows NT 10.0) Chrome/140.0.0.0 Safari/537.36 Edg/139.0", "Edge 139 on Windows"),
        ("(Linux; Android 10; K) Chrome/140.0.0.0 Mobile Safari/537.36", "Chrome 140 on Android"),
        ("(iPhone; like Mac OS X) Version/18.5 Mobile/15E148 Safari/604.1", "Safari 18 on iOS"),
        ("<script>", "Another browser"),
    ],
)
def test_browsers_are_named_coarsely(agent, name):
    assert browser_name(agent) == name
