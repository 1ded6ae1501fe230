"""Settling which true source each estimate is of: by its name, or else by its audio."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from protocols.support.errors import InputError
from stimuli.layouts.activity import Activity
from stimuli.layouts.evidence import Stretch, shares_held
from stimuli.layouts.matching import UNORDERED
from stimuli.layouts.names import ACCOMPANIMENT, NOISE, TARGET, VOCALS, left_out_by
from stimuli.layouts.song import BY_FOLDER, Estimate, Ledger, Song

_LEAST_PREFERENCE = 0.05
_LEAST_SHARE = 0.02


def pair_estimates(song: Song, asked: Sequence[str], activity: Activity, ledger: Ledger) -> None:
    """Leaves the song with estimates whose `source` it has the truth of."""
    by_system: dict[str, list[Estimate]] = defaultdict(list)
    for estimate in song.estimates:
        by_system[estimate.system].append(estimate)
    obvious = song.main_source if len(asked) != 1 or not song.truth(asked[0]) else asked[0]
    home = song.root / song.name if song.layout == BY_FOLDER else None
    has_outsiders = any(estimate.path.parent != home for estimate in song.estimates)
    ears = _Ears(song, activity, ledger)
    for own in by_system.values():
        unclear = [estimate for estimate in own if not _is_clear(song, estimate, own)]
        if not unclear:
            continue
        is_alone, is_inside = len(unclear) == 1, unclear[0].path.parent == home
        is_stray = is_inside and has_outsiders and not song.marked
        has_one_target = song.main_source == TARGET or len(song.sources) == 1
        is_unnamed = all(not estimate.source for estimate in unclear)
        if (is_alone or is_unnamed) and not is_stray and has_one_target:
            for estimate in unclear:
                estimate.source = song.main_source
        elif is_unnamed and is_inside and not is_stray and obvious and len(asked) < 2:
            for estimate in unclear:
                estimate.source = obvious
        else:
            taken = {estimate.source for estimate in own if estimate not in unclear}
            fallback = obvious if is_alone and is_unnamed and not is_stray else ""
            ears.assign(unclear, taken, fallback, is_stray=is_stray)
    for estimate in song.estimates:
        if estimate.source and not song.truth(estimate.source):
            ledger.unused[estimate.path] = f"there is no true source for {estimate.source}"
    song.estimates = [each for each in song.estimates if each.source and song.truth(each.source)]
    _note_further_stems(song, by_system, ledger)


def _is_clear(song: Song, estimate: Estimate, own: Sequence[Estimate]) -> bool:
    source = estimate.source
    if source in ("", UNORDERED):
        return False
    if source == "other" and {each.source for each in own} <= {"other", VOCALS}:
        # Two-stem models give this name to the whole accompaniment.
        return not song.truth(ACCOMPANIMENT) or ("other" in song.parts and len(song.parts) < 3)
    if song.truth(source) or left_out_by(source) or source == NOISE:
        return True
    return song.main_source != TARGET and source not in (VOCALS, "speech", TARGET)


def _note_further_stems(song: Song, systems: dict[str, list[Estimate]], ledger: Ledger) -> None:
    for system, own in systems.items():
        further = {each.source for each in own} & ({"guitar", "piano"} - set(song.parts))
        if further and "other" in song.parts:
            ledger.further_stems[system] = " and ".join(sorted(further))


class _Ears:
    def __init__(self, song: Song, activity: Activity, ledger: Ledger) -> None:
        self._song, self._activity, self._ledger = song, activity, ledger
        self._stretch: Stretch | None = None

    def _held(self, path: Path) -> tuple[dict[str, float], dict[str, float]]:
        """By target: its share of the estimate, and how far that exceeds its share of the mix."""
        parts = self._song.parts
        self._stretch = self._stretch or Stretch(list(parts.values()), self._activity)
        sources = {name: self._stretch[file] for name, file in parts.items()}
        held = shares_held(sources, self._stretch[path])
        mixed = {name: float(np.mean(sound.samples**2)) for name, sound in sources.items()}
        gained = {
            name: held[name] / (sum(held.values()) or 1) - mixed[name] / (sum(mixed.values()) or 1)
            for name in parts
        }
        if VOCALS in parts and len(parts) > 2:
            for table in (held, gained):
                table[ACCOMPANIMENT] = sum(table.values()) - table[VOCALS]
            # The sum holds all that its parts do, so it wins only where no part is nearly all.
            if max(held[name] for name in parts) > 0.9 * held[ACCOMPANIMENT]:
                gained[ACCOMPANIMENT] = min(gained.values())
        return held, gained

    def assign(
        self, estimates: list[Estimate], taken: set[str], fallback: str, *, is_stray: bool
    ) -> None:
        from scipy.optimize import linear_sum_assignment

        heard = []
        for estimate in estimates:
            named = estimate.source if self._song.truth(estimate.source) else fallback
            estimate.source = ""
            try:
                held, gained = self._held(estimate.path)
            except InputError as error:
                self._ledger.unused[estimate.path] = f"it could not be compared: {error}"
                continue
            if any(held.values()) and not (is_stray and max(gained.values()) < _LEAST_PREFERENCE):
                heard.append((estimate, held, gained))
            elif named:
                estimate.source = named
            else:
                self._ledger.unused[estimate.path] = "it is no estimate of any one true source"
        if not heard:
            return
        names = [name for name in heard[0][1] if name not in (*taken, NOISE)]
        merits = [[gained[n] + 0.01 * held[n] for n in names] for _, held, gained in heard]
        for estimate, *_ in heard:
            self._ledger.unused[estimate.path] = (
                "another of its system's files is nearer its source"
            )
        for row, column in zip(*linear_sum_assignment(merits, maximize=True), strict=True):
            (estimate, held, _), name = heard[row], names[column]
            if held[name] < _LEAST_SHARE * max(held.values()):
                continue
            estimate.source = name
            del self._ledger.unused[estimate.path]
            file = "/".join(estimate.path.parts[-2:])
            shares = ", ".join(f"{n} {100 * held[n]:.0f} %" for n in self._song.parts)
            self._ledger.evidence.append(
                f"{self._song.name}: {file} of {estimate.system} estimates {name}. "
                f"It holds {shares}."
            )
