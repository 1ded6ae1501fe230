"""TOML as Windows users write it: paths with single backslashes, and keys written twice."""

import re
import tomllib
from pathlib import Path
from typing import Any

from protocols.support.errors import InputError, Problem

# Stands in for a backslash while TOML is parsed. It is from Unicode's private use area.
_BACKSLASH = "\ue05c"
_QUOTED_PATH = re.compile(
    r'"[^"\n]*\.(?:wave?|flac|ogg|oga|opus|mp3|aif[fc]?|w64|caf|md|txt|toml)\s*"', re.IGNORECASE
)
_VALID_IN_PATH = re.compile(r"\\\\|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}")
_MAX_DUPLICATES = 20


def protect_paths(text: str) -> str:
    r"""Keeps TOML from reading "song\target.wav" as holding a tab."""

    def protect(match: re.Match[str]) -> str:
        path = match.group()
        has_single_backslash = "\\" in _VALID_IN_PATH.sub("", path)
        return path.replace("\\", _BACKSLASH) if has_single_backslash else path

    return _QUOTED_PATH.sub(protect, text)


def restore_paths(value: Any) -> Any:
    if isinstance(value, dict):
        return {restore_paths(key): restore_paths(item) for key, item in value.items()}
    if isinstance(value, list):
        return [restore_paths(item) for item in value]
    return value.replace(_BACKSLASH, "\\") if isinstance(value, str) else value


def parse_toml(text: str, file: Path) -> tuple[dict[str, Any], list[Problem]]:
    """The data, and a problem for each duplicate key. Other syntax errors raise."""
    lines = protect_paths(text).split("\n")
    problems: list[Problem] = []
    while True:
        try:
            return restore_paths(tomllib.loads("\n".join(lines) + "\n")), problems
        except RecursionError:
            raise InputError(Problem("Brackets nest too deeply.", "Remove them.", file)) from None
        except tomllib.TOMLDecodeError as error:
            cause, _, position = str(error).partition(" (at ")
            found = re.match(r"line (\d+)", position)
            number = min(int(found.group(1)), len(lines)) if found else len(lines)
            if "\xa0" in lines[number - 1]:
                # Text pasted from a web page has no-break spaces.
                lines[number - 1] = lines[number - 1].replace("\xa0", " ")
                continue
            line = restore_paths(lines[number - 1]).strip()[:120]
            place = f"line {number}"
            if "overwrite" not in cause or "=" not in line or len(problems) == _MAX_DUPLICATES:
                cause = f"This is not valid TOML ({cause}): {line!r}."
                remedy = 'Text needs straight quotes, as in key = "text"; brackets must close.'
                raise InputError(*problems, Problem(cause, remedy, file, place)) from None
            name = line.split("=")[0].strip()
            remedy = "Rename or remove one of the two."
            problems.append(Problem(f"The name {name} is a duplicate.", remedy, file, place))
            lines[number - 1] = ""
