"""The keys that decide what a page says and offers, in a browser and in the window."""

import io

import numpy as np
import pytest
import soundfile
from PySide6.QtWidgets import QLabel, QTextBrowser

from tests.support.listener import Key, complete, go_to_trial, press
from tests.support.serving import samples_of
from tests.support.wiring import UNTRAINED, cases, covers, source, trial, trials

WITH_OTHERS = 'others = "other.wav"'


def task(text):
    return f'tasks = [{{ name = "quality", {text} }}]'


def open_names(page):
    return [sound["name"] for sound in page["lineups"][0]["open"]]


def answers(page):
    return [(answer["score"], answer["caption"]) for answer in page["answers"]]


def texts(window):
    labels = [label.text() for label in window.findChildren(QLabel) if label.isVisible()]
    return labels + [view.toPlainText() for view in window.view.findChildren(QTextBrowser)]


def first_trial(lab, head, in_trial=WITH_OTHERS):
    prepared = lab.prepare(UNTRAINED + head, trial("a", in_trial))
    return lab.visitor(prepared).begin("P1").go_to("sliders", "category", "choice")


@cases(
    "head, fact, expected",
    ("tasks.question", task('question = "How warm?"'), "question", "How warm?"),
    ("tasks.hint", task('hint = "Mind the bass."'), "hint", "Mind the bass."),
    ("tasks.method", task('method = "acr"'), "kind", "category"),
    ("tasks.show_reference", task("show_reference = false"), open_names, ["mixture"]),
    ("listening.show_reference", "listening.show_reference = false", open_names, ["mixture"]),
    ("listening.show_mixture", "listening.show_mixture = false", open_names, ["reference"]),
    ("listening.loop", "listening.loop = false", "loops", False),
    ("listening.restart_on_switch", "listening.restart_on_switch = true", "restarts", True),
    ("listening.sorting", "listening.sorting = true", "sorts", True),
    ("listening.comments", "listening.comments = true", "comment", ""),
    (
        "listening.show_waveform",
        "listening.show_waveform = false",
        lambda page: page["lineups"][0]["outline"],
        None,
    ),
    (
        "tasks.allow_tie",
        task('method = "ab", allow_tie = true'),
        answers,
        [(1, "I prefer A"), (0.5, "No preference"), (0, "I prefer B")],
    ),
    (
        "tasks.scale.min tasks.scale.max tasks.scale.step tasks.scale.labels",
        task('method = "acr", scale = { min = 2, max = 8, step = 3, labels = ["Dull", "Bright"] }'),
        answers,
        [(8, "Bright"), (5, "5"), (2, "Dull")],
    ),
)
def test_a_trials_page_in_a_browser(lab, head, fact, expected):
    page = first_trial(lab, head).page
    assert (fact(page) if callable(fact) else page[fact]) == expected


@covers("trials.shown")
def test_a_further_sound_is_offered_under_its_name(lab):
    visitor = first_trial(lab, "web.bit_depth = 16", 'shown.Voice = "third.wav"')
    assert open_names(visitor.page) == ["reference", "Voice"]
    sent = visitor.ask(visitor.page["lineups"][0]["open"][1]["at"])
    np.testing.assert_allclose(samples_of(sent), source("third"), atol=2**-16)


@covers("web.bit_depth")
@pytest.mark.parametrize(("head", "bits"), [("", 24), ("web.bit_depth = 16", 16)])
def test_sounds_are_sent_at_the_depth_that_is_asked_for(lab, head, bits):
    sent = soundfile.info(io.BytesIO(first_trial(lab, head).hidden()))
    assert (sent.subtype, sent.frames) == (f"PCM_{bits}", 8000)


@covers("web.completion_code", "web.completion_url")
def test_the_last_page_has_the_code_and_the_link(lab):
    head = 'web = { completion_code = "C0DE-X", completion_url = "https://example.org/done" }'
    page = first_trial(lab, head).go_to("message").page
    assert (page["code"], page["link"]) == ("C0DE-X", "https://example.org/done")


@covers("web.id_parameter")
def test_the_page_is_told_which_part_of_the_link_holds_the_id(lab):
    prepared = lab.prepare('web.id_parameter = "PROLIFIC_PID"')
    assert lab.visitor(prepared).welcome["idParameter"] == "PROLIFIC_PID"


TEXTS = 'title = "Tea"\nclosing = "Go home."\n' + task('title = "Warmth", hint = "Mind."') + "\n"


@covers("title", "closing", "tasks.title", "trials.note")
@cases(
    "head",
    ("consent guidelines", 'consent = "May we?"\nguidelines = "Sit still."'),
    ("consent_file guidelines_file", 'consent_file = "may.md"\nguidelines_file = "sit.md"'),
)
def test_the_studys_own_texts_stand_on_their_pages(lab, window_of, head):
    (lab.folder / "may.md").write_text("May we?")
    (lab.folder / "sit.md").write_text("Sit still.")
    prepared = lab.prepare(UNTRAINED + TEXTS + head, trial("a", 'note = "A duet."'))

    visitor = lab.visitor(prepared).begin("P2")
    assert visitor.welcome["title"] == "Tea"
    assert visitor.page["kind"] == "consent" and visitor.page["markdown"][0]["children"] == [
        "May we?"
    ]
    assert visitor.go_to("reading").page["markdown"][0]["children"] == ["Sit still."]
    assert visitor.go_to("sliders").page["hint"] == "Mind. A duet."
    assert visitor.state["place"].startswith("Warmth")
    assert visitor.go_to("message").page["text"] == "Go home."

    window = window_of(prepared)
    assert window.windowTitle() == "Tea" and "May we?" in texts(window)
    press(window, Key.Key_Space, Key.Key_Return)
    assert "Sit still." in texts(window)
    press(window, Key.Key_Return)
    assert "Mind. A duet." in texts(window) and window.place.text().startswith("Warmth")
    complete(window, lambda *_: 5)
    assert "Go home." in texts(window)


@covers("listening.show_waveform")
def test_without_the_waveform_two_recordings_look_alike(lab, window_of):
    lab.write(swell=source("target") * np.linspace(0, 1, 8000)[:, None])

    def look_alike(head, subject):
        own = trial("a", systems=["one"]), trial("b", 'target = "swell.wav"', ["one"])
        window, pictures = window_of(lab.prepare(UNTRAINED + head, *own), subject), []
        go_to_trial(window)
        for _ in own:
            pictures.append(window.view.waveform.grab().toImage())
            press(window, "a5b5", Key.Key_Return)
        return pictures[0] == pictures[1]

    assert look_alike("listening.show_waveform = false", "P1") and not look_alike("", "P2")


@covers("listening.training")
def test_complete_training_needs_every_sound(lab):
    prepared = lab.prepare('listening.training = "complete"', *trials("ab"))
    visitor = lab.visitor(prepared).begin("P1").go_to("training")
    for lineup, slot in np.ndindex(2, 2):
        assert not visitor.take("next") and visitor.take("play", lineup=lineup, sound=slot)
    assert visitor.take("next") and visitor.page["kind"] == "sliders"


@covers("listening.require_top_score")
def test_a_trial_needs_a_top_score(lab):
    visitor = first_trial(lab, "listening.require_top_score = true")
    for slot in range(3):
        assert visitor.take("play", sound=slot) and visitor.take("rate", slot=slot, score=99)
    assert not visitor.take("next")
    assert visitor.state["missing"] == "Give at least one sound 100."
    assert visitor.take("rate", slot=2, score=100) and visitor.take("next")


@covers("listening.min_listening_s")
def test_each_sound_must_play_for_the_least_time(lab):
    with lab.open(lab.prepare(UNTRAINED + "listening.min_listening_s = 3")) as session:
        session.advance()
        for slot, seconds in enumerate((3, 2.5, 4)):
            session.hear(slot)
            session.listen(slot, seconds=seconds)
            session.rate(slot, 50)
        assert session.missing() == "Listen for at least 3 s to: B."
        session.listen(1, seconds=0.5)
        session.advance()
        assert session.sitting.finished


@covers(*(f"questionnaire.{key}" for key in ("question", "choices", "required", "after")))
def test_questions_are_asked_where_and_as_the_study_says(lab):
    head = """questionnaire = [
      { name = "place", question = "Where are you?", choices = ["lab", "home"] },
      { name = "remark", question = "Anything else?", required = false, after = "test" },
    ]"""
    visitor = lab.visitor(lab.prepare(UNTRAINED + head)).begin("P1")

    def asked():
        return [(each["question"], each["choices"]) for each in visitor.page["questions"]]

    assert asked() == [("Where are you?", ["lab", "home"])] and not visitor.take("next")
    visitor.go_to("sliders").complete_page()
    assert asked() == [("Anything else? (optional)", [])] and visitor.take("next")
