"""A study's whole life, through the window alone."""

import shutil

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QInputDialog

from tests.support.folders import write_estimates, write_musdb
from tests.support.listener import wait
from tests.support.workbench import (
    cell,
    click_figure,
    column_of,
    confirm_folders,
    drop,
    from_button,
    from_file_menu,
    shortcut,
    sit,
    type_label,
    until,
)

PATTERN = "{system}/{song}/{stem}.wav"
MERIT = {"demucs": 4, "umx": 2, "late comer": 3, "uvr_out": 1, "reference": 5}


def scores(bonus):
    return lambda page, slot: min(5, MERIT.get(page.lineups[0].conditions[slot], 1) + bonus)


def test_from_separators_folders_to_a_paper(start, qtbot, sound_card, tmp_path, monkeypatch):
    audio, home = tmp_path / "audio", tmp_path / "lab" / "study"
    songs = write_musdb(audio / "musdb18hq/test", ["A (live)", "B [2]"], seconds=4)
    stems = {"vocals": "vocals", "drums": "drums"}
    write_estimates(audio / "separated", songs, PATTERN, ["demucs", "umx", "uvr_out"], stems)
    write_estimates(tmp_path / "new", songs, PATTERN, ["late comer"], stems)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(home / "study.toml"), ""))
    window = start()
    design, settings = window.design, window.design.settings
    window.bench.device = "pulse"

    drop(window, audio)
    design.dialog.excerpt.setValue(1.5)
    confirm_folders(qtbot, window)
    design.start.purposes["mushra"].click()
    wait(0)
    design.start.go_on.click()
    assert design.table.isVisible()
    assert design.grid.rowCount() == 2 and settings.protocol.fields["quality"].isChecked()
    settings.protocol.fields["anchor70"].click()
    sit(qtbot, window, "P1", lambda page, slot: 50, pilot=True)

    window.pages.setCurrentWidget(design)
    from_button(window, design.systems, "Add from a folder")
    design.dialog.estimates.setText(str(tmp_path / "new"))
    QTest.keyClick(design.dialog.estimates, Qt.Key.Key_Return)
    confirm_folders(qtbot, window)
    assert [cell(window, row, "late comer").data() for row in (0, 1)] == ["vocals.wav"] * 2
    settings.tasks.add.click()
    task = settings.tasks.dialog
    QTest.keyClicks(task.question, "How clear are the words?")
    QTest.keyClicks(task.name, "clarity")
    task.low.setValue(1)
    task.high.setValue(5)
    task.ok.click()
    wait(0)
    settings.tasks.remove.click()
    settings.questionnaire.add.click()
    QTest.keyClicks(settings.questionnaire.dialog.question, "Your instrument?")
    QTest.keyClicks(settings.questionnaire.dialog.name, "instrument")
    settings.questionnaire.dialog.ok.click()
    window.pages.setCurrentWidget(window.audition)
    until(qtbot, window.audition.excerpt.end.isEnabled)
    window.audition.excerpt.start.setValue(0.25)
    sit(qtbot, window, "P1", scores(0), answer="oboe")
    assert window.close()

    shutil.move(home, home := tmp_path / "moved")
    window = start()
    design, window.bench.device = window.design, "pulse"
    drop(window, home)
    assert "0 problems" not in design.summary.text()
    assert not cell(window, 0, "umx").flags() & Qt.ItemFlag.ItemIsEditable
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    from_file_menu(window, "Find moved audio")
    assert "0 problems" in design.summary.text()
    shortcut(window, "s")
    sit(qtbot, window, "P2", scores(1), answer="tuba")

    listeners = window.run.listeners
    until(qtbot, lambda: listeners.table.rowCount() == 3)
    listeners.table.selectRow(2)
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("Had a <cold>", True))
    listeners.marks["excluded"].click()
    until(qtbot, lambda: "3 listeners: 1 approved, 1 pilot, 1 excluded." in listeners.count.text())

    opened, results = [], window.results
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url) and False)
    window.pages.setCurrentWidget(results)
    results.labels.click()
    type_label(results.dialog, "uvr_out", "UVR & co")
    results.dialog.ok.click()
    results.paper.click()
    until(qtbot, lambda: not window.bench.command.running)
    paper = home / "report/paper"
    assert opened == [QUrl.fromLocalFile(paper)], window.message.text()
    assert r"UVR \& co" in (paper / "table.tex").read_text("utf-8")
    if shutil.which("pdflatex"):
        assert (paper / "paper.pdf").read_bytes().startswith(b"%PDF")
        assert "paper.pdf" in results.note.text()
    assert "demucs" in results.view.answer.sections[0].sentences[0]
    click_figure(results, "late comer")
    until(qtbot, lambda: results.listen.player.output)
    assert column_of(results.listen.trials, 1) == ["3.00", "3.00"]
    until(qtbot, results.openers["Analyse"].isEnabled)
    results.openers["Analyse"].click()
    assert "No program" in window.message.text() and "report.html" in window.message.text()
    report = (home / "report/report.html").read_text("utf-8")
    assert "P2 was excluded by the experimenter: Had a &lt;cold&gt;." in report
    assert "was a pilot" in report and "piloted" in (paper / "methods.md").read_text("utf-8")
