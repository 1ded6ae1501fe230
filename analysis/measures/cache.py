"""A file for each sound and measure, written at once, so that a run can resume."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from analysis.measures.declaration import Measure, Measured
from analysis.measures.earlier_releases import cached_earlier
from analysis.measures.options import MeasureOptions
from protocols.support.errors import InputError
from protocols.support.files import short_hash
from protocols.support.writing import write_text


@dataclass(frozen=True)
class Cache:
    """`content` is the hashes of all the audio that a result depends on."""

    folder: Path | None
    options: MeasureOptions

    def _name(self, measure: Measure, content: Sequence[str]) -> str:
        settings = {**measure.settings(self.options), "components": None}
        key = (measure.name, measure.version, measure.column_names(self.options), measure.rate_hz)
        return f"{short_hash(*key, settings, self.options.align, list(content), length=32)}.json"

    def get(self, measure: Measure, content: Sequence[str]) -> Measured | None:
        """Components are not stored, so a run that writes them measures everything again."""
        with suppress(OSError, ValueError, TypeError):
            if self.folder and content and not self.options.components:
                if (path := self.folder / self._name(measure, content)).exists():
                    return Measured(**json.loads(path.read_bytes()))
                return cached_earlier(self.folder, measure, self.options, content)
        return None

    def put(self, measure: Measure, content: Sequence[str], result: Measured) -> None:
        # A read-only study can still be measured.
        with suppress(InputError):
            if self.folder and content and not result.failure:
                text = json.dumps(vars(result) | {"components": {}})
                write_text(self.folder / self._name(measure, content), text)
