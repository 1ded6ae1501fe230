"""Compiling hot loops with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[Function], Function]:
    """The function releases the interpreter, and is kept on disk wherever a folder is writable."""

    def decorate(function: Function) -> Function:
        try:
            return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))
        except RuntimeError:
            # numba found no folder for its cache, as in a read-only container.
            return cast(Function, numba.njit(nogil=True, **options)(function))

    return decorate
