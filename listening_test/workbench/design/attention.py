"""The switch for the attention checks, and a dialog for their rule."""

from PySide6.QtWidgets import QCheckBox, QDialog, QWidget

from listening_test.widgets import button, column, row, text
from listening_test.workbench.bench import Bench
from listening_test.workbench.fields import Form
from protocols.study.attention import AttentionRule


class _RuleForm(Form):
    """The file may say no more than `attention = true`, which is no table to put a key in."""

    def value(self, key: str) -> object:
        return getattr(self.bench.study.attention or AttentionRule(), key.split(".")[1])

    def store(self, key: str, value: object) -> None:
        if isinstance(self.bench.document.written("attention"), dict):
            super().store(key, value)
        elif value != self.value(key):
            self.bench.edit({("attention",): {key.split(".")[1]: value}})


class RuleDialog(QDialog):
    def __init__(self, bench: Bench, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("The rule of the attention checks")
        self.form = form = _RuleForm(bench)
        usual = "2, or 4 for choices"
        form.number("attention.gold", "Gold items for each listener", -1, 50, unset=usual)
        form.number("attention.traps", "Trapping items for each listener", -1, 50, unset=usual)
        form.hint("A gold item is plainly broken. A trap beeps, and asks for the top rating.")
        form.number("attention.gold_tolerance", "Gold may be off by", 0, 0.99, decimals=2)
        form.number("attention.trap_tolerance", "A trap may be off by", 0, 0.99, decimals=2)
        form.hint("As a share of the scale: 0.25 is one point of five.")
        form.number("attention.allowed_misses", "Misses allowed", 0, 100)
        form.number("attention.least_variance", "Least variance of the ratings", 0, 4, decimals=2)
        form.hint("As if the scale ran from 1 to 5. With 0, all ratings may be alike.")
        self.fault, close = text(role="warning"), button("Close", self.accept, "primary")
        close.setAutoDefault(False)
        bench.changed.connect(form.show_study)
        bench.told.connect(lambda words, is_fault: self.fault.setText(words if is_fault else ""))
        self.setLayout(column(form, self.fault, row(None, close), margin=14))
        self.setMinimumWidth(480)

    def open(self) -> None:
        bench = self.form.bench
        self.fault.setText(f"Locked. {bench.why_locked}" if bench.locks.holds("attention") else "")
        self.form.show_study()
        super().open()


def add_attention(form: Form, parent: QWidget) -> RuleDialog:
    """Adds the switch to a `form`, and returns the dialog that it opens over `parent`."""
    bench, dialog = form.bench, RuleDialog(form.bench, parent)
    switch, rule = QCheckBox("Check listeners' attention"), button("Rule…", dialog.open, "small")
    switch.toggled.connect(lambda on: bench.edit({("attention",): on or None}))

    def show() -> None:
        switch.setChecked(bench.study.attention is not None)
        rule.setEnabled(switch.isChecked())

    form.bind("attention", switch, show)
    form.addRow(row(switch, None, rule))
    return dialog
