"""How a command that the workbench started reports to it: in lines of JSON on stderr."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from protocols.support.errors import Problem
from protocols.support.messages import from_json, to_json

SWITCH = "LISTENING_TEST_EVENTS"
_MARK = "\x1e"


def are_wanted() -> bool:
    """Tells whether the workbench started this command."""
    return SWITCH in os.environ


def _send(**event: object) -> None:
    # The workbench reads both streams as one, which must keep their order.
    sys.stdout.flush()
    print(_MARK + json.dumps(to_json(event)), file=sys.stderr, flush=True)


def send_progress(done: int, total: int) -> None:
    _send(done=done, total=total)


def send_notice(message: str) -> None:
    _send(notice=message)


def send_problem(problem: Problem) -> None:
    _send(**vars(problem))


def received(line: str) -> Problem | tuple[int, int] | str:
    """Returns a problem, the progress, or a notice, which is a `Message` if it was sent as one."""
    if not line.startswith(_MARK):
        return line
    event: dict[str, Any] = json.loads(line[1:], object_hook=from_json)
    if "notice" in event:
        return event["notice"]
    if "done" in event:
        return event["done"], event["total"]
    file = Path(event["file"]) if event["file"] else None
    return Problem(event["cause"], event["remedy"], file, event["place"], tuple(event["key"]))
