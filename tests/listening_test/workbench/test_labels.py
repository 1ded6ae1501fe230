"""Labels and order, edited in the window."""

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog

from protocols import load_study
from protocols.study.edits import entry_edits
from tests.support.listener import Key, wait
from tests.support.sittings import rated
from tests.support.studies import write_study
from tests.support.workbench import cell, choose, type_label


def labels_dialog(window):
    choose(window.menuBar().actions()[1].menu(), "Labels and order")
    return window.results.dialog


def test_labels_and_order_are_free_where_names_are_locked(start, tmp_path):
    rated(study := write_study(tmp_path, 'protocol = "mushra"'))
    window = start(study)
    window.design.table.go_to(cell(window, 0, "one"))
    for rename in (window.design.table.rename_system, window.design.table.rename_trial):
        window.message.clear()
        rename()
        assert "Labels and order" in window.message.text()

    dialog = labels_dialog(window)
    type_label(dialog, "quality", "Overall")
    type_label(dialog, "one", "<b>Mine</b>")
    QTest.keyClick(dialog.focusWidget(), Key.Key_Return)
    wait(0)
    for letter in "<b>Mine</b>":
        QTest.keyClick(dialog.focusWidget(), letter)
    dialog.ok.click()
    assert dialog.isVisible() and "one and two" in dialog.fault.text()
    type_label(dialog, "two", "Theirs")
    dialog.lists[0].up.click()
    dialog.ok.click()
    assert window.bench.edit(
        {("trials", 2): {"name": "c", "target": "a/target.wav", "systems": {"one": "a/one.wav"}}}
    )
    assert window.save()
    saved = load_study(study).study
    assert saved.labels == {"quality": "Overall", "one": "<b>Mine</b>", "two": "Theirs"}
    assert saved.order[:3] == ("two", "one", "reference") and len(saved.trials) == 3

    dialog = labels_dialog(window)
    for name in saved.labels:
        type_label(dialog, name, "")
    dialog.lists[0].fixed.click()
    dialog.ok.click()
    assert "labels" not in window.bench.document.text and not window.bench.study.order


def test_a_rename_carries_the_label_and_the_place(start, tmp_path, monkeypatch):
    head = """tasks = ["global", "target"]
order = ["target", "ONE", "two", "a"]
labels = { One = "First", two = "Second", target = "Kept", a = "Song" }"""
    window = start(write_study(tmp_path, head))
    bench, table = window.bench, window.design.table
    before = bench.document.text
    labels_dialog(window).ok.click()
    assert bench.document.text == before

    names = iter(["uno", "song"])
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: (next(names), True))
    table.go_to(cell(window, 0, "one"))
    table.rename_system()
    table.rename_trial()
    task = bench.study.tasks[1].model_copy(update={"name": "kept"})
    bench.edit(entry_edits(bench.document, "tasks", 1, task))
    table.go_to(cell(window, 0, "two"))
    table.offer(table.pos(), table.system_entries())
    choose(table.menu, "Remove")
    assert bench.study.labels == {"uno": "First", "kept": "Kept", "song": "Song"}
    assert bench.study.order == ("kept", "uno", "song")
