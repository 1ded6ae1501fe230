"""Fitted predictors as plain, versioned JSON, and predicting with them."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, ValidationError, model_validator

from analysis.measures.registry import is_provenance
from analysis.predictors import network
from analysis.predictors.inputs import Scaling
from analysis.predictors.training import Fitted, MappingName, Recipe
from analysis.ratings.columns import find_column
from analysis.tables import as_numbers
from protocols.study.tasks import Table
from protocols.support.errors import Notify, counted, listing, refuse, warn
from protocols.support.files import fold, read_text
from protocols.support.writing import write_text
from stimuli.audio import Array

__all__ = ["Model", "load_model", "predict_scores", "save_model"]

MODEL_FORMAT = 2
BUILTIN = Path(__file__).with_name("builtin.json")


class Feature(Table):
    name: str
    low: float
    high: float
    log_mapped: bool
    centre: float
    spread: float
    log_offset: float = Field(default=0, ge=0)
    """If above 0, the feature is the logarithm of the measure plus this."""


class Unit(Table):
    weights: tuple[float, ...]
    bias: float
    output_weight: float


class TaskModel(Table):
    mapping: MappingName
    scale: tuple[float, float]
    features: tuple[Feature, ...]
    units: tuple[Unit, ...] = Field(min_length=1)
    output_bias: float
    performance: tuple[dict[str, str | float | None], ...] = ()
    line: tuple[float, float] = (0, 1)
    """An offset and a gain for the output, which runs from 0 to 1."""
    margin: float | None = Field(default=None, ge=0)
    """95 % of the held-out mean scores were predicted to within this."""
    description: str = ""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if any(len(unit.weights) != len(self.features) for unit in self.units):
            raise ValueError("each unit needs one weight for each feature")
        if not all(feature.spread for feature in self.features):
            raise ValueError("a spread cannot be 0")
        return self

    def predict(self, raw: Array) -> Array:
        scaling = Scaling(
            *(
                np.array([getattr(f, part) for f in self.features])
                for part in Scaling.__annotations__
            )
        )
        parameters = [x for u in self.units for x in (*u.weights, u.bias, u.output_weight)]
        kind, known = network.KINDS[self.mapping], ~np.isnan(raw).any(axis=1)
        scores = np.full(len(raw), np.nan)
        scores[known] = network.predict(
            kind, np.r_[parameters, self.output_bias], scaling.apply(raw[known]), self.line
        )
        return self.scale[0] + scores * (self.scale[1] - self.scale[0])


class Model(Table):
    """Fitted predictors, one for each task."""

    format: int = 1
    description: str = ""
    measures: dict[str, str] = Field(default_factory=dict)
    """The versions of the measures that it was fitted on, where their table said so."""
    tasks: dict[str, TaskModel] = Field(min_length=1)


def task_model(
    fitted: Fitted,
    recipe: Recipe,
    scale: tuple[float, float],
    performance: pd.DataFrame,
    margin: float | None,
) -> TaskModel:
    parts = vars(fitted.scaling)
    return TaskModel(
        mapping=recipe.mapping,
        scale=scale,
        features=tuple(
            Feature(
                name=recipe.features[c], **{part: each[c].item() for part, each in parts.items()}
            )
            for c in fitted.choice.columns
        ),
        units=tuple(
            Unit(weights=tuple(row[:-2]), bias=row[-2], output_weight=row[-1])
            for row in fitted.parameters[:-1].reshape(-1, len(fitted.choice.columns) + 2).tolist()
        ),
        output_bias=fitted.parameters[-1],
        performance=json.loads(performance.to_json(orient="records", double_precision=4)),
        line=fitted.line,
        margin=margin,
    )


def provenance(measures: pd.DataFrame) -> dict[str, str]:
    columns = map(str, filter(is_provenance, measures))
    stated = {column: set(measures[column].dropna().astype(str)) - {""} for column in columns}
    return {column: " and ".join(sorted(values)) for column, values in stated.items() if values}


def save_model(model: Model, path: Path | str) -> None:
    """Writes the model as JSON, for `load_model`."""
    current = model.model_copy(update={"format": MODEL_FORMAT})
    write_text(Path(path), current.model_dump_json(indent=1) + "\n")


def load_model(path: Path | str) -> Model:
    """From a file, or "builtin"."""
    path = BUILTIN if str(path).lower() == "builtin" else Path(path)
    path = path / "model.json" if path.is_dir() else path
    text, remedy = read_text(path, limit_mb=20), "Give the model.json that fit wrote, or builtin."
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise refuse(f"It is not valid JSON ({error}).", remedy, path) from None
    version = data.get("format") if isinstance(data, dict) else None
    if isinstance(version, int) and version > MODEL_FORMAT:
        raise refuse(f"It has the newer format {version}.", "Update listening-test.", path)
    try:
        return Model.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise refuse(f"It is not a model ({first['msg']}).", remedy, path, place) from None


def predict_scores(model: Model, measures: pd.DataFrame, *, notify: Notify = warn) -> pd.DataFrame:
    """The table with a column `predicted_<task>` for each task of the model.

    `predicted_<task>_low` and `_high` are the 95 % interval, where the model has one.
    `outside_<task>` names the measures that lie outside what the model was fitted to.
    """
    for name, theirs in provenance(measures).items():
        if (ours := model.measures.get(name, theirs)) != theirs:
            notify(f"The model was fitted with {name} {ours}, and these measures have {theirs}.")
    labels = [column for column in ("trial", "condition") if column in measures]
    rows = pd.Series([f"row {n + 1}" for n in range(len(measures))], measures.index)
    names = measures[labels].astype(str).agg("/".join, axis=1) if labels else rows
    result, warnings = measures.copy(), list[str]()
    present = {fold(str(column)) for column in measures}
    absent = {
        task: [feature.name for feature in fitted.features if fold(feature.name) not in present]
        for task, fitted in model.tasks.items()
    }
    if all(absent.values()):
        find_column(list(measures), min(absent.values(), key=len)[0], measures.attrs.get("path"))
    for task, fitted in model.tasks.items():
        raw = np.full((len(measures), len(fitted.features)), np.nan)
        for index, feature in enumerate(fitted.features):
            if feature.name not in absent[task]:
                raw[:, index] = as_numbers(measures[find_column(list(measures), feature.name)])[0]
        scores = result[f"predicted_{task}"] = fitted.predict(raw)
        if fitted.margin is not None:
            for end, sign in (("low", -1), ("high", 1)):
                bound = np.clip(scores + sign * fitted.margin, *fitted.scale)
                result[f"predicted_{task}_{end}"] = bound
        result[f"outside_{task}"] = [_outside(fitted, values) for values in raw]
        warnings += _warnings(task, fitted, raw, names)
    for warning in dict.fromkeys(warnings):
        notify(warning)
    return result


def _outside(fitted: TaskModel, values: Array) -> str:
    return "; ".join(
        f"{feature.name} is {'low' if value < feature.low else 'high'}"
        for feature, value in zip(fitted.features, values, strict=True)
        if (value < feature.low or value > feature.high) and not np.isnan(values).any()
    )


def _warnings(task: str, fitted: TaskModel, raw: Array, names: pd.Series) -> Iterator[str]:
    if not fitted.features:
        yield f"No measure predicted {task}, so its prediction is a constant."
    if lacking := [
        f.name for f, x in zip(fitted.features, raw.T, strict=True) if np.isnan(x).all()
    ]:
        yield f"predicted_{task} is empty, as the table lacks {listing(lacking)}."
        return
    for feature, values in zip(fitted.features, raw.T, strict=True):
        if len(outside := names[(values < feature.low) | (values > feature.high)]):
            yield (
                f"{feature.name} is outside the training range of {feature.low:.4g} to "
                f"{feature.high:.4g} for {counted(len(outside), 'sound')}: {listing(outside, 3)}."
            )
        if len(blank := names[np.isnan(values)]):
            yield f"{feature.name} is missing, so there is no prediction for {listing(blank, 3)}."
