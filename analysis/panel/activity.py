"""What a sitting's log says of how it was taken: for how long, and through what output."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise

from protocols.record import Event, Sitting
from protocols.results.read import read_events

PAUSE_MIN = 5
"""A longer gap between two steps is no work. A sound that plays is logged every few seconds."""
HOW_MINUTES_ARE_TAKEN = (
    f"Minutes run from the first step to the last, without pauses of over {PAUSE_MIN} min."
)
# It carries all up to 20 kHz, which is all that can be heard.
_FULL_BAND_RATE_HZ = 40_000


def log_of(sitting: Sitting) -> list[Event]:
    """Returns the listener's own events in all copies of a `sitting`."""
    events = (event for path in (sitting.path, *sitting.copies) for event in read_events(path))
    return [event for event in events if event.kind != "merge"]


def minutes_of(sitting: Sitting, log: Sequence[Event]) -> tuple[float, float]:
    """Returns the minutes of work and of pauses in the `log` of a `sitting`, up to its end."""
    steps = [(datetime.fromisoformat(event.time), event) for event in log]
    last = len(sitting.pages) - 1
    ends = [time for time, e in steps if e.kind == "page" and e.detail.get("to") == last]
    times = sorted(time for time, _ in steps if not ends or time <= min(ends))
    gaps = [(later - earlier).total_seconds() / 60 for earlier, later in pairwise(times)]
    worked = sum((gap for gap in gaps if gap <= PAUSE_MIN), 0.0)
    return round(worked, 1), round(sum(gaps) - worked, 1)


def cut_band(log: Sequence[Event]) -> str:
    """Says how a browser's output cut the sounds' band at any time in a `log`, or returns "".

    Each opening of the page logs both rates. The sitting's `visit` keeps only the last output's.
    """
    cuts = [
        (output_hz, rate_hz)
        for detail in (event.detail for event in log if event.kind == "device")
        if (output_hz := detail.get("output_rate_hz")) and (rate_hz := detail.get("rate_hz"))
        if output_hz < min(rate_hz, _FULL_BAND_RATE_HZ)
    ]
    if not cuts:
        return ""
    output_khz, rate_khz = (hz / 1000 for hz in min(cuts))
    return (
        f"Heard nothing above {output_khz / 2:g} kHz: the output ran at {output_khz:g} kHz, "
        f"and the sounds have {rate_khz:g} kHz."
    )
