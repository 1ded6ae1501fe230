"""A rough estimate of how long a listener needs."""

from collections.abc import Mapping

from protocols.study.model import Study

_PLAYS = 2
_DECIDING_S = 4
_READING_S = 180
_BREAK_S = 180
_UNKNOWN_LENGTH_S = 10


def estimated_minutes(study: Study, seconds: Mapping[str, float]) -> float:
    """Each sound is heard once in training and twice in its trial. `seconds` is by trial name."""
    options, training, rating, repeat = study.listening, 0.0, 0.0, 0.0
    for trial in study.trials:
        length, hidden = seconds.get(trial.name, _UNKNOWN_LENGTH_S), len(study.conditions(trial))
        shown = options.show_reference + (
            options.show_mixture and bool(trial.others or trial.mixture)
        )
        training += (options.training != "none") * (hidden + shown) * length
        pages = [
            _rating_s(sounds, shown, length, options.min_listening_s)
            for sounds in study.sounds_per_page(trial)
        ]
        rating, repeat = rating + sum(pages), repeat + sum(pages) / len(pages)
    if not (count := len(study.trials)):
        return 0
    own = options.trials_per_listener or count
    task = (own * (training + rating) + options.repeated_trials * repeat) / count
    return _minutes(len(study.tasks), task)


def minutes_for_shape(tasks: int, trials: int, hidden: int, seconds: float) -> float:
    """The same for a study that is yet to be made, with training, a reference and a mixture."""
    shown = 2
    return _minutes(
        tasks, trials * ((hidden + shown) * seconds + _rating_s(hidden, shown, seconds))
    )


def _rating_s(hidden: int, shown: int, length_s: float, least_s: float = 0) -> float:
    return hidden * (max(_PLAYS * length_s, least_s) + _DECIDING_S) + _PLAYS * shown * length_s


def _minutes(tasks: int, task_s: float) -> float:
    return (_READING_S + tasks * (task_s + _BREAK_S) - _BREAK_S) / 60
