"""Changing a running study in the workbench."""

import pytest

from listening_test.workbench.design.folder_dialog import FolderDialog
from protocols import load_study
from stimuli import prepare_study
from stimuli.layouts.additions import discover_estimates
from stimuli.layouts.new_study import init_study
from tests.support.sittings import rated
from tests.support.studies import write_noise, write_study
from tests.support.workbench import cell, choose, until


def test_a_system_joins_a_running_study_whose_rated_sounds_stay_locked(qtbot, start, tmp_path):
    rated(study := write_study(tmp_path / "test", 'protocol = "mushra"'))
    before = prepare_study(study).manifest.sound_records()
    for trial in "ab":
        write_noise(tmp_path / "new" / "three" / trial / "target.wav")
    bench = (window := start(study)).bench
    dialog = FolderDialog(bench, window, systems_only=True)
    dialog.estimates.setText(str(tmp_path / "new"))
    dialog.look()
    until(qtbot, dialog.add.isEnabled)
    dialog.add.click()
    until(qtbot, lambda: "three" in bench.study.trials[1].systems)
    assert "Added 2 estimates. Later listeners" in window.message.text()
    assert bench.locked_rows() == {0, 1}
    assert not bench.edit({("trials", 0, "systems", "one"): None})
    assert not bench.edit({("trials", 0, "systems", "one"): "a/two.wav"})
    assert not bench.edit({("trials", 0, "practice"): True})
    assert bench.edit({("trials", 0, "systems", "three"): None, ("trials", 0, "material"): "x"})
    bench.save()
    assert before.items() < prepare_study(study).manifest.sound_records().items()


def test_a_trial_is_made_practice_from_its_menu(start, tmp_path):
    window = start(study := write_study(tmp_path, 'protocol = "mushra"'))
    table = window.design.table
    table.go_to(cell(window, 1, "one"))
    table.offer(table.pos(), table.trial_entries())
    choose(table.menu, "Use for practice")
    window.bench.save()
    assert [trial.practice for trial in load_study(study).study.trials] == [False, True]


def test_a_system_that_would_change_rated_sounds_is_refused(start, tmp_path):
    rated(study := write_study(tmp_path / "test", 'protocol = "mushra"'))
    write_noise(tmp_path / "new" / "three" / "a" / "target.wav", channels=2)
    bench = (window := start(study)).bench
    bench.add_found(*discover_estimates(bench.document.file, [tmp_path / "new"]))
    assert "more channels" in window.message.text() and not bench.document.is_modified


@pytest.mark.parametrize(("protocol", "truth"), [(None, ["reference"]), ("acr", [])])
def test_a_new_study_is_the_one_that_init_writes(start, tmp_path, protocol, truth):
    folder = tmp_path / "songs"
    for song in ("first", "second"):
        for name in (*truth, *(f"system{number}" for number in range(12))):
            write_noise(folder / (f"{song}/{name}.wav" if truth else f"{name}/{song}.wav"))
    bench = start().bench
    bench.edit({("protocol",): protocol} if protocol else {})
    found = init_study(folder, folder / "init.toml", protocol=protocol)
    bench.add_found(folder, found)
    assert bench.study == load_study(folder / "init.toml").study


def test_the_first_trials_leave_what_was_chosen(start, tmp_path):
    for name in ("reference", "one", "two"):
        write_noise(tmp_path / "songs" / "first" / f"{name}.wav")
    bench = start().bench
    bench.edit({("title",): "Mine", ("seed",): 7})
    bench.open(tmp_path / "songs")
    assert (bench.study.title, bench.study.seed, bench.study.protocol) == ("Mine", 7, "mushra")


def test_a_users_own_stimuli_py_does_not_reach_a_command(start, qtbot, tmp_path, monkeypatch):
    (tmp_path / "stimuli.py").write_text("raise SystemExit(3)")
    monkeypatch.chdir(tmp_path)
    window = start(write_study(tmp_path, 'protocol = "mushra"', trials="a"))
    window.bench.prepare()
    until(qtbot, lambda: not window.bench.command.running)
    assert window.message.text() == "Preparing: done."
    assert "hides" not in window.results.log.toPlainText()
