"""The Audition page: every sound of a trial as listeners will hear it, edits included."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidgetItem

from listening_test.playback.devices import AudioError
from listening_test.playback.output import Output
from listening_test.waveform import Waveform
from listening_test.widgets import bind, button, card, column, restyle, row, text
from listening_test.workbench.bench import Bench, brief
from listening_test.workbench.fields import Form, spin_box
from listening_test.workbench.jobs import Background
from listening_test.workbench.page import BenchPage, plain_table
from listening_test.workbench.spectrogram import Spectrogram
from protocols.record import STARTING_VOLUME_DB
from protocols.study.file import StudyFile
from protocols.support.errors import InputError
from stimuli.audio import Array, Sound, read_sound
from stimuli.dsp.spectrogram import spectrogram
from stimuli.preparation.preview import Preview, preview_trial
from stimuli.preparation.trial_audio import MIN_TRIAL_SECONDS

Picture = tuple[Array, Array]
# Rendering goes on while a sound plays, so the buffer is longer than a listener's.
_LATENCY_MS = 80


def _rendered(file: StudyFile, index: int, results: Path) -> list[tuple[Preview, Picture]]:
    previews = preview_trial(file, index, results)
    return [(each, spectrogram(each.sound, peak=previews[0].sound.peak)) for each in previews]


class AuditionPage(BenchPage):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.previews: list[tuple[Preview, Picture]] = []
        self.output: Output | None = None
        self._shown: object = None
        self._whole_s = 0.0
        self.trial = QComboBox(maxVisibleItems=25, minimumContentsLength=10)
        self.trial.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.trial.setAccessibleName("Trial")
        self.trial.currentIndexChanged.connect(self._change_trial)
        self.sounds = plain_table("Sounds", ("Sound", "Role", "Sone", "Peak dBFS"))
        header = self.sounds.horizontalHeader()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.sounds.itemSelectionChanged.connect(self.play)
        self.pause, self.caption = button("Play  (Space)", self._toggle), text(role="muted")
        self.spectrogram, self.whole, self.excerpt = Spectrogram(), Waveform(), text(role="muted")
        self.whole.setAccessibleName("The whole target, with the excerpt")
        self.whole.region_chosen.connect(self._choose_excerpt)
        self.anchors = self._anchor_form()
        self.renderer, self._reader = Background(self), Background(self)
        self.renderer.done.connect(self._show_previews)
        self.renderer.failed.connect(self._show_failure)
        self._reader.done.connect(self._show_whole)
        self._reader.failed.connect(lambda: self._show_whole(None))
        self._timer = QTimer(self, interval=33)
        self._timer.timeout.connect(self._poll)
        bind(self, "Space", self._toggle)
        left = card(column(self.trial, (self.sounds, 1), text("Anchors", "strong"), self.anchors))
        left.setFixedWidth(440)
        reset = button("Use the whole file", lambda: self._set("excerpt_s", None))
        self._excerpt_card = card(column(row((self.excerpt, 1), reset), self.whole))
        right = column(
            (card(column(row(self.pause, (self.caption, 1)), (self.spectrogram, 1))), 1),
            self._excerpt_card,
        )
        self.setLayout(row(left, (right, 1)))

    def _anchor_form(self) -> Form:
        form, seed = Form(self.bench), spin_box(-1, 1e9)
        seed.setSpecialValueText("The study's")
        seed.valueChanged.connect(
            lambda value: self._set("seed", None if value < 0 else int(value))
        )

        def show_seed() -> None:
            own = (
                self.bench.study.trials[self.trial.currentIndex()].seed
                if self.trial.count()
                else None
            )
            seed.setValue(-1 if own is None else own)

        form.add("seed", "Seed of this trial", seed, show_seed)
        form.number("anchor_settings.cutoff_hz", "Target: cut-off (Hz)", 100, 20_000)
        form.number("anchor_settings.target_zeroed", "Target: share zeroed", 0, 0.99, decimals=2)
        form.number(
            "anchor_settings.artifacts_zeroed", "Artifacts: share zeroed", 0, 0.999, decimals=3
        )
        form.number("anchor_settings.window_ms", "Window (ms)", 5, 200)
        return form

    def _set(self, key: str, value: object) -> None:
        if self.trial.count():
            self.bench.edit({("trials", self.trial.currentIndex(), key): value})

    def _change_trial(self) -> None:
        self._stop()
        self.show_study()

    def show_study(self) -> None:
        file, index = self.bench.document.file, max(0, self.trial.currentIndex())
        with QSignalBlocker(self.trial):
            self.trial.clear()
            self.trial.addItems([trial.name for trial in file.study.trials])
            self.trial.setCurrentIndex(index := min(index, self.trial.count() - 1))
        self.anchors.show_study()
        self._excerpt_card.setVisible(index >= 0)
        if index < 0:
            self._shown = None
            self._show_previews([])
        elif (wanted := (file.path, file.study, index)) != self._shown:
            self._shown = wanted
            self._say("Rendering…")
            self.renderer.request(partial(_rendered, file, index, self.bench.folders.results))
            target = file.locate(file.study.trials[index].targets[0])
            self._reader.request(partial(read_sound, target, dtype="float32"))

    def _say(self, words: str, role: str = "muted") -> None:
        self.caption.setText(words)
        restyle(self.caption, "role", role)

    def _show_previews(self, previews: list[tuple[Preview, Picture]]) -> None:
        self.previews, chosen = previews, max(0, self.sounds.currentRow())
        with QSignalBlocker(self.sounds):
            self.sounds.setRowCount(len(previews))
            for index, (each, _) in enumerate(previews):
                cells = (each.name, each.role, f"{each.loudness_sone:.1f}", f"{each.peak_dbfs:.1f}")
                for place, words in enumerate(cells):
                    self.sounds.setItem(index, place, QTableWidgetItem(words))
            self.sounds.selectRow(min(chosen, len(previews) - 1))
        self.pause.setEnabled(bool(previews))
        self.spectrogram.show_levels(previews[self.sounds.currentRow()][1] if previews else None)
        self._say(
            "Choose a sound to switch to it."
            if previews
            else "There is no trial yet. Start in Design."
        )
        if self.output and self.output.mixer.playing and previews:
            self.play()
        else:
            self._stop()

    def _show_failure(self, error: InputError) -> None:
        self._show_previews([])
        self._say(brief(error.problems), "warning")

    def _show_whole(self, sound: Sound | None) -> None:
        self._whole_s = sound.seconds if sound else 0
        self.whole.show_samples(sound.samples if sound else None)
        self.excerpt.setText("")
        if sound and self.trial.count():
            start, end = self.bench.study.trials[self.trial.currentIndex()].excerpt_s or (
                0,
                sound.seconds,
            )
            self.whole.show_region(start / sound.seconds, min(1, end / sound.seconds))
            self.excerpt.setText(
                f"Excerpt: {start:.2f} to {end:.2f} s of {sound.seconds:.2f} s. "
                "Drag to choose another."
            )

    def _choose_excerpt(self, start: float, end: float) -> None:
        start_s, end_s = (int(100 * place * self._whole_s) / 100 for place in (start, end))
        if end_s - start_s > MIN_TRIAL_SECONDS:
            self._set("excerpt_s", [start_s, end_s])
        else:
            self.bench.told.emit(f"An excerpt must last over {MIN_TRIAL_SECONDS} s.", True)

    def play(self) -> None:
        if not self.previews:
            return
        preview, picture = self.previews[self.sounds.currentRow()]
        sound = preview.sound
        self.spectrogram.show_levels(picture)
        if self.output and (self.output.study_rate_hz, self.output.channels) != (
            sound.rate_hz,
            max(2, sound.channels),
        ):
            self._stop()
        try:
            self.output = self.output or Output(
                self.bench.device,
                rate_hz=sound.rate_hz,
                channels=sound.channels,
                latency_ms=_LATENCY_MS,
            )
        except AudioError as error:
            self._say(brief(error.problems), "warning")
            return
        self.output.mixer.volume = 10 ** (STARTING_VOLUME_DB / 20)
        self.output.mixer.play(
            self.output.arranged(sound.resampled(self.output.mixer.rate_hz).samples)
        )
        self.pause.setText("Stop  (Space)")
        self._timer.start()

    def _toggle(self) -> None:
        self._stop() if self.output else self.play()

    def _stop(self) -> None:
        self._timer.stop()
        if self.output:
            self.output.close()
        self.output = None
        self.pause.setText("Play  (Space)")
        self.spectrogram.show_playhead(0)

    def _poll(self) -> None:
        if self.output and self.output.is_alive():
            seconds = self.output.mixer.position / self.output.mixer.rate_hz
            self.spectrogram.show_playhead(seconds / self.previews[0][0].sound.seconds)
        else:
            self._stop()
            self._say("The audio output was lost. Check it under Run.", "warning")

    def hideEvent(self, event: QHideEvent) -> None:
        self._stop()
