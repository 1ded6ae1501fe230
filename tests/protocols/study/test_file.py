from pathlib import Path

import pytest

from protocols.study.file import load_study, parse_study
from protocols.support.errors import InputError

TRIAL = (
    '[[trials]]\nname = "é"\ntarget = "t.wav"\nothers = ["o.wav"]\n[trials.systems]\nx = "x.wav"\n'
)


def problems(text):
    return [str(problem) for problem in parse_study(text, Path("s.toml")).problems]


def test_protocols_give_their_defaults():
    peass = parse_study(TRIAL, Path("s.toml")).study
    assert [task.name for task in peass.tasks] == ["global", "target", "interference", "artifacts"]
    assert len(peass.conditions(peass.trials[0])) == 5
    mushra = parse_study('Protocol = "MUSHRA"\n' + TRIAL, Path("s.toml")).study
    assert mushra.anchors == ("anchor35", "anchor70")
    assert len(mushra.tasks) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
def test_notepad_encodings(tmp_path, encoding):
    (tmp_path / "study.toml").write_bytes(TRIAL.replace("\n", "\r\n").encode(encoding))
    assert load_study(tmp_path).study.trials[0].name == "é"


@pytest.mark.parametrize(
    "written", [r'"new\target.wav"', r'"new\\target.wav"', r"'new\target.wav'", '"NEW/Target.WAV"']
)
def test_paths_as_windows_users_write_them(tmp_path, written):
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "target.wav").touch()
    file = parse_study(TRIAL.replace('"t.wav"', written), tmp_path / "study.toml")
    assert file.locate(file.study.trials[0].target).samefile(tmp_path / "new" / "target.wav")


def test_all_mistakes_come_at_once_and_only_once():
    text = 'titel = "x"\nseed = "abc"\nloop = false\n' + TRIAL.replace("target", "targt")
    found = problems(text + TRIAL.replace("é", "É") + 'x = "y.wav"\nReference = "r.wav"\n')
    expected = [
        "line 16: The name x is a duplicate",
        "Did you mean 'title'?",
        "belongs under [listening]",
        "trial 1 (é), targt: There is no key 'targt'. Did you mean 'target'?",
        "seed: 'abc' is not allowed",
        "trial 2 (É), name: The name 'É' is a duplicate",
        "'Reference' is a duplicate",
    ]
    assert len(found) == len(expected)
    assert all(part in line for part, line in zip(expected, found, strict=True))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no trials"),
        ("trials = [1, 2]", "Write a table"),
        ("[trials]\nname = 'a'", "[[double brackets]]"),
        ("[[trials]]", "target: It is missing"),
        (TRIAL + "seed = 3\n'' = 'a.wav'", "cannot be empty"),
        (TRIAL.replace('others = ["o.wav"]', ""), "needs the other sources"),
        (TRIAL.replace("others", "excerpt_s = [3, 1]\nothers"), "forwards"),
        (TRIAL.replace("others", "excerpt_s = [3]\nothers"), "missing"),
        ("tasks = ['clarity']\n" + TRIAL, "task 1, question: It is missing"),
        ("[listening]\ntrials_per_listener = 2\n" + TRIAL, "more than the 1 trials"),
        ("[[questionnaire]]\nname = 'Score'\n" + TRIAL, "already has a column"),
        ("guidelines_file = 'gone.md'\n" + TRIAL, "no such file"),
        (TRIAL * 1001, "limit of 1000"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_are_named(text, message):
    assert message in "\n".join(problems(text))


@pytest.mark.parametrize(
    ("text", "message"), [("a = 1\ntitle = “x”", "line 2.*quotes"), ("format = 99", "newer")]
)
def test_unreadable_files_stop_at_once(text, message):
    with pytest.raises(InputError, match=message):
        problems(text)


def test_own_tasks_beside_standard_ones():
    head = (
        'tasks = ["Global", {name = "q", question = "?", scale = {min = 1, max = 5, step = 0.1}}]'
    )
    standard, own = parse_study(f"{head}\n{TRIAL}", Path("s.toml")).study.tasks
    assert standard.title == "Global quality"
    assert (own.scale.steps, own.scale.score_at(23)) == (40, 3.3)
