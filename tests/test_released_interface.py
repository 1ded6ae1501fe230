"""Programs written against a release keep working. tests/samples/interface.json is the record."""

import pickle
import subprocess
import sys
from importlib import import_module

import pytest

import protocols
from tests.support.interface import (
    PACKAGES,
    breaks,
    describe,
    describe_commands,
    describe_modules,
    parameters,
    read_record,
)
from tests.support.rig import ROOT


def test_every_released_name_parameter_command_and_flag_is_still_there():
    commands, faults = describe_commands(), {}
    for entry, released in read_record().items():
        present = describe(entry) if ":" in entry else commands[entry]
        if found := breaks(released, present):
            faults[entry] = found
    assert not faults


def test_star_imports_give_the_released_names():
    for path, _, name in (entry.partition(":") for entry in read_record() if ":" in entry):
        assert name.split(".")[0] in import_module(path).__all__


def test_all_that_is_public_is_recorded():
    record, present = read_record(), describe_modules(PACKAGES) | describe_commands()
    new = [entry for entry in present if record.get(entry, ...) != present[entry]]
    assert not new, "Run python -m tests.support.interface"


@pytest.mark.parametrize(
    ("later", "fault"),
    [
        ("a, b=1, c=2, *, d=3, e=4", None),
        ("a=0, b=1, d=3", None),
        ("a, *, d=3", "b is gone"),
        ("a, c=2, b=1, *, d=3", "b has moved"),
        ("a, *, b=1, d=3", "b is now keyword_only"),
        ("a, b=2, *, d=3", "b has another default"),
        ("a, b, *, d=3", "b has another default"),
        ("a, b=1, *, d=3, e", "e is new and required"),
    ],
)
def test_the_check_tells_a_break_from_an_addition(later, fault):
    before, after = (
        eval(f"lambda {text}: 0", {"__name__": "analysis"}) for text in ("a, b=1, *, d=3", later)
    )
    assert breaks(parameters(before), parameters(after)) == ([fault] if fault else [])


def test_old_paths_and_the_front_door_give_the_same_objects():
    for entry in read_record():
        path, _, name = entry.partition(":")
        if name and name in (door := import_module(path.split(".")[0])).__all__:
            assert getattr(import_module(path), name) is getattr(door, name)


def test_pickles_of_moved_classes_load():
    # As the first release wrote Lineup("song", ("a",)), with protocol 0.
    stored = (
        b"ccopy_reg\n_reconstructor\n(cprotocols.plan\nLineup\nc__builtin__\nobject\nNtR"
        b"(dVtrial\nVsong\nsVconditions\n(Va\ntsb."
    )
    assert pickle.loads(stored) == import_module("protocols.record").Lineup("song", ("a",))


def test_unknown_names_are_still_errors():
    assert not hasattr(protocols, "absent") and not hasattr(protocols.study, "absent")
    with pytest.raises(ModuleNotFoundError):
        import_module("protocols.absent")


def test_the_front_doors_and_the_help_import_nothing_heavy():
    code = (
        "import sys, analysis, listening_test.cli.main, protocols, stimuli;"
        "assert 'analyse' in dir(analysis) and protocols.errors.InputError;"
        "print(*{'numpy', 'pandas', 'pydantic', 'PySide6', 'scipy'} & set(sys.modules))"
    )
    assert not subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip()
