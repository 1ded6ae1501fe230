"""Why a request is not served, in terms that tell a browser nothing about the study."""

from dataclasses import dataclass

_STATUS = {
    "malformed": 400,
    "id_refused": 400,
    "full": 403,
    "return_refused": 403,
    "unknown_link": 404,
    "no_such_sound": 404,
    "too_slow": 408,
    "elsewhere": 409,
    "id_taken": 409,
    "no_place_yet": 409,
    "cannot_go_on": 409,
    "too_large": 413,
    "busy": 429,
    "server_unsaved": 503,
}


@dataclass
class Refusal(Exception):
    reason: str
    """Those that a listener can meet are keys of `Words`."""

    @property
    def status(self) -> int:
        return _STATUS[self.reason]
