"""What programs can rely on: names, parameters, commands and flags.

`python -m tests.support.interface` adds new ones to the record, and refuses a break.
"""

import ast
import dataclasses
import inspect
import json
from enum import Enum
from functools import cache, reduce
from importlib import import_module
from pathlib import Path
from typing import get_args

import typer

from protocols.methods import all_protocols

RECORD = Path(__file__).parents[1] / "samples" / "interface.json"
PACKAGES = ("protocols", "stimuli", "analysis", "listening_test")
REQUIRED, SOME_DEFAULT = "<required>", "<optional>"


def _default(value):
    if isinstance(value, Enum):
        value = value.value
    if value is inspect.Parameter.empty:
        return REQUIRED
    return value if value is None or type(value) in (bool, int, float, str) else SOME_DEFAULT


def parameters(thing):
    """A list of [name, kind, default]; None for what our code cannot be said to take."""
    is_ours = str(getattr(thing, "__module__", "")).startswith(PACKAGES)
    if not (is_ours and (inspect.isclass(thing) or inspect.isroutine(thing))):
        return None
    if hasattr(thing, "model_rebuild"):
        # Until a model is built, its signature does not show its fields.
        thing.model_rebuild()
    try:
        found = inspect.signature(thing).parameters.values()
    except ValueError:
        return None
    return [[p.name, p.kind.name.lower(), _default(p.default)] for p in found]


@cache
def _fields(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    if hasattr(kind, "model_fields"):
        return list(kind.model_fields)
    source = inspect.getsource(kind) if kind.__module__.startswith(PACKAGES) else ""
    return [
        node.attr
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if ast.unparse(node.value) == "self" and not hasattr(kind, node.attr)
    ]


def _members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith(PACKAGES)]
    names = {name for base in ours for name in vars(base)} | set(_fields(kind))
    # Qt and pydantic put these into every class.
    added = ("_", "staticMetaObject", "model_config", "model_post_init")
    special = {"__enter__", "__exit__", "__add__", "__call__", "__iter__", "__len__"}
    return sorted(name for name in names if name in special or not name.startswith(added))


def describe_modules(paths):
    """By "module:name" or "module:Class.member"."""
    entries = {}
    for path in paths:
        module = import_module(path)
        for name in module.__all__:
            thing = getattr(module, name)
            members = _members(thing) if inspect.isclass(thing) else []
            for part in [name, *(f"{name}.{member}" for member in members)]:
                entries[f"{path}:{part}"] = describe(f"{path}:{part}")
    return entries


def describe(entry):
    """Raises `ImportError` or `AttributeError` if the entry is gone."""
    path, _, name = entry.partition(":")
    *owners, last = name.split(".")
    owner = reduce(getattr, owners, import_module(path))
    return None if owners and last in _fields(owner) else parameters(getattr(owner, last))


def _choices(command, name):
    if name == "method":
        (option,) = (each for each in command.params if each.name == name)
        return [option.process_value(typer.Context(command), each) for each in all_protocols()]
    kinds = [inspect.signature(command.callback).parameters[name].annotation]
    for kind in kinds:
        kinds += get_args(kind)
    return [c for kind in kinds if inspect.isclass(kind) and issubclass(kind, Enum) for c in kind]


def describe_commands():
    """In the form of parameters: arguments by their place, and options by each flag."""
    group = typer.main.get_command(import_module("listening_test.cli.main").app)
    entries = {
        f"listening-test {flag}": None for flag in group.context_settings["help_option_names"]
    }
    for name, command in {"": group, **group.commands}.items():
        found = entries[f"listening-test {name}".strip()] = []
        for option in command.params:
            default = REQUIRED if option.required else _default(option.default)
            if option.param_type_name == "argument":
                found.append([option.name, "positional_only", default])
                continue
            for flag in (*option.opts, *option.secondary_opts):
                found.append([flag, "keyword_only", default])
                choices = _choices(command, option.name)
                found += [[f"{flag} {_default(c)}", "keyword_only", None] for c in choices]
    return entries


def breaks(released, present):
    """Why a call that fitted the `released` parameters may not fit the `present` ones."""
    if released is None:
        return []
    if present is None:
        return ["it cannot be called"]
    faults, now = [], {name: (kind, default) for name, kind, default in present}
    for place, (name, kind, default) in enumerate(released):
        if name not in now:
            faults.append(f"{name} is gone")
        elif now[name][0] not in (kind, "positional_or_keyword"):
            faults.append(f"{name} is now {now[name][0]}")
        elif "positional" in kind and present[place][0] != name:
            faults.append(f"{name} has moved")
        elif default not in (REQUIRED, now[name][1]):
            faults.append(f"{name} has another default")
    known = {name for name, _, _ in released}
    return faults + [
        f"{name} is new and required"
        for name, (kind, default) in now.items()
        if name not in known and default == REQUIRED and not kind.startswith("var_")
    ]


def read_record():
    return json.loads(RECORD.read_text("utf-8"))


def add_to_record(entries):
    record = read_record()
    for key, value in entries.items():
        if faults := breaks(record.get(key), value):
            raise SystemExit(f"{key}: {', '.join(faults)}.")
        record[key] = value
    lines = [f"{json.dumps(key)}: {json.dumps(record[key])}" for key in sorted(record)]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    add_to_record(describe_modules(PACKAGES) | describe_commands())
