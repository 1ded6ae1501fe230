"""Choosing a trial's excerpt: by dragging, by typing its ends, or automatically."""

import math
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QScrollBar, QWidget

from listening_test.widgets import button, column, named, row, text
from listening_test.workbench.audition.timeline import Timeline, peaks_of
from listening_test.workbench.bench import USUAL_EXCERPT_S, Bench
from listening_test.workbench.fields import spin_box
from listening_test.workbench.jobs import Background
from protocols.study.model import Trial
from stimuli.audio import Array, read_sound
from stimuli.layouts.activity import Activity, Excerpt
from stimuli.preparation.trial_audio import MIN_TRIAL_SECONDS

_SCROLL_STEPS = 100
"""The scroll bar has so many steps in a second."""


def _outline(paths: tuple[Path, ...]) -> tuple[Array, float]:
    """Returns the peaks and the seconds. For a sum of files, their peaks are added."""
    outlines = []
    for path in paths:
        sound = read_sound(path, dtype="float32")
        outlines.append((peaks_of(sound), sound.seconds))
    shared = min(len(peaks) for peaks, _ in outlines)
    return np.sum([peaks[:shared] for peaks, _ in outlines], axis=0), outlines[0][1]


class ExcerptEditor(QWidget):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench, self._index = bench, 0
        self._drawn: tuple[Path, ...] = ()
        self.timeline = Timeline()
        self.start = named(spin_box(0, 0, 2, step=0.1), "Start of the excerpt")
        self.end = named(spin_box(0, 0, 2, step=0.1), "End of the excerpt")
        self.timeline.chosen.connect(self._choose)
        self.timeline.view_changed.connect(self._show_view)
        for field in (self.start, self.end):
            field.setSuffix(" s")
            field.setMinimumWidth(96)
        self.start.valueChanged.connect(self._type_start)
        self.end.valueChanged.connect(lambda end: self._choose(self.start.value(), end))
        self.automatic = button("Choose for me", self._choose_automatically)
        self.automatic.setToolTip("Where the target and the other sources are both active")
        self.whole = button("Whole", lambda: self._set(None))
        self.zoom_in = named(button("+", partial(self.timeline.zoom, 2), "small"), "Zoom in")
        self.zoom_out = named(button("−", partial(self.timeline.zoom, 0.5), "small"), "Zoom out")
        self._scroll = QScrollBar(Qt.Orientation.Horizontal)
        self._scroll.valueChanged.connect(self._scroll_to)
        self._reader = Background(self, self._show_outline, bench.show_error)
        self._chooser = Background(self, self._take_choice, bench.show_error)
        ends = text("Excerpt", "strong", wrap=False), self.start, text("to", wrap=False), self.end
        self.setLayout(
            column(
                row(*ends, None, self.automatic, self.whole, spacing=6),
                self.timeline,
                row((self._scroll, 1), self.zoom_out, self.zoom_in, spacing=6),
                spacing=6,
            )
        )

    @property
    def _trial(self) -> Trial:
        return self._bench.study.trials[self._index]

    def show_trial(self, index: int) -> None:
        self._index = index
        paths = tuple(map(self._bench.document.file.locate, self._trial.targets))
        if paths != self._drawn:
            self._drawn = paths
            self.timeline.show_peaks(np.zeros(1), 0)
            self._reader.request(partial(_outline, paths))
        self._show_ends()

    def _show_outline(self, outline: tuple[Array, float]) -> None:
        self.timeline.show_peaks(*outline)
        if self._index < len(self._bench.study.trials):
            self._show_ends()

    def _show_ends(self) -> None:
        seconds, is_locked = self.timeline.seconds, self._bench.is_locked(self._index)
        ends = self._trial.excerpt_s or (0, seconds)
        self.timeline.show_region(*ends)
        self.timeline.selectable = not is_locked
        for field, value in zip((self.start, self.end), ends, strict=True):
            with QSignalBlocker(field):
                field.setMaximum(max(seconds, ends[1]))
                field.setValue(value)
        for widget in (self.start, self.end, self.automatic, self.whole):
            widget.setEnabled(bool(seconds) and not is_locked)
        self.setToolTip(self._bench.why_locked if is_locked else "")

    def _show_view(self) -> None:
        start, end = (round(_SCROLL_STEPS * place) for place in self.timeline.view)
        with QSignalBlocker(self._scroll):
            self._scroll.setRange(0, round(_SCROLL_STEPS * self.timeline.seconds) - (end - start))
            self._scroll.setPageStep(end - start)
            self._scroll.setSingleStep(max(1, (end - start) // 10))
            self._scroll.setValue(start)

    def _scroll_to(self, step: int) -> None:
        start, end = self.timeline.view
        self.timeline.show_view(step / _SCROLL_STEPS, end - start)

    def _set(self, span: list[float] | None) -> None:
        self._bench.edit({("trials", self._index, "excerpt_s"): span})

    def _type_start(self, start: float) -> None:
        """A start beyond the end takes the end along, as the end is typed next."""
        before, end = self.timeline.region
        is_beyond = end - start < MIN_TRIAL_SECONDS
        self._choose(start, min(self.timeline.seconds, start + end - before) if is_beyond else end)

    def _choose(self, start: float, end: float) -> None:
        span = [round(start, 2), min(round(end, 2), math.floor(100 * self.timeline.seconds) / 100)]
        if span[1] - span[0] >= MIN_TRIAL_SECONDS:
            self._set(span)
        else:
            self._bench.refuse(f"An excerpt must last at least {MIN_TRIAL_SECONDS} s.")

    def _choose_automatically(self) -> None:
        trial, locate = self._trial, self._bench.document.file.locate
        start, end = trial.excerpt_s or (0, USUAL_EXCERPT_S)
        targets, others = list(map(locate, trial.targets)), list(map(locate, trial.others))
        mixture = locate(trial.mixture) if trial.mixture else None
        choose = partial(Activity().excerpt, targets, others, mixture, round(end - start, 2))
        self._bench.told.emit("Choosing an excerpt…", False)
        self._chooser.request(lambda: (trial, choose()))

    def _take_choice(self, choice: tuple[Trial, Excerpt]) -> None:
        (trial, found), trials = choice, self._bench.study.trials
        span = list(found.span_s) if found.span_s else None
        if trial in trials and self._bench.edit(
            {("trials", trials.index(trial), "excerpt_s"): span}
        ):
            share = (
                f"{100 * found.both_share:.0f} % of {'the excerpt' if span else 'the whole file'}"
            )
            both = trial.others or trial.mixture
            active = "The target and the rest are both" if both else "The sound is"
            self._bench.told.emit(f"{active} active for {share}.", False)
