import shutil
import sys

import numpy as np
import pytest
from PySide6.QtCore import QItemSelectionModel, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox

from analysis import Outlook, power_table
from listening_test.workbench.wording import worded
from protocols import load_study, mark_sitting, read_sittings
from protocols.study.guidelines import guidelines_for
from protocols.study.tasks import MUSHRA_TASKS
from stimuli import prepare_study, read_sound
from tests.support.folders import source, write, write_estimates, write_musdb
from tests.support.listener import Key, wait
from tests.support.sittings import rated
from tests.support.studies import write_noise, write_study
from tests.support.workbench import (
    cell,
    choose,
    confirm_folders,
    drop,
    from_button,
    from_file_menu,
    shortcut,
    until,
)

TIP = Qt.ItemDataRole.ToolTipRole


def answer_files(monkeypatch, *paths):
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (list(map(str, paths)), ""))


def test_only_what_was_rated_is_locked(start, tmp_path, monkeypatch):
    rated(study := write_study(tmp_path))
    window = start(study)
    design, bench = window.design, window.bench
    answer_files(monkeypatch, write_noise(tmp_path / "c/target.wav"))
    from_button(window, design.trials, "Add one trial")
    window.save()
    answer_files(monkeypatch, write_noise(tmp_path / "c/one_vocals.wav"))
    design.table.selectRow(2)
    from_button(window, design.systems, "Add estimates")
    assert bench.study.trials[2].systems == {"one": "c/one_vocals.wav"}
    assert "missing" in cell(window, 2, "two").data()
    assert "warning" in design.summary.text() and "two is missing" in design.notes.item(1).text()
    for row in (0, 2):
        design.table.selectRow(row)
        QTest.keyClick(design.table, Key.Key_Delete)
        wait(0)
    assert [trial.name for trial in bench.study.trials] == ["a", "b"]
    shortcut(window, "z")
    assert len(bench.study.trials) == 3
    assert design.grid.setData(cell(window, 0, "note"), "Mind; the bass")
    assert bench.study.trials[0].note == "Mind; the bass"
    assert not design.settings.sounds.fields["audio.align"].isEnabled()
    assert not design.settings.tasks.change.isEnabled()
    mark_sitting(read_sittings(tmp_path)[0], "pilot")
    assert bench.edit({("trials", 0): None, ("audio", "align"): True})


def test_sones_cannot_be_set_while_lufs_decide_the_level(start, tmp_path):
    window = start(write_study(tmp_path))
    sones = window.design.settings.sounds.fields["audio.loudness_sone"]
    for lufs, is_enabled in ((-23, False), (None, True)):
        assert window.bench.edit({("audio", "loudness_lufs"): lufs})
        wait(0)
        assert sones.isEnabled() == is_enabled


def test_a_rated_file_can_be_replaced_only_by_its_own_content(start, tmp_path, monkeypatch):
    rated(study := write_study(tmp_path))
    shutil.move(tmp_path / "a/one.wav", tmp_path / "renamed.wav")
    window = start(study)
    for name, is_taken in (("b/one.wav", False), ("renamed.wav", True)):
        window.design.table.go_to(cell(window, 0, "one"))
        answer_files(monkeypatch, tmp_path / name)
        window.design.table.choose_file()
        wait(0)
        assert (window.bench.study.trials[0].systems["one"] == name) == is_taken
    assert window.save() and prepare_study(study).rendered == ("a",)


def test_several_cells_and_a_renamed_system(start, tmp_path, monkeypatch):
    window = start(write_study(tmp_path, trials="abc"))
    table = window.design.table
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, text: ("first", True))
    table.go_to(cell(window, 1, "one"))
    table.customContextMenuRequested.emit(table.visualRect(table.currentIndex()).center())
    choose(table.menu, "Rename the system")
    assert [list(t.systems) for t in window.bench.study.trials] == [["first", "two"]] * 3
    table.go_to(cell(window, 0, "two"))
    table.selectionModel().select(
        cell(window, 2, "first"), QItemSelectionModel.SelectionFlag.Select
    )
    QTest.keyClick(table, Key.Key_Delete)
    assert [list(t.systems) for t in window.bench.study.trials] == [
        ["first"],
        ["first", "two"],
        ["two"],
    ]


def test_a_fault_of_fairness_shows_at_its_cell_in_the_windows_words(start, qtbot, tmp_path):
    study = write_study(tmp_path, trials="a")
    write(
        tmp_path / "a/one.wav", np.roll(read_sound(tmp_path / "a/target.wav").samples, 99), 22_050
    )
    window = start(study)
    window.design.prepare.click()
    until(qtbot, lambda: "99 samples late" in cell(window, 0, "one").data(TIP))
    assert "Take out delays" in cell(window, 0, "one").data(TIP)
    window.design.settings.sounds.fields["audio.align"].click()
    until(qtbot, lambda: "late" not in cell(window, 0, "one").data(TIP))


@pytest.mark.parametrize(
    "head",
    [
        "",
        "[[trials]]\nname = 'a'\ntarget = 't.wav'",
        "oracles.x = 'wiener'\n[[trials]]\nname = 'a'\ntarget = 't.wav'",
    ],
)
def test_remedies_do_not_speak_of_the_file(start, tmp_path, head):
    (tmp_path / "study.toml").write_text(head)
    for problem in start(tmp_path).bench.problems:
        assert not set(worded(problem.remedy)) & set("[`=")


def test_saving_leaves_the_cursor_where_it_is(start, tmp_path):
    window = start(study := write_study(tmp_path))
    settings = window.design.settings
    for tab, box in ((4, settings.texts.guidelines), (0, settings.protocol.fields["title"])):
        settings.setCurrentIndex(tab)
        box.setFocus()
        box.selectAll()
        QTest.keyClicks(box, "Listen")
        QTest.keyClick(box, Key.Key_Left)
        shortcut(window, "s")
        assert box.hasFocus() and not window.isWindowModified()
        QTest.keyClicks(box, "!")
        shortcut(window, "s")
    saved = load_study(study).study
    assert saved.guidelines == saved.title == "Liste!n"


def test_an_outside_change_is_loaded_and_never_overwritten_unasked(
    start, qtbot, tmp_path, monkeypatch
):
    window = start(study := write_study(tmp_path, "seed = 1"))
    study.write_text(study.read_text().replace("seed = 1", "seed = 2"))
    until(qtbot, lambda: window.bench.study.seed == 2)
    window.bench.edit({("title",): "Mine"})
    study.write_text(study.read_text().replace("seed = 2", "seed = 3"))
    until(qtbot, window.clash.isVisible)
    monkeypatch.setattr(QMessageBox, "question", lambda *arguments: arguments[-1])
    assert not window.save() and load_study(study).study.seed == 3
    window.take_theirs.click()
    assert window.bench.study.seed == 3 and not window.clash.isVisible()
    shortcut(window, "z")
    assert window.bench.study.title == "Mine"


def test_guidelines_begun_from_the_standard_follow_the_study(start, tmp_path):
    window = start(write_study(tmp_path))
    settings = window.design.settings
    settings.texts.standard.click()
    settings.protocol.fields["protocol"].setCurrentIndex(1)
    shown = guidelines_for(window.bench.study, has_mixture=True)
    assert "one part" in shown and "top score" not in shown and "{" not in shown
    settings.listening.fields["listening.require_top_score"].click()
    assert "top score" in guidelines_for(window.bench.study, has_mixture=True)


@pytest.mark.parametrize(
    "head",
    [
        "",
        'tasks = ["global", "target"]',
        '[[tasks]]\nname = "global"  # mine\n[[tasks]]\nname = "target"',
    ],
)
def test_tasks_can_be_edited_however_they_were_written(start, tmp_path, head):
    window = start(study := write_study(tmp_path, head))
    tasks = window.design.settings.tasks
    tasks.change.click()
    tasks.dialog.hint.setText("")
    tasks.dialog.step.setValue(7)
    tasks.dialog.ok.click()
    assert "whole number" in tasks.dialog.fault.text()
    tasks.dialog.step.setValue(5)
    tasks.dialog.ok.click()
    tasks.add.click()
    tasks.dialog.question.setText('Is it "wide"?')
    for name in ("Target", "width"):
        tasks.dialog.name.setText(name)
        tasks.dialog.ok.click()
    wait(0)
    window.design.settings.protocol.fields["quality"].click()
    wait(0)
    tasks.list.setCurrentRow(1)
    tasks.remove.click()
    assert window.save() and ("# mine" in study.read_text()) == ("# mine" in head)
    saved = {task.name: task for task in load_study(study).study.tasks}
    assert (saved["global"].scale.step, saved["global"].hint) == (5, "")
    assert (
        saved["width"].question == 'Is it "wide"?' and "quality" in saved and "target" not in saved
    )


def test_audition_plays_what_was_prepared_and_chooses_excerpts(start, qtbot, tmp_path, monkeypatch):
    study = write_study(tmp_path, 'anchors = ["anchor_artifacts"]', trials="a", seconds=31)
    target = source("target", seconds=31, channels=1, rate_hz=22_050)
    target[: 12 * 22_050] = target[21 * 22_050 :] = 0
    write(tmp_path / "a/target.wav", target, 22_050)
    window = start(study)
    window.pages.setCurrentWidget(page := window.audition)
    until(qtbot, lambda: page.sound)
    assert [each.name for each in page.previews] == ["reference", "mixture", "one", "two"]
    assert not page.anchors.fields["anchor_settings.cutoff_hz"].isVisible()
    assert page.anchors.fields["anchor_settings.artifacts_zeroed"].isVisible()
    for is_long in (True, False):
        prepared, heard = prepare_study(study), {p.name: p.load() for p in page.previews}
        trial = prepared.trials["a"]
        for name, entry in (("one", trial.conditions["one"]), ("mixture", trial.mixture)):
            true = prepared.load(trial, entry).samples
            np.testing.assert_allclose(
                heard[name].samples / heard[name].peak, true / abs(true).max(), atol=1e-6
            )
        if is_long:
            until(qtbot, page.excerpt.automatic.isEnabled)
            page.excerpt.automatic.click()
            until(qtbot, lambda: page.sound and page.sound.seconds == 8)
            assert 12 <= page.excerpt.start.value() <= 13 and len(page.previews) == 5
            window.save()
    page.excerpt.zoom_in.click()
    assert np.diff(page.excerpt.timeline.view) == pytest.approx(15.5)
    monkeypatch.setitem(sys.modules, "stimuli.preparation.render", None)
    again = start(study)
    again.pages.setCurrentWidget(again.audition)
    until(qtbot, lambda: again.audition.sound)
    assert len(again.audition.previews) == 5


def test_power_recent_studies_the_title_and_a_small_screen(start, qtbot, tmp_path):
    window = start(study := write_study(tmp_path, trials="abcde"))
    power = power_table(10, Outlook(systems=2), listeners=[20], trials=[5])["power"][0]
    until(qtbot, lambda: f"{int(100 * power)} %" in window.design.power.verdict.text())
    assert "study.toml" in window.windowTitle()
    for index in range(4):
        window.pages.setCurrentIndex(index)
        wait(0)
        assert window.minimumSizeHint().width() <= 1024 and window.minimumSizeHint().height() <= 570
    assert start().design.start.recent.item(0).text() == str(study)


def test_packing_from_the_menu(start, qtbot, tmp_path, monkeypatch):
    window = start(write_study(tmp_path, 'title = "Mine"'))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    from_file_menu(window, "Pack for another booth")
    until(qtbot, lambda: "Packed" in window.message.text())
    assert load_study(tmp_path / "Mine-pack").study.title == "Mine"


def test_the_way_back_to_what_was_rated_is_never_locked(start, qtbot, tmp_path):
    rated(study := write_study(tmp_path))
    window = start(study)
    study.write_text(study.read_text().replace('name = "a"', 'name = "a"\nseed = 5'))
    until(qtbot, lambda: window.bench.study.trials[0].seed == 5)
    assert not window.bench.is_locked(0) and window.bench.is_locked(1)
    assert window.bench.edit({("trials", 0, "seed"): None}) and window.bench.is_locked(0)
    shortcut(window, "z")
    assert window.bench.study.trials[0].seed is None and "Locked" in window.message.text()


def test_a_file_that_is_broken_and_mended_outside_is_reloaded(start, qtbot, tmp_path):
    window = start(study := write_study(tmp_path))
    table, text = window.design.table, study.read_text()
    table.edit(cell(window, 0, "note"))
    study.write_text("[[[")
    until(qtbot, lambda: "cannot be reloaded" in window.message.text())
    assert not window.clash.isVisible()
    study.write_text(text[text.index('[[trials]]\nname = "b"') :])
    until(qtbot, lambda: window.design.grid.rowCount() == 1)
    assert table.state() != table.State.EditingState


def test_undo_works_from_a_field_and_a_study_keeps_out_of_anothers_results(start, tmp_path):
    rated(write_study(tmp_path))
    window = start(write_study(tmp_path / "other"))
    title = window.design.settings.protocol.fields["title"]
    title.setFocus()
    QTest.keyClicks(title, "x")
    QTest.keyClick(title, Key.Key_Return)
    window.bench.edit({("seed",): 9})
    shortcut(window, "z")
    assert window.bench.study.seed == 0
    assert not window.save_as() and "another study's results" in window.message.text()


def test_a_second_folder_of_one_name_is_one_new_column(start, qtbot, tmp_path):
    songs = write_musdb(tmp_path / "audio/true", "ABC")
    pattern, stems = "umx/{song}/{stem}.wav", {"vocals": "vocals"}
    write_estimates(tmp_path / "audio", songs, "{system}/{song}/{stem}.wav", ["umx", "x"], stems)
    write_estimates(tmp_path / "v2", songs, pattern, ["v2"], stems)
    (tmp_path / "audio/umx/B/vocals.wav").unlink()
    window = start(tmp_path / "audio")
    for _ in range(2):
        from_button(window, window.design.systems, "Add from a folder")
        window.design.dialog.estimates.setText(str(tmp_path / "v2/umx"))
        window.design.dialog.look()
        confirm_folders(qtbot, window)
        for trial in window.bench.study.trials:
            assert trial.systems["umx 2"] == f"../v2/umx/{trial.name}/vocals.wav"
            assert len(trial.systems) == 3 - (trial.name == "B")


def test_a_result_says_when_it_is_out_of_date_or_pools_other_sounds(start, qtbot, tmp_path):
    rated(write_study(booth := tmp_path / "booth", "seed = 1"), "there")
    rated(study := write_study(tmp_path / "home"), "here")

    def results():
        window = start(study)
        window.pages.setCurrentWidget(window.results)
        return window.results

    page = results()
    page.options.pilots.click()
    page.run("Analyse")
    until(qtbot, lambda: page.view.answer and not page.note.text())
    page = results()
    assert page.options.pilots.isChecked() and page.view.answer and not page.note.text()
    shutil.copytree(booth / "results", tmp_path / "home/results", dirs_exist_ok=True)
    page = results()
    assert "Analyse again" in page.note.text()
    page.run("Analyse")
    until(qtbot, lambda: "changed between listeners" in page.view.cautions.text())


@pytest.mark.parametrize("protocol", ["peass", "p835", "ab"])
def test_tasks_of_any_method_and_later_questions(start, tmp_path, qtbot, protocol):
    window = start(study := write_study(tmp_path, f'protocol = "{protocol}"', trials="abcd"))
    settings, before = window.design.settings, window.bench.study.tasks
    settings.tasks.add.click()
    options = settings.tasks.dialog.options
    options.method.setCurrentIndex(options.method.findData("abx"))
    assert options.rounds.isVisible() and not settings.tasks.dialog.labels.isVisible()
    options.rounds.setValue(6)
    options.systems.setText("one")
    settings.tasks.dialog.ok.click()
    wait(0)
    settings.protocol.fields["quality"].click()
    settings.questionnaire.add.click()
    dialog = settings.questionnaire.dialog
    dialog.question.setText("Tired?")
    dialog.name.setText("tired")
    dialog.after.setCurrentIndex(dialog.after.findData("difference"))
    dialog.ok.click()
    wait(0)
    for index in range(len(before) + 2):
        settings.tasks.list.setCurrentRow(index)
        settings.tasks.change.click()
        settings.tasks.dialog.ok.click()
        wait(0)
    assert window.save()
    saved = load_study(study).study
    *kept, added, standard = saved.tasks
    assert tuple(kept) == before and standard == MUSHRA_TASKS[0]
    assert (added.method, added.rounds, added.systems) == ("abx", 6, ("one",))
    assert saved.questionnaire[0].after == "difference"
    until(qtbot, lambda: window.design.power.verdict.text().endswith(" %."))


def test_folders_of_systems_alone_make_a_paired_comparison(start, qtbot, tmp_path, monkeypatch):
    for name in ("a/u1", "a/u2", "b/u1", "b/u2"):
        write_noise(tmp_path / "audio" / f"{name}.wav")
    (study := tmp_path / "study.toml").write_text('protocol = "ab"')
    window = start(study)
    drop(window, tmp_path / "audio")
    confirm_folders(qtbot, window)
    answer_files(monkeypatch, *(write_noise(tmp_path / f"audio/{s}/u3.wav") for s in "ab"))
    from_button(window, window.design.trials, "Add one trial")
    assert not window.bench.document.file.problems
    assert [(trial.name, trial.systems) for trial in window.bench.study.trials] == [
        (item, {s: f"audio/{s}/{item}.wav" for s in "ab"}) for item in ("u1", "u2", "u3")
    ]
