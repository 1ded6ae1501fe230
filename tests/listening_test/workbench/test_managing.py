from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog, QInputDialog

from listening_test.workbench import known_sittings
from listening_test.workbench.run import listeners as run_listeners
from protocols.results.read import read_sittings
from protocols.study.document import StudyDocument
from tests.support.outcomes import HEAD, everyone, visit
from tests.support.studies import read_rows, write_study
from tests.support.workbench import column_of, until


def test_the_run_page_manages_a_panel(start, qtbot, tmp_path, monkeypatch):
    everyone(study := write_study(tmp_path, HEAD))
    window = start(study)
    window.pages.setCurrentWidget(window.run)
    panel = window.run.listeners
    until(qtbot, panel.table.rowCount)
    assert "2 approved, 1 failed checks" in panel.count.text() and "band" in panel._note.text()
    assert (
        "3 wanted" in panel.summary.text()
        and 3 * panel.covered.value() == 2 * panel.covered.maximum()
    )
    assert column_of(panel.table, 2)[3:5] == ["At work", "Left"]
    assert column_of(panel.table, 4)[4].endswith("min ago")

    panel.enlarge.click()
    assert not window.run.start.isVisible()
    panel.table.selectRow(2)
    panel.table.horizontalHeader().setSortIndicator(0, Qt.SortOrder.AscendingOrder)
    assert column_of(panel.table, 0)[:2] == ["busy", "cheat"]
    assert [row["subject"] for row in panel.list.selected] == ["cheat"]
    panel.list.only.setCurrentText("Cut band")
    panel.list.only.activated.emit(0)
    assert column_of(panel.table, 0) == ["thin"] and not panel.list.selected
    panel.list.only.setCurrentIndex(0)
    panel.list.search.setText("CHE")
    assert column_of(panel.table, 0) == ["cheat"]

    started = []
    monkeypatch.setattr(panel.status, "start", lambda *_, then: started.append(then))
    monkeypatch.setattr(run_listeners, "_REST_PER_LISTENER_S", 0)
    panel.refresh()
    assert not started
    # Nothing is written when somebody leaves.
    panel._read_at -= 60
    panel._look()
    assert started

    panel.table.selectRow(0)
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("Wrote to us", True))
    panel.overrule.click()
    assert read_sittings(tmp_path / "results")[2].mark_reason == "Wrote to us"
    panel.whom.click()
    until(qtbot, (dialog := panel.approvals).copy.isEnabled)
    dialog.copy.click()
    assert QGuiApplication.clipboard().text() == "p1,p2,p3"
    assert "gone: left." in dialog.others.toPlainText()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "paid"), ""))
    dialog.save.click()
    until(qtbot, dialog.save.isEnabled)
    assert len(read_rows(tmp_path / "paid.csv")) == 7
    dialog.accept()


def test_a_listeners_step_reads_only_their_file(start, tmp_path, monkeypatch):
    visit(study := write_study(tmp_path, HEAD), "P1")
    bench, read, read_file = start(study).bench, [], known_sittings.read_file
    monkeypatch.setattr(known_sittings, "read_file", lambda p: read.append(p) or read_file(p))
    later = visit(study, "P2")
    bench.refresh()
    assert read == [later.path] and bench.locks.listeners == 2


def test_the_panels_keys_have_fields(start, tmp_path):
    window = start(study := write_study(tmp_path, 'protocol = "mushra"\n[audio]\nalign = true'))
    settings, options = window.design.settings, window.run.serving.options
    settings.listening.fields["attention"].click()
    assert window.bench.study.attention
    rule = {"gold": 0, "traps": 3, "gold_tolerance": 0.3, "trap_tolerance": 0.2}
    for key, value in (rule := rule | {"allowed_misses": 2, "least_variance": 0}).items():
        settings.attention.form.fields[f"attention.{key}"].setValue(value)
        assert settings.attention.form.fields[f"attention.{key}"].value() == value
    settings.listening.fields["listening.sorting"].click()
    settings.texts.form.fields["language"].setCurrentText("Japanese")
    options.form.fields["web.ratings_per_sound"].setValue(8)
    web = {}
    for outcome in ("completion", "failed", "screened_out", "no_consent"):
        assert ("attention checks" in options.lacking.text()) == (outcome == "failed")
        web |= {f"{outcome}_code": outcome, f"{outcome}_url": f"https://example.org/{outcome}"}
        for key in list(web)[-2:]:
            (field := options.form.fields[f"web.{key}"]).setText(web[key])
            field.editingFinished.emit()
    window.save()
    saved = StudyDocument.open(study).file.study
    assert saved.attention.model_dump() == rule and saved.audio.align and len(saved.trials) == 2
    assert (saved.listening.sorting, saved.language, saved.web.ratings_per_sound) == (True, "ja", 8)
    assert web.items() <= saved.web.model_dump().items()
    settings.show_study()
    settings.listening.fields["attention"].click()
    assert window.bench.study.attention is None
