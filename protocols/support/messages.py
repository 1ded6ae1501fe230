"""Sentences that keep their code and fields, so that each front end can word them its own way."""

import os
import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from string import Formatter
from typing import Any, Self

Spelling = Callable[[str, str, Any], str]
"""Writes an option, given its name in Python and an example ("" if none) or a value (or None)."""

_FLAGS = {
    "anchors": "--anchor",
    "attributes": "--attribute",
    "columns": "--column",
    "only": "--measures",
    "overwrite": "--force",
    "protocol": "--method",
    "rating_columns": "--rating-column",
    "references": "--reference",
    "same_tasks": "--same-task",
    "skip_subjects": "--skip-subject",
    "skip_trials": "--skip-trial",
    "study_file": "-o",
    "targets": "--target",
    "task_scales": "--scale",
    "way": "--frames-as",
}
"""The options whose flag is not their name with hyphens."""


def as_typed(arguments: Iterable[str]) -> str:
    """Quotes arguments so that the shell passes a file's own words on as text."""

    def quoted(argument: str) -> str:
        if re.fullmatch(r"[\w./:-]+", argument):
            return argument
        if os.name != "nt" and re.search(r'["$`\\!]', argument):
            return shlex.quote(argument)
        # Within double quotes, PowerShell would run $(...).
        if re.search('["$`]', argument):
            return "'" + argument.replace("'", "''") + "'"
        return f'"{argument}"'

    return " ".join(map(quoted, arguments))


def as_arguments(option: str, value: Any) -> list[str]:
    """Returns the arguments that give an option this value. Several values repeat the flag."""
    if isinstance(value, Mapping):
        value = [f"{key}={each}" for key, each in value.items()]
    values = value if isinstance(value, list | tuple) else [value]
    return [word for each in values for word in (as_flag(option), str(each))]


def as_flag(option: str, example: str = "", value: Any = None) -> str:
    """Spells an option as the command line takes it, such as `--column subject=NAME`."""
    if value is not None:
        return as_typed(as_arguments(option, value))
    flag = _FLAGS.get(option, f"--{option.replace('_', '-')}")
    return f"{flag} {example}".rstrip()


def as_keyword(option: str, example: str = "", value: Any = None) -> str:
    """Spells an option as Python takes it, such as `columns={'subject': 'NAME'}`."""
    if value is not None:
        return f"`{option}={value!r}`"
    return f"`{option}={_in_python(example)}`" if example else f"`{option}`"


def _in_python(example: str) -> str:
    key, equals, rest = example.partition("=")
    if equals:
        return f"{{{key!r}: {_in_python(rest)}}}"
    if "," in example:
        return f"({example.replace(',', ', ')})"
    return example if example.isdigit() else repr(example.strip('"'))


class Message(str):
    """A sentence for a user. Code that must tell messages apart reads `code` and `fields`.

    As a string, it spells options as flags. Formatting it into other text gives a plain string,
    so use `sentences`, or put it into a field of another message.

    Args:
        template: Fixed text, never a user's. `{name}` stands for a field, and `{@name}` for an
            option under its name in Python. `{@name:example}` adds an example as it is typed, and
            `{@name!r}` adds the value of the field `name`, quoted so that it can be copied.
        code: Says which message this is, whatever its words.
        fields: The facts that it tells.
    """

    template: str
    code: str
    fields: dict[str, Any]

    def __new__(cls, template: str, /, code: str = "", **fields: Any) -> Self:
        self = super().__new__(cls, _filled(template, fields, as_flag, {}))
        self.template, self.code, self.fields = template, code, fields
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), {"code": self.code, **self.fields}


def _filled(
    template: str, fields: dict[str, Any], spelling: Spelling, templates: Mapping[str, str]
) -> str:
    parts = []
    for text, name, specification, conversion in Formatter().parse(template):
        parts.append(text)
        if name and name.startswith("@"):
            value = fields[name[1:]] if conversion else None
            parts.append(spelling(name[1:], (specification or "").format_map(fields), value))
        elif name:
            value = spelled(fields[name], spelling, templates)
            parts.append(format(repr(value) if conversion else value, specification or ""))
    return "".join(parts)


def spelled(message: Any, spelling: Spelling, templates: Mapping[str, str] | None = None) -> Any:
    """Words a message for a front end, which may have its own `templates` for some codes.

    Anything but a `Message` is returned as it is.
    """
    if not isinstance(message, Message):
        return message
    templates = templates or {}
    template = templates.get(message.code, message.template)
    return _filled(template, message.fields, spelling, templates)


def sentences(*parts: str, between: str = " ") -> Message:
    """Joins the parts that are not empty, and keeps the codes and options of each."""
    fields: dict[str, Any] = {f"part{index}": part for index, part in enumerate(parts) if part}
    return Message(between.join(f"{{{name}}}" for name in fields), **fields)


def option(name: str) -> Message:
    """Returns an option's name alone, as for the place of a problem."""
    return Message(f"{{@{name}}}", option=name)


def code_of(message: str) -> str:
    """Returns the code of a message, or "" for plain text."""
    return message.code if isinstance(message, Message) else ""


def to_json(value: Any) -> Any:
    """Turns a message or one of its fields into what JSON can hold."""
    if isinstance(value, Message):
        return {"@template": value.template, "code": value.code, **to_json(value.fields)}
    if isinstance(value, Mapping):
        return {key: to_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(each) for each in value]
    if hasattr(value, "tolist"):
        return value.tolist()
    return value if isinstance(value, str | int | float | None) else str(value)


def from_json(table: dict[str, Any]) -> Any:
    """Undoes `to_json`, as the `object_hook` of `json.loads`."""
    return Message(table.pop("@template"), **table) if "@template" in table else table
