"""What `--help` prints: commands by their user, and values in users' words, not Python's."""

import inspect
from enum import Enum
from pathlib import Path
from typing import Any, get_args

from typer.core import TyperCommand, TyperGroup

from listening_test.cli.console import protocol_names
from listening_test.cli.lists import spread
from listening_test.cli.paths import one_input, several_inputs, with_home

_PLACEHOLDERS = {Path: "FILE", int: "N", float: "NUMBER", str: "TEXT"}
_WRITTEN = ("output", "summary", "components", "data_dir")
"""These parameters' paths are written to, and so are never taken for patterns."""


def value_type(command: Any, name: str) -> type:
    """Returns the type of a parameter, out of its `Annotated[list[...] | None, ...]`."""
    kind = inspect.signature(command.callback).parameters[name].annotation
    while get_args(kind):
        kind = get_args(kind)[0]
    return kind


class Commands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        sections: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            rows = sections.setdefault(getattr(command, "rich_help_panel", ""), [])
            rows.append((name.ljust(width), command.help or ""))
        for heading, rows in sections.items():
            with formatter.section(heading):
                formatter.write_dl(rows)


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options: list[Any] = [p for p in self.params if p.param_type_name == "option"]
        listed = {flag for p in options for flag in p.opts if (p.metavar or "").endswith("...")}
        # measure's --target is one file before the estimates, unless it reads whole folders.
        if self.name == "measure" and any(a.partition("=")[0] == "--references" for a in args):
            listed.add("--target")
        valued = {flag: not p.is_flag for p in options for flag in p.opts}
        positional = sum(p.param_type_name == "argument" and p.required for p in self.params)
        rest = super().parse_args(ctx, spread(args, listed, valued, positional))
        # A Path has lost its closing slash, with which a pattern fits folders alone.
        words = {Path(word): word for word in args}
        for name, value in ctx.params.items():
            if value and value_type(self, name) is Path:
                many = isinstance(value, list | tuple)
                typed = [words.get(Path(path), str(path)) for path in (value if many else [value])]
                ctx.params[name] = self._path_meant(name, typed if many else typed[0])
        return rest

    def _path_meant(self, name: str, typed: str | list[str]) -> Path | list[Path]:
        if isinstance(typed, list):
            return [Path(path) for path in several_inputs(typed)]
        is_written = name in _WRITTEN or (self.name, name) == ("demo", "folder")
        return Path(with_home(typed) if is_written else one_input(typed))

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [p for p in self.params if p.param_type_name == "argument"]
        names = [self._as_typed(p) if p.required else f"[{self._as_typed(p)}]" for p in arguments]
        return ["[OPTIONS]", *names]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for kind in ("argument", "option"):
            rows = [
                (self._as_typed(parameter), record[1])
                for parameter in self.get_params(ctx)
                if parameter.param_type_name == kind and (record := parameter.get_help_record(ctx))
            ]
            if rows:
                with formatter.section(f"{kind.title()}s"):
                    formatter.write_dl(rows)

    def _as_typed(self, parameter: Any) -> str:
        if parameter.param_type_name == "argument":
            return parameter.name.upper() + ("..." if parameter.nargs == -1 else "")
        flags = ", ".join(sorted(parameter.opts, key=lambda flag: flag.startswith("--")))
        if parameter.is_flag:
            return " / ".join([flags, *parameter.secondary_opts])
        kind = value_type(self, parameter.name)
        if parameter.name == "method":
            return f"{flags} {'|'.join(protocol_names())}"
        if issubclass(kind, Enum):
            return f"{flags} {'|'.join(str(choice.value) for choice in kind)}"
        return f"{flags} {parameter.metavar or _PLACEHOLDERS[kind]}"
