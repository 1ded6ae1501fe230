"""The rating slider, which has no position until it is set."""

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QApplication, QSlider, QWidget

from listening_test.presentation import rules
from listening_test.theme import colours, is_high_contrast
from protocols.study.tasks import Scale

_INSET = 12
_WHEEL_NOTCH = 120


def height_of(fraction: float, widget: QWidget) -> float:
    return _INSET + (1 - fraction) * (widget.height() - 2 * _INSET)


class RatingSlider(QSlider):
    """Its value counts the scale's steps. It moves only while `live`."""

    woken = Signal()
    """It was clicked while not live."""
    dragged = Signal(int)
    set_to = Signal(int)

    def __init__(self, scale: Scale, marks: Scale) -> None:
        """`marks` is the scale whose lines are drawn, which may be a coarser one."""
        super().__init__(Qt.Orientation.Vertical)
        self._marks = marks
        self._wheel = 0
        self._woken_at: float | None = None
        self.step: int | None = None
        self.live = False
        self.setRange(0, scale.steps)
        self.setMinimumSize(34, 120)
        self.setSizePolicy(self.sizePolicy().Policy.Expanding, self.sizePolicy().Policy.Expanding)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.valueChanged.connect(self._set_from_outside)

    def show_step(self, step: int | None, *, live: bool) -> None:
        if (step, live) != (self.step, self.live):
            self.step, self.live = step, live
            self.setValue(step or 0)
            self.update()

    def _set_from_outside(self, value: int) -> None:
        """Screen readers set the value directly."""
        if value != (self.step or 0):
            if self.live:
                self.set_to.emit(value)
            else:
                self.setValue(self.step or 0)

    def nudge(self, steps: int) -> None:
        if self.live:
            step = self.maximum() // 2 if self.step is None else self.step + steps
            self.set_to.emit(min(self.maximum(), max(0, step)))

    def finish_drag(self) -> None:
        if self.isSliderDown():
            self.setSliderDown(False)
            self.set_to.emit(self.step)

    def point_of(self, step: int) -> QPointF:
        return QPointF(self.width() / 2, height_of(step / self.maximum(), self))

    def _drag_to(self, height: float) -> None:
        fraction = 1 - (height - _INSET) / (self.height() - 2 * _INSET)
        self.show_step(round(min(1, max(0, fraction)) * self.maximum()), live=True)
        self.dragged.emit(self.step)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if not self.live:
            self.woken.emit()
            self._woken_at = event.position().y()
            return
        self.setSliderDown(True)
        self._drag_to(event.position().y())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """A double click on a sleeping slider must not overwrite its rating."""

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        height = event.position().y()
        # A click only plays the sound, even from an unsteady hand. A drag goes on to rate it.
        if (
            self.live
            and self._woken_at is not None
            and abs(height - self._woken_at) >= QApplication.startDragDistance()
        ):
            self._woken_at = None
            self.setSliderDown(True)
        if self.isSliderDown():
            self._drag_to(height)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._woken_at = None
        self.finish_drag()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._wheel += event.angleDelta().y()
        if notches := int(self._wheel / _WHEEL_NOTCH):
            self._wheel -= notches * _WHEEL_NOTCH
            self.nudge(notches)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = colours()
        bottom, top = self.point_of(0), self.point_of(self.maximum())
        round_end = Qt.PenCapStyle.RoundCap
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.live:
                outline = QPen(QColor(theme.accent if is_high_contrast() else theme.tint), 2)
                painter.setPen(outline)
                painter.setBrush(QColor(theme.tint))
                half = min(30, self.width() / 2) - 1
                mark = QRectF(top.x() - half, 1, 2 * half, self.height() - 2)
                painter.drawRoundedRect(mark, 8, 8)
            for rule in rules(self._marks):
                line = QRectF(0, round(height_of(rule, self)), self.width(), 1)
                painter.fillRect(line, QColor(theme.line))
            painter.setPen(QPen(QColor(theme.line), 6, c=round_end))
            painter.drawLine(bottom, top)
            if is_high_contrast():
                # An empty track is hollow, since a line has the colour of a filled one.
                painter.setPen(QPen(QColor(theme.card), 4, c=round_end))
                painter.drawLine(bottom, top)
            if self.step is not None:
                colour = QColor(theme.accent if self.live else theme.muted)
                handle = self.point_of(self.step)
                painter.setPen(QPen(colour, 6, c=round_end))
                painter.drawLine(bottom, handle)
                painter.setPen(QPen(QColor(theme.card), 2))
                painter.setBrush(colour)
                half = min(17, self.width() / 2 - 3)
                painter.drawRoundedRect(
                    QRectF(handle.x() - half, handle.y() - 8, 2 * half, 16), 6, 6
                )
