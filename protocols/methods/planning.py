"""What the methods share in laying out pages: balanced shares, spacing, repeats and training."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from protocols.methods.order import shuffled
from protocols.pages import REFERENCE, Lineup, Page
from protocols.support.files import short_hash

if TYPE_CHECKING:
    from protocols.study.model import Study, Trial
    from protocols.study.tasks import Task

_CATCHING_UP_SHARE = 0.4
"""Of a listener's pages, the most that one condition gets, unless its even part is more."""
TRAINING_TRIALS = 3
"""Where pages are judged alone, training shows the range of the sounds, and not every item."""


@dataclass(frozen=True)
class Planning:
    """One part of the test, for one listener."""

    study: "Study"
    tasks: tuple["Task", ...]
    """More than one where each sound gets several questions in a row."""
    trials: Sequence["Trial"]
    hands: Sequence[Lineup]
    """For pages of many sounds: those of a trial that belong together."""
    seed: int
    earlier: Sequence[Sequence[Page]] = ()
    """The pages of each earlier listener."""

    @property
    def task(self) -> "Task":
        return self.tasks[0]

    def sounds(self) -> list[Lineup]:
        """Each sound of the task, alone."""
        return [
            Lineup(trial.name, (name,))
            for trial in self.trials
            for name in self.study.task_conditions(self.task, trial)
        ]

    def earlier_lineups(self) -> list[Lineup]:
        return [
            page.lineups[0]
            for pages in self.earlier
            for page in pages
            if page.kind == "trial" and page.task == self.task.name
            if not (page.repeat or page.attention)
        ]

    def draw(self, *occasion: object) -> str:
        return short_hash(self.seed, self.task.name, *occasion, length=16)

    def coin(self, *occasion: object) -> bool:
        """Fair, and independent of every other toss."""
        return int(self.draw("coin", *occasion), 16) % 2 == 1

    def shuffled(self, units: Iterable[Lineup], occasion: str) -> list[Lineup]:
        return sorted(units, key=lambda unit: self.draw(occasion, unit.trial, unit.conditions))


def share(plan: Planning, units: Sequence[Lineup], used: Mapping[Lineup, int]) -> list[Lineup]:
    """The listener's part of the units: the least `used`, spread over conditions and trials.

    A system that was added later is the least used everywhere. It catches up gradually, since a
    listener who heard it alone could not link it to the others.
    """
    wanted = plan.task.per_listener or len(units)
    if wanted >= len(units):
        return list(units)
    tiers: dict[int, list[Lineup]] = defaultdict(list)
    for unit in plan.shuffled(units, "share"):
        tiers[used.get(unit, 0)].append(unit)
    chosen: list[Lineup] = []
    counts = Counter(name for unit in units for name in unit.conditions)
    most = {
        name: max(math.ceil(wanted * count / len(units)), int(wanted * _CATCHING_UP_SHARE))
        for name, count in counts.items()
    }
    # Pairs can leave no way to fill a share within those limits.
    for limits in (most, counts):
        for count in sorted(tiers):
            taken = set(chosen)
            tier = [unit for unit in tiers[count] if unit not in taken]
            chosen += _spread(tier, wanted - len(chosen), chosen, limits)
    kept = set(chosen)
    return [unit for unit in units if unit in kept]


def _spread(
    tier: list[Lineup], wanted: int, chosen: list[Lineup], most: Mapping[str, int]
) -> list[Lineup]:
    """`most` limits how many of the listener's units may hold each condition."""
    with_all = Counter(name for unit in (*chosen, *tier) for name in unit.conditions)
    if wanted >= len(tier) and all(count <= most[name] for name, count in with_all.items()):
        return tier
    kinds, trials = Counter(u.conditions for u in chosen), Counter(u.trial for u in chosen)
    conditions = Counter(name for unit in chosen for name in unit.conditions)
    # What is chosen already has risen into this tier, for the next listener.
    kinds_left = Counter(unit.conditions for unit in (*tier, *chosen))
    left, trials_left = defaultdict(list), Counter(unit.trial for unit in (*tier, *chosen))
    for unit in tier:
        left[unit.conditions].append(unit)
    taken = []
    for _ in range(wanted):
        allowed = [k for k in left if left[k] and all(conditions[name] < most[name] for name in k)]
        if not allowed:
            break
        # Taking from what is most plentiful leaves later listeners an even choice.
        kind = min(
            allowed,
            key=lambda k: (kinds[k], -kinds_left[k], sum(conditions[name] for name in k)),
        )
        unit = min(left[kind], key=lambda u: (trials[u.trial], -trials_left[u.trial]))
        left[kind].remove(unit)
        taken.append(unit)
        kinds[kind] += 1
        conditions.update(kind)
        trials[unit.trial] += 1
        trials_left[unit.trial] -= 1
        kinds_left[kind] -= 1
    return taken


def ordered(plan: Planning, units: Sequence[Lineup], *, after: str = "") -> list[Lineup]:
    """Block by block, at random, and with no trial twice running where any order avoids that."""
    blocks, result = {trial.name: trial.block for trial in plan.trials}, list[Lineup]()
    for block in sorted({blocks[unit.trial] for unit in units}):
        result += _within_block(plan, [u for u in units if blocks[u.trial] == block], after)
    return result


def _within_block(plan: Planning, units: Sequence[Lineup], after: str) -> list[Lineup]:
    options = plan.study.listening
    if not options.shuffle_trials:
        places = {trial.name: n for n, trial in enumerate(plan.trials)}
        units = plan.shuffled(units, "order") if options.shuffle_sounds else units
        return sorted(units, key=lambda unit: places[unit.trial])
    waiting, result = plan.shuffled(units, f"order {after}"), []
    counts = Counter(unit.trial for unit in waiting)
    while waiting:
        most, count = counts.most_common(1)[0]
        is_pressing = 2 * count > len(waiting) and most != after
        suits = (
            n
            for n, u in enumerate(waiting)
            if (u.trial == most if is_pressing else u.trial != after)
        )
        result.append(waiting.pop(next(suits, 0)))
        counts[after := result[-1].trial] -= 1
    return result


def repeats(plan: Planning, units: Sequence[Lineup]) -> list[Lineup]:
    """Those that come again at the end. They are of different trials where possible."""
    candidates = [unit for unit in units if unit.trial != units[-1].trial] or units
    turns: Counter[str] = Counter()
    ranked: list[tuple[int, int, Lineup]] = []
    for unit in plan.shuffled(candidates, "repeats"):
        turns[unit.trial] += 1
        ranked.append((turns[unit.trial], len(ranked), unit))
    chosen = [unit for *_, unit in sorted(ranked)[: plan.study.listening.repeated_trials]]
    return ordered(plan, chosen, after=units[-1].trial) if units else []


def training(plan: Planning, units: Sequence[Lineup], *, most: int | None = None) -> list[Page]:
    """The sounds of the listener's trials, or of `most` of them, under letters of their own."""
    if plan.study.listening.training == "none" or not units:
        return []
    own = {unit.trial for unit in units}
    # Beside the open reference, a copy of it would teach nothing.
    left_out = REFERENCE if plan.study.shows_reference(plan.task) else None
    lineups = [
        Lineup(trial.name, tuple(shuffled(names, plan.seed, plan.task.name, trial.name)))
        for trial in plan.trials
        if trial.name in own
        for names in [set(plan.study.task_conditions(plan.task, trial)) - {left_out}]
    ]
    return [Page("training", plan.task.name, tuple(plan.shuffled(lineups, "training")[:most]))]


def trial_pages(
    plan: Planning, first: Iterable[Lineup], again: Iterable[Lineup] = ()
) -> list[Page]:
    return [
        Page("trial", plan.task.name, (lineup,), repeat=is_repeat)
        for lineups, is_repeat in ((first, False), (again, True))
        for lineup in lineups
    ]


def against_reference(plan: Planning) -> list[Lineup]:
    """The listener's sounds in their order, where each is to be set beside the hidden reference."""
    used = Counter(
        Lineup(lineup.trial, (name,))
        for lineup in plan.earlier_lineups()
        for name in set(lineup.conditions) - {REFERENCE}
    )
    return ordered(plan, share(plan, plan.sounds(), used))


def single_sounds(plan: Planning) -> list[Page]:
    """All pages of a part in which each sound is judged alone, on one question or several."""
    own = share(plan, plan.sounds(), Counter(plan.earlier_lineups()))
    sounds = ordered(plan, own)
    first = [task.name for task in plan.tasks]
    # As in P.835, the first two of three questions change places halfway.
    second = [*first[1::-1], *first[2:]] if len(first) > 2 else first
    if _begun_with(plan, second[0]) < _begun_with(plan, first[0]):
        first, second = second, first

    def asked(sound: Lineup, tasks: list[str], repeat: bool = False) -> list[Page]:
        return [Page("trial", task, (sound,), repeat) for task in tasks]

    result = training(plan, sounds, most=TRAINING_TRIALS)
    for place, sound in enumerate(sounds):
        result += asked(sound, first if 2 * place < len(sounds) else second)
    for sound in repeats(plan, sounds):
        result += asked(sound, second, repeat=True)
    return result


def _begun_with(plan: Planning, task: str) -> int:
    names = [own.name for own in plan.tasks]
    return [
        next((p.task for p in pages if p.kind == "trial" and p.task in names), "")
        for pages in plan.earlier
    ].count(task)
