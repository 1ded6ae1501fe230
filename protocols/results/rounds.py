"""A study's rounds. A new one begins whenever a system has been added."""

from collections.abc import Sequence

from protocols.record import Sitting


def rounds_of(sittings: Sequence[Sitting]) -> dict[str, int]:
    """Each sitting's round, counted from 1, by its ID. Pilots begin none."""
    rounds, number, known = {}, 1, set[str]()
    for sitting in sorted(sittings, key=lambda sitting: sitting.started):
        if sitting.ratings and sitting.mark != "pilot":
            number += bool(known and set(sitting.systems) - known)
            known |= {*sitting.systems, *(condition for _, condition in sitting.sounds)}
        rounds[sitting.id] = number
    return rounds
