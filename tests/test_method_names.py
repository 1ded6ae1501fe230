"""Only a method's own file knows its name. All other code asks the declaration."""

import re

from protocols.methods import DEFAULT_PROTOCOL, all_protocols
from tests.support.interface import PACKAGES
from tests.support.rig import ROOT

MAY_NAME_THEM = ("protocols/methods/", "protocols/webmushra/", "analysis/ratings/tools/")
"""The methods' folder, and the importers of other tools' files."""
RELEASED = "MUSHRA_TASKS"
# The default protocol shares its name with a measure.
NAMES = set(all_protocols()) - {DEFAULT_PROTOCOL.name}


def names_in(line):
    """In code, text or comment, in any letter case, and also as a part of an identifier."""
    line = line.replace(RELEASED, "")
    words = re.findall(r"[A-Za-z0-9]+", line) + re.findall(
        r"[A-Z][a-z0-9]+|\b[a-z0-9]+(?=[A-Z][a-z])", line
    )
    return NAMES & {word.lower() for word in words}


def test_no_method_is_named_outside_the_methods_and_the_importers():
    found = [
        f"{name}:{number}: {line.strip()}"
        for package in PACKAGES
        for path in sorted((ROOT / package).rglob("*"))
        if path.suffix in (".py", ".pyi", ".js", ".ts", ".html")
        and not (name := path.relative_to(ROOT).as_posix()).startswith(MAY_NAME_THEM)
        for number, line in enumerate(path.read_text("utf-8").splitlines(), 1)
        if names_in(line)
    ]
    assert not found, "\n".join(found)


def test_the_check_sees_each_way_to_name_one():
    for line in ('if task.method == "abx":', "has_mushra = 1", "# As in DCR.", "page.isAcr"):
        assert names_in(line)
    assert not names_in("webMUSHRA's tab, across ITU-R BS.1116")
