"""The studies that were last open on this computer."""

import json
from contextlib import suppress
from pathlib import Path

from listening_test.playback.remembered import settings_file
from protocols.support.errors import InputError
from protocols.support.files import read_text
from protocols.support.identity import is_same_file
from protocols.support.writing import write_text

_MOST = 8


def _file() -> Path:
    return settings_file().with_name("recent.json")


def recent_studies() -> list[Path]:
    """Only a convenience, so a list that cannot be read is an empty one."""
    with suppress(ValueError, TypeError, OSError):
        paths = map(Path, json.loads(read_text(_file(), limit_mb=1)))
        return [path for path in paths if path.is_file()][:_MOST]
    return []


def remember_study(path: Path) -> None:
    others = [other for other in recent_studies() if not is_same_file(other, path)]
    paths = [path.resolve(), *others][:_MOST]
    with suppress(InputError):
        write_text(_file(), json.dumps(list(map(str, paths))))
