"""The contract of a test method: its declaration alone takes a study through to its report."""

import random

import pandas as pd
import pytest

from protocols.methods import METHODS
from protocols.methods.opinions import Opinions
from protocols.results.export import sitting_named
from protocols.sitting.opening import open_session
from protocols.sitting.simulation import simulate_listener
from protocols.study.duration import estimated_minutes
from protocols.study.method_checks import pages_per_listener
from protocols.study.tasks import method_of
from stimuli.preparation.prepare import prepare_study
from tests.support import own_methods
from tests.support.listener import FastCard, Key, hear_the_page, open_window, press
from tests.support.rig import ROOT
from tests.support.serving import Caller, Server
from tests.support.studies import write_study

TRUTHS = {"reference": 1, "good": 0.97, "poor": 0.35}
FURTHER_LISTENERS = 8


def truth(task, trial, condition):
    return TRUTHS.get(condition, 0.1)


def answers(sitting):
    """What the method's simulated listener would enter on the current page."""
    truths = [truth("", "", name) for name in sitting.page.lineups[0].conditions]
    opinions = Opinions(truths, sitting.task.scale, 0, random.Random(sitting.position))
    return method_of(sitting.task).simulate(sitting, opinions)


def take_in_the_window(prepared, results):
    window = open_window(prepared, results, "window", FastCard())
    sitting, entered = window.booth.session.sitting, {}
    while not sitting.finished:
        position = sitting.position
        if sitting.page.kind == "trial":
            press(window, Key.Key_Return)
            assert sitting.position == position, "an unheard page was let through"
            hear_the_page(window)
            for slot, score in answers(sitting).items():
                entered[position, slot] = score
                if method_of(sitting.task).view == "sliders":
                    press(window, sitting.label(slot), f"{score:g}")
                else:
                    window.view.answers.buttons[score].click()
        elif sitting.page.kind == "training":
            press(window, "a")
        press(window, Key.Key_Return)
        assert sitting.position == position + 1, window.status.text()
    window.close()
    return entered


def take_in_the_browser(study, results):
    program = ("-m", own_methods.__name__)
    with Server(study, program=program, cwd=ROOT) as server:
        caller, entered = Caller(server.link).begin("browser"), {}
        while not (sitting := sitting_named(results, "browser")).finished:
            if sitting.page.kind != "trial":
                caller.complete_page()
                continue
            assert not caller.take("next"), "an unheard page was let through"
            caller.hear_the_page()
            for slot, score in answers(sitting).items():
                entered[sitting.position, slot] = score
                assert caller.take("rate", slot=slot, score=score)
            assert caller.take("next"), caller.state["missing"]
    assert not any(name.encode() in b"".join(caller.received) for name in ('"poor"', "anchor35"))
    return entered


@pytest.mark.parametrize("name", [*METHODS, *own_methods.OWN_METHODS])
def test_a_method_goes_from_the_study_file_to_the_report(
    name, qapp, command, tmp_path, monkeypatch
):
    for own in own_methods.OWN_METHODS.values():
        monkeypatch.setitem(METHODS, own.name, own)
    monkeypatch.setattr("listening_test.listener.category_page._GAP_MS", 1)
    method, results = METHODS[name], tmp_path / "results"
    head = f'protocol = "{name}"'
    path = write_study(tmp_path, head, "abcd", systems=("poor", "good"), seconds=0.5)
    prepared = prepare_study(path)
    study, sounds = prepared.study, prepared.manifest.sound_records()

    entered = {"window": take_in_the_window(prepared, results)}
    entered["browser"] = take_in_the_browser(path, results)
    for subject, scores in entered.items():
        sitting = sitting_named(results, subject)
        assert {place: own.score for place, own in sitting.ratings.items()} == scores
        assert sitting.ratings_due == len(scores)
    pages = sum(page.kind == "trial" for page in sitting.pages)
    assert pages == (4 if method.holds == "many" else pages_per_listener(study, study.tasks[0]))
    assert estimated_minutes(study, dict.fromkeys("abcd", 60)) > pages
    for number in range(FURTHER_LISTENERS):
        with open_session(study, sounds, results, f"s{number}", simulated=True) as session:
            simulate_listener(session, truth, random.Random(number))

    command("status", path, "-o", tmp_path / "status.csv")
    status = pd.read_csv(tmp_path / "status.csv")
    assert status["ratings"].tolist() == status["due"].tolist() == [len(scores)] * 10
    command("export", path, "-o", tmp_path / "ratings.csv")
    table = pd.read_csv(tmp_path / "ratings.csv")
    assert table.groupby("subject")["trial_position"].nunique().tolist() == [pages] * 10
    assert table["score"].between(table["scale_min"], table["scale_max"]).all()

    for pilot in ([path], ["--method", name]):
        designs = (
            "--listeners",
            "5,40",
            "--trials",
            "10",
            "--difference",
            5 if method.is_choice else 0.5,
        )
        command("plan", *pilot, *designs, "-o", tmp_path / "plan")
        few, many = pd.read_csv(tmp_path / "plan" / "power.csv")["power"]
        assert 0 < few < many <= 1

    # The export has all that the report needs.
    command("analyze", tmp_path / "ratings.csv", "-o", tmp_path / "report")
    summary = pd.read_csv(tmp_path / "report" / "summary.csv", index_col="condition")
    is_good_ahead = summary.loc["good", "mean"] > summary.loc["poor", "mean"]
    assert is_good_ahead == (method.answer != "detection")
    page = (tmp_path / "report" / "report.html").read_text("utf-8")
    assert "8 of the 10 listeners are simulated" in page
    assert method.procedure in page and (method.presentation.replace("'", "&#39;") in page)
    if method.answer == "difference":
        p = summary["p_audible" if method.is_impairment else "p_against_zero"]
        assert p["poor"] < 0.01 and summary.loc["poor", "mean"] < -1
