"""Every standard text that a listener can read, in English, under the key that translates it.

The keys are those of a language file, such as "words.next" and "guidelines.training".
"""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from protocols.methods import all_protocols
from protocols.study.phrases import english_phrases
from protocols.study.tasks import Task, protocol_tasks
from protocols.study.words import Words

Texts = Mapping[str, str]
DEFAULT_TITLE = "Listening test"
_Wording = tuple[str, str, tuple[str, ...]]
"""A method, a key of its tasks, and the English under that key. Only labels are several texts."""


def _wordings(task: Task) -> Iterator[_Wording]:
    yield task.method, "title", (task.heading,)
    yield task.method, "question", (task.question,)
    yield task.method, "hint", (task.hint,)
    yield task.method, "labels", task.scale.labels


@cache
def _task_keys() -> dict[_Wording, list[str]]:
    """Tasks of one method that share a scale share its keys, which are named after the method."""
    keys: dict[_Wording, list[str]] = {}
    for name, own in sorted(all_protocols().items(), key=lambda pair: pair[0] != pair[1].method):
        for task in protocol_tasks(name):
            start = f"tasks.{name}" if name == own.method else f"tasks.{name}_{task.name}"
            for wording in _wordings(task):
                _, field, english = wording
                numbered = [f"{start}_label_{n}" for n, _ in enumerate(english, 1)]
                if any(english):
                    keys.setdefault(
                        wording, numbered if field == "labels" else [f"{start}_{field}"]
                    )
    return keys


def english_texts() -> dict[str, str]:
    """Returns all standard texts by their keys, in the order of a language file."""
    texts = {"study.title": DEFAULT_TITLE}
    for (_, _, english), keys in _task_keys().items():
        texts |= zip(keys, english, strict=True)
    texts |= {f"guidelines.{key}": text for key, text in english_phrases().items()}
    return texts | {f"words.{key}": field.default for key, field in Words.model_fields.items()}


def section(texts: Texts, name: str) -> dict[str, str]:
    """Returns those of the `texts` that stand in the table of this `name`, by their own keys."""
    start = f"{name}."
    return {key.removeprefix(start): text for key, text in texts.items() if key.startswith(start)}


def task_translations(task: Task, texts: Texts) -> dict[str, Any]:
    """Returns what `texts` make of a `task`'s standard English title, question, hint and labels."""
    found: dict[str, Any] = {}
    for wording in _wordings(task):
        _, field, english = wording
        if keys := _task_keys().get(wording):
            own = tuple(map(texts.get, keys, english))
            if own != english:
                found[field] = own if field == "labels" else own[0]
    return found
