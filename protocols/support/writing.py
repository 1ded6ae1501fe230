"""Writing a file, or several that belong together, wholly or not at all."""

import errno
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path

from protocols.support.errors import InputError, Problem
from protocols.support.identity import check_not_overwriting
from protocols.support.windows_files import held_problem, is_held, patiently

_drafts: ContextVar[dict[Path, Path] | None] = ContextVar("drafts", default=None)
"""Inside `all_or_nothing`: each file that is to be replaced, and its finished draft."""


@contextmanager
def all_or_nothing(*, inputs: Iterable[Path] = ()) -> Iterator[None]:
    """What this thread writes by `replacing` appears only at the end, and all of it or none.

    Inside another `all_or_nothing`, it appears at the end of that one.

    Args:
        inputs: Files that must not be among those written.
    """
    if (drafts := _drafts.get()) is not None:
        yield
        check_not_overwriting(drafts, inputs)
        return
    token = _drafts.set(drafts := {})
    try:
        yield
        check_not_overwriting(drafts, inputs)
        _put_in_place(drafts)
    except BaseException:
        _remove(drafts.values())
        raise
    finally:
        _drafts.reset(token)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path that replaces `path` only once it is wholly written."""
    draft = path.with_name(f".{os.getpid()}-{path.name}")
    with all_or_nothing():
        drafts = _drafts.get()
        assert drafts is not None
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            with patiently(partial(draft.open, "rb+")) as written:
                os.fsync(written.fileno())
        except BaseException as error:
            _remove([draft])
            if isinstance(error, OSError):
                raise InputError(_problem(path, error)) from None
            raise
        drafts[path] = draft


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def _put_in_place(drafts: Mapping[Path, Path]) -> None:
    # All waiting comes first, while a process that is killed would still leave the old files whole.
    problems = []
    for path in drafts:
        try:
            patiently(partial(_check_replaceable, path))
        except OSError as error:
            problems.append(_problem(path, error))
    if problems:
        raise InputError(*problems)
    set_aside: dict[Path, Path] = {}
    placed = []
    try:
        for path, draft in drafts.items():
            # A single file is replaced in one step, so that it is never absent.
            if len(drafts) > 1 and os.path.lexists(path):
                set_aside[path] = patiently(partial(path.replace, f"{draft}.old"))
            placed.append(patiently(partial(draft.replace, path)))
    except BaseException as error:
        _remove(new for new in placed if new not in set_aside and len(drafts) > 1)
        for own, old in set_aside.items():
            with suppress(OSError):
                patiently(partial(old.replace, own))
        if isinstance(error, OSError):
            raise InputError(_problem(path, error)) from None
        raise
    _remove(set_aside.values())


def _check_replaceable(path: Path) -> None:
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "It is a folder")
    if os.name == "nt" and path.exists() and not os.access(path, os.W_OK):
        raise OSError(errno.EROFS, "It is read-only")
    if is_held(path):
        raise PermissionError(errno.EACCES, "It was in use")


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            patiently(path.unlink)


def _problem(path: Path, error: OSError) -> Problem:
    if isinstance(error, PermissionError) and is_held(path):
        return held_problem(path)
    remedy = "Close any program that has it open, free some space, or choose another place."
    return Problem(f"The file cannot be written ({error.strerror}).", remedy, path)
