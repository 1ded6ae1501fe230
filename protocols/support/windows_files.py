"""What only Windows can say about a file. Elsewhere, these functions have a neutral answer."""

import ctypes
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from protocols.support.errors import InputError, Problem

Result = TypeVar("Result")

PATIENCE_S = 1.5 if sys.platform == "win32" else 0.0
"""Virus scanners and indexers hold a fresh file for about half a second."""

_READ_ATTRIBUTES, _WRITE, _DELETE = 0x80, 0x4000_0000, 0x1_0000
_SHARE_ALL, _OPEN_EXISTING, _SHARING_VIOLATION = 7, 3, 32

if sys.platform == "win32":
    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel.CreateFileW.restype = ctypes.c_void_p

    @contextmanager
    def _opened(path: Path, access: int) -> Iterator[ctypes.c_void_p]:
        opened = _kernel.CreateFileW(str(path), access, _SHARE_ALL, None, _OPEN_EXISTING, 0, None)
        if (handle := ctypes.c_void_p(opened)).value == ctypes.c_void_p(-1).value:
            raise ctypes.WinError(ctypes.get_last_error())
        try:
            yield handle
        finally:
            _kernel.CloseHandle(handle)


class HeldError(InputError):
    """A file is sound, but cannot be read until another program lets go of it."""


def is_held(path: Path) -> bool:
    """Whether a program has the file at `path` open in a way that keeps others from changing it."""
    if sys.platform == "win32":
        try:
            with _opened(path, _WRITE | _DELETE):
                return False
        except OSError as error:
            return error.winerror == _SHARING_VIOLATION
    return False


def held_problem(path: Path) -> Problem:
    """What to tell the user about the held file at `path`."""
    remedy = "Close it there, and try again."
    return Problem("Another program holds the file open.", remedy, path)


def patiently(action: Callable[[], Result], *errors: type[Exception]) -> Result:
    """Calls `action`, and on Windows again for a moment while it is denied access to a file.

    Args:
        action: It must be harmless to repeat after a failure.
        errors: What else it raises then, beside `PermissionError`.
    """
    deadline = time.monotonic() + PATIENCE_S
    denials: tuple[type[Exception], ...] = (PermissionError, *errors)
    while True:
        try:
            return action()
        except denials:
            if time.monotonic() >= deadline:
                raise
        time.sleep(0.05)


def change_time_ns(path: Path) -> int:
    """When the file at `path` was last written, renamed or given other dates; 0 if unknown.

    Unlike the time of modification, a copy or an archive cannot set it back.
    """
    if sys.platform == "win32":
        # There, st_ctime is the time of creation. FILE_BASIC_INFO has ours as its fourth number.
        facts = (ctypes.c_int64 * 5)()
        with _opened(path, _READ_ATTRIBUTES) as handle:
            _kernel.GetFileInformationByHandleEx(handle, 0, facts, ctypes.sizeof(facts))
        from_1601_to_1970 = 116_444_736_000_000_000
        return 100 * (facts[3] - from_1601_to_1970) if facts[3] else 0
    return path.stat().st_ctime_ns
