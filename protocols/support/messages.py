"""Sentences that keep their code and fields, so that each front end can word them its own way."""

from collections.abc import Callable
from string import Formatter
from typing import Any, Self

Spelling = Callable[[str, str], str]
"""Writes an option, given its name in Python and an example of its value, which may be empty."""

_FLAGS = {
    "anchors": "anchor",
    "attributes": "attribute",
    "columns": "column",
    "rating_columns": "rating-column",
    "references": "reference",
    "skip_subjects": "skip-subject",
    "skip_trials": "skip-trial",
}
"""The options whose flag is not their name with hyphens."""


def as_flag(option: str, example: str = "") -> str:
    """An option as the command line takes it, such as `--column subject=NAME`."""
    return f"--{_FLAGS.get(option, option.replace('_', '-'))} {example}".rstrip()


def as_keyword(option: str, example: str = "") -> str:
    """An option as a Python program knows it."""
    return f"`{option}` ({example})" if example else f"`{option}`"


class Message(str):
    """A sentence for a user. Code that must tell messages apart reads `code` and `fields`.

    As a string, it spells options as flags. Joining it to other text gives a plain string, so put
    it into a field of another message instead.

    Args:
        template: Fixed text, never a user's. `{name}` stands for a field, `{@name}` for an option
            under its name in Python, and `{@name:example}` for an option with a value.
        code: Says which message this is, whatever its words.
        fields: The facts that it tells.
    """

    template: str
    code: str
    fields: dict[str, Any]

    def __new__(cls, template: str, /, code: str = "", **fields: Any) -> Self:
        self = super().__new__(cls, _filled(template, fields, as_flag))
        self.template, self.code, self.fields = template, code, fields
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), {"code": self.code, **self.fields}


def _filled(template: str, fields: dict[str, Any], spelling: Spelling) -> str:
    parts = []
    for text, name, specification, conversion in Formatter().parse(template):
        parts.append(text)
        if name and name.startswith("@"):
            parts.append(spelling(name[1:], (specification or "").format_map(fields)))
        elif name:
            value = spelled(fields[name], spelling)
            parts.append(format(repr(value) if conversion else value, specification or ""))
    return "".join(parts)


def spelled(message: Any, spelling: Spelling) -> Any:
    """The message with its options in another spelling. Anything else is returned as it is."""
    if isinstance(message, Message):
        return _filled(message.template, message.fields, spelling)
    return message
