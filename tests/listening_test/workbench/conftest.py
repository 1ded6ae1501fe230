import pytest
from PySide6.QtWidgets import QFileDialog, QMessageBox

from listening_test.workbench.window import Workbench
from tests.support.listener import show


@pytest.fixture
def start(qtbot, monkeypatch, tmp_path):
    saved = str(tmp_path / "study.toml")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (saved, ""))
    monkeypatch.setattr("listening_test.workbench.saving.documents_folder", lambda: tmp_path)
    windows = []

    def start(study=None):
        windows.append(show(Workbench(study)))
        return windows[-1]

    yield start
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Discard)
    for window in windows:
        window.close()
