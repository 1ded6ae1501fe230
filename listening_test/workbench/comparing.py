"""Measuring folders of estimates and comparing the systems, with no study and no listeners."""

import os
from functools import partial
from itertools import islice
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QGridLayout, QLineEdit, QWidget

from listening_test.widgets import button, column, row, show_text, text
from listening_test.workbench.bench import Bench
from listening_test.workbench.fields import folder_field
from listening_test.workbench.opening import open_outside
from protocols.support.errors import Problem
from stimuli.layouts.files import is_audio
from stimuli.layouts.names import MIXTURE, role_of

_ACROSS = 3
_FILES_LOOKED_AT = 2000
_KEPT = "What was measured is kept, so you can cancel and go on later."
_MIXTURES_ELSEWHERE = (
    "The folders look swapped: the mixtures are with the estimates. Swap them, or press Compare "
    "again if they are right."
)
_SEVERAL_SETS = (
    "The folder of true sources holds each song several times, as one of estimates does. Swap "
    "the folders, or choose one that holds each song once."
)


class CompareDialog(QDialog):
    def __init__(self, bench: Bench, parent: QWidget) -> None:
        # Loading the measures would hold up the window's first paint.
        from analysis.measures.registry import registered_measures

        super().__init__(parent)
        self._bench = bench
        self.setWindowTitle("Compare separators")
        form, grid = QFormLayout(), QGridLayout()
        self.references = folder_field(form, "True sources", "A folder for each song")
        self.estimates = folder_field(form, "Estimates", "A folder for each system")
        self.baselines = folder_field(form, "Baselines", "If you like: a folder of museval's files")
        self.output = folder_field(form, "Save in", "By default, comparison beside the estimates")
        self.measures: dict[str, QCheckBox] = {}
        for place, measure in enumerate(m for m in registered_measures() if not m.goes_with):
            box = self.measures[measure.name] = QCheckBox(measure.title or measure.name)
            box.setChecked(measure.default)
            box.setToolTip(measure.citation)
            grid.addWidget(box, *divmod(place, _ACROSS))
        form.addRow("Measures", grid)
        self.shared_only = QCheckBox("Only the songs that every system has")
        form.addRow("", self.shared_only)
        self.note = text(_KEPT, "muted")
        # The dialog does not grow when a warning takes a second line.
        self.note.setMinimumHeight(2 * self.note.fontMetrics().lineSpacing() + 4)
        self.start = button("Compare", self._start, "primary")
        self.swap = button("Swap sources and estimates", self._swap)
        self._doubted: tuple[Path, Path] | None = None
        buttons = row(self.swap, None, button("Cancel", self.reject), self.start)
        self.setLayout(column(form, self.note, None, buttons, margin=14))
        self.start.setDefault(True)
        self.resize(720, 0)

    def _swap(self) -> None:
        references = self.references.text()
        self.references.setText(self.estimates.text())
        self.estimates.setText(references)
        show_text(self.note, "The folders have changed places.", "muted")

    def _offer_swap(self, problems: list[Problem]) -> None:
        if problems[0].code == "both_folders":
            self._bench.told.emit("Nothing was measured.", True)
            show_text(self.note, _SEVERAL_SETS, "warning")
            self.open()

    def _start(self) -> None:
        references, estimates, baselines, output = map(
            _folder, (self.references, self.estimates, self.baselines, self.output)
        )
        chosen = [name for name, box in self.measures.items() if box.isChecked()]
        if not (references and estimates and chosen):
            show_text(self.note, "Choose the true sources, the estimates and a measure.", "warning")
            return
        if lacking := [
            path for path in (references, estimates, baselines) if path and not path.is_dir()
        ]:
            show_text(self.note, f"There is no folder {lacking[0]}.", "warning")
            return
        # With one system, swapped folders would be measured without any complaint.
        is_odd = _has_mixture(estimates) and not _has_mixture(references)
        if is_odd and self._doubted != (references, estimates):
            self._doubted = references, estimates
            show_text(self.note, _MIXTURES_ELSEWHERE, "warning")
            return
        show_text(self.note, _KEPT, "muted")
        self.accept()
        bench, output = self._bench, output or estimates.parent / "comparison"
        table, show = output / "measures.csv", partial(open_outside, bench, output / "report.html")
        inputs: list[object] = [table, baselines] if baselines else [table]
        inputs += ["--shared-only"] if self.shared_only.isChecked() else []
        # museval's figures are medians over frames of BSS Eval.
        frames = ["--also", "bss", "--frames", "1"] if baselines else []
        bench.run(
            "Measuring",
            *("measure", "--references", references, "--estimates", estimates, "-o", table),
            *("--measures", ",".join(chosen), *frames),
            then=partial(bench.run, "Comparing", "compare", *inputs, "-o", output, then=show),
            despite="some_unmeasured",
            failed=self._offer_swap,
        )


def _has_mixture(folder: Path) -> bool:
    """Goes by the first files' names alone, since the window waits for it."""
    files = (Path(name) for *_, names in os.walk(folder) for name in names)
    roles = (role_of(file.stem) for file in islice(files, _FILES_LOOKED_AT) if is_audio(file))
    return any(role and role.name == MIXTURE for role in roles)


def _folder(field: QLineEdit) -> Path | None:
    return Path(field.text().strip()).expanduser().absolute() if field.text().strip() else None
