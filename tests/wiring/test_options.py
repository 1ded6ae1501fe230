"""The library names options by their keywords, and each of those has a flag."""

import ast
import re

from protocols.support.messages import as_flag
from tests.support.interface import PACKAGES, describe_commands
from tests.support.source import nodes, strings

LIBRARY = ("protocols", "stimuli", "analysis")
SPELLS_THEM = "protocols/support/messages.py"


def named_options():
    found = {
        name
        for place, text in strings(*PACKAGES)
        for name in re.findall(r"\{@(\w+)", text)
        if not place.startswith(SPELLS_THEM)
    }
    for _, node in nodes(*PACKAGES):
        match node:
            case ast.Call(func=ast.Name(id="option"), args=[ast.Constant(value=name)]):
                found.add(name)
    assert len(found) > 30
    return found


def test_the_library_holds_no_flag():
    flag = re.compile(r"(?<![\w-])--[a-z]+(-[a-z]+)*(?![\w-])|\s-o\b")
    found = [place for place, text in strings(*LIBRARY) if flag.search(text)]
    for place, node in nodes(*LIBRARY):
        match node:
            case ast.JoinedStr(values=[*parts, _]) if any(
                isinstance(part, ast.Constant) and part.value.endswith("--") for part in parts
            ):
                found.append(place)
    assert not [place for place in found if not place.startswith(SPELLS_THEM)]


def test_every_option_in_a_message_is_a_flag():
    flags = {flag for options in describe_commands().values() for flag, *_ in options or ()}
    assert not {as_flag(name) for name in named_options()} - flags


def test_every_option_in_a_message_is_a_keyword():
    keywords = set()
    for _, node in nodes(*LIBRARY, "listening_test/web"):
        match node:
            case ast.arg(arg=name) | ast.AnnAssign(target=ast.Name(id=name)):
                keywords.add(name)
    assert not named_options() - keywords
