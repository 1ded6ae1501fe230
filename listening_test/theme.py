"""The light and the dark look, shared by all windows."""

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


def colours() -> Colours:
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def apply_theme(app: QApplication, name: str = "system") -> None:
    """`name` is "system", "light" or "dark"."""
    system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    chosen = DARK if name == "dark" or (name == "system" and system_is_dark) else LIGHT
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
    app.setStyle("Fusion")
    app.setPalette(palette)
    font = app.font()
    font.setPixelSize(14)
    app.setFont(font)
    app.setStyleSheet(_SHEET.format(**asdict(chosen)))
