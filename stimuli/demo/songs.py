"""Tunes of one or two bars for the four instruments, as stereo source images."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from stimuli.audio import Array, Sound
from stimuli.demo import instruments
from stimuli.demo.instruments import RATE_HZ

# Position from 0 (left) to 1 (right), and RMS level.
_MIX = {"voice": (0.5, 0.07), "strings": (0.2, 0.05), "bass": (0.4, 0.055), "drums": (0.75, 0.04)}


@dataclass(frozen=True)
class Song:
    name: str
    target: str
    beat_s: float
    chords: tuple[tuple[int, int, int], ...]
    """One for every two beats."""
    melody: tuple[int, ...]
    rhythm: tuple[float, ...]


SONGS = (
    Song(
        "morning",
        "voice",
        0.60,
        ((60, 64, 67), (55, 59, 62), (57, 60, 64), (53, 57, 60)),
        (64, 67, 69, 67, 62, 64, 62, 60),
        (1, 0.5, 0.5, 1, 1, 1.5, 0.5, 2),
    ),
    Song(
        "harbour",
        "strings",
        0.55,
        ((57, 60, 64), (53, 57, 60), (60, 64, 67), (55, 59, 62)),
        (69, 72, 69, 65, 67, 64, 62),
        (1.5, 0.5, 1, 1, 1, 1, 2),
    ),
    Song(
        "lantern",
        "voice",
        0.64,
        ((50, 53, 57), (58, 62, 65), (53, 57, 60), (57, 61, 64)),
        (57, 62, 65, 62, 60, 57, 61),
        (1, 1, 1.5, 0.5, 1, 1, 2),
    ),
    Song(
        "parade",
        "drums",
        0.50,
        ((55, 59, 62), (60, 64, 67), (62, 66, 69), (55, 59, 62)),
        (67, 71, 72, 67, 69, 66, 67),
        (1, 1, 1, 1, 1.5, 0.5, 2),
    ),
    Song("meadow", "strings", 0.62, ((62, 65, 69), (60, 64, 67)), (65, 69, 67), (1, 1, 2)),
    Song("ferry", "drums", 0.58, ((52, 55, 59), (57, 60, 64)), (59, 64, 60), (1.5, 0.5, 2)),
    Song("cellar", "bass", 0.60, ((57, 61, 64), (62, 66, 69)), (64, 61, 66), (1, 1, 2)),
    Song("evening", "voice", 0.66, ((58, 62, 65), (53, 57, 60)), (70, 74, 72), (0.5, 1.5, 2)),
)


def _sequenced(events: Iterable[tuple[float, Array]], frames: int) -> Array:
    track = np.zeros(frames + 2 * RATE_HZ)
    for start_s, sound in events:
        start = round(start_s * RATE_HZ)
        track[start : start + len(sound)] += sound
    return track[:frames] * np.minimum(1, np.arange(frames, 0, -1) / (0.05 * RATE_HZ))


def synthesise(song: Song, rng: np.random.Generator) -> dict[str, Sound]:
    beat, length = song.beat_s, 2 * len(song.chords)
    eighths = range(2 * length)
    line = [(note, beats * beat) for note, beats in zip(song.melody, song.rhythm, strict=True)]
    events = {
        "voice": [(0.0, instruments.voice(line, rng))],
        "strings": [
            (n * beat / 2, instruments.pluck(song.chords[n // 4][(0, 1, 2, 1)[n % 4]], 1.5 * beat))
            for n in eighths
        ],
        "bass": [
            (n * beat, instruments.bass(song.chords[n // 2][0] - 12 - 5 * (n % 2), 0.9 * beat))
            for n in range(length)
        ],
        "drums": [
            (n * beat / 2, instruments.drum(kind, rng))
            for n in eighths
            for kind in ("hat", *{0: ["kick"], 2: ["snare"]}.get(n % 4, []))
        ],
    }
    sources = {}
    for name, (position, level) in _MIX.items():
        track = _sequenced(events[name], round(length * beat * RATE_HZ))
        pan = np.sqrt(2) * np.array([np.cos(position * np.pi / 2), np.sin(position * np.pi / 2)])
        sources[name] = Sound(track[:, None] * pan * level / track.std(), RATE_HZ)
    return sources
