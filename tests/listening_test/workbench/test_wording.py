import ast
import re
from string import Formatter

import pytest

from listening_test import events
from listening_test.workbench.wording import TEMPLATES, brief, worded
from protocols.study.file import describe_key
from protocols.support.errors import Problem
from protocols.support.messages import Message, option, sentences
from stimuli.audio import Sound, read_sound, write_sound
from stimuli.demo.panel import simulate_panel
from stimuli.preparation.prepare import prepare_study
from tests.support.interface import PACKAGES
from tests.support.source import nodes
from tests.support.studies import paper_study, write_study
from tests.support.workbench import until


def fields_given(code):
    """For each place that makes a message with this code, the names of its fields."""
    return [
        {keyword.arg for keyword in node.keywords}
        for _, node in nodes(*PACKAGES)
        if isinstance(node, ast.Call)
        and any(k.arg == "code" and getattr(k.value, "value", "") == code for k in node.keywords)
    ]


def fields_needed(code):
    names = (name for _, name, *_ in Formatter().parse(TEMPLATES[code]))
    return {name for name in names if name and not name.startswith("@")}


@pytest.mark.parametrize("code", TEMPLATES)
def test_each_code_is_raised_with_the_fields_that_the_window_needs(code):
    given = fields_given(code)
    assert given and all(fields_needed(code) <= fields for fields in given)


@pytest.mark.parametrize("code", TEMPLATES)
def test_each_code_from_a_subprocess_shows_the_windows_words(code, capsys):
    fields = {name: f"<{name}>" for name in fields_needed(code)}
    message = Message("The library's {@data_dir}.", code, **fields)
    events.send_problem(Problem("Cause.", message))
    events.send_notice(sentences("Cause.", message))
    problem, notice = map(events.received, capsys.readouterr().err.rstrip("\n").split("\n"))
    shown = brief([problem])
    assert problem.code == code and shown == worded(notice)
    assert all(text in shown for text, *_ in Formatter().parse(TEMPLATES[code]))
    assert all(value in shown for value in fields.values())
    assert not re.search(r"library|command line|--|[`\[=]", shown)


def test_options_are_the_windows_controls_and_never_flags():
    assert brief([Problem("No.", place=option("between"))]) == "Groups: No."
    assert worded(Message("{@screen!r} does.", screen="both")) == 'The rule "Either rule" does.'
    assert worded(Message("Give {@page_type}.")) == 'Give the command line\'s option "page type".'


def test_a_users_words_are_never_rewritten():
    study, _ = paper_study()
    name = "a (b), others --between: {x}"
    study = study.model_copy(update={"trials": [study.trials[0].model_copy(update={"name": name})]})
    key = ("trials", 0, "others", 1)
    problem = Problem("No.", place=describe_key(key, study), key=key)
    assert brief([problem]) == f"{name}, other sources: No."


def test_a_warning_is_reworded_in_the_log_and_when_it_is_remembered(start, qtbot, tmp_path):
    study = write_study(tmp_path, 'protocol = "mushra"', trials="a")
    target = read_sound(tmp_path / "a/target.wav")
    late = target.samples[range(-200, target.frames - 200)]
    write_sound(tmp_path / "a/one.wav", Sound(late, target.rate_hz))
    window, words = start(study), 'Tick "Take out delays" under Sounds.'
    window.bench.prepare()
    until(qtbot, lambda: window.bench.warnings and not window.bench.command.running)
    assert words in window.results.log.toPlainText()
    assert words in brief(window.bench.warnings)


def test_the_cautions_of_a_report_are_reworded(start, command, tmp_path):
    trials = [f"{song}_{stem}" for song in ("a", "b", "c") for stem in ("vocals", "drums")]
    study = write_study(tmp_path, 'protocol = "mushra"', trials=trials)
    simulate_panel(prepare_study(study), tmp_path / "results", listeners=3)
    command("analyze", study, "-o", tmp_path / "report")
    window = start(study)
    window.results.show_study()
    assert "--material-pattern" in (tmp_path / "report/cautions.txt").read_text("utf-8")
    assert "fill in the column Material in Design.\n" in window.results.view.cautions.text()


def test_sounds_that_changed_between_listeners_are_a_warning_in_run(start, qtbot, tmp_path):
    study = write_study(tmp_path, 'protocol = "mushra"', trials="a")
    simulate_panel(prepare_study(study), tmp_path / "results", listeners=1)
    write_sound(tmp_path / "a/one.wav", read_sound(tmp_path / "a/one.wav").scaled(0.5))
    simulate_panel(prepare_study(study, accept_changes=True), tmp_path / "more", listeners=1)
    (later,) = (tmp_path / "more").glob("*.sqlite")
    later.rename(tmp_path / "results" / "later.sqlite")
    window = start(study)
    window.pages.setCurrentWidget(window.run)
    note = window.run.listeners._note
    until(qtbot, lambda: "changed between listeners" in note.text())
    assert note.property("role") == "warning"
