"""The page in real browsers. Their ratings are scripted, not heard."""

import random
import tomllib

import pytest
import tomlkit

from listening_test.theme import DARK, LIGHT
from protocols import read_sittings
from protocols.pages import label
from protocols.results.export import export_ratings
from tests.support.browsers import BACKSPACE, END, ENTER, ESCAPE, RIGHT, SHIFT, TAB, UP
from tests.support.rig import ROOT
from tests.support.serving import Server
from tests.support.studies import read_rows, write_study

UNTRAINED = '[listening]\ntraining = "none"\n'
NAMELESS = """[...document.querySelectorAll("button, input, select, progress, [role=img]")]
  .filter((e) => e.checkVisibility() && !(e.ariaLabel || e.textContent || e.labels?.length))
  .map((e) => e.outerHTML)"""


def exported(folder):
    export_ratings(folder, folder / "out.csv")
    return read_rows(folder / "out.csv")


@pytest.fixture(scope="module")
def two_songs(data, tmp_path_factory):
    source = data / "singing-voice"
    study = tomllib.loads((source / "study.toml").read_text())
    del study["trials"][2:]
    for trial in study["trials"]:
        trial["target"], trial["others"] = (
            str(source / trial["target"]),
            str(source / trial["others"][0]),
        )
        trial["systems"] = {name: str(source / path) for name, path in trial["systems"].items()}
    (path := tmp_path_factory.mktemp("songs") / "study.toml").write_text(tomlkit.dumps(study))
    return path


def test_the_four_tasks_on_real_songs_are_exported_as_entered(browser, two_songs):
    rng, entered = random.Random(browser.name), {}
    with Server(two_songs) as server:
        browser.resize(1280, 720)
        browser.begin(server.link, browser.name)
        for task in ("global", "target", "interference", "artifacts"):
            browser.turn()
            browser.press("a")
            browser.turn()
            for position in "12":
                for letter in map(label, range(9)):
                    entered[task, position, letter] = str(rng.randrange(101))
                    browser.press(letter.lower() + entered[task, position, letter])
                browser.turn()
        assert browser.text("h1") == "Thank you"
        assert browser.value(
            "performance.getEntries().every((e) => !/^http/.test(e.name) || "
            "e.name.startsWith(location.origin))"
        )
    rows = [row for row in exported(two_songs.parent) if row["subject"] == browser.name]
    assert {(r["task"], r["trial_position"], r["label"]): r["score"] for r in rows} == entered
    name = {"chromium": "Chrome", "firefox": "Firefox"}[browser.name]
    assert {(r["browser"].split()[0], r["output_rate_hz"], r["dropouts_heard"]) for r in rows} == {
        (name, "44100", "not reported")
    }


def test_a_page_of_each_other_method_is_exported_as_entered(browser, tmp_path):
    head = """protocol = "p835"
title = "<b>T</b>"
consent = "<img src=x> **Sure?**"
questionnaire = [{ name = "why", question = "<i>?</i>" }, { name = "on", choices = ["a", "<b>"] }]
tasks = [
  { name = "signal", per_listener = 1 }, "background", "overall",
  { name = "ten", per_listener = 1, scale = { min = 0, max = 10 } },
  { method = "dcr", per_listener = 1 }, { method = "ab", allow_tie = true },
  { method = "abx", per_listener = 1, rounds = 1 }, { method = "bs1116", per_listener = 1 },
]
web = { id_parameter = "PID", completion_code = "<C>", completion_url = "https://example.org/?a&b" }
"""
    study = write_study(tmp_path, f"{head}{UNTRAINED}comments = true", trials="a", seconds=0.5)

    def turn(keys=ENTER):
        assert not browser.value(NAMELESS) and not browser.texts(
            "main b:not(.track b), i:not(.track i), img"
        )
        browser.turn(keys)

    with Server(study) as server:
        browser.go(f"{server.link}?PID=%3D5%C3%A9")
        turn()
        browser.press(ESCAPE + ENTER)
        assert browser.text(".markdown") == "<img src=x> Sure?" and browser.text(".warning")
        browser.point(".tick")
        turn()
        browser.press("=1+1" + TAB + "<")
        turn()
        turn()
        for keys in ("2", "3", UP + UP, "break", "10", "break", "4", "break"):
            if keys != "break":
                browser.press("1a")
                assert browser.text("[aria-pressed=true].answer") == ""
                browser.wait_to_answer()
                browser.press(keys)
            turn()
        browser.press(RIGHT + RIGHT + "1")
        browser.point(".below input")
        browser.press("a 2" + ENTER)
        browser.point(".answer", index=1)
        turn()
        turn()
        turn("abx2" + ENTER)
        turn()
        turn("a4,26b" + END + ENTER)
        assert browser.text(".code") == "<C>"
        assert browser.value("document.querySelector('main a').href") == "https://example.org/?a&b"
    rows, (sitting,) = exported(tmp_path), read_sittings(tmp_path)
    *categories, pair, odd, grade = rows
    assert [row["score"] for row in categories] == ["2", "3", "4", "10", "4"]
    assert (pair["score"], pair["comment"]) == ("0.5", "a 2")
    pages = [page for page in sitting.pages if page.task == "difference" and page.lineups]
    assert odd["chosen"] == pages[0].lineups[0].conditions[1]
    grades = [grade["grade"], grade["reference_grade"]]
    assert grades[:: 1 if grade["label"] == "A" else -1] == ["4.3", "5"]
    assert {(row["subject"], row["why"], row["on"]) for row in rows} == {("'=5é", "'=1+1", "<b>")}


@pytest.mark.parametrize(("size", "by"), [((1280, 720), "mouse"), ((390, 800), "touch")])
def test_sliders_work_by_pointer_and_only_for_the_sound_that_plays(browser, tmp_path, size, by):
    def drag(slot, *shares):
        places = [(0.5, 1 - share) if by == "mouse" else (share, 0.5) for share in shares]
        browser.point(".track", *places, index=slot, by=by)

    with Server(write_study(tmp_path, f'protocol = "mushra"\n{UNTRAINED}', seconds=2)) as server:
        browser.resize(*size)
        browser.begin(server.link, "P1")
        browser.turn()
        drag(0, 0.7)
        assert browser.texts("[aria-pressed=true]") == ["A"] and not browser.texts(".rated")
        drag(1, 0.2, 0.4, 0.6)
        browser.point(".sound", index=2, by=by)
        drag(2, 0.3)
        browser.point(".waveform", (0.25, 0.5), (0.5, 0.5), (0.75, 0.5), by=by)
        browser.saved()
        assert browser.texts(".rated .reading") == ["60", "30"] and browser.texts(".looped")
        browser.press(BACKSPACE)
        assert not browser.texts(".looped")
        assert browser.value("document.documentElement.scrollWidth <= innerWidth")
    assert [(row["label"], row["score"]) for row in exported(tmp_path)] == [
        ("B", "60"),
        ("C", "30"),
    ]


def test_a_reload_a_restart_and_a_second_tab_lose_nothing(browser, tmp_path):
    with Server(write_study(tmp_path, f'protocol = "mushra"\n{UNTRAINED}')) as server:
        browser.resize(1280, 720)
        browser.begin(server.link, "P1")
        browser.turn()
        browser.turn("a1b2c3d4e5" + ENTER)
        browser.turn(ENTER, held=SHIFT)
        browser.press("a11")
        browser.saved()
        browser.reload()
        assert browser.texts(".reading") == ["11", "2", "3", "4", "5"]
        browser.ready()
        server.kill()
        browser.press("b22")
        browser.until("document.querySelector('#alert').textContent")
        assert browser.texts(".unsaved .reading") == ["22"] and browser.text("#saved") == "Saving…"
        server.start()
        browser.saved()
        assert not browser.text("#alert") and not browser.texts(".unsaved")

        server.kill()
        browser.press("c33")
        own_link = browser.value("location.href")
        browser.call(
            "browsingContext.navigate", context=browser.tab, url="about:blank", wait="complete"
        )
        server.start()
        browser.go(own_link)
        assert browser.texts(".reading")[2] == "33"
        browser.ready()

        first = browser.tab
        browser.new_tab()
        browser.begin(server.link, "p1")
        browser.press("d44")
        browser.saved()
        browser.call("browsingContext.close", context=browser.tab)
        browser.switch_to(first)
        browser.press("d99")
        browser.until("document.querySelector('main').textContent.includes('another tab')")
        browser.reload()
        assert browser.texts(".reading") == ["11", "22", "33", "44", "5"]
    assert [row["score"] for row in exported(tmp_path)] == ["11", "22", "33", "44", "5"]


def test_a_double_enter_turns_one_page_and_signs_belong_to_the_rating(browser, tmp_path):
    task = 'tasks = [{ name = "quality", scale = { min = -3, max = 9, step = 0.5 } }]'
    head = f'protocol = "mushra"\nconsent = "?"\n{task}\n{UNTRAINED}'
    with Server(write_study(tmp_path, head)) as server:
        browser.begin(server.link, "P1")
        browser.point(".tick")
        # The second comes once the page has turned, and bears the first one's time.
        browser.value("""(async () => {
          const keys = [0, 1].map(() => new KeyboardEvent("keydown", { key: "Enter" }));
          document.dispatchEvent(keys[0]);
          while (document.querySelector(".tick")) await new Promise((go) => setTimeout(go, 10));
          document.dispatchEvent(keys[1]);
        })()""")
        assert not browser.value("document.querySelector('main').inert")
        assert browser.text("h1") == "Guidelines"
        browser.turn()
        browser.press("a-2b-1,5c.5d-.5e-5")
        browser.saved()
    assert [row["score"] for row in exported(tmp_path)] == ["-2", "-1.5", "0.5", "-0.5"]


def test_the_headphone_check_goes_on_with_an_answer(browser, tmp_path):
    with Server(write_study(tmp_path, 'protocol = "acr"\nweb.headphone_check = true')) as server:
        browser.begin(server.link, "P1")
        browser.press(" ")
        browser.wait_to_answer()
        browser.turn("2")
        assert "2 of 6" in browser.text("hgroup")
    assert len(read_sittings(tmp_path)[0].visit.headphones) == 1


def test_the_colours_are_the_desktops():
    sheet = (ROOT / "listening_test/web/static/frame.css").read_text()
    for colours in (LIGHT, DARK):
        for name, colour in vars(colours).items():
            assert f"--{name.replace('_', '-')}: {colour};" in sheet


def test_a_comparison_waits_for_both_sounds_and_keeps_its_sign(browser, tmp_path):
    head = f'protocol = "ccr"\ntasks = [{{ checks = false }}]\n{UNTRAINED}'
    study = write_study(tmp_path, head, trials="a", seconds=0.5)
    with Server(study) as server:
        browser.begin(server.link, "P1")
        browser.turn()
        for keys in (UP * 3, "-2"):
            # B must wait for A, and follows it unasked.
            browser.press("b" + UP)
            assert browser.text("[aria-pressed=true].answer") == ""
            browser.wait_to_answer()
            browser.press(keys)
            browser.saved()
            assert ("Worse" if "-" in keys else "Better") in browser.text(
                "[aria-pressed=true].answer"
            )
            browser.turn()
    (sitting,) = read_sittings(tmp_path / "results")
    assert all(heard.seconds > 0.4 for heard in sitting.listening.values())
    assert len(sitting.listening) == 4
    for row, grade in zip(exported(tmp_path), (2, -2), strict=True):
        assert (int(row["grade"]), int(row["score"])) == (
            grade,
            {"A": -grade, "B": grade}[row["label"]],
        )


def test_a_closed_tab_and_another_browser_lose_nothing(browser, tmp_path):
    head = f'protocol = "mushra"\nconsent = "?"\nweb.no_consent_code = "NO"\n{UNTRAINED}'
    with Server(write_study(tmp_path, head)) as server:
        browser.resize(1280, 720)
        link = f"{server.link}?PROLIFIC_PID=p1&STUDY_ID=s1"
        browser.begin(link, "")
        browser.point(".consent button", (0.5, 0.5))
        browser.until("document.querySelector('.code')?.textContent == 'NO'")
        browser.turn(ENTER, held=SHIFT)
        browser.point(".tick")
        browser.turn()
        code = browser.text(".notice").split()[-1]
        browser.turn()
        server.kill()
        browser.press("a17")
        browser.until("document.querySelector('#alert').textContent")
        closed = browser.tab
        browser.new_tab()
        browser.call("browsingContext.close", context=closed)
        server.start()
        browser.begin(link, "")
        assert browser.texts(".reading")[0] == "17"

        # Without its own secret, it is another browser.
        browser.value("localStorage.clear()")
        browser.go(link)
        browser.press(ENTER)
        browser.until("document.activeElement.closest('label')")
        browser.turn(code.lower() + ENTER)
        assert browser.texts(".reading")[0] == "17"
    (sitting,) = read_sittings(tmp_path / "results")
    assert sitting.visit.recruiter_ids == {"PROLIFIC_PID": "p1", "STUDY_ID": "s1"}
