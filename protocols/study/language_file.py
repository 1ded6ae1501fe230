"""A lab's language file: writing it for correction, reading it back, and what to tell of it."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from protocols.study.language import ENGLISH, LANGUAGES, is_language_code, shipped_texts
from protocols.study.model import Study
from protocols.study.standard_texts import Texts, english_texts, section, task_translations
from protocols.study.toml_text import parse_toml
from protocols.study.words import blanks, checked_text
from protocols.support.errors import (
    InputError,
    Notify,
    Problem,
    closest,
    counted,
    listing,
    refuse,
    spoken,
)
from protocols.support.files import fold, read_text
from protocols.support.writing import write_text

_TABLES = ("study", "tasks", "guidelines", "words")
_MODEL_MADE = """\
# As it ships, this translation is made by a language model. No native speaker has checked it.
"""
_HOW_TO = """\
# Correct the texts in quotes. The English stands above each, and labels go from the lowest up.
# Keep the names in braces, which are filled in. You may delete the lines that need no change.
# A study uses this file with language = "{code}" and language_file = {name}
language = "{code}"
"""


def _quoted(text: str) -> str:
    """A string of JSON is one of TOML too, and stays on its line."""
    return json.dumps(text, ensure_ascii=False)


def language_file_text(code: str, texts: Texts, name: str) -> str:
    """Returns a file of this `name` with the `texts` of a language's `code`, beside the English."""
    head = _MODEL_MADE if shipped_texts(code) else ""
    lines = [head + _HOW_TO.format(code=code, name=_quoted(name))]
    for table in _TABLES:
        lines.append(f"[{table}]")
        for key, english in section(english_texts(), table).items():
            own = texts.get(f"{table}.{key}", english)
            lines.append(f"# {_quoted(english)[1:-1]}\n{key} = {_quoted(own)}\n")
    return "\n".join(lines)


def write_language_file(language: str, output: Path | str) -> None:
    """Writes all standard texts to the new file `output`, for a lab to correct.

    `language` is a code such as "de". For one that does not ship, the texts are English.
    """
    code, output = fold(language), Path(output)
    if not is_language_code(code):
        remedy = f"Use one of {listing(LANGUAGES)}, or another such as it or pt-br."
        raise refuse(f"{language!r} is not the code of a language.", remedy)
    if output.exists():
        raise refuse("The file exists, and may hold corrections.", "Choose another name.", output)
    write_text(output, language_file_text(code, shipped_texts(code), output.name))


def _entries(tables: dict[str, Any], start: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tables.items():
        if isinstance(value, dict):
            yield from _entries(value, f"{start}{fold(key)}.")
        else:
            yield start + fold(key), value


def _key_remedy(key: str, known: Texts) -> str:
    name = key.rpartition(".")[2]
    if tables := [f"[{table}]" for table in _TABLES if f"{table}.{name}" in known]:
        return f"It belongs under {' or '.join(tables)}."
    meant = closest(key, known)
    return f"Did you mean {meant!r}?" if meant else "Remove it."


def _check(text: object, english: str) -> None:
    if not isinstance(text, str):
        raise ValueError("This is not a text. Write one in quotes.")
    if lacking := blanks(english) - blanks(checked_text(text, english)):
        raise ValueError(f"The text lacks {spoken(sorted(lacking))}. The English is {english!r}.")


def read_language_file(path: Path, code: str, notify: Notify) -> Texts:
    """Returns the texts at `path` for a study in the language of `code`, or raises `InputError`.

    `notify` is told of a guessed encoding, and of texts that are left in English.
    """
    tables, problems = parse_toml(read_text(path, limit_mb=1, notify=notify), path)
    english, texts, seen = english_texts(), {}, set()
    for key, text in _entries(tables):
        try:
            if key in seen:
                raise ValueError("The key is a duplicate. Remove one.")
            seen.add(key)
            if key == "language":
                if fold(str(text)) != code:
                    cause = f"The file is for {text!r}, but the study's language is {code!r}."
                    raise ValueError(f"{cause} Change one of them.")
                continue
            if key not in english:
                raise ValueError(f"There is no such key. {_key_remedy(key, english)}")
            _check(text, english[key])
            texts[key] = text
        except ValueError as error:
            problems.append(Problem(str(error), file=path, place=key))
    if problems:
        raise InputError(*problems)
    left = [key for key, text in english.items() if texts.get(key, text) == text]
    if not texts:
        notify(f"{path} holds no texts, so it corrects nothing.")
    elif code not in LANGUAGES and left:
        notify(f"{path} leaves {counted(len(left), 'text')} as in English: {listing(left)}.")
    return texts


def language_notes(study: Study) -> list[str]:
    """Tells who translated the `study`, and where it spells out a standard text in English."""
    if study.language == ENGLISH or not (texts := shipped_texts(study.language)):
        return []
    name = LANGUAGES[study.language]
    made = f"The standard texts in {name} are translated by a language model"
    notes = [
        f"{made}, unless {study.language_file} corrects them."
        if study.language_file
        else f"{made}. Have a native speaker check them, in the file that the command "
        "`language` writes."
    ]
    if spelt := [task.name for task in study.tasks if task_translations(task, texts)]:
        notes.append(
            f"The study gives standard English texts as its own for {listing(spelt)}, so they stay "
            f"English. Remove that title, question, hint or labels to get the {name}."
        )
    return notes
