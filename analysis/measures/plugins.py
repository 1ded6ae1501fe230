"""Measures from a user's own Python file.

The file's text travels with the work and is run again wherever it arrives, so a worker needs
neither the file nor a way to pickle what the file has made.
"""

import inspect
import math
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from numbers import Real
from pathlib import Path
from reprlib import repr as abridged
from types import ModuleType
from typing import Any

from analysis.measures.declaration import Batch, Column, Measure, Measured, Values
from analysis.measures.options import MeasureOptions
from analysis.measures.registry import register_measure, registered_measures
from protocols.support.errors import InputError, Notify, counted, listing, refuse
from protocols.support.files import fold, short_hash

__all__ = ["load_plugin"]

_RUNNING_A_FILE = threading.RLock()
_SIGNATURE = "Write `def measure(reference, estimate, rate)`."
_DIRECTION = 'Write `better = "higher"` or `"lower"`, or a dict with one of them for each column.'


def load_plugin(path: Path | str) -> list[str]:
    """Runs a Python file, and registers its measures outside the default set.

    The file either declares `Measure` objects, or has a function
    `measure(reference, estimate, rate)` and says `better = "higher"` or `"lower"`. That function
    takes two arrays of (frames, channels) and their rate in Hz, and returns a number, which is
    named after the file. If it returns a dict, `better` is a dict with the same keys.

    Args:
        path: The file. Load it again after editing it; values of the old text are not reused.

    Returns:
        The names of its measures, for `also` or `only` of `MeasureOptions`.
    """
    path = Path(path)
    try:
        file = _File(path.resolve(), path.read_bytes())
    except OSError as error:
        raise refuse(f"It cannot be read ({error.strerror}).", "Check the path.", path) from None
    before = registered_measures()
    for name, own in file.measures().items():
        measure = replace(
            own,
            compute=_Compute(file, name),
            settings=partial(_settings, file, name),
            derive=partial(_derive, file, name) if own.derive else None,
            default=False,
        )
        try:
            with file.blamed():
                _check_unclaimed(name, file, before)
                register_measure(measure)
        except InputError as error:
            raise InputError(*(replace(p, file=file.path) for p in error.problems)) from None
    return list(file.measures())


@dataclass(frozen=True)
class _File:
    path: Path
    text: bytes

    @property
    def digest(self) -> str:
        return short_hash(self.text.hex(), length=32)

    def measures(self) -> dict[str, Measure]:
        with _RUNNING_A_FILE:
            return _run(self)

    def refusal(self, cause: str, remedy: str = "", line: int | None = None) -> InputError:
        return refuse(cause, remedy, self.path, f"line {line}" if line else "")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Tells an error with the last line of this file that led to it."""
        try:
            yield
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(self.path)]
            words = str(error)
            if isinstance(error, SyntaxError) and error.filename == str(self.path):
                lines, words = [error.lineno], error.msg
            if isinstance(error, InputError) and not lines:
                raise
            cause = ": ".join(filter(None, [type(error).__name__, words.rstrip(".")]))
            raise self.refusal(f"{cause}.", line=lines[-1] if lines else None) from error


def _check_unclaimed(name: str, file: _File, measures: Sequence[Measure]) -> None:
    for known in measures:
        other = known.compute.file if isinstance(known.compute, _Compute) else file
        if fold(known.name) == fold(name) and other.path != file.path:
            raise file.refusal(f"{other.path} has a measure {name} too.", "Rename one of them.")


@cache
def _run(file: _File) -> dict[str, Measure]:
    """Runs the file once in each process, and returns its measures by name."""
    module = ModuleType(f"listening_test_plugin_{short_hash(str(file.path), file.digest)}")
    module.__file__ = str(file.path)
    # Like a script, it may import its neighbours. Last in line, they hide no package.
    if str(file.path.parent) not in sys.path:
        sys.path.append(str(file.path.parent))
    # Dataclasses look their module up by its name.
    sys.modules[module.__name__] = module
    before = registered_measures()
    with file.blamed():
        exec(compile(file.text, str(file.path), "exec"), vars(module))
    made = [*registered_measures(), *vars(module).values()]
    declared = [each for each in made if isinstance(each, Measure) and each not in before]
    return {measure.name: measure for measure in declared or [_declare(file, module)]}


def _declare(file: _File, module: ModuleType) -> Measure:
    """Makes a measure of the file's plain function."""
    function, better = getattr(module, "measure", None), getattr(module, "better", None)
    if not callable(function):
        raise file.refusal("It has no function `measure`, and declares no `Measure`.", _SIGNATURE)
    try:
        inspect.signature(function).bind("reference", "estimate", "rate")
    except TypeError:
        cause = "`measure` does not take three arguments."
        raise file.refusal(cause, _SIGNATURE, _line(file, function)) from None
    directions: dict[Any, Any] = (
        dict(better) if isinstance(better, Mapping) else {file.path.stem: better}
    )
    if not directions or any(way not in ("higher", "lower") for way in directions.values()):
        cause = "It does not say whether a higher or a lower value is better."
        raise file.refusal(cause, _DIRECTION, _line(file, function))
    unit = getattr(module, "unit", "")
    columns = [
        Column(str(name), unit.get(name, "") if isinstance(unit, Mapping) else unit, way)
        for name, way in directions.items()
    ]
    compute = partial(_each_pair, file, function, [column.name for column in columns])
    return Measure(name=file.path.stem, columns=columns, compute=compute)


def _line(file: _File, function: object) -> int | None:
    code = getattr(function, "__code__", None)
    return code.co_firstlineno if code and code.co_filename == str(file.path) else None


def _each_pair(
    file: _File, function: Callable[..., Any], names: Sequence[str], batch: Batch
) -> Iterator[Measured]:
    """The function gets copies, which it may change. An error costs only its own estimate."""
    for target, estimate in batch.pairs:
        try:
            with file.blamed():
                arrays = target.samples.astype(float), estimate.samples.astype(float)
                given = function(*arrays, target.rate_hz)
            if not isinstance(given, Mapping | Measured) and len(names) == 1:
                given = {names[0]: given}
            yield _checked(given, names, file, function)
        except InputError as error:
            yield Measured(failure=str(error))


def _checked(given: object, names: Sequence[str], file: _File, function: object) -> Measured:
    """Refuses anything but a real number for each column, or none and a reason."""
    refusal = partial(file.refusal, line=_line(file, function))
    if not isinstance(given, Mapping | Measured):
        raise refusal(f"It returned {abridged(given)}.", f"Return a dict of {listing(names)}.")
    result = given if isinstance(given, Measured) else Measured(dict(given))
    if not result.values and (result.notes or result.failure):
        return result
    if set(result.values) != set(names):
        cause = f"It returned {listing(result.values) or 'nothing'}, and not {listing(names)}."
        raise refusal(cause, "Return just the columns whose better direction it states.")
    values = {}
    for name, value in result.values.items():
        # Array libraries have their own types for a single number.
        is_single = hasattr(value, "item") and math.prod(getattr(value, "shape", ())) == 1
        number = value.item() if is_single else value  # type: ignore[attr-defined]
        if isinstance(number, bool) or not isinstance(number, Real):
            raise refusal(f"It returned {abridged(value)} for {name}.", "Return one real number.")
        values[name] = float(number)
    empty = [name for name, value in values.items() if math.isnan(value)]
    notes = result.notes or ([f"{file.path.name} gave NaN for {listing(empty)}."] if empty else [])
    return replace(result, values=values, notes=notes)


@dataclass(frozen=True)
class _Compute:
    file: _File
    name: str

    def __call__(self, batch: Batch) -> Sequence[Values | Measured]:
        own = self.file.measures()[self.name]
        with self.file.blamed():
            given = own.compute(batch)
            is_one = isinstance(given, Mapping) or not hasattr(given, "__iter__")
            results = [] if is_one else list(given)
        if len(results) != (count := len(batch.recordings if own.streams else batch.estimates)):
            cause = f"It gave {counted(len(results), 'result')} for {counted(count, 'estimate')}."
            raise self.file.refusal(cause, "Yield one for each.", _line(self.file, own.compute))
        names = own.column_names(batch.options)
        # The columns that are derived come later, so the runner checks those results.
        if own.derive:
            return results
        return [_checked(result, names, self.file, own.compute) for result in results]


def _settings(file: _File, name: str, options: MeasureOptions) -> dict[str, object]:
    with file.blamed():
        return {**file.measures()[name].settings(options), "plugin_text": file.digest}


def _derive(
    file: _File, name: str, options: MeasureOptions, notify: Notify
) -> Callable[[Values], Values]:
    derive = file.measures()[name].derive
    assert derive
    with file.blamed():
        return file.blamed()(derive(options, notify))
