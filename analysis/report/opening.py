"""How every report of answers begins: the answer, its figure, its cautions, and what was read."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from analysis.ratings.materials import RELATED_TRIALS
from analysis.ratings.overview import overview
from analysis.report.answer import answer
from analysis.report.document import Document, plotting, save_figure
from analysis.report.labelled import names_in
from analysis.report.listener_findings import screening_cautions, screening_outcome
from analysis.report.paper.account import Account
from analysis.report.paper.of_answers import figure_caption
from analysis.report.rating_text import set_aside, simulation_notice
from analysis.report.standing import Standing
from analysis.report.standing_figure import REPORT, WORKBENCH, draw_standing
from analysis.statistics.analyse import Analysis
from analysis.statistics.by_method import AnyAnalysis
from analysis.statistics.doubts import doubts as doubts_on_scores
from protocols.study.labels import Labels
from protocols.support.errors import Caution
from protocols.support.messages import Message, to_json
from protocols.support.writing import write_text

ANSWER_FORMAT = 1


def doubts_of(
    ratings: pd.DataFrame, notes: Sequence[str], analyses: Sequence[AnyAnalysis], labels: Labels
) -> list[str]:
    """Returns the reasons to doubt all findings: of the `ratings`, their `notes` and `analyses`.

    Those of the analyses are worded anew, with the `labels`.
    """
    doubts: list[str] = [note for note in notes if isinstance(note, Caution)]
    for own in analyses:
        if isinstance(own, Analysis) and own.warnings:
            doubts += doubts_on_scores(own.screening.kept(own.ratings), labels)
    # It also reaches a caller who has not kept the notes.
    hint = ratings.attrs.get(RELATED_TRIALS)
    return [*doubts, hint] if hint else doubts


def write_cautions(ratings: pd.DataFrame, document: Document, doubts: Sequence[str]) -> None:
    """Saves the `doubts` on the `ratings` in a `document`'s folder, as text and with codes."""
    cautions = [line for line in (simulation_notice(ratings), *doubts) if line]
    write_text(document.folder / "cautions.txt", "".join(f"{line}\n" for line in cautions))
    write_text(document.folder / ".cautions.json", json.dumps(to_json(cautions)))


@dataclass(frozen=True)
class Opening:
    """The first screen of one method's report."""

    sentences: list[str]
    cautions: list[str]
    """Those on the listeners and the design. Doubts about all findings come before them."""
    figure: str | None
    caption: str
    for_workbench: dict[str, object]


def opening(
    account: Account, shown: AnyAnalysis, standing: Standing, document: Document, place: str
) -> Opening:
    """Saves the main figure, and returns the first screen.

    Args:
        account: What is known of the test.
        shown: Its analysis, with labels in the place of names.
        standing: Its main results.
        document: The method's part of the report.
        place: That part's folder within the report's, with a slash; or "".
    """
    analysis, has_letters = account.analysis, any(p.rows["letters"].any() for p in standing.panels)
    caption = figure_caption(account, standing, has_letters=has_letters)
    sentences = answer(analysis, standing, account.labels)
    cautions = list(shown.notes)
    if isinstance(shown, Analysis):
        cautions = screening_cautions(shown)
        # An exclusion that changes a verdict is a caution, and any other is still told.
        if shown.screening.excluded and not shown.changes_without_screening:
            sentences.append(screening_outcome(shown))
    with plotting():
        drawing = draw_standing(standing, WORKBENCH)
        save_figure(drawing.figure, document.folder / "figures" / "answer.png", dpi=200)
    rows = [
        {"task": task, "condition": name, "label": standing.labels[name], "box": box}
        for task, name, box in drawing.areas
    ]
    return Opening(
        sentences,
        cautions,
        document.figure("ranking", lambda: draw_standing(standing, REPORT).figure),
        caption,
        {"sentences": sentences, "caption": caption, "figure": f"{place}figures/answer.png"}
        | {"rows": rows, "cautions": to_json(cautions)},
    )


def controls_figure(standing: Standing, document: Document) -> str | None:
    """Saves figure 2 of Emiya et al. (2011) in a `document`: a `standing` without its systems."""
    labels = {
        name: text for name, text in standing.labels.items() if standing.roles[name] != "system"
    }
    panels = [
        replace(panel, rows=rows)
        for panel in standing.panels
        if len(rows := panel.rows[panel.rows["role"] != "system"])
    ]
    controls = replace(standing, labels=labels, panels=panels)
    return document.figure(
        "controls", lambda: draw_standing(controls, REPORT).figure if panels else None
    )


def what_was_read(
    account: Account, notes: Sequence[str], doubts: Sequence[str]
) -> dict[str, object]:
    """Returns an `account`'s ratings in brief, with those `notes` that are no `doubts`."""
    read, labels = overview(account.ratings), account.labels
    roles = [note for note in notes if isinstance(note, Message) and note.code == "role"]
    shown = [*doubts, *(note for note in roles if note.fields["title"] in read)]
    names = names_in([account.ratings])
    if printed := [f"{name} as {labels(name)}" for name in names if labels(name) != name]:
        read["Printed"] = "; ".join(printed)
    return {
        "overview": read,
        "reading": [note for note in notes if note not in shown],
        "set_aside": [sentence for _, sentence in set_aside(account.ratings)],
    }
