import copy
import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest

from analysis import UnclearReading, read_ratings
from analysis.ratings.options import ReadOptions
from protocols import InputError, ListeningTestWarning, Problem
from protocols.study.replacing import check_replaceable
from protocols.support.errors import Caution
from protocols.support.messages import (
    Message,
    as_keyword,
    from_json,
    option,
    sentences,
    spelled,
    to_json,
)
from tests.support.studies import write_study

RATINGS = "subject,trial,condition,score\n" + "".join(
    f"{subject},{trial},{condition},{score}\n"
    for subject in "AB"
    for trial in ("one", "two")
    for condition, score in (("reference", 100), ("anchor", 10), ("x", 60), ("y", ""))
)


@pytest.mark.parametrize(
    ("message", "typed", "in_python"),
    [
        (Message("{@data_dir}"), "--data-dir", "`data_dir`"),
        (Message("{@study_file}"), "-o", "`study_file`"),
        (Message("{@sample:20}"), "--sample 20", "`sample=20`"),
        (Message("{@screen:itu}"), "--screen itu", "`screen='itu'`"),
        (Message("{@scale:1,5}"), "--scale 1,5", "`scale=(1, 5)`"),
        (Message("{@task_scales:a=1,5}"), "--scale a=1,5", "`task_scales={'a': (1, 5)}`"),
        (Message("{@columns:{x}=}", x="task"), "--column task=", "`columns={'task': ''}`"),
        (Message("{@pattern!r}", pattern="{item}"), '--pattern "{item}"', "`pattern='{item}'`"),
        (
            Message("{@skip_subjects!r}", skip_subjects=("3", "A B")),
            '--skip-subject 3 --skip-subject "A B"',
            "`skip_subjects=('3', 'A B')`",
        ),
        (sentences("{a}", "", option("pilots")), "{a} --pilots", "{a} `pilots`"),
    ],
)
def test_each_front_end_spells_an_option(message, typed, in_python):
    assert (message, spelled(message, as_keyword)) == (typed, in_python)


@pytest.mark.parametrize(
    "send",
    [
        copy.deepcopy,
        lambda message: pickle.loads(pickle.dumps(message)),
        lambda message: json.loads(json.dumps(to_json(message)), object_hook=from_json),
    ],
)
def test_a_message_travels_with_its_code_and_fields(send):
    inner = Caution("A user's {@braces}", code="inner")
    message = Message("{n:,} in {p}: {c} {@sheet}", "outer", n=np.int64(1000), p=Path("a"), c=inner)
    got = send(message)
    assert got == "1,000 in a: A user's {@braces} --sheet"
    assert (got.code, got.fields["n"], got.fields["c"].code) == ("outer", 1000, "inner")


def test_a_problem_has_the_code_and_fields_of_its_messages():
    problem = Problem("Bad.", Message("Try {@sample!r}.", "bad", sample=2), Path("f"), "here")
    assert (problem.code, problem.fields) == ("bad", {"sample": 2})
    assert InputError(problem).message == "f: here: Bad. Try --sample 2."
    assert str(InputError(problem)) == "f: here: Bad. Try `sample=2`."
    assert (Problem("Bad.").code, Problem("Bad.").fields) == ("", {})


def test_python_is_told_of_functions_and_not_of_commands(tmp_path):
    with pytest.raises(InputError, match=r"use `add_systems`\. `overwrite` replaces it"):
        check_replaceable(write_study(tmp_path), overwrite=False)


def test_dropped_rows_warn_at_the_callers_line(tmp_path):
    (path := tmp_path / "r.csv").write_text(RATINGS)
    with pytest.warns(ListeningTestWarning) as caught:
        assert len(read_ratings(path)) == 12
    assert any("4 empty scores left out" in str(each.message) for each in caught)
    assert {each.filename for each in caught} == {__file__}


def test_the_keywords_that_confirm_a_reading_work(tmp_path):
    (path := tmp_path / "r.csv").write_text(RATINGS.replace("subject", "q7"))
    with pytest.raises(UnclearReading) as question:
        read_ratings(path)
    assert "add `columns={'subject': 'q7'}`" in str(question.value)
    assert len(read_ratings(path, options=ReadOptions(columns={"subject": "q7"}))) == 12


def test_a_command_says_a_thing_once_and_not_as_a_warning(command, tmp_path):
    study = write_study(tmp_path)
    study.write_bytes(b"# caf\xe9\n" + study.read_bytes())
    (tmp_path / "new").mkdir()
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert command("prepare", study).err.count("is not UTF-8") == 1
        command("add", study, "--estimates", tmp_path / "new", status=1)
    assert not [each for each in caught if each.category is ListeningTestWarning]
