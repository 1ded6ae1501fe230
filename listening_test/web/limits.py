"""How much the server takes. None of it goes by the sender's address."""

import time

MAX_REQUEST_BYTES = 256_000
MAX_HEADER_BYTES = 32_000
MAX_REQUEST_S = 30
MAX_CONNECTIONS = 2000
MAX_STEPS = 20
"""In one request."""
MAX_TEXT = 2000
MAX_DOWNLOADS = 8
"""At once, for one sitting."""


class Allowance:
    """So many at once, and then so many a second."""

    def __init__(self, at_once: float, per_s: float) -> None:
        self._most, self._per_s = at_once, per_s
        self._left, self._counted_at = at_once, time.monotonic()

    def take(self, count: int = 1) -> bool:
        now = time.monotonic()
        self._left = min(self._most, self._left + self._per_s * (now - self._counted_at))
        self._counted_at = now
        if self._left < count:
            return False
        self._left -= count
        return True


def sitting_allowance() -> Allowance:
    """Of steps and sounds."""
    return Allowance(400, 50)


def sign_in_allowance() -> Allowance:
    return Allowance(300, 1)
