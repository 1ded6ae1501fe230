"""A rough estimate of how long a listener needs."""

from collections.abc import Mapping

from protocols.methods.method import Method
from protocols.study.method_checks import pages_per_listener, trial_shares
from protocols.study.model import Study
from protocols.study.tasks import Task, method_of

_PLAYS = 2
_DECIDING_S = 4
_READING_S = 180
_BREAK_S = 180
_UNKNOWN_LENGTH_S = 10
_TRAINING_SOUNDS = 12


def estimated_minutes(study: Study, seconds: Mapping[str, float]) -> float:
    """How long a listener needs, given the length of each trial's sounds in `seconds`."""
    if not study.trials:
        return 0
    lengths = {trial.name: seconds.get(trial.name, _UNKNOWN_LENGTH_S) for trial in study.trials}
    parts = [
        (_many_s if method_of(part[0]).holds == "many" else _pages_s)(study, part, lengths)
        for part in study.parts
    ]
    return _minutes(len(parts), (sum(parts) + _attention_s(study, lengths)) / len(parts))


def _attention_s(study: Study, lengths: Mapping[str, float]) -> float:
    """Each gold or trapping item takes as long as an average page."""
    if not (study.attention and (trials := study.scored_trials)):
        return 0
    length = sum(lengths[trial.name] for trial in trials) / len(trials)
    hidden, least_s = study.sounds_per_page(trials[0])[0], study.listening.min_listening_s
    pages = [
        _rating_s(hidden, study.shows_reference(part[0]), length, least_s)
        if method_of(part[0]).holds == "many"
        else len(part) * _page_s(method_of(part[0]), length, least_s)
        for part in study.parts
    ]
    return sum(study.attention.counts(study.tasks).values()) * sum(pages) / len(pages)


def _many_s(study: Study, part: tuple[Task, ...], lengths: Mapping[str, float]) -> float:
    """On pages of many sounds, each is heard once in training and twice in its trial."""
    options, shares, total, repeats = study.listening, trial_shares(study), 0.0, []
    for trial in study.trials:
        if trial.attention or not (hidden := study.units(part[0], trial)):
            continue
        length, absent = lengths[trial.name], len(study.conditions(trial)) - hidden
        shown = study.shows_reference(part[0]) + (
            options.show_mixture and bool(trial.others or trial.mixture)
        )
        sizes = study.sounds_per_page(trial)
        pages = [
            _rating_s(sounds - absent / len(sizes), shown, length, options.min_listening_s)
            for sounds in sizes
        ]
        training = 0 if options.training == "none" else (hidden + shown) * length
        total += shares[trial.name] * (training + sum(pages))
        repeats.append(sum(pages) / len(pages))
    return total + options.repeated_trials * sum(repeats) / max(1, len(repeats))


def _pages_s(study: Study, part: tuple[Task, ...], lengths: Mapping[str, float]) -> float:
    task, options, method = part[0], study.listening, method_of(part[0])
    if not (own := [lengths[t.name] for t in study.trials if study.units(task, t)]):
        return 0
    length, pages = sum(own) / len(own), pages_per_listener(study, task)
    pages += 0 if "rounds" in method.task_keys else options.repeated_trials
    training = 0 if options.training == "none" else _TRAINING_SOUNDS * length
    return training + len(part) * pages * _page_s(method, length, options.min_listening_s)


def minutes_for_shape(tasks: int, trials: int, hidden: int, seconds: float) -> float:
    """The minutes for pages of many sounds, with training, a reference and a mixture."""
    shown = 2
    return _minutes(
        tasks, trials * ((hidden + shown) * seconds + _rating_s(hidden, shown, seconds))
    )


def minutes_for_pages(method: Method, tasks: int, pages: int, seconds: float) -> float:
    """The minutes for so many pages of one sound or a pair in each task."""
    return _minutes(tasks, _TRAINING_SOUNDS * seconds + pages * _page_s(method, seconds))


def _page_s(method: Method, length_s: float, least_s: float = 0) -> float:
    required_s = 0 if method.in_turn else method.sounds_on_page * least_s
    return max(method.plays * length_s, required_s) + _DECIDING_S


def _rating_s(hidden: float, shown: int, length_s: float, least_s: float = 0) -> float:
    return hidden * (max(_PLAYS * length_s, least_s) + _DECIDING_S) + _PLAYS * shown * length_s


def _minutes(tasks: int, task_s: float) -> float:
    return (_READING_S + tasks * (task_s + _BREAK_S) - _BREAK_S) / 60
