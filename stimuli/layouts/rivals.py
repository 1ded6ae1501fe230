"""Several groups of files with one song's name, where the folders do not say which is true."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations

import numpy as np

from protocols.support.errors import InputError
from stimuli.audio import sound_seconds
from stimuli.dsp.delay import waveform_match
from stimuli.layouts.evidence import Stretch, summing
from stimuli.layouts.song import BY_FOLDER, Ledger, Song
from stimuli.support.streams import split_stream

_EXACT_DB = -60
_INEXACT_DB = -40


def without_copies(rivals: Sequence[Song], ledger: Ledger) -> list[Song]:
    """Toolkits write the true sources beside each model's estimates."""
    kept: list[Song] = []
    for song in rivals:
        if first := next((other for other in kept if _is_copy(song, other)), None):
            first.has_copies = True
            ledger.copies |= {split_stream(path)[0] for path in song.known_files}
        else:
            kept.append(song)
    return kept


def _is_copy(song: Song, other: Song) -> bool:
    """By a stretch of their samples, since a file may hold the time at which it was written."""
    if not song.sources or song.sources.keys() != other.sources.keys():
        return False
    with suppress(InputError):
        stretch = Stretch(list(song.sources.values()), None)
        return all(
            sound_seconds(path) == sound_seconds(other.sources[name])
            and np.array_equal(stretch[path].samples, stretch[other.sources[name]].samples)
            for name, path in song.sources.items()
        )
    return False


def by_sum(favoured: list[Song], rivals: Sequence[Song], ledger: Ledger) -> list[Song]:
    """Some separators copy the mixture beside their estimates, so having one proves nothing.

    Estimates may sum to it too, but they also leak into each other. The audio overrules only
    where both signs agree.
    """
    rivals = [
        song
        for song in rivals
        if song.layout == BY_FOLDER and len(song.parts) > 1 and not song.unknown
    ]
    mixture = favoured[0].mixture
    if not mixture or len(rivals) < 2 or not set(favoured) <= set(rivals):
        return favoured
    left: dict[Song, float] = {}
    stretches: dict[Song, Stretch] = {}
    for song in (*favoured, *(song for song in rivals if song not in favoured)):
        with suppress(InputError):
            stretch = stretches[song] = Stretch([own := song.mixture or mixture], None)
            found = summing(stretch[own], [stretch[path] for path in song.parts.values()], {})
            left[song] = found.left_db if found else 0
        if len(favoured) == 1 and left.get(favoured[0], _EXACT_DB) < _INEXACT_DB:
            return favoured
    exact = [song for song in left if left[song] < _EXACT_DB]
    leaks = {song: _leak(song, stretches[song]) for song in left} if exact else {}
    best = min(leaks, key=leaks.__getitem__, default=None)
    if best is None or best not in exact:
        return favoured
    if any(leaks[song] < 2 * leaks[best] for song in leaks if song is not best):
        return favoured
    best.mixtures = best.mixtures or favoured[0].mixtures
    ledger.evidence.append(
        f"{best.name}: the true sources are in {best.root.name}. "
        "They sum to the mixture, and leak least into each other."
    )
    return [best]


def _leak(song: Song, stretch: Stretch) -> float:
    pairs = list(combinations((stretch[path] for path in song.parts.values()), 2))
    return sum(waveform_match(*pair).correlation for pair in pairs) / len(pairs)
