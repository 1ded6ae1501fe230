"""Changing a running study in the workbench."""

from listening_test.workbench.design.folder_dialog import FolderDialog
from protocols import load_study
from stimuli import prepare_study
from stimuli.layouts.additions import discover_estimates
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
