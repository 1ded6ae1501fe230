"""The Design page's side panel: protocol, listening options, oracles and texts."""

from functools import partial
from typing import get_args

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QListWidget, QPlainTextEdit, QTabWidget

from listening_test.widgets import button, column, row, scrolling, text
from listening_test.workbench.bench import Bench
from listening_test.workbench.fields import Form
from protocols.study.guidelines import guidelines_for
from protocols.study.model import OracleKind
from protocols.study.tasks import MUSHRA_TASKS, PEASS_TASKS

_ANCHORS = {
    "anchor_target": "Distorted target",
    "anchor_interference": "Interference",
    "anchor_artifacts": "Artifacts",
    "anchor35": "Low-pass at 3.5 kHz",
    "anchor70": "Low-pass at 7 kHz",
}
_FLAGS = {
    "show_reference": "Offer the reference",
    "show_mixture": "Offer the mixture",
    "show_waveform": "Show the waveform",
    "loop": "Loop",
    "restart_on_switch": "Restart on every switch",
    "require_top_score": "Require one top score in each trial",
}


class _TextBox(QPlainTextEdit):
    """Markdown for one key. It is stored when the box loses the focus."""

    def __init__(self, bench: Bench, key: str, hint: str) -> None:
        super().__init__(placeholderText=hint, tabChangesFocus=True)
        self._bench, self._key = bench, key
        self.setAccessibleName(key.title())

    def show_study(self) -> None:
        study = self._bench.study
        if not self.document().isModified():
            self.setPlainText(getattr(study, self._key) or "")

    def store(self) -> None:
        if self.document().isModified():
            self.document().setModified(False)
            self._bench.edit(
                {(f"{self._key}_file",): None, (self._key,): self.toPlainText() or None}
            )

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.store()


class Settings(QTabWidget):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self.setFixedWidth(380)
        self.protocol, self.listening = self._protocol_form(), self._listening_form()
        self.guidelines = _TextBox(bench, "guidelines", "Empty: the standard guidelines are shown.")
        self.consent = _TextBox(bench, "consent", "Empty: there is no consent page.")
        self.oracles = QListWidget()
        self.oracles.setAccessibleName("Oracles")
        self._kind, self._window = QComboBox(), QComboBox()
        self._kind.addItems(get_args(OracleKind))
        self._window.addItems([str(2**power) for power in range(5, 15)])
        self._kind.setCurrentText("ratio-mask")
        self._window.setCurrentText("2048")
        oracles = column(
            text(
                "Best-case separations, made from the true sources and rated in every trial.",
                "muted",
            ),
            row(
                text("Kind", wrap=False), (self._kind, 1), text("Length", wrap=False), self._window
            ),
            row(button("Add", self.add_oracle), button("Remove", self._remove_oracle), None),
            (self.oracles, 1),
        )
        standard = button("Start from the standard", self._standard_guidelines)
        texts = column(
            row(text("Guidelines", "strong"), None, standard),
            (self.guidelines, 3),
            text("Consent", "strong"),
            (self.consent, 1),
        )
        pages = {
            "Protocol": self.protocol,
            "Listening": self.listening,
            "Oracles": oracles,
            "Texts": texts,
        }
        for title, layout in pages.items():
            layout.setContentsMargins(12, 12, 12, 12)
            self.addTab(scrolling(layout), title)

    def _protocol_form(self) -> Form:
        form = Form(self._bench)
        form.line("title", "Title")
        form.choice("protocol", "Protocol", {"peass": "Four tasks (PEASS)", "mushra": "MUSHRA"})
        form.number("seed", "Seed", -1e9, 1e9)
        tasks = {task.name: task.title for task in (*PEASS_TASKS, *MUSHRA_TASKS)}
        for key, choices in (("tasks", tasks), ("anchors", _ANCHORS)):
            form.addRow(text(key.title(), "strong"))
            for name, caption in choices.items():
                box = QCheckBox(caption)
                box.toggled.connect(partial(self._toggle, key, name, list(choices)))
                form.add(name, caption, box, partial(self._show_member, box, key, name))
        return form

    def _members(self, key: str) -> list[str]:
        return [getattr(item, "name", item) for item in getattr(self._bench.study, key)]

    def _show_member(self, box: QCheckBox, key: str, name: str) -> None:
        box.setChecked(name in self._members(key))

    def _toggle(self, key: str, name: str, order: list[str], on: bool) -> None:
        # The file's own entries keep their wording and their place.
        members = self._members(key)
        written = self._bench.document.written(key)
        entries = list(
            written if isinstance(written, list) and len(written) == len(members) else members
        )
        if on:
            place = sum(member in order[: order.index(name)] for member in members)
            entries.insert(
                place, {"name": name} if entries and isinstance(entries[0], dict) else name
            )
        else:
            entries.pop(members.index(name))
        self._bench.edit({(key,): entries})

    def _listening_form(self) -> Form:
        form = Form(self._bench)
        training = {"free": "Free", "complete": "Every sound", "none": "None"}
        form.choice("listening.training", "Training", training)
        form.number("listening.trials_per_listener", "Trials per listener", 0, 1000, unset="All")
        form.number("listening.repeated_trials", "Repeated trials", 0, 1000)
        form.number("listening.min_listening_s", "Seconds to hear a sound", 0, 300, decimals=1)
        levels = {
            "reference": "Follow the reference",
            "each": "All equally loud",
            "none": "As they are",
        }
        form.choice("audio.normalize", "Levels", levels)
        for key, caption in _FLAGS.items():
            form.flag(f"listening.{key}", caption)
        return form

    def add_oracle(self) -> None:
        kind, window = self._kind.currentText(), int(self._window.currentText())
        self._bench.edit({("oracles", f"{kind}-{window}"): {"kind": kind, "window": window}})

    def _remove_oracle(self) -> None:
        if self.oracles.count():
            name = list(self._bench.study.oracles)[self.oracles.currentRow()]
            self._bench.edit({("oracles", name): None})

    def _standard_guidelines(self) -> None:
        study = self._bench.study.model_copy(update={"guidelines": None})
        has_mixture = any(trial.others or trial.mixture for trial in study.trials)
        self.guidelines.appendPlainText(guidelines_for(study, has_mixture=has_mixture))
        self.guidelines.document().setModified(True)
        self.guidelines.store()

    def show_study(self) -> None:
        for part in (self.protocol, self.listening, self.guidelines, self.consent):
            part.show_study()
        with QSignalBlocker(self.oracles):
            self.oracles.clear()
            self.oracles.addItems(list(self._bench.study.oracles))
