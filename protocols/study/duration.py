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
    options, training, rating = study.listening, 0.0, 0.0
    for trial in study.trials:
        length, hidden = seconds.get(trial.name, _UNKNOWN_LENGTH_S), len(study.conditions(trial))
        shown = options.show_reference + (
            options.show_mixture and bool(trial.others or trial.mixture)
        )
        training += (options.training != "none") * (hidden + shown) * length
        rating += hidden * (max(_PLAYS * length, options.min_listening_s) + _DECIDING_S)
        rating += _PLAYS * shown * length
    if not (count := len(study.trials)):
        return 0
    own = options.trials_per_listener or count
    task = (own * training + (own + options.repeated_trials) * rating) / count
    return (_READING_S + len(study.tasks) * (task + _BREAK_S) - _BREAK_S) / 60
