"""The report's figure, in which each system can be clicked."""

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QSizePolicy, QWidget

from listening_test.theme import LIGHT
from listening_test.widgets import tip
from listening_test.workbench.results.report import Section, Spot

# At this width, the figure's text is about as large as the window's.
_WIDEST = 720


class Figure(QWidget):
    """Shows the figure of a `section`, as wide as there is room for."""

    picked = Signal(str, str)
    """It carries the names of a task and of a condition."""

    def __init__(self, section: Section) -> None:
        super().__init__()
        self.spots, self._picture, self._scaled = section.spots, QPixmap(), QPixmap()
        self._picture.loadFromData(section.figure)
        self._hovered: Spot | None = None
        self._marked = ("", "")
        self.setAccessibleName("Figure")
        self.setAccessibleDescription(section.caption)
        self.setMouseTracking(True)
        policy = QSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def heightForWidth(self, width: int) -> int:
        return min(width, _WIDEST) * self._picture.height() // max(1, self._picture.width())

    def sizeHint(self) -> QSize:
        return QSize(_WIDEST, self.heightForWidth(_WIDEST))

    def area(self, spot: Spot) -> QRectF:
        """Returns where the `spot` is in the widget."""
        width, height = min(self.width(), _WIDEST), self.heightForWidth(self.width())
        left, top, right, bottom = spot.box
        return QRectF(QPointF(left * width, top * height), QPointF(right * width, bottom * height))

    def mark(self, task: str, condition: str) -> None:
        """Highlights the `condition` in the `task`. Empty names highlight nothing."""
        self._marked = task, condition
        self.update()

    def _spot_at(self, event: QMouseEvent) -> Spot | None:
        return next((s for s in self.spots if self.area(s).contains(event.position())), None)

    def _hover(self, spot: Spot | None) -> None:
        self._hovered = spot
        self.setCursor(Qt.CursorShape.PointingHandCursor if spot else Qt.CursorShape.ArrowCursor)
        self.setToolTip(tip(f"Play {spot.label}") if spot else "")
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._hover(self._spot_at(event))

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (spot := self._spot_at(event)):
            self.picked.emit(spot.task, spot.condition)

    def paintEvent(self, event: QPaintEvent) -> None:
        # A painter's own scaling makes small text ragged.
        pixels = round(min(self.width(), _WIDEST) * self.devicePixelRatioF())
        if self._scaled.width() != pixels:
            smooth = Qt.TransformationMode.SmoothTransformation
            self._scaled = self._picture.scaledToWidth(pixels, smooth)
            self._scaled.setDevicePixelRatio(self.devicePixelRatioF())
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._scaled)
            # The figure is white in the dark look too.
            colour = QColor(LIGHT.accent)
            for spot in self.spots:
                is_marked = (spot.task, spot.condition) == self._marked
                if is_marked or spot == self._hovered:
                    colour.setAlpha(50 if is_marked else 22)
                    painter.fillRect(self.area(spot), colour)
