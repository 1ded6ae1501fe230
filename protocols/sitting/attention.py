"""Spreading gold and trapping items through a listener's pages, as pages like any other."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TypeVar

from protocols.methods.order import shuffled
from protocols.pages import CHOSE_A, CHOSE_B, REFERENCE, Expected, ItemKind, Lineup, Page
from protocols.study.attention import MADE_SOUNDS
from protocols.study.model import Study
from protocols.study.tasks import Task, method_of
from protocols.support.files import short_hash

_T = TypeVar("_T")


@dataclass(frozen=True)
class _Item:
    trial: str
    sounds: tuple[str, ...]
    """All that a page of many would hold. A smaller page takes what it needs of them."""
    known: Mapping[str, float]
    """The right answer for some of them."""


def with_attention_items(study: Study, pages: Sequence[Page], seed: int) -> tuple[Page, ...]:
    """The `pages` of the listener with this `seed`, and among them the items of the `study`."""
    if not (rule := study.attention):
        return tuple(pages)
    counts = rule.counts(study.tasks)
    kinds = _mixed([kind for kind, count in counts.items() for _ in range(count)], seed, "kinds")
    # Whoever keeps to one side misses half of the choices.
    sides = _mixed([(n + _draw(2, seed, "side")) % 2 for n in range(len(kinds))], seed, "sides")
    runs, added, used = _runs(study, pages), dict[int, list[Page]](), list[str]()
    for number, kind in enumerate(kinds):
        fitting = [run for run in runs if _has_items(study, kind, pages[run[0]].task)]
        if not fitting:
            continue
        # One item falls at random into each equal stretch of the test.
        place = (number * len(fitting) + _draw(len(fitting), seed, "place", number)) // len(kinds)
        run = fitting[place]
        part = study.part_of(pages[run[0]].task)
        items = _own_items(study, kind, part) or _made_items(study, kind, part, pages, seed)
        beside = [pages[index].lineups[0].trial for index in _around(fitting, place)]
        item = min(
            _mixed(items, seed, "item", number),
            key=lambda each: (used.count(_name(each)), each.trial in beside),
        )
        used.append(_name(item))
        task, draw = part[-1], _draw(2**30, seed, "order", number)
        lineup, answers = _laid_out(task, item, sides[number], draw)
        span = 0 if method_of(task).view == "choice" else task.scale.max - task.scale.min
        expected = tuple(Expected(*each, span * rule.tolerance(kind)) for each in answers.items())
        # Several questions about one sound are one item, which the last of them decides.
        added.setdefault(run[-1], []).extend(
            Page("trial", name, (lineup,), attention=kind, expected=expected * (name == task.name))
            for name in dict.fromkeys(pages[index].task for index in run)
        )
    return tuple(each for n, page in enumerate(pages) for each in (page, *added.get(n, ())))


def _draw(count: int, *seed: object) -> int:
    return int(short_hash("attention", *seed, length=16), 16) % count


def _mixed(things: Sequence[_T], *seed: object) -> list[_T]:
    return [things[int(n)] for n in shuffled(map(str, range(len(things))), "attention", *seed)]


def _name(item: _Item) -> str:
    return "\t".join([item.trial, *item.known])


def _around(runs: Sequence[list[int]], place: int) -> Iterable[int]:
    return (run[0] for run in runs[place : place + 2])


def _runs(study: Study, pages: Sequence[Page]) -> list[list[int]]:
    """The pages that belong together, such as the rounds of a pair, by their numbers."""
    parts = {task.name: part[0].name for part in study.parts for task in part}

    def subject(index: int) -> object:
        page = pages[index]
        return parts[page.task], page.repeat, page.lineups[0].trial, {*page.lineups[0].conditions}

    scored = [index for index, page in enumerate(pages) if page.is_scored]
    return [list(run) for _, run in groupby(scored, subject)]


def _has_items(study: Study, kind: ItemKind, task: str) -> bool:
    return kind in study.made_items or bool(_own_items(study, kind, study.part_of(task)))


def _own_items(study: Study, kind: ItemKind, part: tuple[Task, ...]) -> list[_Item]:
    items = []
    for trial in study.trials:
        if trial.attention == kind and part[0] in study.tasks_of(trial):
            if method_of(part[0]).holds == "many":
                sounds = {*study.task_conditions(part[0], trial), *trial.systems}
                items.append(_Item(trial.name, tuple(sorted(sounds)), trial.expected))
            else:
                known = trial.expected.items()
                items += [_Item(trial.name, tuple(trial.systems), dict([each])) for each in known]
    return items


def _made_items(
    study: Study, kind: ItemKind, part: tuple[Task, ...], pages: Sequence[Page], seed: int
) -> list[_Item]:
    """The listener's own pages, each with the made sound in the place of one of its sounds."""
    made, scale, items = MADE_SOUNDS[kind], part[-1].scale, []
    known = {made: scale.min if kind == "gold" else scale.max}
    systems = {trial.name: {*trial.systems, *study.oracles} for trial in study.trials}
    for page in (page for page in pages if page.is_scored and page.task == part[0].name):
        (lineup,) = page.lineups
        sounds = shuffled(lineup.conditions, seed, "attention", lineup.trial)
        # A system gives way, since the guidelines promise the hidden reference.
        sounds.remove(max(sounds, key=lambda name: name in systems[lineup.trial]))
        items.append(_Item(lineup.trial, (made, *sounds), known))
    return items


def _laid_out(task: Task, item: _Item, side: int, draw: int) -> tuple[Lineup, dict[int, float]]:
    """The page's sounds, and its right answers by slot. A choice's answer is on that `side`."""
    method, (sound, score) = method_of(task), next(iter(item.known.items()))
    if method.holds == "many":
        order = tuple(shuffled(item.sounds, draw))
        return Lineup(item.trial, order), {order.index(n): s for n, s in item.known.items()}
    if method.holds == "one":
        return Lineup(item.trial, (sound,)), {0: score}
    other = next(n for n in item.sounds if n != sound) if method.holds == "pair" else REFERENCE
    if method.view == "categories":
        # The answer grades the second sound.
        return Lineup(item.trial, (other, sound)), {0: score}
    pair, chosen = (other, sound)[:: -1 if draw % 2 else 1], (CHOSE_A, CHOSE_B)[side]
    if method.view == "sliders":
        return Lineup(item.trial, pair), {pair.index(sound): score}
    if method.answer == "detection":
        return Lineup(item.trial, (*pair, pair[side])), {0: chosen}
    best_first = (sound, other) if score == task.scale.max else (other, sound)
    return Lineup(item.trial, best_first[:: -1 if side else 1]), {0: chosen}
