"""The measures table, gathered from the results of single estimates."""

from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.measures.campaign import campaign_table
from analysis.measures.options import IMAGE_RATIOS, SOURCE_RATIOS, MeasureOptions
from analysis.measures.peass.mapping import NO_WEIGHTS, version_1_scores, version_2_mapping
from analysis.measures.peass.versions import FEATURES, SCORES
from analysis.measures.trial import Result, sentence
from protocols.support.errors import Notify
from protocols.support.files import file_stem, short_hash
from stimuli.audio import write_sound

__all__ = ["Measures", "campaign_table"]

Key = tuple[str, str]
"""A trial and a condition."""


@dataclass(frozen=True)
class Measures:
    """docs/measures.md describes the columns."""

    table: pd.DataFrame
    frames: pd.DataFrame
    failed: tuple[Key, ...]
    """Sounds that could not be read or measured. Their rows give the reason."""


def _folder_name(name: str) -> str:
    return name if name == file_stem(name) else f"{file_stem(name)}-{short_hash(name, length=6)}"


class Collector:
    def __init__(self, options: MeasureOptions, notify: Notify) -> None:
        self._options, self._notify = options, notify
        self._results: dict[Key, Result] = {}
        self._failed: list[Key] = []
        self._before: dict[Key, list[str]] = {}
        self.conversions: dict[Key, list[str]] = {}
        """What was done to a sound before it was measured. It has been reported already."""
        self._mapping = None
        if options.has("peass"):
            one = options.peass_version == 1
            self._mapping = version_1_scores if one else version_2_mapping(options.peass_weights)
            if self._mapping is None:
                notify(NO_WEIGHTS)

    def converted(self, key: Key, notes: list[str]) -> None:
        """What was done to a sound that is yet to be measured. It becomes part of the result."""
        if notes:
            self._before[key] = [sentence(notes)]

    def add(self, key: Key, result: Result) -> None:
        self._results[key] = result
        result.notes = list(dict.fromkeys(self._before.pop(key, []) + result.notes))
        for note in result.notes:
            self._notify(f"{'/'.join(key)}: {note}")
        while result.components:
            kind, parts = result.components.popitem()
            folder = Path(self._options.components or "", *map(_folder_name, key))
            for name, sound in vars(parts).items():
                write_sound(folder / f"{kind}_{name}.wav", sound)

    def fail(self, key: Key, reason: object) -> None:
        self._failed.append(key)
        self.add(key, Result(notes=[f"Not measured. {reason}"]))

    def take(self, keys: list[Key], job: Future[list[Result]]) -> list[Result]:
        """Adds a finished job. One that failed costs only its own sounds."""
        if error := job.exception():
            for key in keys:
                self.fail(key, str(error) or repr(error))
            return []
        for key, result in zip(keys, job.result(), strict=True):
            self.add(key, result)
        return job.result()

    def measures(self, labels: Mapping[Key, Mapping[str, object]]) -> Measures:
        """`labels` gives the rows' order and their further columns."""
        options, rows, frames = self._options, [], []
        for key, label in labels.items():
            result, names = self._results[key], {"trial": key[0], "condition": key[1]}
            rows.append(
                {
                    **names,
                    **result.values,
                    **label,
                    "note": " ".join(self.conversions.get(key, []) + result.notes),
                }
            )
            frames += [{**names, **label, **frame} for frame in result.frames]
        table = pd.DataFrame(
            rows, columns=["trial", "condition", *options.measure_columns, *label, "note"]
        )
        if self._mapping:
            table[list(SCORES)] = self._mapping(table[list(FEATURES)].to_numpy(np.float64))
        ratios = [*IMAGE_RATIOS, *[f"sources_{ratio}" for ratio in SOURCE_RATIOS] * options.sources]
        source = ["source"] * ("source" in label)
        return Measures(
            table.assign(**options.provenance),
            pd.DataFrame(
                frames, columns=["trial", "condition", "start_s", *ratios, "note", *source]
            ),
            tuple(self._failed),
        )
