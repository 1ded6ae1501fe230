"""The guidelines, the consent page and the closing words."""

from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QVBoxLayout

from listening_test.widgets import button, row, text, yielding
from listening_test.workbench.bench import Bench
from listening_test.workbench.fields import Form
from protocols.study.guidelines import guidelines_for, standard_guidelines
from protocols.study.language import LANGUAGES


class TextBox(QPlainTextEdit):
    """Holds the Markdown of one key. It is stored when the box loses the focus."""

    def __init__(self, bench: Bench, key: str, hint: str) -> None:
        super().__init__(placeholderText=hint, tabChangesFocus=True)
        self._bench, self._key = bench, key
        self.setAccessibleName(key.title())
        yielding(self, 48)

    def show_study(self) -> None:
        stored = getattr(self._bench.study, self._key) or ""
        # Setting the same text again would move the cursor.
        if not self.document().isModified() and stored != self.toPlainText():
            self.setPlainText(stored)

    def store(self) -> None:
        if self.document().isModified():
            self.document().setModified(False)
            self._bench.edit(
                {(f"{self._key}_file",): None, (self._key,): self.toPlainText() or None}
            )

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.store()


class Texts(QVBoxLayout):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self.guidelines = TextBox(bench, "guidelines", "Empty: the standard guidelines are shown.")
        self.consent = TextBox(bench, "consent", "Empty: there is no consent page.")
        self.closing = TextBox(bench, "closing", "Empty: a word of thanks.")
        self.standard = button("Edit the standard", self._start_from_standard)
        self.form = Form(bench)
        self.form.choice("language", "Listeners' language", LANGUAGES)
        self.addLayout(self.form)
        self.addWidget(text("Guidelines", "strong"))
        self.addWidget(self.guidelines, 5)
        self.addWidget(text("{sounds}, {parts} and {rules} follow the study.", "keys"))
        self.addLayout(row(self.standard, button("Preview", self._preview), None))
        for title, box in (("Consent", self.consent), ("Closing words", self.closing)):
            self.addWidget(text(title, "strong"))
            self.addWidget(box, 1)

    def show_study(self) -> None:
        for part in (self.form, self.guidelines, self.consent, self.closing):
            part.show_study()

    def store(self) -> None:
        for box in (self.guidelines, self.consent, self.closing):
            box.store()

    def _start_from_standard(self) -> None:
        self.guidelines.appendPlainText(
            standard_guidelines(self._bench.study, self._bench.locks.guidelines_edition)
        )
        self.guidelines.document().setModified(True)
        self.guidelines.store()

    def _preview(self) -> None:
        from listening_test.listener.pages import markdown_view

        self.store()
        study, edition = self._bench.study, self._bench.locks.guidelines_edition
        has_mixture = any(trial.others or trial.mixture for trial in study.trials)
        markdown = guidelines_for(study, has_mixture=has_mixture, edition=edition)
        dialog = QDialog(self.guidelines)
        dialog.setWindowTitle("The guidelines as listeners see them")
        layout = QVBoxLayout(dialog)
        layout.addWidget(markdown_view(markdown, "Guidelines"))
        layout.addLayout(row(None, button("Close", dialog.accept)))
        dialog.resize(760, 520)
        dialog.open()
