"""Patterns such as "{system}_{item}", and finding the one that a set of names follows."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from analysis.ratings.columns import KEY, our_name
from analysis.ratings.roles import role_by_name
from analysis.ratings.vocabulary import are_items, are_systems, is_task, without_ending
from protocols.support.errors import refuse
from protocols.support.files import fold
from protocols.support.messages import option

SEPARATOR = re.compile(r"[-_/:|.\s]+")
_PIECE = re.compile(r"(\{[^{}]*\}|\*)")
_MOST_FIELDS = 8


class Pattern:
    """A field takes as little as it can, or with + as much. One that recurs is joined up."""

    def __init__(self, text: str) -> None:
        self.text = text
        pieces = _PIECE.split(without_ending(text.replace("\\", "/")))
        self._fields, expression = [], ""
        for index, piece in enumerate(pieces):
            if index % 2 == 0:
                expression += re.escape(piece)
            elif piece == "*":
                expression += ".*?"
            else:
                expression += "(.+)" if piece.endswith("+}") else "(.+?)"
                self._fields.append(our_name(piece.strip("{+}")))
        self.parts = list(dict.fromkeys(self._fields))
        if not self.parts or set(self.parts) - set(KEY) or len(pieces) // 2 > _MOST_FIELDS:
            raise refuse(
                f"{text!r} is not a pattern.",
                f"Write it with up to {_MOST_FIELDS} of {{system}}, {{item}}, {{task}}, "
                '{listener} and *, as "{system}_{item}".',
                place=option("pattern"),
            )
        self._expression = re.compile(expression, re.IGNORECASE)

    def match(self, name: str) -> dict[str, str] | None:
        if not (found := self._expression.fullmatch(without_ending(name).replace("\\", "/"))):
            return None
        parts: dict[str, str] = {}
        for number, field in enumerate(self._fields, 1):
            if field not in parts:
                parts[field] = found[number]
            elif self._fields[number - 2] == field:
                parts[field] += found.string[found.end(number - 1) : found.end(number)]
            else:
                parts[field] += "_" + found[number]
        return parts


@dataclass(frozen=True)
class Split:
    pattern: str
    parts: dict[str, tuple[str, str]]
    """Each matching name's trial and condition."""
    members: frozenset[str]
    """The names whose trial and condition both recur."""
    is_sure: bool = False
    """Whether the names say which side is which."""


def _candidates(names: Collection[str]) -> Iterator[Split]:
    """With the item first."""
    seen = Counter(s for name in names for s in set(SEPARATOR.findall(without_ending(name))))
    for count in (1, 2, 3):
        for separator in sorted(seen, key=lambda s: (-seen[s], -len(s), s))[:3]:
            for fields in (["{item}"] * count + ["{system}"], ["{item+}"] + ["{system}"] * count):
                pattern = Pattern(separator.join(fields))
                found = {name: pattern.match(name) for name in names}
                parts = {n: (p["trial"], p["condition"]) for n, p in found.items() if p}
                yield Split(pattern.text, parts, _recurring(parts))


def _recurring(parts: dict[str, tuple[str, str]]) -> frozenset[str]:
    firsts, seconds = (Counter(pair[side] for pair in set(parts.values())) for side in (0, 1))
    return frozenset(n for n, (a, b) in parts.items() if firsts[a] > 1 and seconds[b] > 1)


def _sides(split: Split) -> tuple[set[str], set[str]]:
    return {a for a, _ in split.parts.values()}, {b for _, b in split.parts.values()}


def swapped(split: Split) -> Split:
    text = re.sub("item|system", lambda m: "item" if m[0] == "system" else "system", split.pattern)
    return Split(text, {name: (b, a) for name, (a, b) in split.parts.items()}, split.members)


def are_items_and_systems(first: Collection[str], second: Collection[str]) -> bool:
    has_roles = [any(role_by_name(name) != "system" for name in side) for side in (first, second)]
    return not has_roles[0] and (has_roles[1] or (are_items(first) and not are_items(second)))


def _oriented(split: Split) -> Split:
    def leaning(side: set[str]) -> tuple[bool, bool, int]:
        return not are_systems(side), all(name.isdigit() for name in side), len(side)

    both = (split, swapped(split))
    for each in both:
        if are_items_and_systems(*_sides(each)):
            return Split(each.pattern, each.parts, each.members, is_sure=True)
    return max(both, key=lambda each: leaning(_sides(each)[0]))


def find_grid(names: Collection[str]) -> Split | None:
    """The split under which most names are a system in an item, both of which recur."""

    def merit(split: Split) -> tuple[int, int]:
        pairs = [split.parts[name] for name in split.members]
        return len(pairs), -len({a for a, _ in pairs}) * len({b for _, b in pairs})

    best = max(_candidates(names), key=merit, default=None)
    return _oriented(best) if best and len(best.members) >= max(4, len(names) / 2) else None


def find_systems(names: Collection[str]) -> Split | None:
    """Failing a grid: the split with a few systems, each in items of its own."""
    splits = [
        each
        for split in _candidates(names)
        for each in (swapped(split), split)
        if len(each.parts) == len(names) and 1 < len(_sides(each)[1]) <= len(names) / 3
    ]
    return min(splits, key=lambda split: len(_sides(split)[1]), default=None)


def find_tasks(names: Collection[str], field: str) -> str | None:
    """The pattern for names that all end or begin with what was asked, as "sysA_quality"."""
    name = without_ending(next(iter(names)))
    for separator in dict.fromkeys(SEPARATOR.findall(name)):
        for text in (f"{{{field}+}}{separator}{{task}}", f"{{task}}{separator}{{{field}}}"):
            pattern = Pattern(text)
            tasks = {fold((pattern.match(name) or {}).get("task", "")) for name in names}
            if len(tasks) > 1 and all(map(is_task, tasks)):
                return text
    return None
