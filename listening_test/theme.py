"""The light and the dark look, and the system's own in high contrast, shared by all windows."""

from dataclasses import asdict, dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication


@dataclass(frozen=True)
class Colours:
    window: str
    card: str
    text: str
    muted: str
    line: str
    accent: str
    on_accent: str
    tint: str
    warning: str


LIGHT = Colours(
    "#f3f4f7",
    "#ffffff",
    "#1b2029",
    "#5b6472",
    "#d3d8e0",
    "#1f5fc4",
    "#ffffff",
    "#e4edfb",
    "#9a4a00",
)
DARK = Colours(
    "#16191e",
    "#21252c",
    "#e9ecf1",
    "#9fa8b6",
    "#3c434e",
    "#74aaff",
    "#0d1524",
    "#28364d",
    "#ffb866",
)

_SHEET = """
QLabel[role="title"] {{ font-size: 22px; font-weight: 600; }}
QLabel[role="question"] {{ font-size: 19px; font-weight: 600; }}
QLabel[role="strong"] {{ font-weight: 600; }}
QLabel[role="muted"] {{ color: {muted}; }}
QLabel[role="keys"] {{ color: {muted}; font-size: 12px; }}
QLabel[role="warning"] {{ color: {warning}; font-weight: 600; }}
QLabel[role="notice"] {{ background: {tint}; border-radius: 6px; }}
QFrame[role="card"] {{ background: {card}; border: 1px solid {line}; border-radius: 10px; }}
QPushButton {{ background: {card}; border: 1px solid {line}; border-radius: 7px;
    padding: 8px 16px; color: {text}; outline: none; }}
QPushButton:hover {{ border-color: {accent}; }}
QPushButton[role="sound"] {{ padding: 8px 0; font-size: 16px; font-weight: 600; }}
QPushButton[role="answer"] {{ padding: 5px 16px; font-size: 16px; }}
QPushButton[role="small"] {{ padding: 5px 10px; }}
QPushButton[heard="true"] {{ background: {tint}; }}
QPushButton:checked, QPushButton[role="primary"] {{ background: {accent}; color: {on_accent};
    border-color: {accent}; font-weight: 600; }}
QPushButton[outlined="true"]:checked {{ background: {card}; color: {text};
    border: 3px solid {accent}; }}
QPushButton:focus {{ border: 2px solid {text}; }}
QPushButton:disabled {{ color: {muted}; background: {window}; border-color: {line}; }}
QLineEdit {{ background: {card}; border: 1px solid {line}; border-radius: 6px; padding: 6px; }}
QSplitter::handle {{ background: transparent; }}
QLineEdit:focus {{ border-color: {accent}; }}
QComboBox {{ padding: 6px; }}
QCheckBox::indicator:unchecked {{ border: 1px solid {muted}; border-radius: 2px;
    background: {card}; width: 12px; height: 12px; }}
QCheckBox::indicator:unchecked:disabled {{ background: {window}; border-color: {line}; }}
QRadioButton::indicator:unchecked {{ border: 1px solid {muted}; border-radius: 7px;
    background: {card}; width: 12px; height: 12px; }}
QRadioButton::indicator:checked {{ border: 4px solid {accent}; border-radius: 7px;
    background: {card}; width: 6px; height: 6px; }}
QSlider::groove:horizontal {{ background: {line}; height: 6px; border-radius: 3px; }}
QSlider::handle:horizontal {{ background: {accent}; width: 16px; margin: -5px 0;
    border-radius: 8px; }}
QSlider::handle:horizontal:focus {{ background: {text}; }}
QSlider::handle:horizontal:disabled {{ background: {muted}; }}
QProgressBar {{ background: {line}; border: none; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
QTextBrowser, QScrollArea, QScrollArea > QWidget > QWidget[role="plain"] {{
    background: transparent; border: none; }}
QTabBar::tab {{ padding: 7px 14px; color: {muted}; border-bottom: 2px solid transparent; }}
QTabWidget[role="narrow"] QTabBar::tab {{ padding: 7px 7px; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTabBar::tab:disabled {{ color: {line}; }}
QTabWidget::pane {{ background: {card}; border: 1px solid {line}; border-radius: 10px; }}
QTableView, QPlainTextEdit {{ background: {card}; border: 1px solid {line}; gridline-color: {line};
    selection-background-color: {tint}; selection-color: {text}; }}
QTableView::item {{ padding: 0 5px; }}
QHeaderView::section, QTableCornerButton::section {{ background: {window}; color: {muted};
    border: none; padding: 5px 8px; }}
QListWidget {{ background: transparent; border: none; outline: none; }}
QListWidget[role="tight"] {{ background: {card}; }}
QListWidget[role="boxed"] {{ background: {card}; border: 1px solid {line}; }}
QListWidget[role="boxed"]::item, QListWidget[role="tight"]::item {{ padding: 3px 4px; }}
QListWidget::item {{ padding: 7px 10px; border-radius: 6px; }}
QListWidget::item:selected, QTableView::item:selected {{ background: {tint}; color: {text}; }}
"""
# In high contrast, lines and muted text have the colour of all text.
_CONTRAST_SHEET = """
QPushButton:disabled {{ color: {disabled}; border: 1px dashed {disabled}; }}
QTabBar::tab:disabled {{ color: {disabled}; }}
QProgressBar, QSlider::groove:horizontal {{ background: {card}; border: 1px solid {line}; }}
"""
_HIGH_CONTRAST = "high_contrast"


def system_contrast(app: QApplication) -> QPalette | None:
    """Returns the system's palette for `app` if that is of high contrast. It takes Qt 6.10."""
    hints = app.styleHints()
    if not hasattr(hints, "accessibility"):
        return None
    if hints.accessibility().contrastPreference() != Qt.ContrastPreference.HighContrast:
        return None
    # A palette with no colour set gives every one back to the system.
    app.setPalette(QPalette())
    return app.palette()


def is_high_contrast() -> bool:
    """Returns whether the system's high-contrast colours are in use."""
    app = QApplication.instance()
    return bool(app and app.property(_HIGH_CONTRAST))


def _colours_of(palette: QPalette) -> Colours:
    card, text, accent = palette.base().color(), palette.text().color(), palette.highlight().color()
    # Pale enough for text to stand on.
    tint = QColor(
        (3 * card.red() + accent.red()) // 4,
        (3 * card.green() + accent.green()) // 4,
        (3 * card.blue() + accent.blue()) // 4,
    )
    return Colours(
        window=palette.window().color().name(),
        card=card.name(),
        accent=accent.name(),
        on_accent=palette.highlightedText().color().name(),
        tint=tint.name(),
        **dict.fromkeys(("text", "muted", "line", "warning"), text.name()),
    )


def colours() -> Colours:
    """Returns the colours in use."""
    if is_high_contrast():
        return _colours_of(QApplication.palette())
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def _palette_of(chosen: Colours) -> QPalette:
    palette = QPalette(QColor(chosen.card), QColor(chosen.window))
    role = QPalette.ColorRole
    for colour, roles in (
        (chosen.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (chosen.card, (role.Base, role.ToolTipBase)),
        (chosen.window, (role.AlternateBase,)),
        (chosen.accent, (role.Highlight, role.Accent, role.Link)),
        (chosen.on_accent, (role.HighlightedText,)),
        (chosen.muted, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(chosen.muted))
    for each in (role.Base, role.Button):
        dimmed = chosen.window if chosen is DARK else chosen.line
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(dimmed))
    return palette


def apply_theme(app: QApplication, name: str = "system") -> None:
    """Gives `app` the look of this `name`: "light", "dark", or "system" with its high contrast."""
    app.setStyle("Fusion")
    contrast = system_contrast(app) if name == "system" else None
    app.setProperty(_HIGH_CONTRAST, contrast is not None)
    system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    own = DARK if name == "dark" or (name == "system" and system_is_dark) else LIGHT
    palette = _palette_of(own) if contrast is None else contrast
    app.setPalette(palette)
    font = app.font()
    font.setPixelSize(14)
    app.setFont(font)
    disabled = palette.color(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text).name()
    sheet = _SHEET if contrast is None else _SHEET + _CONTRAST_SHEET
    app.setStyleSheet(sheet.format(**asdict(colours()), disabled=disabled))
