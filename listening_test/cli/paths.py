"""The files that a typed path means. Windows' shells leave `*`, `?` and `~` to the program."""

import glob
import os
import re
from pathlib import Path

from listening_test.cli.console import tell
from protocols.support.errors import listing, refuse

SHELL_EXPANDS = os.name != "nt"
# Excel and Word keep such a file beside each one that is open.
_LOCK_FILE = "~$"


def with_home(typed: str) -> str:
    """The path `typed`, with a leading `~` as the home folder unless a folder has that name."""
    if SHELL_EXPANDS or not re.match(r"~($|[\\/])", typed) or os.path.lexists("~"):
        return typed
    return os.path.expanduser(typed)


def _matches(typed: str) -> list[str]:
    """A name that exists means itself, whatever signs it holds."""
    path = with_home(typed)
    if SHELL_EXPANDS or os.path.lexists(path) or not re.search(r"[*?]", path):
        return [path]
    found = glob.glob(path.replace("[", "[[]"), recursive=True)
    if not (kept := sorted(name for name in found if not _is_lock_file(name))):
        raise refuse("Nothing fits this pattern.", "Check the path.", place=typed)
    return kept


def _is_lock_file(path: str) -> bool:
    return Path(path).name.startswith(_LOCK_FILE)


def one_input(typed: str) -> str:
    """The one file or folder that `typed` means. A pattern that fits several is refused."""
    first, *others = _matches(typed)
    if others:
        cause = f"Only one is wanted here, and it fits {listing([first, *others])}."
        raise refuse(cause, "Name one.", place=typed)
    return first


def several_inputs(typed: list[str]) -> list[str]:
    """The files and folders that the paths and patterns in `typed` mean, in their order."""
    paths = [path for each in typed for path in _matches(each)]
    # Other systems' shells bring them in with *.xlsx.
    if not (kept := [path for path in paths if not _is_lock_file(path)]):
        return paths
    for path in filter(_is_lock_file, paths):
        tell(f"{path} was left out: it only marks a file that is open in Office.")
    return kept
