"""A file for each measured sound, written at once, so that a run can resume."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from analysis.measures.options import MEASURE_VERSION, MeasureOptions
from analysis.measures.trial import Result
from protocols.support.errors import InputError
from protocols.support.files import short_hash
from protocols.support.writing import write_text


class Cache:
    """`content` is the hashes of all the audio that a result depends on."""

    def __init__(self, folder: Path | None, options: MeasureOptions) -> None:
        self._folder = folder
        self._settings = repr(replace(options, peass_weights=None, components=None))
        if options.has("global"):
            # Releases without these columns stored results under the same options.
            self._settings += repr(options.measure_columns)
        self._bypassed = options.components is not None

    def _name(self, content: list[str]) -> str:
        return f"{short_hash(MEASURE_VERSION, self._settings, content, length=32)}.json"

    def get(self, content: list[str]) -> Result | None:
        with suppress(OSError, ValueError, TypeError):
            if self._folder and not self._bypassed:
                return Result(**json.loads((self._folder / self._name(content)).read_bytes()))
        return None

    def put(self, content: list[str], result: Result) -> None:
        # A read-only study can still be measured.
        with suppress(InputError):
            if self._folder:
                write_text(self._folder / self._name(content), json.dumps(vars(result)))
