"""Boils pip's hundreds of lines down to one that counts. It is only for show."""

import re
import sys

from common import say

_EVERY = 25


class Progress:
    """On a terminal it rewrites one line. In a log it adds a line now and then."""

    def __init__(self) -> None:
        self._count = self._width = 0

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            say("")

    def follow(self, line: str) -> None:
        """Takes in a `line` that pip has printed."""
        if found := re.match(r"(?:Collecting |Processing .*[\\/])(\w+(?:-[A-Za-z]\w*)*)", line):
            self._count += 1
            self._show(f"Fetching package {self._count}: {found[1]}", self._count % _EVERY == 1)
        elif line.startswith("Installing collected packages"):
            self._show(f"Unpacking {line.count(',') + 1} packages, which takes longest.", True)

    def _show(self, words: str, is_milestone: bool) -> None:
        if sys.stderr.isatty():
            print(f"\r   {words:{self._width}}", end="", file=sys.stderr, flush=True)
            self._width = len(words)
        elif is_milestone:
            say(f"   {words}")
