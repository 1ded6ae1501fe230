"""The Help menu. Its texts are here, since an installed copy has no docs and may be offline."""

from functools import partial
from html import escape

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QDialog, QMainWindow, QTabWidget, QTextBrowser, QWidget

from listening_test.widgets import button, column, named, row
from listening_test.workbench.glossary import MEANINGS

_STEPS = {
    "Choose a purpose": "In Design, say what you want to find out. Each choice shows how long a "
    "listener needs.",
    "Add the audio": "Drop the folder that holds the true sources and your separators' outputs on "
    "the window. If they lie apart, use File → Add from folders.",
    "Check it": "Press Check and prepare, and save the study in a folder of its own. Each problem "
    "shows at its cell, with the remedy.",
    "Hear it": "In Audition, play every sound as listeners will hear it, and move any excerpt.",
    "Run listeners": "In Run, choose the output, type a listener's ID and press Start or resume. "
    "Start serving lets them take the test in a browser.",
    "See who won": "In Results, press Analyse. Click a system in the figure to hear it.",
    "Name things for print": "Press Labels and order. This can be done at any time.",
    "Write the paper": "Press Make the paper's files. You get a table, a figure, the methods and "
    "the results in words, and an article that holds them all. Fill in the gaps that the methods "
    "mark.",
    "Let readers listen": "Press Demo page, for a folder that you can put on the web.",
}
_TOPICS = ("From folders to a paper", "What the words mean", "About listening-test")


def _pages() -> list[str]:
    # It is slow to load, and nothing else in the window needs it.
    from importlib.metadata import version

    steps = (f"<li><p><b>{escape(a)}.</b> {escape(b)}</p></li>" for a, b in _STEPS.items())
    words = (f"<p><b>{escape(a)}.</b> {escape(b)}</p>" for a, b in MEANINGS.items())
    about = (
        f"<h3>listening-test {escape(version('listening-test'))}</h3>"
        "<p>Listening tests and their analysis, for audio source separation.</p>"
        "<p>It is free software under the MIT licence. Its windows use Qt, under the LGPL.</p>"
        "<p>In a terminal, <code>listening-test --help</code> lists the commands. The full "
        "documentation is in the folder <code>docs</code> of the source code.</p>"
    )
    return [f"<ol>{''.join(steps)}</ol>", "".join(words), about]


class HelpWindow(QDialog):
    """Has a tab for each topic, and stays open beside its `parent` while the user works."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Help")
        self.topics = QTabWidget()
        for title, page in zip(_TOPICS, _pages(), strict=True):
            browser = named(QTextBrowser(), title)
            browser.document().setDocumentMargin(14)
            browser.setHtml(page)
            self.topics.addTab(browser, title)
        self.setLayout(column(self.topics, row(None, button("Close", self.close)), margin=14))
        self.resize(QSize(720, 620).boundedTo(parent.size()))


def add_help_menu(window: QMainWindow) -> None:
    """Gives the `window` a Help menu with an entry for each topic."""

    def show(topic: int) -> None:
        shown = window.findChild(HelpWindow) or HelpWindow(window)
        shown.topics.setCurrentIndex(topic)
        shown.show()
        shown.raise_()

    menu = window.menuBar().addMenu("&Help")
    for index, title in enumerate(_TOPICS):
        menu.addAction(f"&{title}", partial(show, index))
    menu.actions()[0].setShortcut("F1")
