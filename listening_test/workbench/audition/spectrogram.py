"""A spectrogram with a playhead."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPixmap, qRgb
from PySide6.QtWidgets import QWidget

from listening_test.theme import colours
from stimuli.audio import Array

# From black through purple and orange to pale yellow, rising steadily in lightness.
_STOPS = np.array([[0, 0, 4], [80, 18, 110], [185, 55, 90], [250, 140, 20], [252, 255, 170]])
_AXIS = 56


class Spectrogram(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Spectrogram")
        self.setMinimumHeight(100)
        self._image: QImage | None = None
        self._scaled: QPixmap | None = None
        self._hertz: Array = np.ones(1)
        self._playhead = 0.0
        shades = np.transpose([np.interp(range(256), np.linspace(0, 255, 5), c) for c in _STOPS.T])
        self._palette = [qRgb(*shade) for shade in shades.astype(int).tolist()]

    def show_levels(self, picture: tuple[Array, Array] | None) -> None:
        self._image = self._scaled = None
        if picture:
            levels, self._hertz = np.ascontiguousarray(picture[0] * 255, np.uint8), picture[1]
            height, width = levels.shape
            self._image = QImage(
                levels.data, width, height, width, QImage.Format.Format_Indexed8
            ).copy()
            self._image.setColorTable(self._palette)
        self.update()

    def show_playhead(self, place: float) -> None:
        if place != self._playhead:
            for each in (self._playhead, place):
                self.update(_AXIS + round(each * (self.width() - _AXIS)) - 2, 0, 5, self.height())
            self._playhead = place

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._image is None:
            return
        width, height = self.width() - _AXIS, self.height()
        if self._scaled is None or (self._scaled.width(), self._scaled.height()) != (width, height):
            smooth = Qt.TransformationMode.SmoothTransformation
            self._scaled = QPixmap.fromImage(self._image.scaled(width, height, mode=smooth))
        with QPainter(self) as painter:
            painter.drawPixmap(_AXIS, 0, self._scaled)
            painter.fillRect(_AXIS + round(self._playhead * width), 0, 1, height, QColor("white"))
            painter.setPen(QColor(colours().muted))
            for hertz, words in (
                (100, "100 Hz"),
                (1000, "1 kHz"),
                (3500, "3.5 kHz"),
                (10_000, "10 kHz"),
            ):
                if hertz < 0.8 * self._hertz[0]:
                    middle = height * np.count_nonzero(self._hertz > hertz) / len(self._hertz)
                    painter.drawText(
                        QRectF(0, middle - 9, _AXIS, 18), Qt.AlignmentFlag.AlignVCenter, words
                    )
