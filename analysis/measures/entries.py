"""The sounds to be measured, wherever they were found, and reading them into one shape."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from analysis.measures.declaration import Measured
from protocols.support.errors import InputError, Notify, refuse
from stimuli.audio import Sound, decibels, read_sound, summed
from stimuli.dsp.source_gain import rest_of, source_gain
from stimuli.preparation.conform import (
    MAX_LENGTH_DIFFERENCE_S,
    Shape,
    aligned,
    common_shape,
    conform,
    length_mismatch,
)
from stimuli.preparation.recording import Part, Recording

Key = tuple[str, str]
"""A trial and a condition."""


@dataclass(frozen=True)
class Truth:
    """The true sources of one mixture. Estimates with an equal one share the work on them."""

    sources: tuple[Recording, ...] = ()
    noises: tuple[Recording, ...] = ()
    mixture: Recording | None = None
    """Beside a single source, what else the mixture holds counts as a second."""


@dataclass(eq=False)
class Entry:
    """A row of the table: one estimate, and what has been measured of it so far."""

    key: Key
    labels: dict[str, object]
    truth: Truth = Truth()
    estimate: Part = Path()
    target: int | None = 0
    """The place of its own source. With None, the runner pairs it with one."""
    content: Sequence[str] = ()
    """The hashes of all the audio that its results depend on."""
    remarks: Sequence[str] = ()
    """Clauses for its note, of which the user has been told already."""
    refusal: str = ""
    """Why it cannot be measured, if that is known beforehand."""
    results: dict[str, Measured] = field(default_factory=dict)


def sentence(clauses: Sequence[str]) -> str:
    text = "; ".join(clauses)
    return f"{text[0].upper()}{text[1:]}." if text else ""


def wrong_length(seconds: float, target_seconds: float, path: Path | None) -> InputError:
    return refuse(length_mismatch(seconds, target_seconds), "Check the file.", path)


def _read(part: Part) -> Sound:
    return part if isinstance(part, Sound) else read_sound(part, dtype="float32")


def _conformed(sound: Sound, shape: Shape, part: Part, notify: Notify) -> Sound:
    path, target_seconds = Recording.of(part).path, shape.frames / shape.rate_hz
    if abs(sound.seconds - target_seconds) > MAX_LENGTH_DIFFERENCE_S:
        raise wrong_length(sound.seconds, target_seconds, path)
    try:
        return conform(sound, shape, notify)
    except ValueError:
        cause = f"It has {sound.channels} channels and the target {shape.channels}."
        raise refuse(cause, "Export it with as many.", path) from None


def read_truth(truth: Truth, notify: Notify) -> tuple[list[Sound], list[Sound], list[str]]:
    """The sources and the noises in the first one's shape, and clauses for their rows' notes."""
    recordings = [*truth.sources, *truth.noises, *filter(None, [truth.mixture])]
    parts = {part: _read(part) for recording in recordings for part in recording.parts}
    shape = common_shape(parts[recordings[0].parts[0]], parts.values())
    for part, sound in parts.items():
        notes: list[str] = []
        parts[part] = _conformed(sound, shape, part, notes.append)
        if notes:
            notify(f"{Recording.of(part).path or 'A true source'}: {'; '.join(notes)}.")
    sums = [[parts[part] for part in recording.parts] for recording in recordings]
    sounds = [summed(own) if own[1:] else own[0] for own in sums]
    if not truth.mixture:
        return sounds[: len(truth.sources)], sounds[len(truth.sources) :], []
    target, mixture = sounds
    fitted, remarks = source_gain(target, mixture), []
    if fitted.is_off:
        level = decibels(abs(fitted.gain))
        remarks.append(f"the mixture holds the target at {level:+.1f} dB, which was fitted")
    return [target, rest_of(mixture, target, fitted)], [], remarks


def read_estimate(entry: Entry, sources: Sequence[Sound], align: bool, notify: Notify) -> Sound:
    """The estimate at the sources' rate and length. Beside mono sources, stereo stays stereo."""
    sound = _read(entry.estimate)
    if align:
        sound = aligned(sources if entry.target is None else [sources[entry.target]], sound, notify)
    return _conformed(sound, common_shape(sources[0], [sound]), entry.estimate, notify)
