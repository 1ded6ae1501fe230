"""Mends a quoted folder whose closing backslash has swallowed the arguments after it.

PowerShell completes a folder as '.\\test 2\\' and passes it on in double quotes. By Windows' rules,
the last backslash then makes the closing quote a part of the name.

scripts/start.py runs this file outside .venv, so it imports only the standard library.
"""

import ctypes
import re
import sys

_WORD = r'(?:--[\w-]+=)?"[^"]*"|[^\s"]+'


def plain_words(line: str) -> list[str] | None:
    """The words of a command `line`, with every backslash taken as it stands.

    None unless each quote opens or closes a word, for then the backslashes were meant as escapes.
    """
    if not re.fullmatch(rf"\s*(?:(?:{_WORD})(?:\s+|$))*", line):
        return None
    return [word.replace('"', "") for word in re.findall(_WORD, line)]


def typed_arguments() -> list[str]:
    """The program's arguments as the user meant them."""
    arguments = sys.argv[1:]
    if sys.platform == "win32":
        start = len(sys.orig_argv) - len(arguments)
        # A program may have put arguments of its own into sys.argv.
        if '"' not in "".join(arguments) or sys.orig_argv[start:] != arguments:
            return arguments
        command_line = ctypes.WinDLL("kernel32").GetCommandLineW
        command_line.restype = ctypes.c_wchar_p
        if words := plain_words(command_line()):
            return words[start:]
    return arguments
