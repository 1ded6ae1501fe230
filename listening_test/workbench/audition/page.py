"""The Audition page: every sound of a trial as listeners will hear it, edits included."""

from functools import partial
from importlib import import_module

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidgetItem

from listening_test.widgets import bind, button, card, column, named, row, show_text, text, tip
from listening_test.workbench.audition.excerpt import ExcerptEditor
from listening_test.workbench.audition.spectrogram import Spectrogram
from listening_test.workbench.bench import Bench
from listening_test.workbench.fields import Form, narrow, spin_box
from listening_test.workbench.glossary import MEANINGS
from listening_test.workbench.jobs import Background
from listening_test.workbench.page import BenchPage, plain_table
from listening_test.workbench.player import Player
from listening_test.workbench.wording import brief, explained
from protocols.support.errors import InputError
from protocols.support.identity import file_stamp
from stimuli.audio import Array, Sound
from stimuli.dsp.spectrogram import spectrogram
from stimuli.preparation.preview import LONGEST_RENDERED_S, Preview, preview_trial

_THINNED = {"anchor_target", "anchor_artifacts"}
_ANCHOR_FIELDS = {
    "seed": _THINNED,
    "anchor_settings.cutoff_hz": {"anchor_target"},
    "anchor_settings.target_zeroed": {"anchor_target"},
    "anchor_settings.artifacts_zeroed": {"anchor_artifacts"},
    "anchor_settings.window_ms": _THINNED,
}


def _picture(sound: Sound, peak_dbfs: float | None) -> tuple[Array, Array]:
    return spectrogram(sound, peak=sound.peak if peak_dbfs is None else 10 ** (peak_dbfs / 20))


class AuditionPage(BenchPage):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.previews: list[Preview] = []
        self.sound: Sound | None = None
        """This is the selected sound, once it is loaded."""
        self.player = Player(bench, self)
        self._shown: object = None
        self._wants_to_play, self._is_whole = False, True
        self.trial = named(narrow(QComboBox(maxVisibleItems=25), 10), "Trial")
        self.trial.currentIndexChanged.connect(self._change_trial)
        self.sounds = plain_table("Sounds", ("Sound", "Role", "Loudness", "Peak"))
        self.sounds.setToolTip(tip(f"Sone: {MEANINGS['Sone']} Peak: {MEANINGS['Peak']}"))
        header = self.sounds.horizontalHeader()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.sounds.itemSelectionChanged.connect(self._switch)
        self.pause, self.caption = button("Play  (Space)", self._toggle), text(role="muted")
        self.spectrogram, self.excerpt = Spectrogram(), ExcerptEditor(bench)
        self.anchors, self._anchor_title = self._anchor_form(), text("Anchors", "strong")
        self.renderer = Background(self, self._show_previews, self._show_failure)
        self._loader = Background(self, self._take_sound, self._show_failure)
        self._painter = Background(self, self.spectrogram.show_levels)
        self.player.moved.connect(self.spectrogram.show_playhead)
        self.player.failed.connect(self._show_silence)
        # The first new excerpt would otherwise wait for the loudness model to load.
        warm_up = partial(import_module, "stimuli.preparation.render")
        QTimer.singleShot(1000, self, lambda: Background(self).request(warm_up))
        bind(self, "Space", self._toggle)
        left = card(
            column(self.trial, (self.sounds, 1), self._anchor_title, self.anchors, spacing=8)
        )
        left.setMinimumWidth(410)
        left.setMaximumWidth(460)
        self._excerpt_card = card(column(self.excerpt))
        right = column(
            (card(column(row(self.pause, (self.caption, 1)), (self.spectrogram, 1))), 1),
            self._excerpt_card,
        )
        self.setLayout(row((left, 1), (right, 1)))

    def _anchor_form(self) -> Form:
        form, seed = Form(self.bench), spin_box(-1, 1e9, lowest="The study's")

        def set_seed(value: float) -> None:
            own = None if value < 0 else int(value)
            self.bench.edit({("trials", self.trial.currentIndex(), "seed"): own})

        def show_seed() -> None:
            index = self.trial.currentIndex()
            own = self.bench.study.trials[index].seed if index >= 0 else None
            seed.setValue(-1 if own is None else own)

        seed.valueChanged.connect(set_seed)
        form.add(
            "seed",
            "Random seed of this trial",
            seed,
            show_seed,
            lambda: self.bench.is_locked(max(0, self.trial.currentIndex())),
        )
        form.number("anchor_settings.cutoff_hz", "Target: cut-off (Hz)", 100, 20_000)
        form.number("anchor_settings.target_zeroed", "Target: share silenced", 0, 0.99, decimals=2)
        form.number(
            "anchor_settings.artifacts_zeroed", "Artifacts: share silenced", 0, 0.999, decimals=3
        )
        form.number("anchor_settings.window_ms", "Frame length (ms)", 5, 200)
        return form

    def _change_trial(self) -> None:
        self._stop()
        self.show_study()

    def show_study(self) -> None:
        file, index = self.bench.document.file, max(0, self.trial.currentIndex())
        study = file.study
        with QSignalBlocker(self.trial):
            self.trial.clear()
            self.trial.addItems([trial.name for trial in study.trials])
            self.trial.setCurrentIndex(index := min(index, self.trial.count() - 1))
        self.anchors.show_study()
        generated = set(study.generated_anchors(study.trials[index]) if index >= 0 else ())
        for key, anchors in _ANCHOR_FIELDS.items():
            self.anchors.setRowVisible(self.anchors.fields[key], bool(anchors & generated))
        self._anchor_title.setVisible(bool(_THINNED & generated))
        self._excerpt_card.setVisible(index >= 0)
        if index < 0:
            self._shown = None
            self._show_previews(([], True))
            return
        manifest = self.bench.folders.prepared / "manifest.json"
        stamp = manifest.exists() and file_stamp(manifest)
        if (wanted := (file.path, study, index, stamp)) != self._shown:
            self._shown, self.sound = wanted, None
            self._loader.cancel()
            self._say("Rendering…")
            self.renderer.request(partial(preview_trial, file, index, self.bench.folders))
        self.excerpt.show_trial(index)

    def _say(self, words: str, role: str = "muted") -> None:
        show_text(self.caption, words, role)

    def _warnings_of(self, preview: Preview) -> list[str]:
        place = ("trials", self.trial.currentIndex())
        own = [w for w in self.bench.warnings if w.key[:2] == place and w.key[-1] == preview.name]
        return list(map(explained, own))

    def _show_previews(self, result: tuple[list[Preview], bool]) -> None:
        (self.previews, self._is_whole), chosen = result, max(0, self.sounds.currentRow())
        with QSignalBlocker(self.sounds):
            self.sounds.setRowCount(len(self.previews))
            for index, each in enumerate(self.previews):
                figures = (
                    "" if x is None else f"{x:.1f} {unit}"
                    for x, unit in ((each.loudness_sone, "sone"), (each.peak_dbfs, "dB"))
                )
                name = f"! {each.name}" if self._warnings_of(each) else each.name
                for place, words in enumerate((name, each.role, *figures)):
                    self.sounds.setItem(index, place, QTableWidgetItem(words))
            self.sounds.selectRow(min(chosen, len(self.previews) - 1))
        self.pause.setEnabled(bool(self.previews))
        if self.previews:
            self._load()
        else:
            self._stop()
            self.sound = None
            self.spectrogram.show_levels(None)
            self._say("There is no trial yet. Start in Design.")

    def _show_failure(self, error: InputError) -> None:
        self._show_previews(([], True))
        self._say(brief(error.problems), "warning")

    def _switch(self) -> None:
        if self.previews and not self.renderer.busy:
            self._load()
        self._wants_to_play = True

    def _load(self) -> None:
        self.sound = None
        self._loader.request(self.previews[self.sounds.currentRow()].load)

    def _take_sound(self, sound: Sound) -> None:
        self.sound = sound
        if warnings := self._warnings_of(self.previews[self.sounds.currentRow()]):
            self._say(" ".join(warnings), "warning")
        elif self._is_whole:
            self._say("Choose a sound to switch to it.")
        else:
            self._say(
                f"Over {LONGEST_RENDERED_S} s, anchors and oracles appear once it is prepared."
            )
        if self._wants_to_play and self.isVisible():
            self.play()
        self._painter.request(partial(_picture, sound, self.previews[0].peak_dbfs))

    def play(self) -> None:
        """Plays now, or as soon as the sound is there."""
        self._wants_to_play = True
        if self.sound and self.player.play(self.sound):
            self.pause.setText("Stop  (Space)")

    def _toggle(self) -> None:
        self._stop() if self.player.output else self.play()

    def _stop(self) -> None:
        self._wants_to_play = False
        self.player.stop()
        self.pause.setText("Play  (Space)")

    def _show_silence(self, reason: str) -> None:
        self._stop()
        self._say(reason, "warning")

    def hideEvent(self, event: QHideEvent) -> None:
        self._stop()
