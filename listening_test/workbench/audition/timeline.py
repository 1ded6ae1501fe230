"""A whole song's waveform on a time axis, with zoom. A drag chooses a stretch of it."""

import math

import numpy as np
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from listening_test.theme import colours
from stimuli.audio import Array, Sound

_PEAK_S = 0.005
_AXIS = 18
_NARROWEST_S = 1
_TICKS_S = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300)
_TICK_PIXELS = 70
_GRIP_PIXELS = 6


def peaks_of(sound: Sound) -> Array:
    starts = np.arange(0, sound.frames, _PEAK_S * sound.rate_hz).astype(int) * sound.channels
    flat = sound.samples.ravel()
    return np.maximum(np.maximum.reduceat(flat, starts), -np.minimum.reduceat(flat, starts))


class Timeline(QWidget):
    """All places are in seconds."""

    chosen = Signal(float, float)
    view_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The whole target, with the excerpt")
        self.setFixedHeight(78)
        self.setCursor(Qt.CursorShape.IBeamCursor)
        self.seconds, self.view, self.region = 0.0, (0.0, 0.0), (0.0, 0.0)
        self.selectable = True
        self._peaks: Array = np.zeros(1)
        self._anchor_s, self._pressed_x = 0.0, 0.0
        self._drag: tuple[float, float] | None = None

    def show_peaks(self, peaks: Array, seconds: float) -> None:
        self._peaks, self.seconds = peaks / (peaks.max() or 1), seconds
        self.show_view(0, seconds)

    def show_region(self, start: float, end: float) -> None:
        self.region = (start, end)
        if end < self.view[0] or start > self.view[1]:
            self.zoom(1)
        self.update()

    def show_view(self, start: float, span: float) -> None:
        start = min(max(0, start), self.seconds - span)
        self.view = (start, start + span)
        self.view_changed.emit()
        self.update()

    def zoom(self, factor: float, around: float | None = None) -> None:
        """That place stays where it is. Without one, the excerpt comes to the middle."""
        old = self.view[1] - self.view[0]
        span = min(self.seconds, max(_NARROWEST_S, old / factor))
        share = 0.5 if around is None or not old else (around - self.view[0]) / old
        self.show_view((sum(self.region) / 2 if around is None else around) - share * span, span)

    def _x(self, seconds: float) -> float:
        return (seconds - self.view[0]) / (self.view[1] - self.view[0] or 1) * self.width()

    def _seconds(self, x: float) -> float:
        seconds = self.view[0] + x / self.width() * (self.view[1] - self.view[0])
        return min(self.seconds, max(0, seconds))

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.seconds:
            return
        height, count = self.height() - _AXIS, max(1, self.width() // 3)
        edges = np.linspace(*self.view, count + 1) / _PEAK_S
        starts = np.minimum(edges.astype(int), len(self._peaks) - 1)
        bars = np.maximum.reduceat(self._peaks[: starts[-1] + 1], starts[:-1]) * (height - 4)
        left, right = map(self._x, sorted(self._drag or self.region))
        inside, outside = QColor(colours().accent), QColor(colours().muted)
        outside.setAlpha(130)
        with QPainter(self) as painter:
            painter.fillRect(QRectF(left, 0, right - left, height), QColor(colours().tint))
            for index, bar in enumerate(np.maximum(1, bars)):
                x = index * self.width() / count
                colour = inside if left - 2 <= x <= right else outside
                painter.fillRect(QRectF(int(x), (height - bar) / 2, 2, bar), colour)
            self._draw_axis(painter, height)

    def _draw_axis(self, painter: QPainter, top: int) -> None:
        least = (self.view[1] - self.view[0]) * _TICK_PIXELS / self.width()
        step = next((step for step in _TICKS_S if step >= least), _TICKS_S[-1])
        font = painter.font()
        font.setPixelSize(12)
        painter.setFont(font)
        painter.setPen(QColor(colours().muted))
        for tick in range(math.ceil(self.view[0] / step), int(self.view[1] / step) + 1):
            x, words = int(self._x(tick * step)), f"{tick * step:g} s"
            painter.drawLine(x, top, x, top + 6)
            if x + 4 + painter.fontMetrics().horizontalAdvance(words) <= self.width():
                painter.drawText(x + 4, top + _AXIS - 3, words)

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn, span = event.angleDelta(), self.view[1] - self.view[0]
        if turn.x():
            self.show_view(self.view[0] - turn.x() / 1200 * span, span)
        else:
            self.zoom(1.25 ** (turn.y() / 120), self._seconds(event.position().x()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A press on one end of the excerpt moves that end."""
        x = self._pressed_x = event.position().x()
        self._anchor_s = self._seconds(x)
        for end, other in (self.region, self.region[::-1]):
            if abs(self._x(end) - x) <= _GRIP_PIXELS and self.region != (0, self.seconds):
                self._anchor_s = other

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        is_far = abs(event.position().x() - self._pressed_x) > _GRIP_PIXELS
        if self.selectable and (self._drag or is_far):
            self._drag = (self._anchor_s, self._seconds(event.position().x()))
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, self._drag = self._drag, None
        if drag:
            self.chosen.emit(*sorted(drag))
        self.update()
