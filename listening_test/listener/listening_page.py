"""What training and trials share: playing, switching, looping and the volume."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QFrame, QPushButton, QSlider

from listening_test.listener.booth import Booth
from listening_test.listener.pages import PageView
from listening_test.playback.mixer import MIN_LOOP_S
from listening_test.waveform import Waveform
from listening_test.widgets import bind, button, card, column, restyle, row, text
from protocols.plan import label

Choice = int | str
"""A hidden sound's slot, or "reference" or "mixture"."""

_MIN_VOLUME_DB = -50


class ListeningPage(PageView):
    def __init__(self, booth: Booth) -> None:
        super().__init__()
        self.booth = booth
        self.session = booth.session
        self.choice: Choice | None = None
        self.lineup = 0
        self._last_slot: int | None = None
        self._was_playing = False
        self.waveform = Waveform()
        self.waveform.setAccessibleName("Time line of the reference, with the loop region")
        self.waveform.selectable = booth.options.loop
        self.waveform.sought.connect(self._seek)
        self.waveform.region_chosen.connect(self.set_region)
        self.buttons: dict[Choice, QPushButton] = {}
        for name, key in (("reference", "R"), ("mixture", "M")):
            self.buttons[name] = self._play_button(name, f"{name.title()}  ({key})", key)
        self.pause = button("Play  (Space)", self.toggle)
        self.whole = button("Whole sound  (Backspace)", partial(self.set_region, 0, 1))
        self.whole.setVisible(False)
        bind(self, "Space", self.toggle)
        bind(self, "Left", partial(self._step, -1))
        bind(self, "Right", partial(self._step, 1))
        if booth.options.loop:
            bind(self, "[ ,", lambda: self.set_region(self._playhead(), self._region[1]))
            bind(self, "] .", lambda: self.set_region(self._region[0], self._playhead()))
            bind(self, "Backspace", partial(self.set_region, 0, 1))

    def _play_button(self, choice: Choice, caption: str, key: str, role: str = "") -> QPushButton:
        made = button(caption, partial(self.play, choice), role)
        made.setCheckable(True)
        made.setAccessibleName(f"Play {'sound ' + caption if role else 'the ' + str(choice)}")
        if len(key) == 1:
            bind(made, key, partial(self.play, choice))
        return made

    def sound_button(self, slot: int) -> QPushButton:
        self.buttons[slot] = self._play_button(slot, label(slot), label(slot), "sound")
        return self.buttons[slot]

    def heading(self, hint: str) -> QBoxLayout:
        lines = [text(self.session.task.question, "question")]
        return column(*lines, *([text(hint, "muted")] if hint else []), spacing=2)

    def transport(self, *, with_volume: bool) -> QFrame:
        self.pause.setMinimumWidth(150)
        controls = row(
            self.buttons["reference"], self.buttons["mixture"], self.pause, self.whole, None
        )
        if with_volume:
            controls.addLayout(self._volume_control())
        return card(column(controls, (self.waveform, 1), spacing=8), margin=10)

    def _volume_control(self) -> QBoxLayout:
        self.volume = slider = QSlider(Qt.Orientation.Horizontal)
        slider.setAccessibleName("Volume in decibels")
        slider.setRange(_MIN_VOLUME_DB, 0)
        slider.setPageStep(3)
        slider.setValue(round(self.session.sitting.volume_db))
        slider.setFixedWidth(200)
        reading = text(f"{slider.value()} dB", "muted", wrap=False)
        reading.setMinimumWidth(52)

        def change(volume_db: int) -> None:
            reading.setText(f"{volume_db} dB")
            self.session.set_volume(volume_db)
            self.booth.apply_volume()

        slider.valueChanged.connect(change)
        bind(self, "+ =", lambda: slider.setValue(slider.value() + 1), repeat=True)
        bind(self, "-", lambda: slider.setValue(slider.value() - 1), repeat=True)
        return row(text("Volume  (− +)", wrap=False), slider, reading)

    def key_guide(self, *own: str) -> str:
        loop = ["[ ] or drag the waveform: loop"] if self.booth.options.loop else []
        return "      ".join(["Letter or ← →: play a sound", *own, *loop])

    def load(self, lineup: int) -> None:
        self.booth.mixer.reset(loop=self.booth.options.loop)
        self.sounds = self.booth.load(lineup)
        self.lineup, self.choice, self._last_slot = lineup, None, None
        options = self.booth.options
        self.buttons["reference"].setVisible(options.show_reference)
        self.buttons["mixture"].setVisible(self.sounds.mixture is not None)
        self.waveform.show_samples(self.sounds.reference if options.show_waveform else None)
        self._show_region(0, 1)
        self.refresh()

    def play(self, choice: Choice) -> None:
        if isinstance(choice, int):
            samples = self.sounds.hidden[choice]
        else:
            samples = getattr(self.sounds, choice)
        mixer, position_s = self.booth.mixer, self._position_s()
        # The sound comes first: saving may wait for the disk.
        if choice != self.choice or not mixer.playing:
            mixer.play(samples, restart=self.booth.options.restart_on_switch)
        self.choice = choice
        if isinstance(choice, int):
            self._last_slot = choice
            self.session.hear(choice, self.lineup, position_s=position_s)
        else:
            trial = self.session.page.lineups[self.lineup].trial
            self._record("play", trial=trial, sound=choice, position_s=position_s)
        self.refresh()

    def toggle(self) -> None:
        if self.booth.mixer.playing:
            self.booth.mixer.stop()
            self._record("stop", position_s=self._position_s())
            self.refresh()
        elif self.choice is not None:
            self.play(self.choice)
        else:
            self.play("reference" if self.booth.options.show_reference else 0)

    def _step(self, direction: int) -> None:
        count = len(self.sounds.hidden)
        if self._last_slot is None:
            self.play(0 if direction > 0 else count - 1)
        else:
            self.play((self._last_slot + direction) % count)

    def _record(self, kind: str, **detail: object) -> None:
        self.session.log(kind, **detail)
        self.session.save()

    def _playhead(self) -> float:
        return min(1, self.booth.mixer.position / len(self.sounds.reference))

    def _position_s(self) -> float:
        return round(self.booth.mixer.position / self.booth.mixer.rate_hz, 3)

    def _seek(self, place: float) -> None:
        if not self._region[0] <= place <= self._region[1]:
            self.set_region(0, 1)
        self.booth.mixer.seek(round(place * len(self.sounds.reference)))
        self._record("seek", position_s=self._position_s())

    def set_region(self, start: float, end: float) -> None:
        frames, rate_hz = len(self.sounds.reference), self.booth.mixer.rate_hz
        shortest = min(frames, round(MIN_LOOP_S * rate_hz))
        last = min(frames, max(round(end * frames), round(start * frames) + shortest))
        first = min(round(start * frames), last - shortest)
        self.booth.mixer.set_region(first, last)
        self._show_region(first / frames, last / frames)
        self._record("loop", start_s=first / rate_hz, end_s=last / rate_hz)

    def _show_region(self, start: float, end: float) -> None:
        self._region = (start, end)
        self.waveform.show_region(start, end)
        self.whole.setVisible(self._region != (0, 1))

    def refresh(self) -> None:
        self._was_playing = playing = self.booth.mixer.playing
        self.pause.setText("Pause  (Space)" if playing else "Play  (Space)")
        self.pause.setAccessibleName("Pause" if playing else "Play")
        for choice, each in self.buttons.items():
            each.setChecked(playing and choice == self.choice)
            if isinstance(choice, int):
                restyle(each, "heard", self.session.has_heard(choice, self.lineup))
        self.changed.emit()

    def poll(self) -> None:
        self.waveform.show_playhead(self._playhead())
        if self.booth.mixer.playing != self._was_playing:
            self.refresh()

    def leave(self) -> None:
        self.booth.mixer.stop()
