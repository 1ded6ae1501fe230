"""How far an estimate's excitation is from its target's, whatever the level of either."""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from analysis.measures.overall import ear
from analysis.measures.overall.declaration import DISTANCES
from stimuli.audio import Array

LISTENING_LEVEL_DB = 70
SOUNDING_RANGE_DB = 30
# What is left of other sources is heard best in the target's pauses.
MARGIN_FRAMES = round(ear.FRAMES_PER_S)
LOUDNESS_EXPONENT = 0.23
# Once little of the target is left, losing more hardly changes the distances, and may lower them.
# So an estimate that shares less than this with its target is turned up, until it scores 0.
LEAST_SHARE = 0.75


class Survey:
    """The first pass: how loud the two sounds are, and where the target sounds."""

    def __init__(self) -> None:
        self._frame_powers: list[Array] = []
        self._target = self._estimate = self._squares = 0.0

    def add(self, target: Array, estimate: Array) -> None:
        self._frame_powers.append(target.sum(axis=2).mean(axis=1))
        # Matched where the target is strong, so that interference does not turn the target down.
        wanted, found = target**LOUDNESS_EXPONENT, estimate**LOUDNESS_EXPONENT
        weights = target ** (0.5 - LOUDNESS_EXPONENT)
        self._target += float((weights * wanted * wanted).sum())
        self._estimate += float((weights * wanted * found).sum())
        self._squares += float((weights * found * found).sum())

    @property
    def hears_target(self) -> bool:
        return self._target > 0

    @property
    def hears_estimate(self) -> bool:
        """Anywhere that the target sounds."""
        return self._estimate > 1e-9 * self._target

    @property
    def share(self) -> float:
        """This is the squared correlation of the two loudness patterns, from 0 to 1."""
        return self._estimate**2 / (self._target * self._squares)

    @property
    def matching_gain(self) -> float:
        """This factor on its power makes the estimate as loud as the target."""
        return (self._target / self._estimate) ** (1 / LOUDNESS_EXPONENT)

    def sounding(self) -> Array:
        powers = np.concatenate(self._frame_powers)
        return powers > 10 ** (-SOUNDING_RANGE_DB / 10) * np.average(powers, weights=powers)

    def gains(self) -> tuple[float, float]:
        """Of power, for the target and the estimate."""
        power = np.concatenate(self._frame_powers)[self.sounding()].mean()
        gain = 10 ** (LISTENING_LEVEL_DB / 10) / power
        match = self._target / self._estimate * max(1, LEAST_SHARE / self.share)
        return gain, gain * match ** (1 / LOUDNESS_EXPONENT)


def active_frames(sounding: Array) -> tuple[Array, int]:
    """Which frames are scored, and how many frames the target lasts with its short pauses.

    Errors are divided by the latter, so that silence around the target does not thin them out.
    """
    size = 2 * MARGIN_FRAMES + 1
    near = ndimage.maximum_filter1d(np.pad(sounding, size), size)
    return near[size:-size], int(ndimage.minimum_filter1d(near, size).sum())


def distances(powers: Iterable[tuple[Array, Array]], survey: Survey) -> dict[str, float]:
    """The second pass over the same band powers. docs/overall.md defines the results."""
    if not survey.hears_estimate:
        return dict.fromkeys(DISTANCES, np.inf)
    (active, length), gains = active_frames(survey.sounding()), survey.gains()
    levels, done = (ear.Levels(), ear.Levels()), 0
    in_quiet = ear.excitation(np.zeros(ear.BANDS)) ** LOUDNESS_EXPONENT
    sums = np.zeros(6)
    for pair in powers:
        scored, done = active[done : done + len(pair[0])], done + len(pair[0])
        target_db, estimate_db = (
            level(ear.excitation(gain * own))[scored]
            for level, gain, own in zip(levels, gains, pair, strict=True)
        )
        errors_db, step_db = target_db - estimate_db, ear.detection_step_db(target_db, estimate_db)
        target, estimate = (
            np.exp(LOUDNESS_EXPONENT * np.log(10) / 10 * each) - in_quiet
            for each in (target_db, estimate_db)
        )
        errors = estimate - target
        sums += (
            ear.steps_above_threshold(errors_db, step_db).sum(),
            abs(errors_db).mean(axis=(1, 2)).sum(),
            abs(errors).sum(),
            np.square(errors).sum(),
            target.sum(),
            np.square(target).sum(),
        )
    found = (*(sums[:2] / length), sums[2] / sums[4], np.sqrt(sums[3] / sums[5]))
    return dict(zip(DISTANCES, map(float, found), strict=True))
