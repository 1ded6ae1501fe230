"""The File menu's help with a study that has moved, or is to be moved."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from listening_test.workbench.bench import Bench
from protocols.support.errors import counted
from protocols.support.files import file_stem
from stimuli.layouts.additions import free_name
from stimuli.layouts.files import files_under
from stimuli.preparation.moved_audio import KnownAudio
from stimuli.preparation.outline import missing_audio


def find_moved_audio(bench: Bench, parent: QWidget) -> None:
    if not (lost := len(missing_audio(bench.document.file))):
        bench.told.emit("No audio is missing.", False)
        return
    if not (name := QFileDialog.getExistingDirectory(parent, "Choose a folder that holds it now")):
        return
    with bench.showing_errors():
        known = KnownAudio(bench.document.file, bench.folders)
        if bench.edit(known.found_among(files_under(Path(name)))):
            left = len(missing_audio(bench.document.file))
            rest = " The rest are not there, or have another content." if left else ""
            bench.told.emit(f"Found {lost - left:,} of {counted(lost, 'file')}.{rest}", bool(left))


def pack(bench: Bench, parent: QWidget, *, with_results: bool = False) -> None:
    if not bench.ensure_saved():
        return
    if name := QFileDialog.getExistingDirectory(parent, "Choose where to put the pack"):
        stem = file_stem(bench.study.title) + ("-archive" if with_results else "-pack")
        folder = Path(name, free_name(stem, [path.name for path in Path(name).glob(f"{stem}*")]))
        options = ["--with-results"] if with_results else []
        done = partial(bench.told.emit, f"Packed into {folder}", False)
        bench.run("Packing", "pack", *bench.study_arguments, "-o", folder, *options, then=done)
