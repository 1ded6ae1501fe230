"""A page of sliders: the hidden sounds, each with its slider."""

import time
from functools import partial
from itertools import pairwise

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QLabel, QSizePolicy, QWidget

from listening_test.listener.booth import Booth
from listening_test.listener.fitting import KeyButton, Reading
from listening_test.listener.keys import TYPING_PAUSE_S
from listening_test.listener.listening_page import Choice, ListeningPage
from listening_test.listener.scale_axis import ScaleAxis
from listening_test.listener.slider import RatingSlider
from listening_test.presentation import marked_scale
from listening_test.widgets import bind, card, plain, row, scrolling, show_text
from protocols.pages import label
from protocols.study.tasks import method_of

# Every letter may be a sound's, and F1 to F4 play the further sounds.
_SORT_KEY = "F8"


class TrialPage(ListeningPage):
    def __init__(self, booth: Booth) -> None:
        super().__init__(booth)
        self._scale = self.session.task.scale
        self._typed, self._typed_at = "", 0.0
        self.sliders: list[RatingSlider] = []
        self.readings: list[QLabel] = []
        self._order = list(range(len(self.session.page.lineups[0].conditions)))
        self._columns: list[tuple[QWidget, ...]] = []
        bank, controls = self._slider_bank(len(self._order)), []
        if booth.options.sorting and method_of(self.session.task).holds == "many":
            controls = [KeyButton(f"{self.words.say('sort_sounds')}  ({_SORT_KEY})", self._sort)]
            bind(self, _SORT_KEY, self._sort)
        self.lay_out_trial(card(bank, margin=10), self.key_guide("keys_rate"), *controls)
        tenth, whole = max(1, self._scale.steps // 10), self._scale.steps
        for key, steps in (("Up", 1), ("Down", -1), ("PgUp", tenth), ("PgDown", -tenth)):
            bind(self, key, partial(self._nudge, steps), repeat=True)
        bind(self, "Home", partial(self._rate_live, 0))
        bind(self, "End", partial(self._rate_live, whole))
        for digit in "0123456789":
            self.keys.bind(digit, partial(self._type, digit))
        # Where numbers have these signs, they set neither the loop nor the volume.
        if self._scale.step < 1:
            self.keys.bind(".,", self._type_point)
        if self._scale.min < 0:
            self.keys.bind("-", self._type_minus)
        self.load(0)

    def _slider_bank(self, count: int) -> QBoxLayout:
        is_narrow = method_of(self.session.task).holds != "many"
        marks = marked_scale(self.session.task)
        self._grid = grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(0)
        grid.setVerticalSpacing(4)
        grid.setRowStretch(1, 1)
        for slot in range(count):
            slider, reading = RatingSlider(self._scale, marks), Reading()
            slider.setAccessibleName(self.words.say("rating", sound=label(slot)))
            slider.woken.connect(partial(self.play, slot))
            slider.dragged.connect(partial(self._dragged, slot))
            slider.set_to.connect(partial(self._rate, slot))
            play = self.sound_button(slot)
            play.setMinimumWidth(30)
            play.setMaximumWidth(60)
            play.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            holder = plain(row((QWidget(), 1), (play, 1000), (QWidget(), 1), spacing=2))
            self._columns.append((reading, slider, holder))
            grid.setColumnStretch(slot, 1)
            self.sliders.append(slider)
            self.readings.append(reading)
        self._place_columns()
        self._scroll = scrolling(grid)
        # The scale stays outside what scrolls, level with the sliders.
        self.axis, side = ScaleAxis(marks, 340 if count <= 8 else 220), QWidget()
        self.axis.setAccessibleName(self.words.say("scale", labels=", ".join(self._scale.labels)))
        self.axis.setParent(side)
        side.setFixedWidth(self.axis.width() + 6)
        self.sliders[0].installEventFilter(self)
        if is_narrow:
            self._scroll.setMaximumWidth(420)
            return row(None, side, (self._scroll, 100), None, spacing=0)
        return row(side, (self._scroll, 1), spacing=0)

    def _place_columns(self) -> None:
        for place, slot in enumerate(self._order):
            for line, part in enumerate(self._columns[slot]):
                self._grid.addWidget(part, line, place)
                # Screen readers go by the order of the children.
                part.raise_()

    def _sort(self) -> None:
        """The highest comes first, and the unrated last. Each slider takes its sound along."""
        self._finish_drags()
        steps = [-1 if slider.step is None else slider.step for slider in self.sliders]
        self._order.sort(key=lambda slot: -steps[slot])
        self._place_columns()
        for left, right in pairwise(self._order):
            self.setTabOrder(self.buttons[left], self.buttons[right])
        if isinstance(self.choice, int):
            self._grid.activate()
            self._scroll.ensureWidgetVisible(self.sliders[self.choice])

    def slots_on_screen(self) -> list[int]:
        return self._order

    def eventFilter(self, _slider: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Move):
            first = self.sliders[0]
            self.axis.setGeometry(6, first.y(), self.axis.width(), first.height())
        return False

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
        self.count_listening()
        self.session.rate(slot, self._scale.score_at(step))
        self.refresh()

    def _rate_live(self, step: int) -> None:
        if isinstance(self.choice, int):
            self._rate(self.choice, step)

    def _nudge(self, steps: int) -> None:
        if isinstance(self.choice, int):
            self._typed = ""
            self.sliders[self.choice].nudge(steps)

    def _type_minus(self) -> None:
        self._typed = "-"

    def _type_point(self) -> None:
        whole = self._typed.partition(".")[0]
        self._typed = whole + ("0." if whole in ("", "-") else ".")

    def _type(self, digit: str) -> None:
        typed, scale = self._typed + digit, self._scale
        is_recent = time.monotonic() - self._typed_at < TYPING_PAUSE_S
        fits = "." in typed or min(0, scale.min) <= float(typed) <= scale.max
        # A number that is off the scale must not leave its last digit as a rating.
        self._typed = typed if self._typed.endswith((".", "-")) or (is_recent and fits) else digit
        self._typed_at = time.monotonic()
        if self._scale.min <= float(self._typed) <= self._scale.max:
            self._rate_live(self._scale.step_of(float(self._typed)))

    def _show_reading(self, slot: int, step: int | None) -> None:
        words = self.words.say("not_rated") if step is None else f"{self._scale.score_at(step):g}"
        show_text(self.readings[slot], words, "muted" if step is None else "strong")
        self.sliders[slot].setAccessibleDescription(words)

    def refresh(self) -> None:
        for slot, slider in enumerate(self.sliders):
            if not slider.isSliderDown():
                score = self.session.score(slot)
                step = None if score is None else self._scale.step_of(score)
                slider.show_step(step, live=slot == self.choice)
                self._show_reading(slot, step)
        super().refresh()
