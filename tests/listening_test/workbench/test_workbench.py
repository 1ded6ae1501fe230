import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QMessageBox

from protocols.study.file import load_study
from tests.protocols.study.test_study_document import opened
from tests.protocols.webmushra.test_webmushra import CONFIG
from tests.support.listener import Key, complete, go_to_trial, press, rate, show, wait
from tests.support.studies import write_noise, write_study
from tests.support.workbench import LEFT, cell, confirm_folders, drop, until

Answer = QMessageBox.StandardButton


def test_from_a_folder_to_a_report(start, qtbot, data, sound_card, tmp_path, monkeypatch):
    window = start()
    drop(window, data / "sisec18")
    confirm_folders(qtbot, window)
    window.design.start.purposes["peass"].click()
    wait(0)
    window.design.start.go_on.click()
    assert (window.design.grid.rowCount(), window.design.grid.columnCount()) == (2, 3 + 6 + 2)
    for task in ("target", "artifacts"):
        window.design.settings.protocol.fields[task].click()
    QTest.keyClick(window.windowHandle(), "s", Qt.KeyboardModifier.ControlModifier)
    assert [task.name for task in load_study(tmp_path).study.tasks] == ["global", "interference"]

    window.pages.setCurrentWidget(window.run)
    window.run.device.setCurrentText("pulse [ALSA]")
    window.run.device.activated.emit(0)
    window.pages.setCurrentWidget(audition := window.audition)
    until(qtbot, lambda: audition.previews)
    row = [preview.name for preview in audition.previews].index("anchor_artifacts")
    before = audition.previews[row].load().samples
    with sound_card.recording() as recording:
        audition.sounds.selectRow(row)
        until(qtbot, lambda: np.count_nonzero(recording.samples) > 20_000)
    assert np.isin(recording.samples[-2000:, 0], before[:, 0] * 10 ** (-6 / 20)).mean() > 0.9
    audition.anchors.fields["seed"].setValue(5)
    until(qtbot, lambda: not np.array_equal(audition.previews[row].load().samples, before))
    timeline = audition.excerpt.timeline
    QTest.mousePress(timeline, LEFT, pos=QPoint(0, 9))
    QTest.mouseMove(timeline, QPoint(timeline.width() // 2, 9))
    QTest.mouseRelease(timeline, LEFT)
    until(qtbot, lambda: audition.previews[0].load().seconds == pytest.approx(3.5, abs=0.03))

    window.pages.setCurrentWidget(run := window.run)
    run.subject.setText("P1")
    run.start.click()
    until(qtbot, lambda: run.listener)
    assert not window.isVisible()
    complete(show(run.listener), lambda page, slot: 10 * slot)
    press(run.listener, Key.Key_Return)
    until(qtbot, lambda: window.isVisible() and run.listeners.table.rowCount())
    assert [run.listeners.table.item(0, n).text() for n in (0, 1)] == ["P1", "Finished"]
    assert window.cover.isVisible() and window.cover.size() == window.centralWidget().size()
    QTest.keyClick(show(window).windowHandle(), Key.Key_A, Qt.KeyboardModifier.AltModifier)
    wait(300)
    assert window.pages.currentWidget() is run
    window.cover.lift.click()

    window.pages.setCurrentWidget(window.design)
    assert not window.design.settings.protocol.fields["anchor35"].isEnabled()
    assert not window.bench.edit({("anchors",): ["anchor35"]})
    assert "already rated" in window.message.text() and "anchor35" not in window.bench.study.anchors

    urls = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: urls.append(url) or True)
    window.pages.setCurrentWidget(window.results)
    window.results.runners["Analyse"].click()
    until(qtbot, window.results.openers["Analyse"].isEnabled)
    window.results.openers["Analyse"].click()
    assert urls == [QUrl.fromLocalFile(tmp_path / "report" / "report.html")]
    assert "40 ratings" in (tmp_path / "report" / "report.html").read_text("utf-8")


def test_a_trial_run_stores_nothing(start, qtbot, sound_card, tmp_path):
    window = start(study := write_study(tmp_path))
    before = study.read_bytes()
    window.bench.edit({("title",): "Unsaved"})
    window.bench.device = "pulse"
    window.pages.setCurrentWidget(window.run)
    window.run.rehearse.click()
    until(qtbot, lambda: window.run.listener)
    go_to_trial(show(window.run.listener))
    rate(window.run.listener, 0, 5)
    assert window.run.listener.windowTitle() == "Unsaved" and study.read_bytes() == before
    window.run.listener.close()
    assert window.isVisible() and {path.name for path in tmp_path.iterdir()} == {
        "a",
        "b",
        "study.toml",
    }


def test_visiting_every_page_and_saving_changes_no_byte(start, tmp_path):
    path = opened(tmp_path).path
    before, window = path.read_bytes(), start(path)
    for index in range(4):
        window.pages.setCurrentIndex(index)
    assert window.save() and path.read_bytes() == before


def test_problems_show_at_their_cell_and_can_be_mended(start, qtbot, tmp_path):
    study = write_study(tmp_path)
    (tmp_path / "b/two.wav").write_bytes(b"damaged")
    window = start(study)
    grid = window.design.grid
    window.design.prepare.click()
    until(qtbot, lambda: "corrupt" in cell(window, 1, "two").data(Qt.ItemDataRole.ToolTipRole))
    write_noise(tmp_path / "new.wav")
    grid.setData(cell(window, 1, "two"), "new.wav")
    window.design.settings.add_oracle()
    wait(0)
    assert cell(window, 1, "two").data() == "new.wav" and list(window.bench.study.oracles) == [
        "ratio-mask-2048"
    ]
    window.bench.undo()
    assert not window.bench.study.oracles
    window.results.run("Measure")
    window.cancel.click()
    assert not window.bench.command.running and "cancelled" in window.message.text()


def test_unsaved_work_is_not_lost_without_a_question(start, tmp_path, monkeypatch):
    window = start(write_study(tmp_path))
    QTest.keyClicks(window.design.settings.texts.guidelines, "Listen well")
    monkeypatch.setattr(QMessageBox, "question", lambda *_: Answer.Cancel)
    assert not window.close()
    monkeypatch.setattr(QMessageBox, "question", lambda *_: Answer.Save)
    assert window.close() and load_study(tmp_path).study.guidelines == "Listen well"


def test_importing_from_the_menu(start, tmp_path, monkeypatch):
    (tmp_path / "test.yaml").write_text(CONFIG)
    monkeypatch.setattr(
        QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "test.yaml"), "")
    )
    window = start()
    window.import_webmushra()
    assert len(window.bench.study.trials) == 2 and "bs1116" in window.results.log.toPlainText()
