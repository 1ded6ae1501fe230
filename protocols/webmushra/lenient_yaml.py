"""YAML as webMUSHRA reads it, where unquoted text may hold ": " and start with any sign."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from protocols.support.errors import refuse

_ENTRY = re.compile(
    r"""(?P<lead>[ -]*)(?P<key>"[^"]*"|'[^']*'|[^\s#"'{\[][^:]*?) *: +(?P<value>\S.*)"""
)
_BLOCK = re.compile(r"[|>][+\-\d]* *(#.*)?")
_QUOTED_PATH = re.compile(r'"[^"\n]*\.(?:wav|flac|ogg|mp3)"', re.IGNORECASE)
_INSIDE_QUOTES = {"'": re.compile("(?:[^']|'')*"), '"': re.compile(r'(?:[^"\\]|\\.|\\$)*')}
_COMMENT = re.compile(r"(^|\s+)#(\s.*|[^<>]*)$")


def _is_yaml(value: str) -> bool:
    """Tells whether it is a well-formed quoted text, list or mapping, or an anchor or an alias."""
    if value[0] not in "\"'[{":
        return bool(re.fullmatch(r"[&*][\w-]+ *(#.*)?|&[\w-]+ .*", value))
    try:
        yaml.compose(f"key: {value}", yaml.BaseLoader)
    except yaml.YAMLError:
        return False
    return True


def _end_of_quote(value: str, lines: list[str], index: int) -> int:
    """Returns the index after a quoted text's last line. Its lines need not be indented."""
    if not (inside := _INSIDE_QUOTES.get(value[0])) or not inside.fullmatch(value[1:]):
        return index
    for last in range(index, len(lines)):
        if not inside.fullmatch(lines[last]):
            closes = re.fullmatch(f"{inside.pattern}{value[0]}( +#.*)?", lines[last])
            return last + 1 if closes else index
    return index


def _quoted(text: str) -> str:
    """Returns the same lines, with every plain value in quotes."""
    lines = [line.replace("\xa0", " ").expandtabs(4).rstrip() for line in text.split("\n")]
    index = 0
    while index < len(lines):
        start, entry = index, _ENTRY.fullmatch(lines[index])
        index += 1
        if not entry or re.fullmatch(r"#.*|&[\w-]+", entry["value"]):
            continue
        index = _end_of_quote(entry["value"], lines, index)
        while index < len(lines) and not lines[index][: len(entry["lead"]) + 1].strip():
            index += 1
        parts = [entry["value"], *(line.strip() for line in lines[start + 1 : index])]
        value = " ".join(part for part in parts if part and not part.startswith("#"))
        if _BLOCK.fullmatch(entry["value"]) or _is_yaml(value):
            continue
        quoted = json.dumps(_COMMENT.sub("", value), ensure_ascii=False)
        lines[start:index] = [f"{entry['lead']}{entry['key']}: {quoted}", *[""] * (len(parts) - 1)]
    return "\n".join(lines)


def load_lenient(text: str, path: Path) -> Any:
    """Every value stays text, so that an id such as 007 or "no" is kept."""
    text = _QUOTED_PATH.sub(lambda found: re.sub(r"\\+", "/", found[0]), text)
    try:
        return yaml.load(_quoted(text), yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        with suppress(yaml.YAMLError, RecursionError):
            return yaml.load(text, yaml.BaseLoader)
        mark = getattr(error, "problem_mark", None)
        cause = f"This is not valid YAML ({getattr(error, 'problem', None) or error})."
        place = f"line {mark.line + 1}" if mark else ""
        raise refuse(cause, "Check the indentation and quotes there.", path, place) from None
