"""The translations that ship, a lab's language file, and edits to a translated study."""

import re
import tomllib
from importlib.resources import files

import pytest

from protocols.methods import all_protocols
from protocols.study.document import StudyDocument
from protocols.study.edits import entry_edits
from protocols.study.file import parse_study
from protocols.study.guidelines import guidelines_for, outdated_guidelines
from protocols.study.language import ENGLISH, LANGUAGES, shipped_texts
from protocols.study.language_file import read_language_file, write_language_file
from protocols.study.model import Study
from protocols.study.standard_texts import english_texts
from protocols.study.tasks import Task
from protocols.study.words import blanks
from protocols.support.errors import InputError, ignore

TRANSLATED = sorted(set(LANGUAGES) - {ENGLISH})
TRIAL = """
[[trials]]
name = "a"
target = "t.wav"
others = "o.wav"
systems = { one = "1.wav", two = "2.wav" }
"""


def parsed(head, folder, notify=ignore):
    return parse_study(head + TRIAL, folder / "study.toml", notify=notify)


def test_every_file_is_a_listed_language():
    shipped = (files("protocols.study") / "languages").iterdir()
    assert sorted(file.name for file in shipped) == [f"{code}.toml" for code in TRANSLATED]


@pytest.mark.parametrize("code", TRANSLATED)
def test_a_translation_has_every_text_and_every_blank(code):
    english, texts = english_texts(), shipped_texts(code)
    assert set(texts) == set(english)
    assert [key for key in english if blanks(texts[key]) != blanks(english[key])] == []
    assert all(text.strip() for text in texts.values())
    sentences = [key for key, text in english.items() if re.search(r"\w{2} \w{2}", text)]
    assert [key for key in sentences if texts[key] == english[key]] == []


@pytest.mark.parametrize("protocol", all_protocols())
@pytest.mark.parametrize("code", ["ja", "zh"])
def test_no_protocol_leaves_english_in_its_tasks_or_guidelines(code, protocol):
    options = {"min_listening_s": 2, "require_top_score": True}
    study = Study(protocol=protocol, language=code, listening=options)
    texts = [study.title, guidelines_for(study, has_mixture=True)]
    texts += [text for t in study.tasks for text in (t.heading, t.hint, *t.scale.labels)]
    assert not re.findall("[A-Za-z]{2,}", " ".join(texts))
    assert [task.name for task in study.tasks] == [t.name for t in Study(protocol=protocol).tasks]


def test_lists_and_counts_in_the_guidelines_are_translated():
    tasks = ["global", "target", "quality", {"method": "ab"}]
    study = Study(protocol="mushra", language="de", tasks=tasks)
    listed = "**Gesamtqualität**, **Erhalt der Zielquelle** und **Allgemeine Audioqualität**"
    assert listed in guidelines_for(study, has_mixture=False)
    own = study.model_copy(update={"guidelines": "Der Test hat 3 Teile"})
    assert len(outdated_guidelines(own)) == 1


def test_own_texts_stay_even_where_they_are_the_standard_english(tmp_path):
    study = parsed(
        """language = "de"
title = "Listening test"
words.next = "Next"
[[tasks]]
name = "global"
title = "Global quality"
scale.labels = ["Bad", "Poor", "Fair", "Good", "Excellent"]
[[tasks]]
name = "clarity"
question = "Clear?"
""",
        tmp_path,
    ).study
    first, second = study.tasks
    assert (study.title, study.words.next, study.words.back) == ("Listening test", "Next", "Zurück")
    assert (first.title, first.scale.labels[0]) == ("Global quality", "Bad")
    assert first.question.startswith("Wie gut")
    assert (second.heading, second.question) == ("Clarity", "Clear?")
    assert second.scale.labels[0] == "Schlecht"


@pytest.mark.parametrize("head", ['language = "it"', 'language = "German"', "phrases.task = 'x'"])
def test_an_unknown_language_is_refused(tmp_path, head):
    (problem,) = parsed(head, tmp_path).problems
    assert problem.key[0] == re.match(r"\w+", head)[0]


@pytest.mark.parametrize("code", TRANSLATED)
def test_a_written_file_has_the_english_beside_each_text_and_reads_back(tmp_path, code):
    write_language_file(code.upper(), path := tmp_path / "lab.toml")
    text = path.read_text("utf-8")
    assert "language model" in text and "# Next\nnext = " in text
    assert read_language_file(path, code, ignore) == shipped_texts(code)
    with pytest.raises(InputError, match="exists"):
        write_language_file(code, path)


def test_a_file_can_bring_a_language_that_does_not_ship(tmp_path):
    (tmp_path / "texts").mkdir()
    write_language_file("pt-BR", path := tmp_path / "texts" / "pt.toml")
    path.write_text(path.read_text("utf-8").replace('"Next"', '"Próximo"'), "cp1252", "replace")
    notes = []
    file = parsed('language = "pt-BR"\nlanguage_file = "texts\\pt.toml"', tmp_path, notes.append)
    assert not file.problems and file.study.words.next == "Próximo"
    assert "texts as in English: study.title" in notes[-1]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('words.nxet = "a"', "Did you mean 'words.next'"),
        ('next = "a"', "belongs under [words]"),
        ('words.next = " "', "cannot be empty"),
        ("words.next = 3", "not a text"),
        ('words.trial = "{nummer} von {count}"', "{nummer} stands for nothing"),
        ('words.trial = "von {count}"', "lacks {number}"),
        ('words.next = "a"\nWORDS.Next = "b"', "duplicate"),
        ('language = "fr"', "is for 'fr'"),
        ("words.next = Weiter", "not valid TOML"),
    ],
)
def test_a_mistake_in_the_file_is_named_with_the_file(tmp_path, line, said):
    (tmp_path / "lab.toml").write_text(line)
    (problem,) = parsed('language = "de"\nlanguage_file = "lab.toml"', tmp_path).problems
    assert said in str(problem) and problem.file.name == "lab.toml"


def edited_tasks(head, folder, index, change):
    document = StudyDocument(folder / "study.toml", head + TRIAL)
    tasks = document.file.study.tasks
    task = change if isinstance(change, Task) else tasks[index].model_copy(update=change)
    return tomllib.loads(document.text_with(entry_edits(document, "tasks", index, task)))["tasks"]


@pytest.mark.parametrize("code", ["en", "de"])
def test_an_edit_writes_no_standard_text_into_the_study(tmp_path, code):
    head = f'language = "{code}"\nprotocol = "acr"\n'
    assert edited_tasks(head, tmp_path, 0, {"per_listener": 2}) == [
        {"name": "quality", "per_listener": 2}
    ]
    # The workbench offers a new task in English.
    assert edited_tasks(head, tmp_path, 1, Task(method="dcr", hint="Mine")) == [
        "quality",
        {"name": "degradation", "method": "dcr", "hint": "Mine"},
    ]
    tasks = edited_tasks(f'language = "{code}"\n', tmp_path, 1, {"question": "Mine?"})
    assert tasks == ["global", {"name": "target", "question": "Mine?"}, "interference", "artifacts"]


def test_an_edit_keeps_a_text_that_was_written_and_leaves_out_a_corrected_one(tmp_path):
    (tmp_path / "lab.toml").write_text('tasks.mushra_hint = "Alles zählt."', "utf-8")
    head = 'language = "de"\nlanguage_file = "lab.toml"\n'
    head += 'tasks = [{ name = "quality", title = "Basic audio quality" }]'
    assert edited_tasks(head, tmp_path, 0, {"checks": False}) == [
        {"name": "quality", "title": "Basic audio quality", "checks": False}
    ]


def test_an_empty_file_is_told(tmp_path):
    (tmp_path / "lab.toml").touch()
    notes = []
    parsed('language = "de"\nlanguage_file = "lab.toml"', tmp_path, notes.append)
    assert "holds no texts" in notes[0]
