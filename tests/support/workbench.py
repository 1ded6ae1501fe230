"""Working the workbench's window."""

from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest

from tests.support.listener import Key, complete, press, show, wait

LEFT, CTRL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier


def until(qtbot, condition):
    qtbot.waitUntil(lambda: bool(condition()), timeout=90_000)


def drop(window, path):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(path)])
    window.dropEvent(
        QDropEvent(
            QPoint(), Qt.DropAction.CopyAction, content, LEFT, Qt.KeyboardModifier.NoModifier
        )
    )
    wait(0)


def confirm_folders(qtbot, window):
    dialog = window.design.dialog
    until(qtbot, dialog.add.isEnabled)
    dialog.add.click()
    until(qtbot, lambda: not dialog.isVisible())
    show(window)


def choose(menu, words):
    (action,) = [each for each in menu.actions() if words in each.text().replace("&", "")]
    assert action.isEnabled(), words
    menu.close()
    action.trigger()
    wait(0)


def from_file_menu(window, words):
    choose(window.menuBar().actions()[0].menu(), words)


def from_button(window, opener, words):
    opener.click()
    choose(window.design.table.menu, words)


def shortcut(window, key):
    QTest.keyClick(show(window).windowHandle(), key, CTRL)
    wait(0)


def cell(window, row, heading):
    grid = window.design.grid
    return grid.index(row, [column[-1] for column in grid.columns].index(heading))


def sit(qtbot, window, subject, score_for, *, pilot=False, answer=None):
    window.pages.setCurrentWidget(run := window.run)
    run.subject.setText(subject)
    run.pilot.setChecked(pilot)
    run.start.click()
    until(
        qtbot,
        lambda: run.listener or not (window.bench.command.running or "…" in window.message.text()),
    )
    assert run.listener, window.message.text()
    listener = show(run.listener)
    if answer:
        QTest.keyClicks(listener.focusWidget(), answer)
    complete(listener, score_for)
    press(listener, Key.Key_Return)
    until(qtbot, window.isVisible)
    window.cover.lift.click()
    show(window)


def column_of(table, place):
    return [table.item(row, place).text() for row in range(table.rowCount())]


def click_row(table, row):
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualItemRect(table.item(row, 0)).center())


def type_label(dialog, name, words):
    """Leaves the editor open, as a user who goes straight to a button does."""
    (own,) = [each for each in dialog.lists if name in each.names]
    show(dialog).tabs.setCurrentWidget(own)
    click_row(own.table, own.names.index(name))
    QTest.keyClick(dialog.focusWidget(), Key.Key_Delete)
    QTest.keyClicks(dialog.focusWidget(), words)


def click_figure(results, condition):
    wait(0)
    figure = results.view.figures[0]
    spot = next(spot for spot in figure.spots if spot.condition == condition)
    QTest.mouseClick(figure, LEFT, pos=figure.area(spot).center().toPoint())
