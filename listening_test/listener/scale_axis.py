"""The scale beside the sliders: its numbers, and labels that never print over each other."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from listening_test.listener.slider import height_of
from listening_test.presentation import label_places, rules
from listening_test.theme import colours
from protocols.study.tasks import Scale

_GAP = 6
_NUMBERS = 40
_SMALLEST_PIXELS = 10
_WRAPPED = int(Qt.TextFlag.TextWordWrap)


class ScaleAxis(QWidget):
    def __init__(self, scale: Scale, label_width: int) -> None:
        super().__init__()
        self._scale = scale
        widest = max(map(self.fontMetrics().horizontalAdvance, ("", *scale.labels)))
        self.setFixedWidth(min(widest + 2, label_width) + _NUMBERS)

    def _places(self) -> list[int]:
        return [round(height_of(place, self)) for place in label_places(self._scale)]

    def labels(self) -> tuple[QFont, list[tuple[QRect, str]]]:
        """Top first, in the largest type that fits. Failing that, each is cut to one line."""
        texts, width, font = self._scale.labels[::-1], self.width() - _NUMBERS, self.font()
        for pixels in range(self.fontInfo().pixelSize(), _SMALLEST_PIXELS - 1, -1):
            font.setPixelSize(pixels)
            metrics = QFontMetrics(font)
            boxes = [metrics.boundingRect(QRect(0, 0, width, 0), _WRAPPED, t) for t in texts]
            share = self.height() / max(1, len(texts))
            if all(box.width() <= width and box.height() + _GAP <= share for box in boxes):
                heights = [box.height() + _GAP for box in boxes]
                break
        else:
            texts = tuple(metrics.elidedText(t, Qt.TextElideMode.ElideRight, width) for t in texts)
            heights = [metrics.height()] * len(texts)
        tops, floor = [], 0
        for index, (place, height) in enumerate(zip(self._places()[::-1], heights, strict=True)):
            tops.append(max(floor, min(place - height // 2, self.height() - sum(heights[index:]))))
            floor = tops[-1] + height
        return font, [
            (QRect(0, top, width, h), t) for top, h, t in zip(tops, heights, texts, strict=True)
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        scale, align = self._scale, Qt.AlignmentFlag
        with QPainter(self) as painter:
            painter.setPen(QColor(colours().muted))
            for rule in rules(scale):
                box = QRect(0, round(height_of(rule, self)) - 12, self.width() - 6, 24)
                number = f"{scale.min + rule * (scale.max - scale.min):.4g}"
                painter.drawText(box, align.AlignRight | align.AlignVCenter, number)
            font, labels = self.labels()
            painter.setPen(QColor(colours().text))
            painter.setFont(font)
            for box, words in labels:
                painter.drawText(box, _WRAPPED | align.AlignVCenter, words)
