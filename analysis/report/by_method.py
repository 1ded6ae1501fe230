"""One report for the analyses of any methods."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from markupsafe import Markup

from analysis.ratings.methods import METHOD
from analysis.ratings.overview import extent
from analysis.report import discrimination, preferences, ratings
from analysis.report.document import Document
from analysis.report.findings import findings
from analysis.report.labelled import labelled, names_in
from analysis.report.opening import (
    ANSWER_FORMAT,
    Opening,
    controls_figure,
    doubts_of,
    opening,
    what_was_read,
    write_cautions,
)
from analysis.report.paper.account import Account
from analysis.report.paper.facts import StudyFacts
from analysis.report.paper.folder import write_paper
from analysis.report.paper.of_answers import part_of
from analysis.report.paper.prose import as_text
from analysis.report.rating_text import simulation_notice
from analysis.report.standing import Standing, standing_of
from analysis.report.verdicts import FOLDED, Findings
from analysis.statistics.analyse import Analysis
from analysis.statistics.by_method import AnyAnalysis
from analysis.statistics.choices.preferences import Preferences
from analysis.tables import save_table
from protocols.methods import DEFAULT_METHOD, METHODS
from protocols.study.labels import Labels
from protocols.support.errors import Notify, listing, warn
from protocols.support.writing import all_or_nothing, write_text

__all__ = ["write_report"]

TABLES = (*ratings.TABLES, "screening", "anova", "anova_systems", *preferences.TABLES)
_SHARED = ["task", METHOD, "condition", "role", "n", "trials", "mean", "ci_low", "ci_high"]
_OPTIONAL = [
    "adjusted_mean",
    "ci_low_general",
    "ci_high_general",
    "letters",
    "letters_general",
    "ratings",
]


@dataclass(frozen=True)
class _Section:
    title: str
    extent: str
    opening: Opening
    details: Markup


def findings_of(analysis: AnyAnalysis) -> Findings:
    if isinstance(analysis, Analysis):
        return findings(analysis)
    if isinstance(analysis, Preferences):
        return preferences.findings(analysis)
    return discrimination.findings(analysis)


def _title(method: str, answers: pd.DataFrame) -> str:
    """Other tools' ratings on any scale have the default method, whose title may not fit them."""
    is_other = method == DEFAULT_METHOD.name and (answers["scale_max"] != 100).any()
    return "Ratings on a scale" if is_other else METHODS[method].title


def _tables(analysis: AnyAnalysis) -> dict[str, pd.DataFrame]:
    if isinstance(analysis, Analysis):
        return ratings.tables(analysis)
    report = preferences if isinstance(analysis, Preferences) else discrimination
    return {name: getattr(analysis, name) for name in ("ratings", *report.TABLES)}


def _details(
    analysis: AnyAnalysis, shown: AnyAnalysis, standing: Standing, document: Document
) -> tuple[str, dict[str, object]]:
    """Saves the tables and figures, and returns the template and what it shows of them.

    The CSV tables are those of the `analysis`. All else is of `shown`, which has the labels.
    """
    for name, table in _tables(analysis).items():
        save_table(table, document.folder / f"{name}.csv")
    if isinstance(shown, Analysis):
        controls = {"controls_figure": controls_figure(standing, document)}
        return ratings.TEMPLATE, ratings.facts(shown, document) | controls
    if isinstance(shown, Preferences):
        return preferences.TEMPLATE, preferences.facts(shown, document)
    return discrimination.TEMPLATE, discrimination.facts(shown, document)


def _labels(
    analyses: Mapping[str, AnyAnalysis], facts: StudyFacts, labels: Labels, notify: Notify
) -> Labels:
    """Returns the studies' labels with the given ones on top, which must name something."""
    known = list(dict.fromkeys([*names_in(own.ratings for own in analyses.values()), *facts.names]))
    labels.check_known(known)
    if unknown := facts.labels.unknown(known):
        notify(f"The study's labels and order name what it does not have: {listing(unknown)}.")
    return facts.labels | labels


@all_or_nothing()
def write_report(
    analyses: Mapping[str, AnyAnalysis],
    folder: Path | str,
    *,
    title: str = "Listening test results",
    reading_notes: Sequence[str] = (),
    pdf: bool = False,
    facts: StudyFacts | None = None,
    labels: Labels | None = None,
    typeset: bool = False,
    notify: Notify = warn,
) -> Path:
    """Writes report.html with its tables and figures, and the folder paper/. Returns the first.

    With several methods, the tables and figures of each go into a folder of its name.

    Args:
        analyses: The result of `analyse_by_method`.
        folder: Where to write.
        title: The report's title.
        reading_notes: What was said while the ratings were read.
        pdf: Saves the report's figures as PDF too.
        facts: The result of `read_study_facts`. Without it, the methods have more gaps.
        labels: The names to print and their order, on top of the study's own.
        typeset: Compiles paper/paper.pdf, which takes pdflatex.
        notify: Is told of anything in the paper that will not print well.
    """
    document, facts = Document(Path(folder), pdf=pdf), facts or StudyFacts()
    labels, is_alone = _labels(analyses, facts, labels or Labels(), notify), len(analyses) == 1
    everything = pd.concat([analysis.ratings for analysis in analyses.values()], ignore_index=True)
    doubts = doubts_of(everything, reading_notes, list(analyses.values()), labels)
    write_cautions(everything, document, doubts)
    sections, parts, answers = {}, [], []
    for method, analysis in analyses.items():
        account, name = Account(analysis, labels, facts), _title(method, analysis.ratings)
        own = document if is_alone else Document(document.folder / method, pdf=pdf)
        own_doubts = doubts if is_alone else doubts_of(analysis.ratings, (), [analysis], labels)
        if not is_alone:
            write_cautions(analysis.ratings, own, own_doubts)
        standing, shown = standing_of(analysis, labels), labelled(analysis, labels)
        template, details = _details(analysis, shown, standing, own)
        first = opening(account, shown, standing, own, "" if is_alone else f"{method}/")
        parts.append(part_of(account, standing, name, len(doubts) + len(first.cautions)))
        answers.append({"method": method, "title": name, **first.for_workbench})
        details |= what_was_read(account, reading_notes if is_alone else (), own_doubts)
        details["methods"] = {key: as_text(text) for key, text in parts[-1].methods.items()}
        body = own.render(template, folded=FOLDED, **details)
        sections[method] = _Section(name, extent(analysis.ratings), first, Markup(body))
    if not is_alone:
        save_table(everything, document.folder / "ratings.csv")
        summary = pd.concat(own.summary.assign(**{METHOD: name}) for name, own in analyses.items())
        save_table(summary.reindex(columns=_SHARED + _OPTIONAL), document.folder / "summary.csv")
    answer_file = json.dumps({"format": ANSWER_FORMAT, "sections": answers})
    write_text(document.folder / ".answer.json", answer_file)
    write_paper(parts, document.folder, title=title, typeset=typeset, notify=notify)
    return document.write(
        "answers.html",
        title=title,
        subtitle=extent(everything),
        simulated=simulation_notice(everything),
        doubts=doubts,
        reading=() if is_alone else [note for note in reading_notes if note not in doubts],
        sections=sections,
    )
