"""Installs the project with pip, in the best versions that have wheels for this computer."""

import os
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from common import LOG, ROOT, VENV, say
from pip_progress import Progress
from supported import ADVICE, NAMED, RUNNING

# Anchored, since pip indents what it quotes from a build, whose failure is no misfit.
MISFIT = re.compile(
    r"^(ERROR: (ResolutionImpossible|No matching distribution|.* requires a different Python)"
    r"|error: resolution-too-deep)",
    re.MULTILINE,
)
LAST_RETRY = "Retry(total=0"


def pip(python: Path, *arguments: str) -> tuple[bool, str]:
    """Whether pip succeeded, and its complaints.

    The user sees its progress in short, and its complaints if it fails. `LOG` gets everything.
    """
    command = [str(python), "-m", "pip", "--disable-pip-version-check", "--no-color", *arguments]
    LOG.parent.mkdir(exist_ok=True)
    printed = []
    with (
        LOG.open("a", encoding="utf-8") as log,
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as errors,
        Progress() as progress,
    ):
        with subprocess.Popen(
            command,
            cwd=ROOT,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            stdout=subprocess.PIPE,
            stderr=errors,
            encoding="utf-8",
            errors="replace",
        ) as process:
            for line in process.stdout or ():
                log.write(line)
                printed.append(line)
                progress.follow(line)
        errors.seek(0)
        log.write(complaints := errors.read())
    if process.returncode:
        # pip explains a conflict among its ordinary output.
        conflict = "".join(printed).partition("The conflict is caused by:\n")[2].split("\n\n")[0]
        say(f"{(complaints + conflict).rstrip()}\nAll that pip said is in {LOG}")
    return process.returncode == 0, complaints


def link_checkout(environment: Path, checkout: str) -> None:
    """Rewrites in ASCII the file by which an editable installation finds the code.

    pip writes it as UTF-8, and Python 3.11 reads it in Windows' code page. A folder named Jürgen
    is then not found, and some other letters keep Python from starting at all.

    Args:
        environment: The folder of the Python that has the installation.
        checkout: The project's folder, as that Python names it.
    """
    for site in ("Lib/site-packages", "lib/python*/site-packages"):
        for link in environment.glob(f"{site}/*listening_test.pth"):
            # Editors and type checkers follow only a plain path.
            line = checkout if checkout.isascii() else f"import sys; sys.path.append({checkout!a})"
            link.write_text(f"{line}\n", "ascii")


def index_answers(python: Path) -> bool:
    # The build backend fits every computer, so only the connection can keep it away.
    with tempfile.TemporaryDirectory() as folder:
        options = ("--quiet", "--no-deps", "--no-cache-dir", "--retries=1", "--dest", folder)
        return pip(python, "download", *options, "hatchling")[0]


def fits(python: Path, *requirements: str) -> bool:
    """Installs them, or finds that they have no wheels here. Any other failure ends the run."""
    # From source, numba and Qt would compile for minutes and then fail.
    done, complaints = pip(python, "install", "--only-binary=:all:", *requirements)
    if done:
        return True
    # pip words an index that it cannot reach just as it does a version that does not exist.
    if LAST_RETRY in complaints or not index_answers(python):
        sys.exit(
            "pip could not reach its package index; its message is above. "
            "Check the network and any proxy, and run this again."
        )
    if not MISFIT.search(complaints):
        sys.exit("The installation failed; pip's message is above. Mend that and run this again.")
    return False


def install(python: Path, needed: set[str], optional: set[str]) -> set[str]:
    """Installs the project, and returns the extras that came with it."""
    computer = f"Python {RUNNING} on {platform.platform(terse=True)} ({platform.machine()})"
    for extras in (needed | optional, needed) if optional - needed else (needed,):
        left_out = ", ".join(sorted(optional - extras))
        if left_out:
            say(f"== Those do not fit either. Trying without the optional {left_out}.")
        project = ("--editable", f".[{','.join(sorted(extras))}]" if extras else ".")
        if not fits(python, "--constraint", "constraints.txt", *project):
            say(f"== The pinned versions do not fit {computer}; pip's reason is above.")
            say("== Trying the ranges in pyproject.toml.")
            if not fits(python, *project):
                continue
            say("== Installed from the ranges, so some versions are not those that CI tests.")
        link_checkout(VENV, str(ROOT))
        if left_out:
            say(f"== Installed without {left_out}. All that does not need it works.")
        return extras
    sys.exit(
        f"No versions of the dependencies fit {computer}; pip's reason is above.\n"
        f"They fit {NAMED} on x86-64 Windows, macOS 13 or later, and Linux as new as Debian 12.\n"
        f"{ADVICE}"
    )
