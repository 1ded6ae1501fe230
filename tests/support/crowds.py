"""Simulated members of a crowd. They go by what a page sounds like, never by its stored answers."""

import random
from collections import defaultdict

from protocols import Rating, Sitting, make_plan, outcome_of
from protocols.study.tasks import method_of

BROKEN, BEEPS = "attention_broken", "attention_beeps"
CHEATS = ("random", "middle", "top", "reversed")
_MEANS = {"s0": 2.4, "s1": 3.0, "s2": 3.5, "s3": 4.0, "reference": 4.6, BROKEN: 1.0, BEEPS: 3.0}
_ANCHOR = 2.0
_SLIPS = 0.03


class Member:
    """An honest one has the spreads of `choices.categories`, and slips on 3 % of the pages."""

    def __init__(self, kind, seed):
        self.kind, self._rng = kind, random.Random(seed)
        self._level, self._for_second = self._rng.gauss(0, 0.4), self._rng.gauss(0.6, 0.3)
        self._taste = defaultdict(lambda: self._rng.gauss(0, 0.27))

    def answers(self, task, names):
        """The scores by slot, on a page with these conditions."""
        method, scale = method_of(task), task.scale
        slots = len(names) if method.view == "sliders" else 1
        if self.kind == "random" or (self.kind in ("honest", "reversed") and self._slips()):
            steps = (0, scale.steps) if method.view == "choice" else range(scale.steps + 1)
            shares = [self._rng.choice(steps) / scale.steps for _ in range(slots)]
        elif self.kind in ("middle", "top"):
            # A choice has no middle, so there this cheat always takes B.
            shares = [1 if self.kind == "top" else 0.5 * (method.view != "choice")] * slots
        else:
            shares = self._heard(method, names)
            shares = [1 - share for share in shares] if self.kind == "reversed" else shares
        if method.is_impairment:
            # The page asks for one top grade.
            shares[max(range(slots), key=lambda n: (shares[n], self._rng.random()))] = 1
        span = scale.max - scale.min
        return {
            n: scale.score_at(scale.step_of(scale.min + s * span)) for n, s in enumerate(shares)
        }

    def _slips(self):
        return self._rng.random() < _SLIPS

    def _felt(self, name, spread=1.0):
        noise = self._taste[name] + self._rng.gauss(0, 0.43) + self._rng.gauss(0, 0.72)
        return (_MEANS.get(name, _ANCHOR) + spread * (self._level + noise) - 1) / 4

    def _heard(self, method, names):
        """As shares of the scale. For a choice, 1 is A."""
        if method.answer == "detection":
            is_plain = BROKEN in names or BEEPS in names
            return [float((names[2] == names[0]) == (is_plain or self._rng.random() < 0.7))]
        if method.view == "sliders":
            # Side by side, sounds are judged with half the spread: 12 points of 100.
            top = 1 - abs(self._rng.gauss(0, 0.03))
            return [top if name == BEEPS else self._felt(name, 0.5) for name in names]
        if BEEPS in names:
            return [float(method.view != "choice" or names[0] == BEEPS)]
        if method.view == "choice":
            # As with the beeps, the guidelines leave no judgement to make.
            is_first = self._felt(names[0]) > self._felt(names[1])
            return [float(names[1] == BROKEN if BROKEN in names else is_first)]
        if len(names) == 1:
            return [self._felt(names[0])]
        # As in `choices.comparisons`, on a scale of -3 to 3.
        merit = _MEANS.get(names[1], _ANCHOR) - _MEANS.get(names[0], _ANCHOR)
        noise = self._rng.gauss(0, 0.57) + self._rng.gauss(0, 0.8)
        return [0.5 + (merit + self._for_second + noise) / 6]


def finished_sitting(study, seed, answers, pages=()):
    """A simulated sitting in memory. `answers` takes a task and a page's conditions."""
    pages = pages or make_plan(study, seed)
    sitting = Sitting(f"{seed}", f"P{seed}", seed, True, "", study, pages, {}, None, len(pages) - 1)
    for index, page in enumerate(pages):
        if page.kind == "trial":
            scores = answers(sitting.task_of(page), page.lineups[0].conditions)
            sitting.ratings |= {(index, n): Rating(score, "") for n, score in scores.items()}
    return sitting


def shares_refused(study, kinds, count):
    """For each kind, of so many members."""
    refused = dict.fromkeys(kinds, 0)
    for seed in range(count):
        pages = make_plan(study, seed)
        for kind in kinds:
            sitting = finished_sitting(study, seed, Member(kind, f"{kind} {seed}").answers, pages)
            refused[kind] += outcome_of(sitting).kind != "approved"
    return [number / count for number in refused.values()]
