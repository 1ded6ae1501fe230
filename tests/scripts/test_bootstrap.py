import ast
import shutil
import subprocess
import sys

import bootstrap
import pytest
from bootstrap import create_venv
from common import ROOT
from supported import NAMED

from tests.support.rig import wait_for


class Computer:
    """Stands in for the Pythons, venv and pip, and lists what was asked of them."""

    def __init__(self, venv):
        self.venv = venv
        self.running = self.made_with = None
        self.fitting = {"dev", "peass2"}

    def identity(self, python, imports=None):
        return self.running if python == sys.executable else self.made_with

    def create_venv(self):
        shutil.rmtree(self.venv, ignore_errors=True)
        self.venv.mkdir()
        self.made_with = self.running
        self.steps.append("create")

    def install(self, python, needed, optional):
        self.steps.append(f"install on {self.made_with}")
        if self.fitting is None:
            sys.exit("nothing fits")
        return needed | (optional & self.fitting)

    def start(self, python, *needed):
        self.running, self.steps = python, []
        bootstrap.set_up(set(needed), {"peass2"}, {})
        return self.steps


@pytest.fixture
def computer(monkeypatch, tmp_path):
    computer = Computer(tmp_path / "venv")
    monkeypatch.setattr(bootstrap, "VENV", computer.venv)
    monkeypatch.setattr(bootstrap, "ensure_system_packages", lambda packages: None)
    for name in ("identity", "create_venv", "install"):
        monkeypatch.setattr(bootstrap, name, getattr(computer, name))
    return computer


def test_only_what_is_missing_is_installed(computer, monkeypatch):
    assert computer.start("3.11") == ["create", "install on 3.11"]
    assert computer.start("3.11") == []
    assert computer.start("3.11", "dev") == ["install on 3.11"]
    assert computer.start("3.11") == []
    monkeypatch.setattr(bootstrap, "recipe", lambda: "new pins")
    assert computer.start("3.11") == ["install on 3.11"]


@pytest.mark.parametrize("is_root", [False, True])
def test_system_packages_come_before_pip_where_sudo_may_ask(computer, monkeypatch, is_root):
    def apt(packages):
        if is_root:
            wait_for(lambda: "install on 3.11" in computer.steps)
        computer.steps.append("apt")

    monkeypatch.setattr(bootstrap, "is_root", lambda: is_root)
    monkeypatch.setattr(bootstrap, "ensure_system_packages", apt)
    assert computer.start("3.11").index("apt") == (2 if is_root else 1)


def test_after_a_misfit_another_python_is_really_used(computer):
    computer.fitting = None
    with pytest.raises(SystemExit):
        computer.start("3.99")
    computer.fitting = {"peass2"}
    assert computer.start("3.13") == ["create", "install on 3.13"]


def test_an_extra_that_did_not_fit_waits_for_another_python(computer):
    computer.fitting = set()
    computer.start("3.99")
    assert computer.start("3.99") == []
    assert computer.start("3.13") == ["create", "install on 3.13"]


def test_a_complete_environment_is_kept_until_its_python_goes(computer, capsys):
    computer.start("3.11")
    assert computer.start("3.13") == []
    assert "made with Python 3.11" in capsys.readouterr().err
    computer.made_with = None
    assert computer.start("3.13") == ["create", "install on 3.13"]


def test_an_environment_that_was_cut_short_is_made_anew(computer, monkeypatch):
    def interrupted(*_, **__):
        computer.made_with = "3.11"
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(bootstrap.subprocess, "run", interrupted)
        patch.setattr(bootstrap, "create_venv", create_venv)
        computer.start("3.11")
    assert computer.start("3.11") == ["create", "install on 3.11"]


def test_an_environment_has_the_identity_of_its_python(tmp_path):
    subprocess.check_call([sys.executable, "-m", "venv", "--without-pip", tmp_path])
    python = bootstrap.tool("python", tmp_path)
    assert bootstrap.identity(python) == bootstrap.identity(sys.executable) is not None
    assert bootstrap.identity(python, imports="pip") is None
    assert bootstrap.identity(tmp_path / "gone") is None


@pytest.mark.parametrize("script", ["start.py", "check.py"])
def test_too_old_a_python_is_told_which_to_get(tmp_path, script):
    for name in (script, "supported.py"):
        source = (ROOT / "scripts" / name).read_text("utf-8")
        ast.parse(source, feature_version=(3, 6))
        assert "__future__" not in source
        # Copied alone, so that importing anything else first fails.
        (tmp_path / name).write_text(source, "utf-8")
    old = f"import sys, runpy; sys.version_info = (3, 6, 15); runpy.run_path({script!r})"
    done = subprocess.run([sys.executable, "-c", old], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert f"needs {NAMED}" in done.stderr


@pytest.mark.parametrize("page", ["README.md", "docs/installing.md"])
def test_the_docs_name_the_pythons_whose_wheels_are_checked(page):
    assert NAMED in (ROOT / page).read_text("utf-8")
