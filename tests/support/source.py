"""Reading the project's own source, for tests of what it may hold."""

import ast
from functools import cache

from tests.support.rig import ROOT


@cache
def nodes(*packages):
    """Every node of these packages' syntax, with its file and line."""
    return [
        (f"{path.relative_to(ROOT).as_posix()}:{getattr(node, 'lineno', 0)}", node)
        for package in packages
        for path in sorted((ROOT / package).rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
    ]


def strings(*packages):
    return [
        (place, node.value)
        for place, node in nodes(*packages)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
