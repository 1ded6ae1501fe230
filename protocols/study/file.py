"""Reading the study file, with every mistake in it listed at once."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from protocols.study.checks import study_problems
from protocols.study.language import ENGLISH, shipped_texts
from protocols.study.language_file import read_language_file
from protocols.study.model import STUDY_FORMAT, Study
from protocols.study.standard_texts import Texts
from protocols.study.tasks import Scale, Task
from protocols.study.toml_text import parse_toml
from protocols.support.errors import (
    InputError,
    Notify,
    Problem,
    closest,
    listing,
    refuse,
    warn,
)
from protocols.support.files import fold, locate, read_text, study_path
from protocols.support.messages import Message

MAX_FILE_MB = 5
Key = tuple[str | int, ...]
_TASK_DEPENDENT = (("target",), ("others",), ("tasks",), ("after",))


@dataclass(frozen=True)
class StudyFile:
    """A study and where it came from. With problems, `study` is what could be salvaged."""

    path: Path
    study: Study
    problems: tuple[Problem, ...] = ()
    translation: Texts = field(default_factory=dict, compare=False, repr=False)
    """The standard texts in the study's language, with the corrections of its language file."""

    def locate(self, written: str) -> Path:
        return locate(self.path.parent, written.strip())


def load_study(path: Path | str, *, notify: Notify = warn) -> StudyFile:
    """Reads a study file. Raises `InputError` with all of its problems."""
    file = read_study(path, notify=notify)
    if file.problems:
        raise InputError(*file.problems)
    return file


def read_study(path: Path | str, *, notify: Notify = warn) -> StudyFile:
    """Reads what it can, so that the audio can be checked in the same go."""
    path = study_path(path)
    return parse_study(read_text(path, limit_mb=MAX_FILE_MB, notify=notify), path, notify=notify)


def parse_study(text: str, path: Path, *, notify: Notify = warn) -> StudyFile:
    written, problems = parse_toml(text, path)
    version = written.get("format")
    if isinstance(version, int) and version > STUDY_FORMAT:
        raise refuse(f"The study has the newer format {version}.", "Update listening-test.", path)
    found: list[Problem] = []
    data = _known_keys(written, Study, (), found)
    if not data.get("trials"):
        remedy = Message("Add a [[trials]] table for each.", code="no_trials")
        found.append(Problem("The study has no trials.", remedy))
    translation = _translation(data, path, problems, notify)
    study = _salvage(data, translation, found)
    study = _with_texts(study, path, found, notify)
    # A key that was refused has been dropped, which must not read as a second mistake.
    refused = {problem.key[:3] for problem in found}
    found += [problem for problem in study_problems(study) if problem.key not in refused]
    if ("protocol",) in refused:
        # Without it, tasks lack their method and their standard wording.
        refused = {key for key in refused if key[:1] != ("tasks",)}
        found = [problem for problem in found if problem.key[:1] != ("tasks",)]
    if any(key[:1] in (("tasks",), ("protocol",)) for key in refused):
        found = [p for p in found if p.key[:3] in refused or p.key[2:] not in _TASK_DEPENDENT]
    if any(key[:1] == ("oracles",) for key in refused):
        found = [problem for problem in found if problem.key[2:] != ("systems",)]
    problems += [replace(p, file=path, place=describe_key(p.key, study)) for p in found]
    return StudyFile(path, study, tuple(problems), translation)


def _translation(data: dict[str, Any], path: Path, found: list[Problem], notify: Notify) -> Texts:
    code, written = fold(str(data.get("language", ENGLISH))), data.get("language_file")
    own: Texts = {}
    try:
        if isinstance(written, str):
            own = read_language_file(locate(path.parent, written.strip()), code, notify)
    except InputError as error:
        # They name the language file, not the study.
        found += [replace(problem, key=("language_file",)) for problem in error.problems]
    return {**shipped_texts(code), **own}


def describe_key(key: Key, study: Study) -> str:
    if len(key) < 2 or not isinstance(key[1], int):
        return ".".join(map(str, key))
    table = str(key[0])
    head = f"{table.removesuffix('s')} {key[1] + 1}"
    rest = f", {'.'.join(map(str, key[2:]))}" if key[2:] else ""
    if table == "trials" and key[1] < len(study.trials):
        name = study.trials[key[1]].name
        return Message("{head} ({trial}){rest}", code="in_trial", head=head, trial=name, rest=rest)
    return head + rest


def _nested_model(annotation: Any) -> type[BaseModel] | None:
    for candidate in (annotation, *get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, BaseModel):
            return candidate
    return None


def _keys_of(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """Only a sitting stores phrases."""
    return {name: own for name, own in model.model_fields.items() if name != "phrases"}


def _known_keys(data: Any, model: type[BaseModel] | None, key: Key, found: list[Problem]) -> Any:
    """`data` with keys in the model's spelling. A misspelt key is reported, then read as meant."""
    if model and isinstance(data, list):
        return [_known_keys(item, model, (*key, i), found) for i, item in enumerate(data)]
    if not model or not isinstance(data, dict):
        return data
    fields = _keys_of(model)
    known = {}
    for written, value in data.items():
        name = fold(written)
        if name not in fields:
            meant = closest(name, [own for own in fields if own not in data])
            remedy = _key_remedy(name, meant, model)
            found.append(Problem(f"There is no key {written!r}.", remedy, key=(*key, written)))
            if meant is None:
                continue
            name = meant
        elif name in known:
            found.append(Problem("The key is a duplicate.", "Remove one.", key=(*key, written)))
        nested = _nested_model(fields[name].annotation)
        if get_origin(fields[name].annotation) is dict and isinstance(value, dict):
            known[name] = {
                n: _known_keys(v, nested, (*key, name, n), found) for n, v in value.items()
            }
        else:
            known[name] = _known_keys(value, nested, (*key, name), found)
    return known


def _key_remedy(name: str, meant: str | None, model: type[BaseModel]) -> str:
    if model is Task and name in Scale.model_fields:
        return "It belongs under [tasks.scale]."
    if name in _keys_of(Study):
        return "Move it to the top of the file, above the first [table]."
    for table, own in Study.model_fields.items():
        nested = _nested_model(own.annotation)
        if nested and name in nested.model_fields and table != "trials" and not meant:
            is_list = get_origin(own.annotation) is tuple
            return f"It belongs under {f'[[{table}]]' if is_list else f'[{table}]'}."
    if meant:
        return f"Did you mean {meant!r}?"
    return f"Remove it, or use one of: {listing(_keys_of(model), most=25)}."


def _salvage(data: dict[str, Any], translation: Texts, found: list[Problem]) -> Study:
    """Validates; each refused value is reported and dropped until the rest is valid."""
    first_pass = True
    while True:
        try:
            return Study.model_validate(data, context=translation)
        except ValidationError as failure:
            errors = [_without_markers(error) for error in failure.errors()]
        if first_pass:
            found += [_explain(error) for error in errors if not _is_echo(error, errors)]
            first_pass = False
        # Last first, so that list positions hold while items go.
        for error in reversed(errors):
            _drop(data, error["loc"])


def _without_markers(error: ErrorDetails) -> ErrorDetails:
    error["loc"] = tuple(part for part in error["loc"] if part != "[key]")
    return error


def _is_echo(error: ErrorDetails, errors: list[ErrorDetails]) -> bool:
    """Pydantic calls a list too short when its only item was refused."""
    depth = len(error["loc"])
    # An unknown method brings no name and no question with it.
    if error["type"] == "missing":
        return any(other["loc"] == (*error["loc"][:-1], "method") for other in errors)
    return error["type"] == "too_short" and any(
        other is not error and other["loc"][:depth] == error["loc"] for other in errors
    )


def _drop(data: dict[str, Any], key: Key) -> None:
    if key[0] == "trials" and len(key) > 1:
        # A trial keeps its place, so that later messages count trials as the file does.
        trial = data["trials"][key[1]]
        if not isinstance(trial, dict):
            data["trials"][key[1]] = {}
        elif len(key) == 3 and key[2] in ("name", "target"):
            trial[key[2]] = f"unnamed {int(key[1]) + 1}" if key[2] == "name" else ""
        elif len(key) == 4 and isinstance(trial.get(key[2]), dict):
            trial[key[2]].pop(key[3], None)
        else:
            trial.pop(key[2], None)
    else:
        data.pop(str(key[0]), None)


def _explain(error: ErrorDetails) -> Problem:
    key, kind = error["loc"], error["type"]
    if kind == "missing":
        return Problem("It is missing.", "Add it.", key=key)
    if kind == "value_error":
        return Problem(error["msg"].removeprefix("Value error, "), key=key)
    if kind == "too_long":
        limit = error["ctx"]["max_length"]
        return Problem(f"There are more than the limit of {limit}.", "Remove some.", key=key)
    wanted = {
        "tuple_type": "Write a list: [a, b] for values, or [[double brackets]] for each table",
        "model_type": "Write a table of keys and values",
        "dict_type": 'Write a table with lines such as name = "file.wav"',
        "string_type": "Write text in quotes",
        "too_short": "List at least one",
    }.get(kind, error["msg"].replace("Input should", "It should").split(", unable")[0])
    return Problem(f"{str(error['input'])[:60]!r} is not allowed here.", f"{wanted}.", key=key)


def _with_texts(study: Study, path: Path, found: list[Problem], notify: Notify) -> Study:
    """Reads `guidelines_file` and `consent_file` into `guidelines` and `consent`."""
    for page in ("guidelines", "consent"):
        key = f"{page}_file"
        written = getattr(study, key)
        if written is None:
            continue
        if getattr(study, page) is not None:
            found.append(Problem(f"`{page}` is given too.", "Keep one of them.", key=(key,)))
        try:
            text = read_text(locate(path.parent, written), limit_mb=1, notify=notify)
            study = study.model_copy(update={page: text})
        except InputError as error:
            found.append(Problem(error.message, key=(key,)))
    return study
