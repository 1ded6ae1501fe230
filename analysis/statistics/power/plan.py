"""How many listeners and trials it takes to find a difference that holds on new material."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from analysis.ratings.materials import materials_of
from analysis.ratings.methods import both_ways, by_method, stated_method
from analysis.statistics.crossed.model import (
    MAX_CONDITIONS,
    MIN_LISTENERS,
    MIN_TRIALS,
    CrossedModel,
)
from analysis.statistics.crossed.terms import LISTENER, PAGE, SOUND, TASTE, TRIAL, WORDS
from analysis.statistics.power.choices import binomial_power, preference_variances
from analysis.statistics.power.ratings import pair_power
from analysis.statistics.scores import ALPHA, averaged
from protocols.methods import DEFAULT_METHOD, METHODS, all_protocols
from protocols.study.duration import minutes_for_pages, minutes_for_shape
from protocols.support.errors import Notify, counted, listing, refuse, warn
from protocols.support.files import fold
from protocols.support.messages import Message, option

LISTENERS = (4, 6, 8, 10, 12, 15, 20, 25, 30, 40, 60)
TRIALS = (4, 6, 8, 10, 12, 15, 20, 30, 40, 60)
_SMALL_PILOT = 8


@dataclass(frozen=True, kw_only=True)
class Spread:
    """Standard deviations, in points. The defaults are real studies' medians, on 0 to 100."""

    listener_system: float = 6
    trial_system: float = 8
    residual: float = 12


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """The study that is planned. Every listener rates every system in every trial."""

    spread: Spread = Spread()
    scale_span: float = 100
    systems: int = 5
    controls: int = 3
    """The hidden reference and the anchors."""
    tasks: int = 1
    seconds: float = 10
    basis: str = "the medians of real studies, on a scale of 0 to 100"
    method: str = DEFAULT_METHOD.name
    rounds: int = 4
    """How often a listener tries to detect each system in each trial."""
    trials_per_material: float = 1
    """Where it is over 1, each planned trial stands for a material with so many trials."""


def usual_outlook(method: str) -> Outlook:
    """The outlook for a method or protocol, without a pilot. See docs/planning.md."""
    if not (protocol := all_protocols().get(method)):
        raise refuse(f"There is no method {method!r}.", f"Try: {listing(all_protocols(), 20)}.")
    declared, tasks = METHODS[protocol.method], len(protocol.tasks)
    outlook = Outlook(scale_span=declared.widest_difference, tasks=tasks, method=declared.name)
    if declared.holds == "many":
        return outlook
    if declared.is_choice:
        spread = _choice_spread()
        basis = "the medians of real studies' ratings, turned into choices"
    else:
        # A graded comparison is taken to vary as the difference between two ratings does.
        width = math.sqrt(2) if declared.can_beat_reference else declared.widest_difference / 4
        spread = Spread(
            listener_system=0.27 * width, trial_system=0.43 * width, residual=0.78 * width
        )
        basis = "two real studies with categories from 1 to 5"
        basis += "" if width == 1 else f", times {width:.2g} for this scale"
    return replace(outlook, spread=spread, basis=basis, controls=2 if declared.has_checks else 0)


def tests_each_system(outlook: Outlook) -> bool:
    """Whether the plan is for each system against the reference, and not for pairs of systems."""
    method = METHODS[outlook.method]
    return method.answer == "detection" or method.can_beat_reference


def _choice_spread(listener: float = math.nan, trial: float = math.nan) -> Spread:
    """Turns a pair's variances into spreads in percent. Unknown ones follow Thurstone's model."""
    usual = np.square(astuple(Spread()))
    guesses = np.arcsin(usual[:2] / usual.sum()) / (2 * np.pi)
    known = np.where(np.isnan([listener, trial]), guesses, [listener, trial])
    # A single choice near a half has the variance 1/4 in all.
    known *= min(1, 0.24 / max(known.sum(), 1e-9))
    first, second, rest = (100 * math.sqrt(variance) for variance in (*known, 0.25 - known.sum()))
    return Spread(listener_system=first, trial_system=second, residual=rest)


def _from_choices(choices: pd.DataFrame, method: str, notify: Notify) -> Outlook:
    outlook = usual_outlook(method)
    listeners, trials = choices["subject"].nunique(), choices["trial"].nunique()
    if METHODS[method].answer == "detection":
        rounds = choices.groupby(["subject", "task", "trial", "condition"]).size().median()
        return replace(outlook, systems=choices["condition"].nunique(), rounds=round(rounds))
    variances = preference_variances(choices)
    if np.isnan(variances).any():
        notify("The pilot repeats too few pairs to tell their spread. That of real studies serves.")
    elif min(listeners, trials) < _SMALL_PILOT:
        notify("So small a pilot gives the spreads only roughly. Compare a plan made without it.")
    basis = f"a pilot of {counted(listeners, 'listener')} and {counted(trials, 'trial')}"
    if "simulated" in choices and choices["simulated"].any():
        basis += ", with simulated choices"
    return replace(
        outlook,
        spread=_choice_spread(*variances),
        systems=both_ways(choices)["condition"].nunique(),
        basis=outlook.basis if np.isnan(variances).all() else basis,
    )


def outlook_from_pilot(
    ratings: pd.DataFrame, *, task: str | None = None, notify: Notify = warn
) -> Outlook:
    """Of several tasks, it takes the one named, or else the one whose differences vary most."""
    materials = materials_of(ratings)
    if (count := materials.nunique()) < (trials := ratings["trial"].nunique()):
        notify(
            f"The pilot's {trials} trials come from {counted(count, 'material')}. Each trial of "
            "this plan stands for one material, with all of its trials."
        )
        outlook = _from_pilot(ratings.assign(trial=materials), task, notify)
        return replace(outlook, trials_per_material=trials / count)
    return _from_pilot(ratings, task, notify)


def _from_pilot(ratings: pd.DataFrame, task: str | None, notify: Notify) -> Outlook:
    scores = ratings[ratings["role"] == "system"]
    names = list(scores["task"].unique())
    if task is not None:
        scores = scores[scores["task"].map(fold) == fold(task)]
        if scores.empty:
            raise refuse(
                f"There is no task {task!r}.", f"Try: {listing(names)}.", place=option("task")
            )
    methods = list(by_method(scores))
    choose_one = Message("Choose one with {@task}: {tasks}.", tasks=listing(names))
    method = stated_method(scores) if methods else DEFAULT_METHOD
    if methods[1:] or (method.is_choice and scores["task"].nunique() > 1):
        raise refuse("The pilot's tasks cannot be planned as one.", choose_one)
    if method.is_choice:
        return _from_choices(ratings[ratings["task"].isin(scores["task"])], method.name, notify)
    spans = (scores["scale_max"] - scores["scale_min"]).unique()
    if len(spans) > 1:
        raise refuse("The pilot's tasks have different scales.", choose_one)
    models = {
        name: CrossedModel(rows) for name, rows in averaged(scores).groupby("task", sort=False)
    }
    spread_of = _whole_spread if method.can_beat_reference else _spread
    found = {name: spread_of(model, name, notify) for name, model in models.items()}
    if not found:
        raise refuse("The pilot has no ratings of systems.", "Plan without it.")
    name = max(found, key=lambda name: _variance(found[name], 20, 10))
    model = models[name]
    if min(model.listeners, model.trials) < _SMALL_PILOT:
        notify("So small a pilot gives the spreads only roughly. Compare a plan made without it.")
    sounds = ratings[ratings["task"] == name].groupby(["role", "trial"])["condition"].nunique()
    controls = sounds.drop("system").groupby("role").median().sum()
    if (usual := round(sounds["system"].median())) < len(model.conditions):
        words = (
            "The pilot had {systems} of its {total} systems in a trial. This plan puts all in "
            "every trial; {@systems!r} plans trials of the pilot's length."
        )
        notify(Message(words, systems=usual, total=len(model.conditions)))
    basis = (
        f"a pilot of {counted(model.listeners, 'listener')} and {counted(model.trials, 'trial')}"
    )
    if len(names) > 1:
        basis += f", in the task {name}" + (", which varies most" if task is None else "")
    if "simulated" in ratings and ratings["simulated"].any():
        basis += ", with simulated ratings"
    return Outlook(
        spread=found[name],
        scale_span=float(spans[0]) / (2 if method.answer == "difference" else 1),
        systems=len(model.conditions),
        controls=round(controls),
        tasks=len(names),
        basis=basis,
        method=method.name,
    )


def _spread(model: CrossedModel, task: str, notify: Notify) -> Spread:
    if len(model.conditions) < 2 or model.listeners < 2 or not model.fit:
        cause = model.failure or "it takes two systems and two listeners"
        raise refuse(f"The pilot's task {task} gives no spreads: {cause}.", "Plan without it.")
    residual, usual, found = math.sqrt(model.fit.residual), Spread(), []
    for term, default in ((TASTE, usual.listener_system), (SOUND, usual.trial_system)):
        if term not in model.variances:
            notify(
                f"In {task}, the pilot cannot tell the spread of {WORDS[term]}. It is taken as "
                f"{default / usual.residual:.0%} of the residual, as in real studies."
            )
        elif not model.variances[term]:
            notify(f"In {task}, the pilot shows no spread of {WORDS[term]}, which is optimistic.")
        found.append(
            math.sqrt(model.variances.get(term, (residual * default / usual.residual) ** 2))
        )
    return Spread(listener_system=found[0], trial_system=found[1], residual=residual)


def _whole_spread(model: CrossedModel, task: str, notify: Notify) -> Spread:
    """The spread of one system's own scores. What all systems share does not cancel from them."""
    if min(model.listeners, model.trials) < 2 or not model.fit:
        cause = model.failure or "it takes two trials and two listeners"
        raise refuse(f"The pilot's task {task} gives no spreads: {cause}.", "Plan without it.")
    listener, trial, page = (
        sum(model.variances.get(term, 0) for term in terms)
        for terms in ((LISTENER, TASTE), (TRIAL, SOUND), (PAGE,))
    )
    if not (listener and trial):
        lacking = "trials" if listener else "listeners"
        notify(f"In {task}, the pilot shows no spread between {lacking}, which is optimistic.")
    residual = math.sqrt(page + model.fit.residual)
    return Spread(listener_system=listener**0.5, trial_system=trial**0.5, residual=residual)


def _variance(spread: Spread, listeners: int, trials: int) -> float:
    """Returns the variance of the difference between two systems' means."""
    return 2 * (
        spread.listener_system**2 / listeners
        + spread.trial_system**2 / trials
        + spread.residual**2 / (listeners * trials)
    )


def _power(difference: float, outlook: Outlook, listeners: int, trials: int, alpha: float) -> float:
    method = METHODS[outlook.method]
    if method.answer == "detection":
        return binomial_power(0.5 + difference / 100, listeners * trials * outlook.rounds, alpha)
    if listeners < MIN_LISTENERS:
        # The report makes no general claim of so few.
        return 0.0
    # The spreads of comparisons are those of a difference already.
    factor = 1 if method.answer == "preference" or method.can_beat_reference else 2
    listener, trial, residual = (factor * sd**2 for sd in astuple(outlook.spread))
    return pair_power(difference, (listener, trial, residual), (listeners, trials), alpha)


def _minutes(outlook: Outlook, trials: int) -> float:
    sounds, trials = outlook.systems + outlook.controls, round(trials * outlook.trials_per_material)
    if (method := METHODS[outlook.method]).holds == "many":
        return minutes_for_shape(outlook.tasks, trials, sounds, outlook.seconds)
    pages = math.comb(sounds, 2) if method.holds == "pair" else sounds
    pages *= outlook.rounds if "rounds" in method.task_keys else 1
    return minutes_for_pages(method, outlook.tasks, trials * pages, outlook.seconds)


def power_table(
    difference: float,
    outlook: Outlook | None = None,
    *,
    listeners: Sequence[int] = LISTENERS,
    trials: Sequence[int] = TRIALS,
) -> pd.DataFrame:
    """`listeners, trials, power, power_corrected, minutes`; see docs/planning.md."""
    outlook = outlook or Outlook()
    method, is_each = METHODS[outlook.method], tests_each_system(outlook)
    unit = "percentage points over 50" if method.is_choice else "points of the scale"
    if not 0 < difference <= outlook.scale_span:
        remedy = f"Give {unit}: above 0, and at most {outlook.scale_span:g}."
        raise refuse(f"The difference is {difference:g}.", remedy, place=option("difference"))
    is_pooled = method.answer == "detection"
    for name, counts, least, most in (
        ("listeners", listeners, 1 if is_pooled else 2, 100_000),
        ("trials", trials, 1 if is_pooled else MIN_TRIALS, 100_000),
        ("systems", [outlook.systems], 1 if is_each else 2, MAX_CONDITIONS),
    ):
        if not counts or not least <= min(counts) <= max(counts) <= most:
            words = "There must be {least} to {most:,} {counted}."
            cause = Message(words, code="count_out_of_range", least=least, most=most, counted=name)
            raise refuse(cause, place=option(name))
    tests = outlook.systems if is_each else math.comb(outlook.systems, 2)
    rows = [
        (
            panel,
            count,
            *(_power(difference, outlook, panel, count, a) for a in (ALPHA, ALPHA / tests)),
            round(_minutes(outlook, count)),
        )
        for panel, count in product(sorted(set(listeners)), sorted(set(trials)))
    ]
    return pd.DataFrame(
        rows, columns=["listeners", "trials", "power", "power_corrected", "minutes"]
    )
