"""What training and trials share: playing, switching, looping and the volume."""

from functools import partial

from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QPushButton, QSizePolicy, QWidget

from listening_test.listener.booth import Booth
from listening_test.listener.comment import CommentLine
from listening_test.listener.fitting import KeyButton, is_screen_low
from listening_test.listener.keys import Keys
from listening_test.listener.pages import PageView
from listening_test.listener.volume import Volume
from listening_test.playback.mixer import MIN_LOOP_S, TO_THE_END
from listening_test.presentation import heading
from listening_test.waveform import Waveform
from listening_test.widgets import (
    Item,
    bind,
    button,
    card,
    column,
    named,
    restyle,
    row,
    scrolling,
    text,
)
from protocols.study.model import MAX_SHOWN
from stimuli.audio import Array

Choice = int | str
"""A choice is a hidden sound's slot, "reference", "mixture" or the name of a further sound."""

_SAVE_EVERY_S = 2
_SAME_LENGTH_S = 0.1
_SIDE_WIDTH = 260


class ListeningPage(PageView):
    def __init__(self, booth: Booth, *, free_listening: bool = True) -> None:
        """Without `free_listening`, a sound plays once from its start, and nothing is skipped."""
        super().__init__()
        self._is_free = free_listening
        self._loops = free_listening and booth.options.loop
        self.booth = booth
        self.session, self.words, self.keys = booth.session, booth.words, Keys()
        self.volume: Volume | None = None
        self._counted = self._counters()
        self.choice: Choice | None = None
        self.lineup = 0
        self._last_slot: int | None = None
        self._was_playing = False
        self.waveform = named(Waveform(), self.words.say("time_line"))
        self.waveform.selectable = self._loops
        if is_screen_low():
            self.waveform.setMinimumHeight(28)
        if not free_listening:
            self.waveform.setEnabled(False)
            self.waveform.setFixedHeight(20)
            self.waveform.unsetCursor()
        self.waveform.sought.connect(self._seek)
        self.waveform.region_chosen.connect(self.set_region)
        self.buttons: dict[Choice, QPushButton] = {}
        self._open_buttons = row()
        for name, key in (("reference", "R"), ("mixture", "M")):
            self.open_button(name, self.words.say(name), key)
        self._further: list[str] = []
        for place in range(MAX_SHOWN):
            bind(self, f"F{place + 1}", partial(self._play_further, place))
        self.comment: CommentLine | None = None
        self.pause = KeyButton("", self.toggle, least_width=150)
        self.whole = KeyButton(
            self.words.with_key("whole_sound", "key_backspace"), partial(self.set_region, 0, 1)
        )
        self.whole.setVisible(False)
        bind(self, "Space", self.toggle)
        if free_listening:
            bind(self, "Left", partial(self._step, -1))
            bind(self, "Right", partial(self._step, 1))
        if self._loops:
            self.keys.bind("[,", lambda: self.set_region(self._playhead(), self._region[1]))
            self.keys.bind("].", lambda: self.set_region(self._region[0], self._playhead()))
            bind(self, "Backspace", partial(self.set_region, 0, 1))

    def _play_button(self, choice: Choice, caption: str, key: str, role: str = "") -> QPushButton:
        action = partial(self._press, choice)
        made = button(caption, action, role) if role else KeyButton(caption, action)
        made.setCheckable(True)
        if role:
            made.setAccessibleName(self.words.say("play_sound", sound=caption))
        if len(key) == 1:
            self.keys.bind(key, lambda: self.play(choice) if made.isVisible() else None)
        return made

    def _press(self, choice: Choice) -> None:
        """Only the listener's own click takes the keys back from the comment."""
        if self.comment and self.comment.hasFocus():
            self.setFocus()
        self.play(choice)

    def open_button(self, choice: Choice, caption: str, key: str) -> None:
        self.buttons[choice] = self._play_button(choice, f"{caption}  ({key})", key)
        self._open_buttons.addWidget(self.buttons[choice])

    def _play_further(self, place: int) -> None:
        if place < len(self._further):
            self.play(self._further[place])

    def _show_open_sounds(self) -> None:
        for name in self._further:
            gone = self.buttons.pop(name)
            gone.hide()
            gone.deleteLater()
        self._further = [name for name in self.sounds.shown if name not in self.buttons]
        for place, name in enumerate(self._further, 1):
            self.open_button(name, name, f"F{place}")
        for name in ("reference", "mixture"):
            self.buttons[name].setVisible(name in self.sounds.shown)

    def lay_out_trial(self, body: QFrame, keys: str, *controls: QWidget) -> None:
        """Sets `body` above the guide to the `keys`, and the page's own `controls` beside Play."""
        with_volume, is_low = self.booth.options.training == "none", is_screen_low()
        transport = self.transport(*controls, with_volume=with_volume, is_narrow=is_low)
        if self.booth.options.comments:
            self.comment = CommentLine(self.session, self)
            bind(self, "Ctrl+K", self.comment.setFocus)
        if is_low:
            # The answers get the whole height, and everything else a column beside them.
            comment = [self.comment] if self.comment else []
            side = scrolling(column(self.heading(), transport, *comment, None, spacing=6))
            side.setFixedWidth(_SIDE_WIDTH)
            self.setLayout(row(side, (body, 1), spacing=6))
            return
        guide = text(keys, "keys")
        guide.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        below = row((guide, 2), *[(self.comment, 1)] if self.comment else [])
        self.setLayout(column(self.heading(), transport, (body, 1), below))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.setAccepted(self.keys.press(event))

    def sound_button(self, slot: int) -> QPushButton:
        letter = self.session.sitting.label(slot)
        self.buttons[slot] = self._play_button(slot, letter, letter, "sound")
        return self.buttons[slot]

    def heading(self) -> QBoxLayout:
        question, hint = heading(self.session.sitting, self.booth.trial())
        lines = [text(question, "strong" if is_screen_low() else "question")]
        return column(*lines, *([text(hint, "muted")] if hint else []), spacing=2)

    def transport(self, *own: QWidget, with_volume: bool, is_narrow: bool = False) -> QFrame:
        parts: tuple[Item, ...] = (self._open_buttons, self.pause, *own, self.whole)
        controls = column(*parts, spacing=4) if is_narrow else row(*parts, None)
        # With the volume in the same row, they would not fit a small screen.
        self.volume = Volume(self.booth, self.keys) if with_volume else None
        below = [self.volume.with_captions()] if self.volume else []
        return card(column(controls, (self.waveform, 1), *below, spacing=8), margin=10)

    def key_guide(self, *own: str) -> str:
        loop = ["keys_loop"] if self._loops else []
        return "      ".join(map(self.words.say, ["keys_play", *own, *loop]))

    def _counters(self) -> tuple[int, int]:
        return self.booth.mixer.frames_played, self.booth.output.dropouts

    def count_listening(self) -> None:
        """Credits the chosen sound with what has played since the last count."""
        before, self._counted = self._counted, self._counters()
        frames, dropouts = (now - then for now, then in zip(self._counted, before, strict=True))
        if isinstance(self.choice, int) and frames > 0:
            self.session.listen(
                self.choice,
                self.lineup,
                seconds=frames / self.booth.mixer.rate_hz,
                dropouts=dropouts if self.booth.output.reports_dropouts else None,
            )

    def load(self, lineup: int) -> None:
        self.count_listening()
        self.booth.mixer.reset(loop=self._loops)
        self.sounds = self.booth.load(lineup)
        self.lineup, self.choice, self._last_slot = lineup, None, None
        self._show_open_sounds()
        self._show_time_line(self.sounds.reference)
        self.refresh()

    def _is_as_long(self, samples: Array, frames: int) -> bool:
        return abs(len(samples) - frames) <= _SAME_LENGTH_S * self.booth.mixer.rate_hz

    def _show_time_line(self, samples: Array) -> None:
        """Sounds of one length share it, with the position and the loop."""
        reference = self.sounds.reference
        is_its_own = not self._is_as_long(samples, len(reference))
        self._frames = len(samples if is_its_own else reference)
        is_drawn = self.booth.options.show_waveform and self.sounds.has_reference and self._is_free
        self.waveform.show_samples(reference if is_drawn and not is_its_own else None)
        self._show_region(0, 1)

    def play(self, choice: Choice) -> None:
        samples = (
            self.sounds.hidden[choice] if isinstance(choice, int) else self.sounds.shown[choice]
        )
        mixer, position_s = self.booth.mixer, self._position_s()
        is_another_length = not self._is_as_long(samples, self._frames)
        if is_another_length:
            mixer.set_region(0, TO_THE_END)
            self._show_time_line(samples)
            position_s = 0
        # The sound comes first: saving may wait for the disk.
        if choice != self.choice or not mixer.playing:
            self.booth.grow_buffer()
            restart = (
                self.booth.options.restart_on_switch if self._is_free else choice != self.choice
            )
            mixer.play(samples, restart=restart or is_another_length)
        self.count_listening()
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
            self.count_listening()
            self._record("stop", position_s=self._position_s())
            self.refresh()
        elif self.choice is not None:
            self.play(self.choice)
        else:
            self.play("reference" if "reference" in self.sounds.shown else 0)

    def slots_on_screen(self) -> list[int]:
        """Returns the hidden sounds' slots from left to right."""
        return list(range(len(self.sounds.hidden)))

    def _step(self, direction: int) -> None:
        slots = self.slots_on_screen()
        if self._last_slot is None:
            self.play(slots[0 if direction > 0 else -1])
        else:
            self.play(slots[(slots.index(self._last_slot) + direction) % len(slots)])

    def _record(self, kind: str, **detail: object) -> None:
        self.session.log(kind, **detail)
        self.session.save()

    def _playhead(self) -> float:
        return min(1, self.booth.mixer.position / self._frames)

    def _position_s(self) -> float:
        return round(self.booth.mixer.position / self.booth.mixer.rate_hz, 3)

    def _seek(self, place: float) -> None:
        if not self._region[0] <= place <= self._region[1]:
            self.set_region(0, 1)
        self.booth.mixer.seek(round(place * self._frames))
        self._record("seek", position_s=self._position_s())

    def set_region(self, start: float, end: float) -> None:
        frames, rate_hz = self._frames, self.booth.mixer.rate_hz
        shortest = min(frames, round(MIN_LOOP_S * rate_hz))
        last = min(frames, max(round(end * frames), round(start * frames) + shortest))
        first = min(round(start * frames), last - shortest)
        self.booth.mixer.set_region(first, last if last < frames else TO_THE_END)
        self._show_region(first / frames, last / frames)
        self._record("loop", start_s=first / rate_hz, end_s=last / rate_hz)

    def _show_region(self, start: float, end: float) -> None:
        self._region = (start, end)
        self.waveform.show_region(start, end)
        self.whole.setVisible(self._region != (0, 1))

    def refresh(self) -> None:
        self._was_playing = playing = self.booth.mixer.playing
        caption = "pause" if playing else "play"
        self.pause.show_caption(self.words.with_key(caption, "key_space"))
        if self.volume:
            is_locked = self.session.volume_is_locked
            if is_locked and self.volume.hasFocus():
                self.setFocus()
            self.volume.show_lock(is_locked)
        for choice, each in self.buttons.items():
            each.setChecked(playing and choice == self.choice)
            if isinstance(choice, int):
                heard = self.session.has_heard(choice, self.lineup)
                restyle(each, "heard", heard and not self.session.seconds_to_go(choice))
        self.changed.emit()

    def poll(self) -> None:
        self.waveform.show_playhead(self._playhead())
        mixer = self.booth.mixer
        due_s = self.session.seconds_to_go(self.choice) if isinstance(self.choice, int) else 0
        uncounted_s = (mixer.frames_played - self._counted[0]) / mixer.rate_hz
        is_due = uncounted_s >= min(due_s or _SAVE_EVERY_S, _SAVE_EVERY_S)
        if (
            is_due
            or self.booth.output.dropouts > self._counted[1]
            or mixer.playing != self._was_playing
        ):
            self.count_listening()
            self.session.save()
            self.refresh()
        if mixer.silent:
            self.booth.grow_buffer()

    def leave(self) -> None:
        self.booth.mixer.stop()
        self.count_listening()
        # What the fade still plays belongs to no later page.
        self.choice = None

    def discard(self) -> None:
        # The keys' actions refer back to the page, and would keep its sounds in memory.
        self.keys = Keys()
        super().discard()
