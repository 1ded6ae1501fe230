import psutil
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from tests.support.listener import Key
from tests.support.serving import Caller
from tests.support.studies import write_study
from tests.support.workbench import until


def test_the_run_page_serves_the_study_until_it_closes(start, qtbot, tmp_path, monkeypatch):
    window = start(write_study(tmp_path, 'protocol = "mushra"'))
    window.pages.setCurrentWidget(window.run)
    serving = window.run.serving
    serving.options.open()
    QTest.keyClicks(code := serving.options.form.fields["web.completion_code"], "C1")
    QTest.keyClick(code, Key.Key_Return)
    serving.options.port.setValue(0)
    serving.options.accept()
    window.save()
    serving.switch.click()
    until(qtbot, serving.link.isVisible)
    caller = Caller(serving.link.text()).begin("P1").go_to("message")
    assert caller.page["code"] == "C1" and not serving.note.isVisible()
    window.run.subject.setText("p1")
    serving.copy_own_link()
    assert QGuiApplication.clipboard().text() == f"{serving.link.text()}#{caller.token}"
    window.bench.edit({("title",): "Another"})
    assert serving.note.isVisible()
    window.save()
    (process,) = [p for p in psutil.Process().children() if "serve" in p.cmdline()]
    for answer, stays in (
        (QMessageBox.StandardButton.No, True),
        (QMessageBox.StandardButton.Yes, False),
    ):
        monkeypatch.setattr(QMessageBox, "question", lambda *_, answer=answer: answer)
        assert window.close() != stays and process.is_running() == stays
