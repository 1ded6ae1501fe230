"""Dealing a trial's systems over several pages, so that every pair meets about equally often."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations, permutations

from protocols.methods.order import shuffled
from protocols.pages import Lineup
from protocols.study.model import Study, Trial

Pairs = Counter[tuple[str, str]]
"""How often two sounds have shared a page, under both orders."""
Costs = dict[str, dict[str, int]]
_MOST_STARTS = 8


def dealt(
    study: Study, trials: Sequence[Trial], seed: int, earlier: Iterable[Lineup]
) -> list[Lineup]:
    """One listener's pages. Each system is on one; the reference and the anchors are on all."""
    overall: Pairs = Counter()
    by_trial: dict[str, Pairs] = defaultdict(Counter)

    def count(hand: Lineup) -> None:
        if study.listening.systems_per_page:
            for pairs in (overall, by_trial[hand.trial]):
                pairs.update(permutations(hand.conditions, 2))

    for hand in earlier:
        count(hand)
    hands = []
    for trial in trials:
        roles, sizes = study.conditions(trial), study.page_sizes(trial)
        groups = [systems := [name for name, role in roles.items() if role == "system"]]
        if sizes[1:]:
            # This lowers the sum of squared counts, both over the study and within the trial.
            own = by_trial[trial.name]
            costs = {a: {b: overall[a, b] + own[a, b] for b in systems} for a in systems}
            starts = range(min(_MOST_STARTS, 1 + 1000 // len(systems) ** 2))
            tries = [
                _improved(shuffled(systems, seed, trial.name, n), sizes, costs) for n in starts
            ]
            groups = min(tries, key=lambda each: _cost(each, costs))
        for group in groups:
            sounds = [name for name, role in roles.items() if role != "system" or name in group]
            hands.append(Lineup(trial.name, tuple(sounds)))
            count(hands[-1])
    return hands


def _cost(groups: list[list[str]], costs: Costs) -> int:
    return sum(costs[a][b] for group in groups for a, b in combinations(group, 2))


def _improved(order: list[str], sizes: list[int], costs: Costs) -> list[list[str]]:
    """Swaps systems between pages until no swap helps."""
    page = dict(zip(order, (n for n, size in enumerate(sizes) for _ in range(size)), strict=True))
    pull = {a: [0] * len(sizes) for a in order}
    for a, b in permutations(order, 2):
        pull[a][page[b]] += costs[a][b]
    swapped = True
    while swapped:
        swapped = False
        for a, b in combinations(order, 2):
            here, there = page[a], page[b]
            after = pull[a][there] + pull[b][here] - 2 * costs[a][b]
            if here != there and after < pull[a][here] + pull[b][there]:
                page[a], page[b], swapped = there, here, True
                for other in order:
                    change = costs[other][b] - costs[other][a]
                    pull[other][here] += change
                    pull[other][there] -= change
    return [[name for name in order if page[name] == n] for n in range(len(sizes))]
