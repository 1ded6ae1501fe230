"""What `scripts/check.py --windows` runs. Usage: [--short | ARGUMENTS OF PYTEST]

With no arguments, it runs the README's commands from nothing, and then all tests.
"""

import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import wine
from common import ROOT, say

from tests.support.folders import write_estimates, write_musdb
from tests.support.rig import DATA, SoundCard, start_screen

SHORT = (
    "tests/windows",
    "tests/protocols/test_writing.py",
    "tests/listening_test/cli/test_paths.py",
    "tests/listening_test/web/test_addresses.py",
    "tests/scripts/test_start.py",
)
# The letters of this name break a .pth file that is read as cp1252.
USER_FOLDER = wine.DRIVE_C / "Jürgen Сергеев" / "listening test"


def run(*arguments, **options):
    say(f"== Windows' python {' '.join(arguments)}")
    if status := wine.python(*arguments, **options):
        sys.exit(status)


def run_tests(*arguments, may_skip=True, screen="windows"):
    variables = {"LISTENING_TEST_DATA": wine.windows_path(DATA), "OPENBLAS_NUM_THREADS": "1"}
    # With CI set, the tests that need Linux's browsers and sound server would fail, and not skip.
    variables["CI"] = "" if may_skip else "true"
    # Wine holds back variables that start with QT_, unless they have its name before them.
    variables["WINEQT_QPA_PLATFORM"] = screen
    run("-m", "pytest", "-p", "no:cacheprovider", *arguments, variables=variables)


def fetch_wheels(folder):
    """Windows' pip installs from this folder, since it knows nothing of this computer's index."""
    (listing := folder / "build.in").write_text("hatchling\neditables\n")
    pins = folder / "pins.txt"
    wine.uv("compile", "pyproject.toml", "--extra=peass2", "--extra=m4a", f"--output-file={pins}")
    wine.uv("compile", str(listing), f"--output-file={listing}.txt")
    target = (
        "--platform=win_amd64",
        f"--python-version={wine.full_version()}",
        "--only-binary=:all:",
    )
    download = [sys.executable, "-m", "pip", "download", "-qq", "--no-deps", *target]
    subprocess.check_call([*download, "--dest", folder, "-r", pins, "-r", f"{listing}.txt"])


def copy_checkout(folder):
    shutil.rmtree(folder.parent, ignore_errors=True)
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__"))


def run_the_readme():
    """Its commands that wait for a person are left to the tests of the windows."""
    copy_checkout(USER_FOLDER)
    songs = write_musdb(USER_FOLDER / "musdb18hq/test", ["Déjà vu [2]"], seconds=10)
    pattern = "separated/{system}/{song}/{stem}.wav"
    write_estimates(USER_FOLDER, songs, pattern, ["Modèle A", "Сеть Б"], {"vocals": "vocals"})
    lines = (ROOT / "README.md").read_text("utf-8").splitlines()
    steps = [shlex.split(s, comments=True)[1:] for s in lines if s.startswith("python3 scripts/st")]
    with tempfile.TemporaryDirectory() as wheels:
        fetch_wheels(Path(wheels))
        offline = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": wine.windows_path(Path(wheels))}
        for step in steps:
            if step[1:2] not in ([], ["workbench"], ["run"]):
                run(*step, folder=USER_FOLDER, variables=offline)
    assert "ERROR" not in (USER_FOLDER / ".venv/install.log").read_text("utf-8"), "pins misfit"
    for made in ("test/prepared/manifest.json", "tour/report/report.html", "tour/predicted.csv"):
        assert (USER_FOLDER / made).stat().st_size, made
    shutil.rmtree(USER_FOLDER.parent)


def main(arguments):
    wine.install()
    with ExitStack() as stack:
        stack.callback(start_screen().terminate)
        stack.callback((card := SoundCard()).close)
        for name in ("headphones", "loudspeakers"):
            card.add_sink(name)
        stack.enter_context(wine.started())
        if arguments == ["--short"]:
            return run_tests(*SHORT, may_skip=False)
        if arguments:
            return run_tests(*arguments)
        run_the_readme()
        run_tests("-m", "playback")
        # Two processes on one screen would take the keyboard from each other.
        two = ("--numprocesses", "2", "--dist", "worksteal")
        run_tests("-m", "not playback", *two, screen="offscreen")


if __name__ == "__main__":
    main(sys.argv[1:])
