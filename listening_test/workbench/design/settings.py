"""The Design page's side panel: everything but the trials."""

from functools import partial
from typing import get_args

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QComboBox, QLayout, QListWidget, QTabWidget

from listening_test.widgets import button, column, named, row, scrolling, text, yielding
from listening_test.workbench.bench import Bench
from listening_test.workbench.design.attention import add_attention
from listening_test.workbench.design.questions import EntryList
from listening_test.workbench.design.texts import Texts
from listening_test.workbench.fields import Form
from listening_test.workbench.glossary import MEANINGS
from protocols.methods import DEFAULT_METHOD, all_protocols
from protocols.study.edits import entry_edits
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
    "comments": "Offer a line for comments",
    "sorting": "Offer to sort the sliders by rating",
}


class Settings(QTabWidget):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self.setMinimumWidth(390)
        self.setProperty("role", "narrow")
        self.protocol, self.listening = self._protocol_form(), self._listening_form()
        self.sounds, self.texts = self._sounds_form(), Texts(bench)
        self.tasks = EntryList(bench, "tasks", "Tasks")
        self.questionnaire = EntryList(bench, "questionnaire", "Questionnaire")
        pages = {
            "Protocol": self.protocol,
            "Questions": column((self.tasks, 1), (self.questionnaire, 1), spacing=14),
            "Listening": self.listening,
            "Sounds": column(self.sounds, (self._oracle_list(), 1)),
            "Texts": self.texts,
        }
        for title, layout in pages.items():
            layout.setContentsMargins(12, 12, 12, 12)
            self.addTab(scrolling(layout), title)

    def _oracle_list(self) -> QLayout:
        self.oracles = named(QListWidget(), "Oracles")
        self.oracles.setProperty("role", "boxed")
        yielding(self.oracles, 40)
        self._kind, self._window = QComboBox(), QComboBox()
        self._kind.addItems(get_args(OracleKind))
        self._window.addItems([str(2**power) for power in range(5, 15)])
        for box, name, usual in (
            (self._kind, "Kind of oracle", "ratio-mask"),
            (self._window, "Length of its window or filter, in samples", "2048"),
        ):
            box.setAccessibleName(name)
            box.setToolTip(name)
            box.setCurrentText(usual)
        add, remove = (
            button("Add", self.add_oracle, "small"),
            button("Remove", self._remove_oracle, "small"),
        )
        self._oracle_tools = (self._kind, self._window, add, remove)
        return column(
            text("Oracles: best-case separations", "strong"),
            row((self._kind, 1), self._window, add, remove, spacing=6),
            (self.oracles, 1),
            spacing=6,
        )

    def _sounds_form(self) -> Form:
        form = Form(self._bench)
        levels = {
            "reference": "Follow the reference",
            "each": "All equally loud",
            "none": "As they are",
        }
        form.choice("audio.normalize", "Levels", levels)
        form.number("audio.loudness_sone", "Loudness (sone)", 1, 64)
        form.hint(MEANINGS["Sone"])
        lufs: dict[int | None, str] = {
            None: "No: use sones",
            **{level: f"−{-level} LUFS" for level in (-20, -23, -26, -30)},
        }
        form.choice("audio.loudness_lufs", "Or in LUFS", lufs)
        usual = (16_000, 22_050, 24_000, 44_100, 48_000)
        rates: dict[int | None, str] = {
            None: "Each target's",
            **{rate: f"{rate / 1000:g} kHz" for rate in usual},
        }
        form.choice("audio.rate_hz", "Sample rate", rates)
        form.number("audio.fade_ms", "Fade at cuts (ms)", 0, 250)
        form.flag("audio.align", "Take out delays")
        form.flag("audio.downmix", "Mix down to stereo")
        return form

    def _protocol_form(self) -> Form:
        form = Form(self._bench)
        form.line("title", "Title")
        form.choice("protocol", "Protocol", {n: own.title for n, own in all_protocols().items()})
        form.number("seed", "Random seed", -1e9, 1e9)
        form.hint(MEANINGS["Seed"])
        tasks = {task.name: task.title for task in (*PEASS_TASKS, *MUSHRA_TASKS)}
        for key, choices in (("tasks", tasks), ("anchors", _ANCHORS)):
            form.addRow(
                text(
                    f"{DEFAULT_METHOD.title} tasks"
                    if key == "tasks"
                    else "Anchors: sounds spoilt on purpose",
                    "strong",
                )
            )
            for name, caption in choices.items():
                box = QCheckBox(caption)
                box.toggled.connect(partial(self._toggle, key, name, list(choices)))
                show = partial(self._show_member, box, key, name)
                form.add(name, caption, box, show, partial(self._is_locked, key, name))
        return form

    def _is_locked(self, key: str, name: str) -> bool:
        locks = self._bench.locks
        return (
            name in locks.tasks and name in self._members(key)
            if key == "tasks"
            else locks.holds(key)
        )

    def _members(self, key: str) -> list[str]:
        """A task of another method is not the standard one of its name."""
        study = self._bench.study
        tasks = [task.name if task.method == DEFAULT_METHOD.name else "" for task in study.tasks]
        return tasks if key == "tasks" else list(study.anchors)

    def _show_member(self, box: QCheckBox, key: str, name: str) -> None:
        box.setChecked(name in self._members(key))

    def _toggle(self, key: str, name: str, order: list[str], on: bool) -> None:
        # The file's own entries keep their wording and their place.
        members = self._members(key)
        written = self._bench.document.written(key)
        has_tables = isinstance(written, list) and any(isinstance(e, dict) for e in written)
        if has_tables or (key == "tasks" and self._bench.study.has_other_methods):
            task = next(task for task in (*PEASS_TASKS, *MUSHRA_TASKS) if task.name == name)
            index = len(members) if on else members.index(name)
            if on or len(members) > 1:
                self._bench.edit(
                    entry_edits(self._bench.document, key, index, task if on else None)
                )
                return
        entries = list(
            written if isinstance(written, list) and len(written) == len(members) else members
        )
        if on:
            place = sum(member in order[: order.index(name)] for member in members)
            entries.insert(place, name)
        else:
            entries.pop(members.index(name))
        if key == "tasks" and not entries:
            self._bench.refuse("A study needs a task. Tick or add another first.")
        else:
            self._bench.edit({(key,): entries})

    def _listening_form(self) -> Form:
        form = Form(self._bench)
        training = {"free": "As they like", "complete": "Must hear every sound", "none": "None"}
        form.choice("listening.training", "Training", training)
        form.number("listening.trials_per_listener", "Trials per listener", 0, 1000, unset="All")
        form.number("listening.systems_per_page", "Systems per page", 1, 50, unset="All")
        form.number("listening.repeated_trials", "Repeated trials", 0, 1000)
        form.number("listening.min_listening_s", "Seconds to hear a sound", 0, 300, decimals=1)
        for key, caption in _FLAGS.items():
            form.flag(f"listening.{key}", caption)
        self.attention = add_attention(form, self)
        return form

    def add_oracle(self) -> None:
        kind, window = self._kind.currentText(), int(self._window.currentText())
        self._bench.edit({("oracles", f"{kind}-{window}"): {"kind": kind, "window": window}})

    def _remove_oracle(self) -> None:
        if self.oracles.count():
            name = list(self._bench.study.oracles)[self.oracles.currentRow()]
            self._bench.edit({("oracles", name): None})

    def show_study(self) -> None:
        forms = self.protocol, self.listening, self.sounds
        for part in (*forms, self.tasks, self.questionnaire, self.texts):
            part.show_study()
        if self._bench.study.audio.loudness_lufs is not None:
            self.sounds.fields["audio.loudness_sone"].setEnabled(False)
        with QSignalBlocker(self.oracles):
            self.oracles.clear()
            self.oracles.addItems(list(self._bench.study.oracles))
        for widget in self._oracle_tools:
            widget.setEnabled(not self._bench.locks.holds("oracles"))
