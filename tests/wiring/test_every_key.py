"""No key of the study file can be added without a test that fails when it is ignored.

For a new key, do one of these:

- put `@covers("table.key")` on a test in this folder;
- add a row that starts with the key to one of the `@cases` tables here;
- name a test in another folder under `ELSEWHERE`.

New words need nothing here: test_words.py has a case for each.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from protocols.study.model import Study

HERE = Path(__file__).parent
_PREPARE = "stimuli/preparation/test_prepare.py::"
_SERVE = "listening_test/web/test_sittings.py::"
_ABANDONED = _SERVE + "test_an_abandoned_sitting_gives_its_trials_and_its_place_back"
_PRACTICE = "protocols/sitting/test_practice.py::"
ELSEWHERE = {
    "trials.mixture": _PREPARE + "test_excerpt_mixture_and_own_anchor",
    "trials.excerpt_s": _PREPARE + "test_excerpt_mixture_and_own_anchor",
    "trials.material": "stimuli/layouts/test_materials.py::"
    "test_it_can_be_stated_after_the_listening_and_changes_no_sound",
    "trials.practice": _PRACTICE + "test_practice_comes_first_for_everybody_and_is_never_exported",
    "trials.block": _PRACTICE + "test_trials_are_shuffled_within_their_blocks",
    "audio.loudness_lufs": "stimuli/preparation/test_fair_sounds.py::"
    "test_without_a_reference_no_system_sets_the_level_or_the_rate",
    "audio.normalize": _PREPARE + "test_each_sound_can_be_normalised",
    "audio.align": "stimuli/preparation/test_fairness.py::test_alignment_gives_back_the_samples",
    "audio.downmix": "stimuli/preparation/test_downmix.py::"
    "test_a_downmix_that_listeners_heard_in_the_first_release_stays",
    **dict.fromkeys(
        ("labels", "order"),
        "analysis/report/test_labels.py::test_a_studys_labels_change_what_is_printed_and_no_more",
    ),
    "web.headphone_check": _SERVE
    + "test_the_headphone_check_takes_six_right_answers_in_one_of_two_rounds",
    "web.max_listeners": _ABANDONED,
    "web.abandoned_after_min": _ABANDONED,
}


def tables_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [table for part in get_args(annotation) for table in tables_in(part)]


def keys_of(table, start=""):
    for name, field in table.model_fields.items():
        inner = tables_in(field.annotation)
        yield from (key for each in inner for key in keys_of(each, f"{start}{name}."))
        if not inner:
            yield start + name


def covered_here():
    modules = [import_module(f"tests.wiring.{path.stem}") for path in HERE.glob("test_*.py")]
    tests = [test for m in modules for name, test in vars(m).items() if name.startswith("test_")]
    return {key for test in tests for key in getattr(test, "keys", ())}


def test_every_key_has_a_test_and_every_test_a_key():
    keys, covered = set(keys_of(Study)), covered_here() | set(ELSEWHERE)
    assert {"seed", "tasks.scale.step", "oracles.window", "words.next"} <= keys
    untested, unknown = sorted(keys - covered), sorted(covered - keys)
    assert not untested, f"No test covers {untested}. The top of this file says what to do."
    assert not unknown, f"The study file has no keys {unknown}."


@pytest.mark.parametrize("key", ELSEWHERE)
def test_a_test_that_is_named_exists(key):
    path, name = ELSEWHERE[key].split("::")
    module = ast.parse((HERE.parent / path).read_text("utf-8"))
    assert name in [each.name for each in module.body if isinstance(each, ast.FunctionDef)]
