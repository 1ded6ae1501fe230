"""Bringing a sound to another's rate, channels and length, and saying what was done."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from protocols.support.errors import Notify, ignore
from protocols.support.messages import Message, sentences
from stimuli.audio import Sound
from stimuli.dsp.delay import MAX_DELAY_S, advanced, describe_delay, waveform_match
from stimuli.dsp.loudspeakers import LAYOUTS, stereo_gains
from stimuli.preparation.remedies import SET_DOWNMIX

MAX_LENGTH_DIFFERENCE_S = 0.5
_FADE_S = 0.005


@dataclass(frozen=True)
class Shape:
    rate_hz: int
    frames: int
    channels: int


def common_shape(
    target: Sound, rest: Iterable[Sound], *, rate_hz: int | None = None, downmix: bool = False
) -> Shape:
    """The target's rate and length. A mono target becomes stereo beside any stereo sound."""
    rate_hz = rate_hz or target.rate_hz
    channels = max([target.channels, *(min(sound.channels, 2) for sound in rest)])
    frames = round(target.frames * rate_hz / target.rate_hz)
    return Shape(rate_hz, frames, min(channels, 2) if downmix else channels)


def conform(
    sound: Sound,
    shape: Shape,
    notify: Notify,
    *,
    max_difference_s: float = MAX_LENGTH_DIFFERENCE_S,
    first_downmix: bool = False,
    has_own_length: bool = False,
) -> Sound:
    """Raises `ValueError`, with cause and remedy, where the sound is too different.

    With `has_own_length`, the shape's length is the sound's, and its rounding goes untold.
    """
    seconds = shape.frames / shape.rate_hz
    if abs(sound.seconds - seconds) > max_difference_s:
        raise ValueError(
            f"{length_mismatch(sound.seconds, seconds)} Check that it is the "
            f"right file, or cut them to within {max_difference_s:g} s with an excerpt."
        )
    if sound.rate_hz != shape.rate_hz:
        notify(f"resampled from {sound.rate_hz} to {shape.rate_hz} Hz")
        sound = sound.resampled(shape.rate_hz)
    sound = _with_channels(sound, shape.channels, notify, first_downmix)
    return _with_frames(sound, shape.frames, ignore if has_own_length else notify)


def length_mismatch(seconds: float, target_seconds: float) -> str:
    return f"It lasts {seconds:.2f} s and the target {target_seconds:.2f} s."


def length_change(extra_frames: int, rate_hz: int) -> str:
    count = abs(extra_frames)
    amount = f"{count} sample{'s' if count > 1 else ''} ({1000 * count / rate_hz:.1f} ms)"
    change = f"trimmed by {amount}" if extra_frames > 0 else f"padded with {amount} of silence"
    return f"{change} to the target's length"


def aligned(targets: Sequence[Sound], sound: Sound, notify: Notify) -> Sound:
    """At the targets' rate, without its delay against the one that it matches best."""
    rate_hz = targets[0].rate_hz
    if sound.rate_hz != rate_hz:
        notify(f"resampled from {sound.rate_hz} to {rate_hz} Hz")
        sound = sound.resampled(rate_hz)
    match = max((waveform_match(target, sound) for target in targets), key=lambda m: m.correlation)
    if match.delay:
        notify(f"{describe_delay(match.delay, rate_hz)}, and now aligned")
    elif not (match.follows or sound.is_silent):
        notify(f"not shifted, as no delay of up to {MAX_DELAY_S} s matches the target's waveform")
    return advanced(sound, match.delay)


def without_delay(sound: Sound, delay: int, frames: int) -> Sound:
    return _with_frames(advanced(sound, delay), frames, ignore)


def faded(sound: Sound, seconds: float) -> Sound:
    """With a raised cosine at each end."""
    frames = min(round(seconds * sound.rate_hz), sound.frames // 2)
    if not frames:
        return sound
    ramp = np.sin(np.linspace(0, np.pi / 2, frames))[:, None] ** 2
    samples = sound.samples.copy()
    samples[:frames] *= ramp
    samples[-frames:] *= ramp[::-1]
    return sound.with_samples(samples)


def _with_channels(sound: Sound, channels: int, notify: Notify, first_downmix: bool) -> Sound:
    if sound.channels == channels:
        return sound
    if sound.channels == 1:
        notify(f"mono copied to {channels} channels")
        return sound.with_samples(np.repeat(sound.samples, channels, axis=1))
    if channels != 2:
        cause = f"It has {sound.channels} channels and the target {channels}."
        raise ValueError(sentences(cause, "Export it with as many, or", SET_DOWNMIX))
    if first_downmix or sound.channels not in LAYOUTS:
        return _odd_and_even(sound, notify)
    words = "{channels} channels mixed down to stereo from {layout}"
    layout = " ".join(LAYOUTS[sound.channels])
    notify(Message(words, code="loudspeaker_downmix", channels=sound.channels, layout=layout))
    return sound.with_samples(
        sound.samples @ stereo_gains(sound.channels).astype(sound.samples.dtype)
    )


def _odd_and_even(sound: Sound, notify: Notify) -> Sound:
    """For channels of unknown meaning, and for what was rated with the first release."""
    words = "{channels} channels mixed down to stereo (odd ones left, even ones right)"
    code = "first_downmix" if sound.channels in LAYOUTS else ""
    notify(Message(words, code=code, channels=sound.channels))
    sides = [sound.samples[:, side::2].mean(axis=1) for side in (0, 1)]
    if sound.channels in (3, 5, 6):
        # The third channel of these layouts is the centre, which belongs to both sides.
        centre = sound.samples[:, 2] / sound.samples[:, ::2].shape[1]
        sides[1] = sound.samples[:, 1::2].sum(axis=1) / sound.samples[:, ::2].shape[1] + centre
        notify("the third channel was taken as the centre and goes to both sides")
    return sound.with_samples(np.stack(sides, axis=1))


def _with_frames(sound: Sound, frames: int, notify: Notify) -> Sound:
    extra = sound.frames - frames
    if extra == 0:
        return sound
    notify(length_change(extra, sound.rate_hz))
    if extra > 0:
        return sound.with_samples(sound.samples[:frames])
    samples = np.pad(sound.samples, ((0, -extra), (0, 0)))
    # An abrupt step into the padding would click.
    fade = min(round(_FADE_S * sound.rate_hz), sound.frames)
    ramp = np.cos(np.linspace(0, np.pi / 2, fade)) ** 2
    samples[sound.frames - fade : sound.frames] *= ramp[:, None]
    return sound.with_samples(samples)
