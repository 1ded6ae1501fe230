"""The marks of what plays and what is chosen. They are drawn, as a font may lack such signs."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap

from listening_test.theme import colours

_LOUDSPEAKER = [(3, 11), (12, 11), (25, 2), (25, 30), (12, 21), (3, 21)]
_TICK = [(3, 17), (11, 25), (26, 7)]


def _blank() -> QPixmap:
    picture = QPixmap(32, 32)
    picture.fill(Qt.GlobalColor.transparent)
    return picture


def loudspeaker(*, is_on: bool = True) -> QIcon:
    """Returns the mark of the sound that plays, which is faint unless it `is_on`."""
    with QPainter(picture := _blank()) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setOpacity(1 if is_on else 0.25)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours().text))
        painter.drawPolygon([QPoint(*corner) for corner in _LOUDSPEAKER])
    return QIcon(picture)


def tick() -> QIcon:
    """Returns the mark of the chosen answer, for a button that is filled."""
    with QPainter(picture := _blank()) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(colours().on_accent), 4))
        painter.drawPolyline([QPoint(*corner) for corner in _TICK])
    return QIcon(picture)
