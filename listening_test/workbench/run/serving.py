"""Serving the study to browsers, from the Run page."""

from collections.abc import Callable
from io import BytesIO

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QPixmap
from PySide6.QtWidgets import QDialog, QLabel, QLineEdit, QMessageBox, QWidget

from analysis.panel.codes import missing_codes
from listening_test.web.addresses import LOOPBACK, PORT, own_link
from listening_test.widgets import button, column, named, plain, row, text
from listening_test.workbench.bench import Bench
from listening_test.workbench.fields import Form, combo_box, labelled, spin_box
from listening_test.workbench.jobs import Command
from listening_test.workbench.wording import brief, worded
from protocols.study.web import MAX_WEB_SITTINGS
from protocols.support.errors import Problem
from protocols.support.messages import Message

_ENDINGS = {
    "completion": "Approved",
    "failed": "Failed the attention checks",
    "screened_out": "Failed the headphone check",
    "no_consent": "Did not consent",
}


class OptionsDialog(QDialog):
    """Sets the study's [web], and where this computer serves it."""

    def __init__(self, bench: Bench, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Options for browsers")
        self.form = form = Form(bench)
        form.flag("web.headphone_check", "Check that listeners wear headphones")
        form.number("web.max_listeners", "Listeners at most", 0, MAX_WEB_SITTINGS, unset="Any")
        form.number(
            "web.ratings_per_sound",
            "Good ratings of each sound",
            0,
            MAX_WEB_SITTINGS,
            unset="No target",
        )
        form.number("web.abandoned_after_min", "Abandoned after (minutes)", 0.1, 1e6, decimals=1)
        form.choice("web.bit_depth", "Sounds", {24: "24 bits", 16: "16 bits, a third smaller"})
        form.line("web.id_parameter", "The ID's name in the link")
        form.addRow(text("On the last page, for each outcome", "strong"))
        for key, caption in _ENDINGS.items():
            code = named(form.bare_line(f"web.{key}_code", "Completion code"), f"{caption}: code")
            link = named(form.bare_line(f"web.{key}_url", "Link, https://…"), f"{caption}: link")
            form.addRow(caption, row((code, 1), (link, 2), spacing=6))
        self.lacking = text(role="warning")
        form.addRow(self.lacking)
        form.addRow(text("On this computer", "strong"))
        self.port = labelled(
            form, "Port", spin_box(0, 65_535, value=PORT, lowest="Any that is free")
        )
        self.public_url = labelled(form, "A proxy's address", QLineEdit(placeholderText="None"))
        self.fault, close = text(role="warning"), button("Close", self.accept, "primary")
        close.setAutoDefault(False)
        bench.changed.connect(self._show_study)
        bench.told.connect(lambda words, is_fault: self.fault.setText(words if is_fault else ""))
        self.setLayout(column(form, self.fault, row(None, close), margin=14))
        self.setMinimumWidth(720)

    def _show_study(self) -> None:
        self.form.show_study()
        self.lacking.setText("\n".join(map(worded, missing_codes(self.form.bench.study))))
        self.form.setRowVisible(self.lacking, bool(self.lacking.text()))

    def open(self) -> None:
        self.fault.clear()
        self._show_study()
        super().open()


class Serving(QWidget):
    def __init__(self, bench: Bench, chosen_listener: Callable[[], str]) -> None:
        super().__init__()
        self._bench, self._chosen_listener = bench, chosen_listener
        self.server, self.options = Command(self), OptionsDialog(bench, self)
        self._pilot_link, self._results = "", bench.folders.results
        self._served = bench.study
        hosts = {LOOPBACK: "This computer only", "0.0.0.0": "This computer's network, unencrypted"}
        self.reach = named(combo_box(hosts), "Who can reach it")
        self.switch = button("", self._switch)
        self.link = named(QLineEdit(readOnly=True), "The listeners' link")
        self.note = text(role="warning")
        copies = (
            button("Copy", lambda: self._copy(self.link.text(), "listeners"), "small"),
            button("QR code", self.show_code, "small"),
            button("Copy for pilots", lambda: self._copy(self._pilot_link, "pilots"), "small"),
            button("Copy for this listener", self.copy_own_link, "small"),
        )
        self._links = plain(row((self.link, 1), *copies, spacing=6))
        title, options = (
            text("Browsers", "strong", wrap=False),
            button("Options…", self.options.open),
        )
        top = row(title, (self.reach, 1), options, self.switch)
        self.setLayout(column(top, self._links, self.note, spacing=6))
        self.server.said.connect(self._hear)
        for signal in (self.server.state_changed, bench.command.state_changed, bench.changed):
            signal.connect(self._show)
        self._show()

    def _show(self) -> None:
        is_on, bench = self.server.running, self._bench
        self.switch.setText("Stop serving" if is_on else "Start serving")
        self.switch.setEnabled(is_on or (bool(bench.study.trials) and not bench.command.running))
        self.reach.setEnabled(not is_on)
        self._links.setVisible(is_on and bool(self.link.text()))
        notes = list(map(worded, missing_codes(self._served)))
        if bench.study != self._served:
            notes.append("Browsers still get the study as it was. Stop and start to change that.")
        self.note.setText(" ".join(notes))
        self.note.setVisible(is_on and bool(notes))

    def _switch(self) -> None:
        if not self.server.running:
            self._bench.prepare(self._start)
        elif self.may_stop():
            lasts = (
                " The same link works when you start again." if self.options.port.value() else ""
            )
            self._bench.told.emit(f"Stopped.{lasts}", False)

    def _start(self) -> None:
        bench, address = self._bench, self.options.public_url.text().strip()
        self._served, self._results = bench.study, bench.folders.results
        self.link.clear()
        place = ["--host", self.reach.currentData(), "--port", int(self.options.port.value())]
        place += [f"--public-url={address}"] if address else []
        self.server.start("Serving", "serve", *bench.study_arguments, *place, then=self._stopped)

    def _hear(self, notice: str) -> None:
        match notice:
            case Message(code="links", fields=links):
                self.link.setText(links["listeners"])
                self._pilot_link = links["pilot"]
                self._bench.told.emit("Serving, for as long as the workbench stays open.", False)
                self._show()
            case Message(code="fault"):
                self._bench.told.emit(worded(notice), True)
        self._bench.logged.emit(worded(notice))

    def _stopped(self, problems: list[Problem]) -> None:
        self._bench.told.emit(brief(problems) if problems else "Serving has stopped.", True)

    def may_stop(self) -> bool:
        """Asks first, and then stops."""
        question = "Stop serving? Listeners must wait until you start again. No rating is lost."
        if self.server.running and (
            QMessageBox.question(self, "Stop serving", question) != QMessageBox.StandardButton.Yes
        ):
            return False
        self.server.cancel()
        return True

    def _copy(self, link: str, whom: str) -> None:
        QGuiApplication.clipboard().setText(link)
        self._bench.told.emit(f"Copied the link for {whom}.", False)

    def copy_own_link(self) -> None:
        if not (subject := self._chosen_listener().strip()):
            self._bench.told.emit("Choose a listener below, to let them go on elsewhere.", True)
            return
        with self._bench.showing_errors():
            site = self.link.text().rsplit("/", 2)[0]
            self._copy(own_link(self._results, subject, site), subject)

    def show_code(self) -> None:
        import segno

        picture, data = QPixmap(), BytesIO()
        segno.make_qr(self.link.text()).save(data, kind="png", scale=8)
        picture.loadFromData(data.getvalue())
        self.code, label = (
            QDialog(self),
            named(QLabel(pixmap=picture), "The listeners' link as a QR code"),
        )
        self.code.setWindowTitle("Scan it with the tablet")
        self.code.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.code.setLayout(column(label))
        self.code.open()
