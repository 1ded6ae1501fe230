"""The page under axe-core, in high contrast, on low screens and in WebKit. Ratings are scripted."""

import pytest

from protocols.results.export import export_ratings
from tests.conftest import require
from tests.support.browsers import END, ENTER, F8, LEFT, RIGHT, TAB
from tests.support.rig import ROOT
from tests.support.serving import Server
from tests.support.studies import read_rows, write_study

AXE = ROOT / ".venv/javascript/node_modules/axe-core/axe.min.js"
EVERY_VIEW = """consent = "May we?"
questionnaire = [{ name = "why" }, { name = "on", choices = ["a"], required = false }]
tasks = [
  "global",
  { method = "dcr", checks = false, systems = "one" },
  { method = "ab", allow_tie = true },
]
listening = { sorting = true, comments = true }
web = { completion_code = "C0DE", completion_url = "https://example.org/" }
"""
LOOKS = {
    "light": {"prefers_color_scheme": "light"},
    "dark": {"prefers_color_scheme": "dark"},
    "forced": {"forced_colors": "active", "prefers_color_scheme": "dark"},
}
IS_IN_VIEW = """((e) => (({ x, y, width, height }) =>
  e.contains(document.elementFromPoint(x + width / 2, y + height - 2)))(e.getBoundingClientRect()))
"""


def only(name):
    return pytest.mark.parametrize("browser", [name], indirect=True)


def sit_through_every_view(browser, folder, look=lambda name: None):
    """Calls `look` on each kind of page, and checks that the answers are stored as entered."""
    with Server(write_study(folder, EVERY_VIEW, trials="a", seconds=0.5)) as server:
        browser.go(server.link)
        browser.resize(1280, 720)
        assert "headphones" in browser.text(".notice")
        look("welcome")
        browser.turn("P1" + ENTER)
        browser.point(".tick")
        look("consent")
        browser.turn()
        browser.press("x")
        look("questions")
        browser.turn()
        look("guidelines")
        browser.turn()
        browser.press("a")
        look("training")
        browser.turn()

        browser.press("a10b60d30e50c40" + F8)
        assert browser.texts(".sound") == list("BECDAF")
        assert browser.texts("[aria-pressed=true]") == ["C"]
        assert browser.value("document.activeElement.ariaLabel") == "Rating of sound C"
        browser.press(TAB + TAB)
        assert browser.value("document.activeElement.ariaLabel") == "Rating of sound D"
        browser.press(LEFT + "55" + RIGHT * 4 + END)
        browser.saved()
        look("sliders")
        browser.point(".sort")
        assert browser.texts(".reading") == ["100", "60", "55", "40", "30", "10"]
        browser.turn()
        look("break")
        browser.turn()
        browser.turn("a" + ENTER)

        # Nothing is pressed: both sounds play by themselves.
        assert len(browser.texts(".controls button:not([hidden])")) == 1
        browser.wait_to_answer()
        browser.press("4")
        browser.saved()
        look("categories")
        browser.turn()
        browser.turn()
        browser.turn("a" + ENTER)

        browser.press("ab1")
        browser.saved()
        said = "[...document.querySelectorAll('.playing')].map((e) => e.offsetHeight > 0)"
        assert browser.value(said) == [False, True]
        look("choice")
        browser.turn()
        assert browser.text(".code") == "C0DE"
        look("end")
    export_ratings(folder, folder / "out.csv")
    *sliders, category, choice = read_rows(folder / "out.csv")
    entered = dict(zip("ABCDEF", ("10", "60", "40", "30", "55", "100"), strict=True))
    assert {row["label"]: row["score"] for row in sliders} == entered
    assert (category["score"], choice["score"]) == ("4", "1")


def faults_by_axe(browser):
    """Returns what it finds in each look. Only the colours differ, so it runs whole just once."""
    require(AXE.exists(), "axe-core is not installed: run scripts/check_javascript.py")
    if not browser.value("Boolean(window.axe)"):
        browser.value(f"(() => {{ {AXE.read_text('utf-8')}\n }})()")
    faults = []
    for name, features in LOOKS.items():
        browser.emulate(**features)
        options = {} if name == "light" else {"runOnly": ["color-contrast", "link-in-text-block"]}
        found = f"""axe.run({options}).then(({{ violations }}) =>
          violations.flatMap(({{ nodes }}) => nodes.map((n) => n.html + n.failureSummary)))"""
        faults += [(name, fault) for fault in browser.value(found)]
    browser.emulate()
    return faults


@only("webkit")
def test_a_sitting_with_every_view_in_webkit(browser, tmp_path):
    sit_through_every_view(browser, tmp_path)


@only("chromium")
def test_axe_finds_nothing_and_a_low_screen_keeps_next_in_view(browser, tmp_path):
    def look(name):
        assert faults_by_axe(browser) == [], name
        # A window of 1280 by 720 at 200 %, and a phone on its side.
        browser.resize(640, 360)
        assert browser.value("document.documentElement.scrollWidth <= innerWidth"), name
        for selector in (".next:not([hidden])", ".answer", ".slider .sound"):
            every = f"[...document.querySelectorAll({selector!r})].every({IS_IN_VIEW})"
            assert browser.value(every), (name, selector)
        if name == "sliders":
            assert browser.value("document.querySelector('.track').offsetHeight") > 240
            look_at_forced_colours()
        browser.resize(1280, 720)

    def look_at_forced_colours():
        browser.emulate(**LOOKS["forced"])
        ground, track, handle, column, playing, resting = browser.value("""[
          ["body", "backgroundColor"], [".track i", "borderTopColor"],
          [".track b", "backgroundColor"], [".live .area", "borderTopWidth", "::before"],
          ["[aria-pressed=true]", "backgroundColor"], ["[aria-pressed=false]", "backgroundColor"],
        ].map(([css, key, part]) => getComputedStyle(document.querySelector(css), part)[key])""")
        assert ground not in (track, handle) and column == "2px" and playing != resting
        browser.emulate()

    sit_through_every_view(browser, tmp_path, look)


@only("chromium")
def test_axe_finds_nothing_on_the_headphone_check_or_a_pause(browser, tmp_path):
    with Server(write_study(tmp_path, 'protocol = "acr"\nweb.headphone_check = true')) as server:
        browser.begin(server.link, "P1")
        assert faults_by_axe(browser) == []
        browser.go(f"{server.link}#unknown")
        assert faults_by_axe(browser) == []
