"""What this computer remembers of each of its outputs."""

import json
import os
from pathlib import Path
from typing import Literal

from platformdirs import user_config_path
from pydantic import Field, ValidationError

from listening_test.playback.devices import AudioError, Device
from protocols.study.tasks import Table
from protocols.support.errors import Problem
from protocols.support.files import read_text
from protocols.support.writing import write_text

LATENCY_MS = 24.0


class OutputSettings(Table):
    latency_ms: float = Field(default=LATENCY_MS, ge=1, le=2000)
    exclusive: bool = False
    file_order: bool = False
    """Channels go out in the file's order, as for an interface that is wired so."""


class _Booth(Table):
    format: Literal[1] = 1
    outputs: dict[str, OutputSettings] = Field(default_factory=dict)


def settings_file() -> Path:
    folder = os.environ.get("LISTENING_TEST_SETTINGS") or user_config_path("listening-test", False)
    return Path(folder, "booth.json")


def _read() -> _Booth:
    if not (path := settings_file()).exists():
        return _Booth()
    try:
        stored = json.loads(read_text(path, limit_mb=1))
        if not (isinstance(stored, dict) and stored.get("format") not in (None, 1)):
            return _Booth.model_validate(stored)
    except ValueError as error:
        cause = error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
        remedy = "Delete the file, and run `listening-test booth` again."
        raise AudioError(Problem(f"The settings cannot be read ({cause}).", remedy, path)) from None
    raise AudioError(Problem("The settings have a newer format.", "Update listening-test.", path))


def remembered(device: Device) -> OutputSettings:
    return _read().outputs.get(device.full_name, OutputSettings())


def remember(device: Device, **changes: object) -> None:
    settings = OutputSettings.model_validate(remembered(device).model_dump() | changes)
    booth = _Booth(outputs=_read().outputs | {device.full_name: settings})
    write_text(settings_file(), booth.model_dump_json(indent=1) + "\n")
