"""Saying early, and once, how long a long run will take and what would be quicker."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from statistics import fmean

from analysis.measures.declaration import Measure
from analysis.measures.entries import Entry
from protocols.support.errors import InputError, Notify, counted, spoken
from protocols.support.messages import Message, sentences
from stimuli.audio import Sound, sound_seconds
from stimuli.preparation.recording import Recording

_LONG_S = 60
# The first jobs also pay for imports and compiling, so their pace says little.
_SETTLED_S = 20
_SAMPLES_A_MINUTE = 60 * 44_100 * 2


class Forecast:
    """Tells the time at once from the measures' costs, or from the pace if a cost is unknown.

    Args:
        entries: The sounds that are still to be measured.
        wanted: Gives the measures that an entry lacks.
        workers: How many jobs run at once.
        notify: Receives the notice.
    """

    def __init__(
        self,
        entries: Sequence[Entry],
        wanted: Callable[[Entry], list[Measure]],
        workers: int,
        notify: Notify,
    ) -> None:
        self._notify, self._count, self._start = notify, len(entries), time.monotonic()
        targets = list(dict.fromkeys(entry.truth.sources[0] for entry in entries))
        # Some formats must be decoded for their length, so a few targets stand for all.
        minutes = fmean(map(_minutes, targets[:: len(targets) // 8 + 1]))
        share = minutes / min(workers, len(entries))
        counts = Counter(measure for entry in entries for measure in wanted(entry))
        self._costs_s = {m: count * share * (m.cost_s or 0) for m, count in counts.items()}
        unknown = [measure.name for measure in counts if measure.cost_s is None]
        self._needs_pace = bool(unknown)
        if (total_s := sum(self._costs_s.values())) >= _LONG_S:
            template = "Measuring {sounds} will take roughly {time}."
            fields = {"sounds": counted(len(entries), "sound"), "time": _duration(total_s)}
            told = Message(template, "long_run", seconds=total_s, **fields)
            caveat = f"That is without {spoken(unknown)}." if unknown else ""
            notify(sentences(told, caveat, self._quicker(total_s)))

    def _quicker(self, total_s: float) -> str:
        """Names the chosen measures that each take under a fifth of the time."""
        quick = {m.name: s for m, s in self._costs_s.items() if 0 < s < total_s / 5}
        if not quick:
            return ""
        template = "With {@only!r}, it would take {time}."
        return Message(template, only=",".join(quick), time=_duration(sum(quick.values())))

    def update(self, done: int) -> None:
        """Takes note that `done` of the entries have been measured."""
        passed_s = time.monotonic() - self._start
        if not self._needs_pace or not done or passed_s < _SETTLED_S:
            return
        if (left_s := passed_s * (self._count - done) / done) >= _LONG_S:
            self._needs_pace = False
            template = "At the pace so far, measuring will take another {time}."
            self._notify(Message(template, code="long_run", time=_duration(left_s), seconds=left_s))


def _minutes(recording: Recording) -> float:
    """Returns its size in minutes of stereo at 44.1 kHz. A bad file is told when it is read."""
    part = recording.parts[0]
    try:
        seconds = part.seconds if isinstance(part, Sound) else sound_seconds(part)
        own = recording.format()
    except InputError:
        return 0
    return seconds * own.rate_hz * own.channels / _SAMPLES_A_MINUTE


def _duration(seconds: float) -> str:
    if seconds < 60:
        return "under a minute"
    minutes = round(seconds / 60)
    return counted(minutes, "minute") if minutes < 90 else f"{minutes / 60:.1f} hours"
