"""What start.py does around the installation, on whichever system runs the tests."""

import os
import shutil
import subprocess
import sys

import pytest
from common import ROOT, tool
from dependencies import link_checkout
from pip_progress import Progress

SHOW = """
import subprocess, sys
# As the workbench starts its commands.
subprocess.check_call([sys.executable, "-P", "-c", "import listening_test"])
print(ascii(sys.argv[1:]))
"""
INTERRUPTED = """
import signal
def set_up(**_):
    # A shell makes its background jobs deaf to Ctrl+C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.raise_signal(signal.SIGINT)
"""


@pytest.fixture
def checkout(tmp_path):
    """It has an empty environment, and a command that only shows its arguments."""
    folder = tmp_path / "Jürgen Сергеев"
    shutil.copytree(ROOT / "scripts", folder / "scripts")
    (folder / "listening_test/cli").mkdir(parents=True)
    shutil.copy(ROOT / "listening_test/cli/quotes.py", folder / "listening_test/cli")
    (folder / "listening_test/__init__.py").touch()
    (folder / "listening_test/__main__.py").write_text(SHOW)
    (folder / "scripts/bootstrap.py").write_text("def set_up(**_): pass")
    subprocess.check_call([sys.executable, "-m", "venv", "--without-pip", folder / ".venv"])
    return folder


def without_our_path():
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def test_the_command_and_its_children_need_no_pth_file(checkout, tmp_path):
    start = [sys.executable, str(checkout / "scripts/start.py")]
    line = [*start, ".\\test 2\\", "-o", "a b"]
    if os.name == "nt":
        line = subprocess.list2cmdline(start) + r' ".\test 2\" -o "a b"'
    printed = subprocess.check_output(line, cwd=tmp_path, env=without_our_path(), text=True)
    assert printed.strip() == ascii([".\\test 2\\", "-o", "a b"])


def test_the_environment_s_own_python_finds_a_checkout_of_any_name(checkout, tmp_path):
    site = next((checkout / ".venv").glob("[Ll]ib/**/site-packages"))
    (link := site / "_editable_impl_listening_test.pth").write_text(str(checkout), "utf-8")
    link_checkout(checkout / ".venv", str(checkout))
    assert link.read_bytes().isascii()
    python = tool("python", checkout / ".venv")
    command = [python, "-P", "-c", "import listening_test"]
    assert subprocess.call(command, cwd=tmp_path, env=without_our_path()) == 0


def test_ctrl_c_during_the_installation_gives_no_traceback(checkout):
    (checkout / "scripts/bootstrap.py").write_text(INTERRUPTED)
    done = subprocess.run([sys.executable, checkout / "scripts/start.py"], capture_output=True)
    assert done.returncode == 130 and done.stderr.strip().startswith(b"Stopped.")


def test_pip_s_progress_is_short(capsys):
    with Progress() as progress:
        for number in range(100):
            progress.follow(f"Collecting lazy-loader{number}==0.4 (from listening-test==0.1.0)\n")
            progress.follow(f"  Downloading lazy_loader{number}-0.4-py3-none-any.whl (12 kB)\n")
        progress.follow("Installing collected packages: a, b, c\n")
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 5 and "26: lazy-loader25" in lines[1] and "3 packages" in lines[-1]
