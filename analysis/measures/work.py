"""The unit of parallel work: some measures of some estimates against one set of true sources."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from analysis.measures.declaration import (
    ESTIMATE_IS_SILENT,
    TARGET_IS_SILENT,
    Batch,
    Measure,
    Measured,
)
from protocols.support.errors import InputError
from stimuli.preparation.recording import Recording

Results = list[dict[str, Measured]]
"""Each estimate's results, by the measure's name."""


@dataclass(frozen=True)
class Work:
    batch: Batch
    wanted: Sequence[Sequence[Measure]]
    """The measures of each estimate. They travel with the work, so a worker needs no registry."""

    def portable(self) -> "Work":
        """The same work for a worker that cannot see our disk."""
        load = cache(Recording.loaded)
        recordings = [(load(target), load(own)) for target, own in self.batch.recordings]
        return replace(self, batch=replace(self.batch, recordings=recordings))

    def run(self) -> Results:
        """A measure that fails costs only its own columns."""
        results: Results = [{} for _ in self.wanted]
        for measure in dict.fromkeys(measure for own in self.wanted for measure in own):
            places = []
            for place in (place for place, own in enumerate(self.wanted) if measure in own):
                if obstacle := _obstacle(measure, self.batch, place):
                    results[place][measure.name] = obstacle
                else:
                    places.append(place)
            try:
                computed = _computed(measure, self.batch, places) if places else []
            except Exception as error:
                is_worded = isinstance(error, InputError)
                reason = str(error) if is_worded else f"{measure.name} failed with {error!r}."
                computed = [Measured(failure=reason) for _ in places]
            for place, result in zip(places, computed, strict=True):
                results[place][measure.name] = result
        return results


def _obstacle(measure: Measure, batch: Batch, place: int) -> Measured | None:
    if measure.streams or not batch.targets:
        return None
    target, estimate = batch.pairs[place]
    if not measure.takes_silent_target and target.is_silent:
        return Measured(notes=[TARGET_IS_SILENT])
    if not measure.takes_silence and estimate.is_silent:
        return Measured(notes=[ESTIMATE_IS_SILENT], silent=True)
    if measure.needs_others and not batch.is_mixed(batch.targets[place]):
        return Measured(notes=[f"{measure.name} needs another source or the mixture."])
    return None


def _computed(measure: Measure, batch: Batch, places: list[int]) -> list[Measured]:
    batch = replace(
        batch,
        estimates=[sound for place, sound in enumerate(batch.estimates) if place in places],
        targets=[target for place, target in enumerate(batch.targets) if place in places],
        recordings=[pair for place, pair in enumerate(batch.recordings) if place in places],
    )
    notes = []
    if (rate_hz := measure.rate_hz) and any(s.rate_hz != rate_hz for s in batch.sources):
        batch = batch.converted(lambda sound: sound.resampled(rate_hz))
        notes.append(f"For {measure.name}, the sounds were resampled to {rate_hz} Hz.")
    results = []
    for _, given in zip(places, measure.compute(batch), strict=True):
        result = given if isinstance(given, Measured) else Measured(dict(given))
        values = {name: float(value) for name, value in result.values.items()}
        results.append(replace(result, values=values, notes=result.notes + notes))
    return results
