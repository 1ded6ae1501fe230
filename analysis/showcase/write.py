"""From a study to the folder of its demo page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from analysis.showcase.folder import Folder
from analysis.showcase.listeners import listeners_scores
from analysis.showcase.measures import measured_scores
from analysis.showcase.page import MIXTURE, Cell, Row, render_page
from analysis.showcase.selection import Selection, has_true_source, select
from analysis.showcase.sounds import Encoder
from analysis.statistics.screening.rules import Method as Rule
from protocols.pages import REFERENCE
from protocols.study.file import load_study
from protocols.study.labels import Labels
from protocols.study.model import Trial
from protocols.support.errors import Notify, listing, refuse, warn
from protocols.support.files import DataFolders
from protocols.support.identity import is_same_file
from protocols.support.messages import Message
from protocols.support.writing import all_or_nothing
from stimuli.preparation.manifest import PreparedSound, PreparedStudy
from stimuli.preparation.prepare import prepare_file
from stimuli.support.progress import Progress, no_progress
from stimuli.support.threads import thread_pool

_PUBLIC = Message(
    "Whoever can open this page can copy its audio: publish it only if you have the rights to. "
    "It also names each sound's system, so keep it from listeners while the test is running.",
    code="public_audio",
)
_TOO_LARGE = Message(
    "GitHub Pages takes 1 GB in all, and 100 MB in a file. Choose fewer sounds with {@trials} or "
    "{@systems}, or shorter excerpts.",
    code="too_large_for_pages",
)
_MOST_BYTES, _MOST_BYTES_IN_A_FILE = 10**9, 10**8


@dataclass(frozen=True)
class Showcase:
    """What `write_showcase` wrote.

    Args:
        page: The file to open.
        trials: The number of rows in its table.
        sounds: The number of sounds in them.
        size_bytes: The size of the page with its sounds and pictures.
    """

    page: Path
    trials: int
    sounds: int
    size_bytes: int


def write_showcase(
    study_file: Path | str,
    output: Path | str,
    *,
    data_dir: Path | str | None = None,
    trials: Sequence[str] | None = None,
    systems: Sequence[str] | None = None,
    anchors: bool = False,
    labels: Labels | None = None,
    title: str | None = None,
    ratings: bool = True,
    screen: Rule = "mahalanobis",
    measure_table: Path | str | None = None,
    measures: Sequence[str] = (),
    notify: Notify = warn,
    progress: Progress = no_progress,
) -> Showcase:
    """Writes a static page that plays a study's sounds, and prepares the study first if needed.

    Args:
        study_file: The study file, or its folder.
        output: The folder. An earlier showcase in it is replaced, and all other files stay.
        data_dir: Where prepared/ and results/ are. By default, beside the study file.
        trials: The trials to show. By default, all but those for practice.
        systems: The systems to show, and any anchors by their names. By default, all systems.
        anchors: Whether to show all anchors too.
        labels: Labels and an order, on top of the study's own.
        title: The page's heading. By default, the study's title.
        ratings: Whether to show the listeners' scores, if there are any. Pilots never count.
        screen: The rule that excludes listeners, as in `analyse`.
        measure_table: A table with a row for each trial and condition, as `measure` writes it.
        measures: The columns of that table to show. By default, all but the minor ones.
        notify: Is told that the audio will be public, and what was converted or left out.
        progress: Is told how many trials have been prepared, and then how many written.
    """
    if measures and measure_table is None:
        cause = Message("{@measures} chooses from a table of measures.", code="no_measure_table")
        raise refuse(cause, Message("Name that with {@measure_table}."))
    # All that can be refused quickly comes before any sound is rendered.
    file, folder = load_study(study_file, notify=notify), Folder(Path(output))
    study, data = file.study, None if data_dir is None else Path(data_dir)
    selection = select(
        study,
        trials=trials,
        systems=systems,
        anchors=anchors,
        labels=labels or Labels(),
        notify=notify,
    )
    measured = (
        measured_scores(Path(measure_table), measures, study, selection, notify)
        if measure_table is not None
        else []
    )
    folders = DataFolders.of(file.path, data)
    prepared = prepare_file(file, folders, notify=notify, progress=progress)
    rated, cautions = (
        listeners_scores(file.path, data, prepared, selection, screen, notify)
        if ratings
        else ([], [])
    )

    sounds = {trial.name: _sounds(prepared, trial, selection) for trial in selection.trials}
    encoder = Encoder(prepared, {name: [*own.values()] for name, own in sounds.items()}, notify)
    columns = {
        name: "Mixture" if name == MIXTURE else selection.labels(name)
        for name in (MIXTURE, REFERENCE, *selection.conditions)
        if any(name in own for own in sounds.values())
    }
    with all_or_nothing():
        rows = []
        for name, cells in _written(prepared, sounds, encoder, folder):
            rows.append(Row(name, selection.labels(name), encoder.shapes[name], cells))
            progress(len(rows), len(sounds))
        page = render_page(
            title or study.title,
            columns,
            rows,
            rated=rated,
            measured=measured,
            cautions=cautions,
            audio_note=_audio_note(prepared, encoder, selection),
        )
        folder.add_page(page)
    folder.remove_earlier(notify)

    size = sum(folder.sizes.values())
    if size > _MOST_BYTES or max(folder.sizes.values()) > _MOST_BYTES_IN_A_FILE:
        notify(_TOO_LARGE)
    if any(is_same_file(Path(output), above) for above in folders.results.absolute().parents):
        words = "This folder holds the study's own data too. Publish only index.html and media/."
        notify(Message(words, code="holds_the_study"))
    notify(_PUBLIC)
    return Showcase(folder.page, len(rows), sum(len(row.cells) for row in rows), size)


def _sounds(
    prepared: PreparedStudy, trial: Trial, selection: Selection
) -> dict[str, PreparedSound]:
    """Returns the trial's sounds by their columns."""
    own = prepared.trials[trial.name]
    sounds = {
        MIXTURE: own.mixture,
        REFERENCE: own.reference if has_true_source(trial) else None,
        **{name: own.conditions.get(name) for name in selection.conditions},
    }
    return {name: sound for name, sound in sounds.items() if sound}


def _written(
    prepared: PreparedStudy,
    sounds: dict[str, dict[str, PreparedSound]],
    encoder: Encoder,
    folder: Folder,
) -> Iterator[tuple[str, dict[str, Cell]]]:
    """Only this thread writes, since `all_or_nothing` covers no other."""
    with thread_pool() as pool:
        for trial, own in sounds.items():
            encoded = pool.map(partial(encoder.encode, prepared.trials[trial]), own.values())
            cells = {
                name: Cell(
                    folder.add(files.script, ".js"),
                    folder.add(files.picture, ".jpg"),
                    folder.add(files.thumbnail, ".jpg"),
                )
                for name, files in zip(own, encoded, strict=True)
            }
            yield trial, cells


def _audio_note(prepared: PreparedStudy, encoder: Encoder, selection: Selection) -> str:
    sentences = [f"The audio is lossless: FLAC with {prepared.study.web.bit_depth} bits."]
    sentences += [
        f"For browsers, these were {change}: {listing(map(selection.labels, names))}."
        for change, names in encoder.converted.items()
        if names
    ]
    return " ".join(sentences)
