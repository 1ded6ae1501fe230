"""Pages of two sounds, whose sides are balanced over the listeners."""

from collections import Counter
from collections.abc import Sequence

from protocols.methods import planning
from protocols.methods.planning import Planning
from protocols.pages import Lineup, Page


def pair_pages(
    plan: Planning, pairs: Sequence[Lineup], *, training_trials: int | None = None
) -> list[Page]:
    """All pages of a part that shares out these pairs. A repeat has the other order."""
    earlier = Counter(plan.earlier_lineups())
    used = {pair: sum(earlier[order] for order in {pair, _swapped(pair)}) for pair in pairs}
    own = planning.share(plan, pairs, used)
    sided = _sided(plan, own, earlier)
    first = planning.ordered(plan, [sided[pair] for pair in own])
    again = map(_swapped, planning.repeats(plan, first))
    training = planning.training(plan, first, most=training_trials)
    return training + planning.trial_pages(plan, first, again)


def _swapped(pair: Lineup) -> Lineup:
    return Lineup(pair.trial, pair.conditions[::-1])


def _sided(plan: Planning, pairs: list[Lineup], earlier: Counter[Lineup]) -> dict[Lineup, Lineup]:
    """Each pair of a trial gets the order that earlier listeners had less often.

    Where that leaves a choice, it evens out the sides that this listener gets for each system.
    """
    lead: Counter[str] = Counter()
    orders: Counter[tuple[str, ...]] = Counter()
    result = {}
    # Those with no choice come first, so that the rest can make up for them.
    turns = sorted(plan.shuffled(pairs, "sides"), key=lambda p: earlier[p] == earlier[_swapped(p)])
    for pair in turns:
        options = (pair, _swapped(pair))[:: -1 if plan.coin(pair) else 1]
        result[pair] = chosen = min(
            options,
            key=lambda o: (
                earlier[o],
                orders[o.conditions],
                lead[o.conditions[0]] - lead[o.conditions[1]],
            ),
        )
        orders[chosen.conditions] += 1
        lead.update(dict(zip(chosen.conditions, (1, -1), strict=True)))
    return result
