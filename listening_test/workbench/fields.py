"""Form fields that each show and set one key of the study."""

from collections.abc import Callable, Mapping
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from listening_test.widgets import button, named, row, text, tip
from listening_test.workbench.bench import Bench
from listening_test.workbench.glossary import FIELD_TIPS

_Field = TypeVar("_Field", bound=QWidget)

BETWEEN_FOLDERS = " | "


def _is_half_typed(field: QObject) -> bool:
    editor = field if isinstance(field, QLineEdit) else field.findChild(QLineEdit)
    return editor is not None and editor.isModified()


class Form(QFormLayout):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self.bench = bench
        self.fields: dict[str, Any] = {}
        self._showers: list[tuple[QWidget, Callable[[], object], Callable[[], bool]]] = []
        self.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.setLabelAlignment(Qt.AlignmentFlag.AlignVCenter)

    def value(self, key: str) -> Any:
        return reduce(getattr, key.split("."), self.bench.study)

    def store(self, key: str, value: object) -> None:
        """Gives the study's `key` this `value`. None removes it."""
        if value != self.value(key):
            self.bench.edit({tuple(key.split(".")): value})

    def add(
        self,
        key: str,
        caption: str,
        field: QWidget,
        show: Callable[[], object],
        is_locked: Callable[[], bool] | None = None,
    ) -> None:
        self.bind(key, field, show, is_locked)
        if isinstance(field, QCheckBox):
            self.addRow(named(field, caption))
        else:
            labelled(self, caption, field)

    def bind(
        self,
        key: str,
        field: QWidget,
        show: Callable[[], object],
        is_locked: Callable[[], bool] | None = None,
    ) -> None:
        """Lets a `field` follow the study's `key` by `show` and `is_locked`. It gets no row."""
        self.fields[key] = field
        field.setAccessibleDescription(FIELD_TIPS.get(key, ""))
        self._showers.append(
            (field, show, is_locked or (lambda: self.bench.locks.holds(*key.split("."))))
        )
        field.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """With nothing half typed in a field, Ctrl+Z belongs to the study."""
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        return event.matches(QKeySequence.StandardKey.Undo) and not _is_half_typed(watched)

    def show_study(self) -> None:
        for field, show, is_locked in self._showers:
            # What is being typed must not be overwritten.
            if not (_is_half_typed(field) and field.hasFocus()):
                with QSignalBlocker(field):
                    show()
            field.setEnabled(not is_locked())
            locked = f"Locked. {self.bench.why_locked}" if is_locked() else ""
            field.setToolTip(tip(locked or field.accessibleDescription()))

    def hint(self, words: str) -> None:
        """Explains the field above in these `words`, where its caption cannot."""
        self.addRow(text(words, "keys"))

    def line(self, key: str, caption: str) -> None:
        labelled(self, caption, self.bare_line(key))

    def bare_line(self, key: str, hint: str = "") -> QLineEdit:
        """Returns a line for the study's `key`, with a `hint` while empty. It gets no row."""
        field = QLineEdit(placeholderText=hint)

        def store() -> None:
            field.setModified(False)
            self.store(key, field.text())

        def show() -> None:
            if field.text() != self.value(key):
                field.setText(self.value(key))

        field.editingFinished.connect(store)
        self.bind(key, field, show)
        return field

    def flag(self, key: str, caption: str) -> None:
        field = QCheckBox(caption)
        field.toggled.connect(lambda on: self.store(key, on))
        self.add(key, caption, field, lambda: field.setChecked(self.value(key)))

    def choice(self, key: str, caption: str, options: Mapping[Any, str]) -> None:
        field = narrow(combo_box(options), 8)
        field.currentIndexChanged.connect(lambda: self.store(key, field.currentData()))

        def show() -> None:
            # The file may hold a number that is not among those offered.
            value = self.value(key)
            known = [field.itemData(index) for index in range(field.count())]
            if value not in known:
                field.addItem(f"{value:g}" if isinstance(value, float) else str(value), value)
            field.setCurrentIndex([*known, value].index(value))

        self.add(key, caption, field, show)

    def number(
        self, key: str, caption: str, low: float, high: float, *, decimals: int = 0, unset: str = ""
    ) -> None:
        """With `unset`, the lowest value shows those words and removes the key."""
        field = spin_box(low, high, decimals, lowest=unset)
        field.valueChanged.connect(
            lambda x: self.store(key, None if unset and x == low else x if decimals else int(x))
        )

        def show() -> None:
            value = self.value(key)
            field.setValue((low if unset else 0) if value is None else value)

        self.add(key, caption, field, show)


def labelled(form: QFormLayout, caption: str, field: _Field) -> _Field:
    """Adds the field to the form, and returns it. Screen readers call it by its caption."""
    form.addRow(caption, named(field, caption.replace("\n", " ")))
    return field


def folders_in(field: QLineEdit) -> list[Path]:
    """Returns the folders in a `field` that takes several."""
    names = (name.strip() for name in field.text().split(BETWEEN_FOLDERS))
    return list(dict.fromkeys(Path(name).expanduser() for name in names if name))


def folder_field(form: QFormLayout, caption: str, hint: str, *, several: bool = False) -> QLineEdit:
    """Adds a line for a folder's path to a form, with a button that chooses one.

    Args:
        form: Gets the line.
        caption: Stands before it.
        hint: Stands in it while it is empty.
        several: Whether each choice adds a folder to those that are there.
    """
    field = named(QLineEdit(placeholderText=hint), caption)

    def browse() -> None:
        earlier = list(map(str, folders_in(field)))
        start = earlier[-1] if earlier else ""
        if name := QFileDialog.getExistingDirectory(field.window(), "Choose the folder", start):
            field.setText(BETWEEN_FOLDERS.join([*earlier, name]) if several else name)
            field.editingFinished.emit()

    choose = button("Add one…" if several else "Choose…", browse)
    choose.setAutoDefault(False)
    form.addRow(caption, row((field, 1), choose))
    return field


def combo_box(options: Mapping[Any, str]) -> QComboBox:
    """Returns a box that offers each key of `options` in the words given for it."""
    field = QComboBox()
    for value, words in options.items():
        field.addItem(words, value)
    return field


def narrow(field: QComboBox, characters: int = 0) -> QComboBox:
    """Returns the box, which a long entry no longer widens."""
    field.setMinimumContentsLength(characters)
    field.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return field


def spin_box(
    low: float,
    high: float,
    decimals: int = 0,
    *,
    value: float = 0,
    step: float = 0,
    lowest: str = "",
) -> QDoubleSpinBox:
    """The step is by default the last decimal. The words `lowest` are shown in place of `low`."""
    field = QDoubleSpinBox(decimals=decimals, minimum=low, maximum=high, value=value)
    field.setSingleStep(step or 10**-decimals)
    field.setSpecialValueText(lowest)
    field.setKeyboardTracking(False)
    field.valueChanged.connect(lambda: field.findChildren(QLineEdit)[0].setModified(False))
    return field
