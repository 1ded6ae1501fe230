"""Typed paths, as Windows' shells hand them on."""

import random
import subprocess
from pathlib import Path

import pytest
import typer

from listening_test.cli import paths
from listening_test.cli.help import value_type
from listening_test.cli.main import app
from listening_test.cli.quotes import plain_words
from tests.support.sittings import simulate
from tests.support.studies import paper_study, read_rows


@pytest.fixture(autouse=True)
def as_on_windows(monkeypatch, tmp_path):
    monkeypatch.setattr(paths, "SHELL_EXPANDS", False)
    monkeypatch.chdir(tmp_path)


def study_of(folder, subject):
    simulate(*paper_study(1, protocol="mushra"), Path(folder, "results"), subject)
    Path(folder, "study.toml").touch()


def subjects(table):
    return {row["subject"] for row in read_rows(table)}


@pytest.mark.parametrize(
    ("meant", "other"), [("test [2]", "test 2"), ("Joey Bada$$", "Joey Bada$"), ("%OS%$OS", "xx")]
)
def test_a_name_means_itself(command, monkeypatch, meant, other):
    monkeypatch.setenv("OS", "x")
    study_of(meant, "meant")
    study_of(other, "other")
    Path("old2.csv").write_text("kept")
    command("export", meant, "-o", "old[2].csv")
    assert subjects("old[2].csv") == {"meant"} and Path("old2.csv").read_text() == "kept"


def test_a_pattern_for_one_input_must_fit_just_one(command):
    study_of("test [1]", "first")
    command("export", "test [?]", "-o", "out.csv")
    assert subjects("out.csv") == {"first"}
    study_of("test [2]", "second")
    assert "fits test [1], test [2]" in command("export", "t*", "-o", "out.csv", status=1).err
    assert "none*: Nothing fits" in command("export", "none*", "-o", "out.csv", status=1).err


def meant(name, *arguments):
    own = typer.main.get_command(app).commands[name]
    return own.make_context(name, list(arguments)).params


def test_only_inputs_are_expanded():
    Path("deep").mkdir()
    for name in ("P2.xlsx", "P1.xlsx", "~$P1.xlsx", "deep/P3.xlsx"):
        Path(name).touch()
    got = meant("analyze", "*.xlsx", "-o", "P*", "--skip-subject", "P*", "--title=P?.xlsx")
    assert got["inputs"] == [Path("P1.xlsx"), Path("P2.xlsx")]
    assert (got["output"], list(got["skip_subject"]), got["title"]) == (
        Path("P*"),
        ["P*"],
        "P?.xlsx",
    )
    assert meant("analyze", "*/", "-o", "x")["inputs"] == [Path("deep")]
    assert len(meant("analyze", "**/*.xlsx", "-o", "x")["inputs"]) == 3


def test_every_path_that_is_written_stays_as_typed():
    Path("x1").touch()
    expanded = set()
    for name, own in typer.main.get_command(app).commands.items():
        for parameter in own.params:
            is_path = value_type(own, parameter.name) is Path
            if is_path and own._path_meant(parameter.name, "x?") == Path("x1"):
                expanded.add(f"{name} folder" if parameter.name == "folder" else parameter.name)
    # A new parameter belongs here if its path is read, and in help.py's list if it is written.
    assert expanded == {
        *("study", "pilot", "init folder", "estimates", "config", "root", "target", "other"),
        *("sources", "mixing_filter", "apply_to", "true_source", "plugin", "inputs", "references"),
        *("targets", "noise", "system_filter", "peass_weights", "ratings", "measures"),
        *("further_ratings", "further_measures", "id_file", "measure_table"),
    }


def test_the_home_folder_is_found(monkeypatch, tmp_path, command):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    got = meant("export", "~/a", "-o", "~b.csv")
    assert (got["study"], got["output"]) == (tmp_path / "home/a", Path("~b.csv"))
    said = command("predict", "~/model.json", "m.csv", "-o", "p.csv", status=1).err
    assert str(tmp_path / "home/model.json") in said


def test_where_the_shell_expands_only_office_s_marker_is_left_out(monkeypatch, capsys):
    monkeypatch.setattr(paths, "SHELL_EXPANDS", True)
    Path("P1.xlsx").touch()
    got = meant("analyze", "P*", "~$P1.xlsx", "-o", "x")
    assert got["inputs"] == [Path("P*")] and "~$P1.xlsx was left out" in capsys.readouterr().err


def test_a_line_as_powershell_makes_it_gives_its_words_back():
    rng = random.Random(0)
    for _ in range(500):
        words = ["".join(rng.choices("ab \\.-ü", k=rng.randint(1, 6))) for _ in range(4)]
        assert plain_words(" ".join(f'"{w}"' if " " in w else w for w in words)) == words
    assert plain_words(r'--output="a b\"  c') == ["--output=a b\\", "c"]


@pytest.mark.parametrize("title", ['The "best" one', '5" tape', 'say "hi"', 'a " b " c', '"'])
def test_a_quote_that_was_meant_is_left_to_windows(title):
    assert plain_words(subprocess.list2cmdline(["--title", title, "-o", "my report"])) is None
