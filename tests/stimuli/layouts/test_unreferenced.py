"""Folders that hold only systems' sounds."""

import pytest

from protocols import InputError, load_study
from stimuli import init_study, prepare_study
from stimuli.layouts.additions import discover_estimates, merging_edits
from tests.support.studies import write_noise

SECONDS = {"u1": 1, "u2": 1.5, "u10": 2}


def write_all(folder, pattern, systems="ab"):
    for system in systems:
        for item, seconds in SECONDS.items():
            write_noise(folder / pattern.format(system=system, item=item), seconds)


@pytest.mark.parametrize("protocol", ["acr", "p835", "ab"])
@pytest.mark.parametrize(
    "pattern", ["{system}/{item}.wav", "{item}/{system}.flac", "{system}/{item}_{system}.WAV"]
)
def test_systems_and_items_are_told_apart(tmp_path, pattern, protocol):
    write_all(tmp_path, pattern)
    write_noise(tmp_path / "stray.wav")
    found = init_study(tmp_path, tmp_path / "study.toml", protocol=protocol)
    assert found.unused == ("stray.wav",) and "no true source" in found.evidence[0]
    trials = prepare_study(tmp_path / "study.toml").study.trials
    assert [(trial.name, trial.target, trial.systems) for trial in trials] == [
        (item, None, {system: pattern.format(system=system, item=item) for system in "ab"})
        for item in SECONDS
    ]


def test_other_methods_and_a_flat_folder_are_refused_with_the_remedy(tmp_path):
    write_all(tmp_path, "{system}/{item}.wav")
    with pytest.raises(InputError, match="use `protocol` acr"):
        init_study(tmp_path, tmp_path / "study.toml", protocol="abx")
    with pytest.raises(InputError, match=r"SYSTEM/ITEM\.wav"):
        init_study(tmp_path / "a", tmp_path / "study.toml", protocol="acr")


def test_a_further_system_joins_the_trials_of_its_names(tmp_path):
    write_all(tmp_path / "first", "{system}/{item}.wav")
    write_all(tmp_path, "{system}/{item}.wav", ["new"])
    found = init_study(tmp_path / "first", tmp_path / "study.toml", protocol="acr", sample=2)
    file = load_study(tmp_path / "study.toml")
    folder, further = discover_estimates(file, [tmp_path / "new"])
    assert len(found.unused) == 2 and len(further.unused) == 1
    assert merging_edits(file, folder, further) == {
        ("trials", index, "systems", "new"): f"new/{trial.name}.wav"
        for index, trial in enumerate(file.study.trials)
    }


@pytest.mark.parametrize(
    ("pattern", "systems", "items"),
    [
        ("{item}/{system}.wav", ["demucs", "umx"], ["song1", "song2"]),
        ("{system}/{item}.wav", ["model1", "model2"], ["ann", "bob"]),
        ("{system}/{item}.wav", ["gan", "noisy", "sgmse"], ["p1", "p2"]),
    ],
)
def test_names_tell_where_lengths_do_not(tmp_path, pattern, systems, items):
    for system in systems:
        for item in items:
            write_noise(tmp_path / pattern.format(system=system, item=item))
    found = init_study(tmp_path, tmp_path / "study.toml", protocol="p835")
    assert {t.name: list(t.systems) for t in found.trials} == dict.fromkeys(items, systems)
