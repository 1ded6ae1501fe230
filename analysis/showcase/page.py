"""The page's HTML, with its style and its scripts inside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from analysis.showcase.folder import GENERATOR
from analysis.showcase.scores import Score, Scores
from analysis.showcase.sounds import colour_stops, frequency_marks
from stimuli.preparation.conform import Shape

MIXTURE = ""
"""The mixture's column. No system can have this name."""
_SCRIPTS = ("player.js", "sounds.js", "deck.js", "scores.js", "page.js")


@dataclass(frozen=True)
class Cell:
    """The addresses of a sound's files."""

    script: str
    picture: str
    thumbnail: str


@dataclass(frozen=True)
class Row:
    trial: str
    label: str
    shape: Shape
    cells: Mapping[str, Cell]
    """By column. A sound that the trial lacks has none."""


def render_page(
    title: str,
    columns: Mapping[str, str],
    rows: Sequence[Row],
    *,
    rated: Sequence[Scores],
    measured: Sequence[Scores],
    cautions: Sequence[str],
    audio_note: str,
) -> str:
    """Returns the HTML. It holds labels and no names, so a name that has a label stays private.

    Args:
        title: The page's heading.
        columns: The label of each column, by its name.
        rows: The trials.
        rated: The listeners' scores, for each task.
        measured: The values of each measure.
        cautions: What a reader must know of the scores.
        audio_note: Says how the sounds were stored.
    """
    kinds = [
        {"id": kind, "title": heading, "choices": choices}
        for kind, heading, own in (("rated", "Listeners", rated), ("measured", "Measure", measured))
        if (choices := [c for scores in own if (c := _choice(scores, list(columns), rows))])
    ]
    templates = Environment(
        loader=PackageLoader(__package__, "static"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    static = files(__package__) / "static"
    return templates.get_template("page.html").render(
        generator=GENERATOR,
        title=title,
        columns=columns,
        rows=rows,
        kinds=kinds,
        cautions=cautions,
        audio_note=audio_note,
        marks={rate: frequency_marks(rate) for rate in sorted({r.shape.rate_hz for r in rows})},
        colours=", ".join(colour_stops()),
        style=(static / "page.css").read_text("utf-8"),
        scripts=[(static / name).read_text("utf-8") for name in _SCRIPTS],
    )


def _choice(scores: Scores, columns: list[str], rows: Sequence[Row]) -> dict[str, object] | None:
    """Lays the scores out as the table is, with the overall ones first. None if it has none."""

    def pair(score: Score | None) -> tuple[str, str] | None:
        return (score.text, score.detail) if score else None

    grid = [
        [
            pair(scores.sounds.get((row.trial, name))) if name in row.cells else None
            for name in columns
        ]
        for row in rows
    ]
    if not any(map(any, grid)):
        return None
    overall = [pair(scores.overall.get(name)) for name in columns]
    return {"title": scores.title, "meaning": scores.meaning, "grid": [overall, *grid]}
