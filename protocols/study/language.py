"""The languages that ship, and giving a study's standard texts in one of them.

A study is translated once, as it is read. A sitting stores the result, and so keeps its wording.
"""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from pydantic import ValidationError

from protocols.study.phrases import english_phrases
from protocols.study.standard_texts import Texts, section, task_translations
from protocols.study.tasks import Task, completed_task, protocol_tasks
from protocols.support.errors import spoken

ENGLISH = "en"
LANGUAGES = {
    ENGLISH: "English",
    "de": "German",
    "es": "Spanish",
    "fr": "French",
    "ja": "Japanese",
    "zh": "Chinese",
}
"""The English name of each, by its code. All but English have a file in languages/."""
TRANSLATED_KEYS = {"language", "language_file", "phrases"}
"""The keys of a study that an English one does without."""


def is_language_code(code: str) -> bool:
    """Whether a `code` in small letters has the form that browsers take, as "it" or "pt-br"."""
    return bool(re.fullmatch(r"[a-z]{2,3}(-[a-z0-9]{2,8})*", code))


def checked_language(code: str, *, has_file: bool) -> str:
    """Returns the `code`, or raises `ValueError`. A study that `has_file` may have any language."""
    if code in LANGUAGES or (has_file and is_language_code(code)):
        return code
    raise ValueError(
        f"There is no language {code[:40]!r}. Those that ship are "
        f"{spoken(f'{own} ({name})' for own, name in LANGUAGES.items())}. "
        "For another, give a code such as it or pt-br, and a language_file."
    )


@cache
def shipped_texts(code: str) -> Texts:
    """Returns the translations for a language's `code`: none for English, or if none ship."""
    if code == ENGLISH or code not in LANGUAGES:
        return {}
    tables = tomllib.loads((files(__package__) / "languages" / f"{code}.toml").read_text("utf-8"))
    del tables["language"]
    return {f"{name}.{key}": text for name, table in tables.items() for key, text in table.items()}


def translated_task(written: Any, protocol: str, texts: Texts) -> Any:
    """Completes a task as `written` under a `protocol`. All that it leaves out is from `texts`."""
    task = completed_task(written, protocol)
    if not texts or not isinstance(task, dict):
        return task
    own = written if isinstance(written, dict) else {}
    try:
        return _translated(Task.model_validate(task), own, texts)
    except ValidationError:
        # The study reports it, with its place.
        return task


def _translated(task: Task, written: Mapping[str, Any], texts: Texts) -> Task:
    found = {
        key: text for key, text in task_translations(task, texts).items() if key not in written
    }
    labels, scale = found.pop("labels", None), written.get("scale", {})
    if labels and isinstance(scale, dict) and "labels" not in scale:
        found["scale"] = task.scale.model_copy(update={"labels": labels})
    return task.model_copy(update=found)


def standard_tasks(protocol: str, texts: Texts) -> tuple[Task, ...]:
    """Returns the tasks of a `protocol` in the wording of `texts`."""
    return tuple(_translated(task, {}, texts) for task in protocol_tasks(protocol))


def with_translations(written: dict[str, Any], protocol: str, texts: Texts) -> dict[str, Any]:
    """Fills in from `texts` what a study of a `protocol`, as `written`, leaves unsaid."""
    usual: dict[str, Any] = {"title": texts["study.title"]} if "study.title" in texts else {}
    if "tasks" not in written:
        usual["tasks"] = standard_tasks(protocol, texts)
    if "phrases" not in written:
        usual["phrases"] = english_phrases() | section(texts, "guidelines")
    own = written.get("words", {})
    words = section(texts, "words") | own if isinstance(own, dict) else own
    return usual | written | {"words": words}
