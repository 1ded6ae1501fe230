"""The pages of a configuration, each remembering which of its options have been used."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from protocols.support.errors import refuse
from protocols.support.files import fold
from protocols.support.messages import Message

MAX_PAGES = 5000


@dataclass
class Options:
    values: dict[str, Any]
    label: str = ""
    group: int | None = None
    """The shuffled group that a page is in."""
    used: set[str] = field(default_factory=set)

    def take(self, key: str) -> Any:
        self.used.add(fold(key))
        return next((value for name, value in self.values.items() if fold(name) == fold(key)), "")

    def text(self, key: str) -> str:
        value = self.take(key)
        return value.strip() if isinstance(value, str) and value not in ("null", "~") else ""

    def flag(self, key: str, default: bool = False) -> bool:
        words = fold(self.text(key))
        return words in ("true", "yes", "on", "1") if words else default

    @property
    def kind(self) -> str:
        return fold(self.text("type"))

    def unused(self) -> list[str]:
        return [name for name in self.values if fold(name) not in self.used]


def entries(items: Any) -> list[Options]:
    """Returns the mappings in a list. Whatever else was written there has none."""
    items = items if isinstance(items, list) else []
    return [Options(item) for item in items if isinstance(item, dict)]


def flattened(pages: Any, path: Path) -> list[Options]:
    found: list[Options] = []

    def walk(items: Any, group: int | None, depth: int) -> Iterator[tuple[Any, int | None]]:
        if isinstance(items, list) and depth < 20:
            shuffled = bool(items) and isinstance(items[0], str) and fold(items[0]) == "random"
            for item in items[1:] if shuffled else items:
                yield from walk(item, id(items) if shuffled and group is None else group, depth + 1)
        else:
            yield items, group

    for number, (page, group) in enumerate(walk(pages, None, 0), 1):
        if number > MAX_PAGES:
            raise refuse(f"It has over {MAX_PAGES:,} pages.", "Split it.", path)
        if not isinstance(page, dict):
            remedy = "`pages` lists pages, each with a `type`."
            raise refuse(f"{str(page)[:40]!r} is not a page.", remedy, path, f"page {number}")
        options = Options(page, group=group)
        name = options.text("id") or options.text("name") or options.kind
        options.label = f"Page {number} ({name})"
        found.append(options)
    return found


def whole_page(why: str) -> Message:
    """Returns the note that a page is not carried over at all."""
    return Message("the page, which {why}", code="page_dropped", why=why)
