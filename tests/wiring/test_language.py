"""One key translates all that a listener reads. In Japanese, any Latin word is a leftover."""

import re

import pytest
from PySide6.QtWidgets import QTextBrowser

from listening_test.presentation import guidelines
from protocols.methods import METHODS
from protocols.results.export import changes_between
from protocols.results.locks import Locks
from protocols.results.read import read_sittings
from protocols.study.file import load_study
from protocols.study.tasks import method_of
from protocols.support.errors import ignore
from stimuli.preparation.pack import pack_study
from stimuli.preparation.prepare import prepare_study
from tests.support.listener import open_window
from tests.support.wiring import Lab, covers, trial
from tests.wiring import test_words

JAPANESE = 'language = "JA"\n'
ON_THE_KEYBOARD = {"Ctrl", "Pg", "Up", "Dn", "Home", "End"}
TASKS = """
  "quality",
  { method = "acr", name = "品", per_listener = 1, checks = false },
  { method = "dcr", per_listener = 1, checks = false },
  { method = "ccr", per_listener = 1, checks = false },
  { method = "ab", allow_tie = true },
  { method = "abx", per_listener = 1, rounds = 1 },
  { method = "bs1116", per_listener = 1 },
"""
EVERY_PAGE = f"""{JAPANESE}consent = "同"
questionnaire = [{{ name = "問", choices = ["一"], required = false }}]
tasks = [{TASKS}]
listening = {{ comments = true, sorting = true }}
attention = {{ gold = 1, traps = 1, least_variance = 0 }}
"""
TRIALS = trial("a", 'others = "other.wav"'), trial("p", 'practice = true\ntasks = "quality"')
NOT_SHOWN = {"kind", "view", "next", "lineups", "upcoming", "turns", "ended", "link", "outcome"}
"""What a browser is sent under these keys steers its scripts."""


def english_in(texts):
    return set(re.findall("[A-Za-z][a-z]+", "\n".join(texts))) - ON_THE_KEYBOARD


def texts_in(facts):
    if isinstance(facts, dict):
        facts = [value for key, value in facts.items() if key not in NOT_SHOWN]
    if isinstance(facts, list):
        return [text for each in facts for text in texts_in(each)]
    return [facts] if isinstance(facts, str) else []


def leaves(tree):
    """The texts of a Markdown tree, without the names of its tags."""
    if isinstance(tree, dict):
        return leaves(tree.get("children", []))
    return [tree] if isinstance(tree, str) else [text for each in tree for text in leaves(each)]


def answer_the_page(session):
    page = session.page
    for index, lineup in enumerate(page.lineups):
        for slot in range(len(lineup.conditions)):
            session.hear(slot, index)
    for sound in method_of(session.task).in_turn if page.kind == "trial" else ():
        session.hear_to_end(sound)
    for slot in session.sitting.rated_slots(page):
        session.rate(slot, session.task.scale.max)


@covers("language")
def test_no_english_is_left_in_the_window(qapp, lab, monkeypatch):
    tour = test_words.Tour(lab)
    tour.window = window = open_window(lab.prepare(EVERY_PAGE, *TRIALS), lab.results, None)
    lab.callback(window.close)
    tour.look()
    tour.press("1", test_words.ENTER)
    session = window.booth.session
    while True:
        tour.look()
        tour.shown |= {view.toPlainText() for view in window.findChildren(QTextBrowser)}
        if session.sitting.finished:
            break
        answer_the_page(session)
        session.advance()
        window._show_current()
    tour.shown.add(window.windowTitle())
    monkeypatch.setattr(test_words, "WORDS", JAPANESE)
    (lab.folder / "lost").mkdir()
    tour.lab = lab.enter_context(Lab(lab.folder / "lost"))
    test_words.through_a_lost_output(tour)
    assert {task.method for task in session.sitting.study.tasks} == set(METHODS)
    assert any("注意力の確認" in text for text in tour.shown)
    # The system names the outputs.
    assert english_in(tour.shown) <= {"Headphones", "Loudspeakers"}


def test_no_english_is_left_in_a_browser(lab):
    visitor = lab.visitor(lab.prepare(EVERY_PAGE, *TRIALS))
    welcome = visitor.welcome
    shown = [welcome["title"], welcome["advice"]]
    shown += [re.sub("{.*?}", "", text) for text in welcome["words"].values()]
    kinds = set()
    visitor.begin("1")
    while True:
        page = dict(visitor.page)
        kinds.add(page["kind"])
        shown += leaves(page.pop("markdown", [])) + texts_in(page)
        shown += [visitor.state[key] for key in ("place", "missing", "remark")]
        if not visitor.state["next"]:
            break
        visitor.complete_page()
    assert kinds >= {"consent", "questions", "reading", "training", "sliders", "category", "choice"}
    assert not english_in(shown)


def test_no_english_is_left_in_the_headphone_check(lab):
    visitor = lab.visitor(lab.prepare(JAPANESE + "web.headphone_check = true")).begin("1")
    assert visitor.page["kind"] == "headphones"
    said = [visitor.page[key] for key in ("title", "question", "hint", "answers")]
    assert not english_in([*texts_in(said), visitor.state["missing"]])


CORRECTED = 'language = "de"\nlanguage_file = "lab.toml"\n'


def correct(lab):
    (lab.folder / "lab.toml").write_text(
        'words.next = "Nächste"\nwords.back = "Retour"\ntasks.mushra_label_1 = "Mies"\n'
        'guidelines.how_to_rate = "Bewertung"',
        "utf-16",
    )


@covers("language_file")
def test_a_labs_corrections_reach_the_listener_and_the_pack(lab):
    correct(lab)
    prepared = lab.prepare(CORRECTED + 'words.back = "Back"')
    visitor = lab.visitor(prepared).begin("P1")
    assert "'Bewertung'" in str(visitor.page)
    assert visitor.go_to("sliders").page["scale"]["labels"][:2] == ["Mies", "Dürftig"]
    words = visitor.welcome["words"]
    assert (words["next"], words["back"], words["close"]) == ("Nächste", "Back", "Schließen")

    packed = pack_study(lab.path, lab.folder / "pack", notify=ignore)
    (lab.folder / "lab.toml").unlink()
    there = load_study(packed).study
    for key in ("language", "title", "words", "tasks", "phrases"):
        assert getattr(there, key) == getattr(prepared.study, key)


@covers("phrases")
def test_a_sitting_keeps_its_wording_and_a_change_of_language_is_told(lab):
    correct(lab)
    german, notes = lab.prepare(CORRECTED), []

    def rate_once(prepared, subject):
        with lab.open(prepared, subject, notify=notes.append) as session:
            while not session.sitting.ratings:
                answer_the_page(session)
                session.advance()

    rate_once(german, "P1")
    (lab.folder / "lab.toml").unlink()
    french = lab.prepare('language = "fr"')
    assert french.manifest == german.manifest
    with lab.open(french) as session:
        assert "### Bewertung" in guidelines(session.sitting, french)
        assert session.sitting.study == german.study.without_trials()
    locks = Locks.of(read_sittings(lab.results))
    assert "the language" in locks.broken_by(german.study, french.study, lambda *_: True)
    assert not notes
    rate_once(french, "P2")
    assert "from de to fr after 1 listener had begun" in notes[0]
    assert any("language was changed" in n for n in changes_between(read_sittings(lab.results)))


@pytest.mark.parametrize(
    ("head", "told"),
    [
        ("", []),
        ('language = "de"', ["language model"]),
        (
            'language = "de"\ntasks = [{ name = "quality", title = "Basic audio quality" }]',
            ["language model", "stay English"],
        ),
    ],
)
def test_prepare_says_who_translated_and_what_stays_english(lab, head, told):
    lab.prepare(head)
    notes = []
    prepare_study(lab.path, notify=notes.append)
    notes = [note for note in notes if "German" in note]
    assert len(notes) == len(told)
    assert all(words in note for words, note in zip(told, notes, strict=True))
