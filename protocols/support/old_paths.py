"""Keeps the import paths of moved modules working, without a file for each."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, NamedTuple


class Moved(NamedTuple):
    homes: tuple[str, ...]
    """The modules that now hold its contents."""
    names: tuple[str, ...]
    """Its `__all__`."""


class OldPaths:
    """An import finder and loader for the modules in `table`."""

    def __init__(self, table: Mapping[str, Moved]) -> None:
        self.table = table

    def forwarder(self, path: str) -> Callable[[str], Any]:
        """A module's `__getattr__`. It finds other names too, since pickles refer to them."""
        homes, names = self.table[path]

        def forward(name: str) -> Any:
            if name == "__all__":
                return list(names)
            for home in () if name.startswith("_") else homes:
                if hasattr(import_module(home), name):
                    return getattr(import_module(home), name)
            raise AttributeError(f"module {path!r} has no attribute {name!r}")

        return forward

    def in_folder(self, path: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
        """`__getattr__` and `__dir__` for a folder that has an old module's name."""
        return self.forwarder(path), lambda: [*vars(sys.modules[path]), *self.table[path].names]

    def install(
        self, package: str, public_name: Callable[[str], Any] | None = None
    ) -> Callable[[str], Any]:
        """Returns the package's `__getattr__`, as scripts name modules without importing them."""
        # Last, so that a folder with an old module's name is found first.
        sys.meta_path.append(self)

        def attribute(name: str) -> Any:
            path = f"{package}.{name}"
            if path in self.table:
                return import_module(path)
            if public_name is None:
                raise AttributeError(f"module {package!r} has no attribute {name!r}")
            return public_name(name)

        return attribute

    def find_spec(
        self, fullname: str, path: object = None, target: object = None
    ) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in self.table else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Asks for a plain module."""

    def exec_module(self, module: ModuleType) -> None:
        forward = self.forwarder(module.__name__)
        vars(module).update({name: forward(name) for name in forward("__all__")})
        vars(module)["__getattr__"] = forward
