"""A user's own analysis.py, or the like, stands before our package of that name."""

import os
import subprocess
import sys

import pytest

from tests.support.rig import ROOT


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )


@pytest.fixture(params=["analysis.py", "protocols.py", "stimuli/__init__.py"])
def hider(request, tmp_path):
    (path := tmp_path / request.param).parent.mkdir(exist_ok=True)
    path.write_text("raise SystemExit('The file of the user was run.')")
    return tmp_path / request.param.partition("/")[0]


def test_the_command_names_it_and_goes_on(hider):
    run = python(hider.parent, "-m", "listening_test", "status", "absent.toml")
    first, second = run.stderr.splitlines()
    assert first.startswith(f"{hider} hides the package {hider.stem} of")
    assert "There is no such study file" in second


def test_a_script_is_warned_at_its_import(hider):
    (hider.parent / "mine.py").write_text("import listening_test")
    run = python(hider.parent, "mine.py")
    assert not run.returncode and f"mine.py:1: UserWarning: {hider} hides" in run.stderr


def test_a_folder_of_data_hides_nothing(tmp_path):
    (tmp_path / "stimuli").mkdir()
    assert not python(tmp_path, "-m", "listening_test", "--help").stderr
