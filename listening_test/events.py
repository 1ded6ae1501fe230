"""How a command that the workbench started reports its progress and problems on stderr."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from protocols.support.errors import Problem

SWITCH = "LISTENING_TEST_EVENTS"
_MARK = "\x1e"


def are_wanted() -> bool:
    return SWITCH in os.environ


def _send(**event: object) -> None:
    print(_MARK + json.dumps(event, default=str), file=sys.stderr, flush=True)


def send_progress(done: int, total: int) -> None:
    _send(done=done, total=total)


def send_problem(problem: Problem) -> None:
    _send(**vars(problem))


def received(line: str) -> Problem | tuple[int, int] | str:
    if not line.startswith(_MARK):
        return line
    event: dict[str, Any] = json.loads(line[1:])
    if "done" in event:
        return event["done"], event["total"]
    file = Path(event["file"]) if event["file"] else None
    return Problem(event["cause"], event["remedy"], file, event["place"], tuple(event["key"]))
