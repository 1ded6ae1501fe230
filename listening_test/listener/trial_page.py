"""A trial: the hidden sounds, each with its slider."""

import time
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QScrollArea

from listening_test.listener.booth import Booth
from listening_test.listener.listening_page import Choice, ListeningPage
from listening_test.listener.slider import RatingSlider, ScaleAxis
from listening_test.widgets import bind, card, column, restyle, scrolling, text
from protocols.plan import label

_TYPING_PAUSE_S = 1.2


class TrialPage(ListeningPage):
    def __init__(self, booth: Booth) -> None:
        super().__init__(booth)
        self._scale = self.session.task.scale
        self._typed, self._typed_at = "", 0.0
        self.sliders: list[RatingSlider] = []
        self.readings: list[QLabel] = []
        lineup = self.session.page.lineups[0]
        notes = [trial.note for trial in booth.prepared.study.trials if trial.name == lineup.trial]
        keys = self.key_guide("Digits, ↑ ↓, Page Up/Down, Home, End: rate")
        self.setLayout(
            column(
                self.heading(" ".join([self.session.task.hint, *notes]).strip()),
                self.transport(with_volume=booth.options.training == "none"),
                (card(column(self._slider_bank(len(lineup.conditions))), margin=10), 1),
                text(keys, "keys"),
            )
        )
        tenth, whole = max(1, self._scale.steps // 10), self._scale.steps
        for key, steps in (("Up", 1), ("Down", -1), ("PgUp", tenth), ("PgDown", -tenth)):
            bind(self, key, partial(self._nudge, steps), repeat=True)
        bind(self, "Home", partial(self._rate_live, 0))
        bind(self, "End", partial(self._rate_live, whole))
        for digit in "0123456789":
            bind(self, digit, partial(self._type, digit))
        self.load(0)

    def _slider_bank(self, count: int) -> QScrollArea:
        grid = QGridLayout()
        grid.setContentsMargins(6, 0, 0, 0)
        grid.setHorizontalSpacing(0)
        grid.setVerticalSpacing(4)
        grid.setRowStretch(1, 1)
        grid.addWidget(ScaleAxis(self._scale), 1, 0)
        centred = Qt.AlignmentFlag.AlignHCenter
        for slot in range(count):
            slider, reading = RatingSlider(self._scale), text(wrap=False)
            slider.setAccessibleName(f"Rating of sound {label(slot)}")
            slider.woken.connect(partial(self.play, slot))
            slider.dragged.connect(partial(self._dragged, slot))
            slider.set_to.connect(partial(self._rate, slot))
            reading.setAlignment(centred)
            reading.setFixedHeight(reading.fontMetrics().height() + 2)
            reading.setMinimumWidth(reading.fontMetrics().horizontalAdvance("not rated") + 8)
            play = self.sound_button(slot)
            play.setFixedWidth(60)
            grid.addWidget(reading, 0, slot + 1)
            grid.addWidget(slider, 1, slot + 1)
            grid.addWidget(play, 2, slot + 1, centred)
            grid.setColumnStretch(slot + 1, 1)
            self.sliders.append(slider)
            self.readings.append(reading)
        self._scroll = scrolling(grid)
        return self._scroll

    def play(self, choice: Choice) -> None:
        self._finish_drags()
        self._typed = ""
        super().play(choice)
        if isinstance(choice, int):
            self.sliders[choice].setFocus()
            self._scroll.ensureWidgetVisible(self.sliders[choice])

    def leave(self) -> None:
        self._finish_drags()
        super().leave()

    def _finish_drags(self) -> None:
        for slider in self.sliders:
            slider.finish_drag()

    def _dragged(self, slot: int, step: int) -> None:
        self.session.log("drag", label=label(slot), score=self._scale.score_at(step))
        self._show_reading(slot, step)

    def _rate(self, slot: int, step: int) -> None:
        self.session.rate(slot, self._scale.score_at(step))
        self.refresh()

    def _rate_live(self, step: int) -> None:
        if isinstance(self.choice, int):
            self._rate(self.choice, step)

    def _nudge(self, steps: int) -> None:
        if isinstance(self.choice, int):
            self._typed = ""
            self.sliders[self.choice].nudge(steps)

    def _type(self, digit: str) -> None:
        goes_on = time.monotonic() - self._typed_at < _TYPING_PAUSE_S
        typed = self._typed + digit if goes_on else digit
        self._typed = typed if int(typed) <= self._scale.max else digit
        self._typed_at = time.monotonic()
        if self._scale.min <= int(self._typed) <= self._scale.max:
            self._rate_live(self._scale.step_of(int(self._typed)))

    def _show_reading(self, slot: int, step: int | None) -> None:
        words = "not rated" if step is None else f"{self._scale.score_at(step):g}"
        self.readings[slot].setText(words)
        restyle(self.readings[slot], "role", "muted" if step is None else "strong")
        self.sliders[slot].setAccessibleDescription(words)

    def refresh(self) -> None:
        for slot, slider in enumerate(self.sliders):
            if not slider.isSliderDown():
                score = self.session.score(slot)
                step = None if score is None else self._scale.step_of(score)
                slider.show_step(step, live=slot == self.choice)
                self._show_reading(slot, step)
        super().refresh()
