"""A waveform with a playhead. A click seeks and a drag chooses a region."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from listening_test.theme import colours
from stimuli.audio import Array

_BARS = 2000
_DRAG_PIXELS = 5


class Waveform(QWidget):
    """Places are fractions of the sound's length."""

    sought = Signal(float)
    region_chosen = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(56)
        self.setCursor(Qt.CursorShape.IBeamCursor)
        self.selectable = True
        self._peaks: Array | None = None
        self._picture: QPixmap | None = None
        self._region = (0.0, 1.0)
        self._playhead = 0.0
        self._drag: tuple[float, float] | None = None

    def show_samples(self, samples: Array | None) -> None:
        """None draws a bar that fills, since a flat line would look like silence."""
        self._peaks = None
        if samples is not None:
            flat = np.abs(samples).ravel()
            peaks = np.maximum.reduceat(flat, np.arange(_BARS) * len(flat) // _BARS)
            self._peaks = peaks / (peaks.max() or 1)
        self._picture = None
        self.update()

    def show_region(self, start: float, end: float) -> None:
        self._region = (start, end)
        self.update()

    def show_playhead(self, place: float) -> None:
        if place != self._playhead:
            left, right = sorted(round(each * self.width()) for each in (self._playhead, place))
            self.update(left - 3, 0, right - left + 7, self.height())
            self._playhead = place

    def _draw_bars(self, peaks: Array) -> QPixmap:
        # Drawn once, so that the moving playhead takes little time from the audio thread.
        ratio = self.devicePixelRatioF()
        picture = QPixmap(self.size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(Qt.GlobalColor.transparent)
        count = max(1, self.width() // 3)
        heights = np.maximum.reduceat(peaks, np.arange(count) * _BARS // count)
        with QPainter(picture) as painter:
            colour = QColor(colours().accent)
            for index, height in enumerate(np.maximum(1, heights * (self.height() - 6))):
                painter.fillRect(QRectF(3 * index, (self.height() - height) / 2, 2, height), colour)
        return picture

    def _paint_peaks(self, painter: QPainter, peaks: Array) -> None:
        if self._picture is None or self._picture.size() != self.size() * self.devicePixelRatioF():
            self._picture = self._draw_bars(peaks)
        painter.drawPixmap(QPointF(0, 0), self._picture)

    def _paint_progress(self, painter: QPainter) -> None:
        bar = QRectF(0.5, self.height() // 2 - 5.5, self.width() - 1, 11)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(colours().muted))
        for colour, share in ((colours().window, 1), (colours().accent, self._playhead)):
            painter.setClipRect(0, 0, round(share * self.width()), self.height())
            painter.setBrush(QColor(colour))
            painter.drawRoundedRect(bar, 5.5, 5.5)
        painter.restore()

    def paintEvent(self, event: QPaintEvent) -> None:
        width, height = self.width(), self.height()
        start, end = sorted(self._drag or self._region)
        veil = QColor(colours().card)
        veil.setAlpha(190)
        with QPainter(self) as painter:
            if (start, end) != (0, 1):
                inside = QRectF(start * width, 0, (end - start) * width, height)
                painter.fillRect(inside, QColor(colours().tint))
            if self._peaks is None:
                self._paint_progress(painter)
            else:
                self._paint_peaks(painter, self._peaks)
            painter.fillRect(QRectF(0, 0, start * width, height), veil)
            painter.fillRect(QRectF(end * width, 0, (1 - end) * width, height), veil)
            # Where it cannot be moved, it must not look like a handle.
            if self.isEnabled():
                playhead = QRectF(round(self._playhead * width) - 1, 0, 2, height)
                painter.fillRect(playhead, QColor(colours().text))

    def _place(self, event: QMouseEvent) -> float:
        return min(1.0, max(0.0, event.position().x() / self.width()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._place(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        far = abs(self._place(event) - self._pressed) * self.width() > _DRAG_PIXELS
        if self.selectable and (self._drag or far):
            self._drag = (self._pressed, self._place(event))
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, self._drag = self._drag, None
        if drag:
            self.region_chosen.emit(*sorted(drag))
        else:
            self.sought.emit(self._place(event))
