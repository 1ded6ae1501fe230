"""One report for the analyses of any methods."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from markupsafe import Markup

from analysis.ratings.methods import METHOD
from analysis.ratings.overview import extent
from analysis.report import discrimination, preferences, ratings
from analysis.report.document import Document
from analysis.report.findings import findings
from analysis.report.opening import opening, write_cautions
from analysis.report.rating_text import simulation_notice
from analysis.report.verdicts import Findings
from analysis.statistics.analyse import Analysis
from analysis.statistics.by_method import AnyAnalysis
from analysis.statistics.choices.preferences import Preferences
from analysis.tables import save_table
from protocols.methods import DEFAULT_METHOD, METHODS
from protocols.support.writing import all_or_nothing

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


def _section(
    analysis: AnyAnalysis, document: Document, title: str, notes: Sequence[str]
) -> tuple[str, dict[str, object]]:
    """Saves the tables and figures, and returns the template and what it shows."""
    if isinstance(analysis, Analysis):
        return "ratings.html", ratings.facts(analysis, document, title, notes)
    report = preferences if isinstance(analysis, Preferences) else discrimination
    facts = report.facts(analysis, document)
    for table in ("ratings", *report.TABLES):
        save_table(getattr(analysis, table), document.folder / f"{table}.csv")
    facts |= opening(analysis.ratings, document, title, notes, ()) | {"warnings": analysis.notes}
    return report.TEMPLATE, facts


@all_or_nothing()
def write_report(
    analyses: Mapping[str, AnyAnalysis],
    folder: Path | str,
    *,
    title: str = "Listening test results",
    reading_notes: Sequence[str] = (),
    pdf: bool = False,
) -> Path:
    """Writes report.html for the result of `analyse_by_method`, with its tables and figures.

    With several methods, those of each go into a folder of its name.
    """
    document = Document(Path(folder), pdf=pdf)
    if len(analyses) == 1:
        template, facts = _section(next(iter(analyses.values())), document, title, reading_notes)
        return document.write(template, **facts)
    sections, doubts = {}, list[str]()
    for method, analysis in analyses.items():
        own = Document(document.folder / method, pdf=pdf)
        template, facts = _section(analysis, own, _title(method, analysis.ratings), ())
        sections[method] = facts["title"], Markup(own.render(template, **facts, is_section=True))
        doubts += analysis.warnings if isinstance(analysis, Analysis) else ()
    everything = pd.concat([analysis.ratings for analysis in analyses.values()], ignore_index=True)
    save_table(everything, document.folder / "ratings.csv")
    summary = pd.concat(each.summary.assign(**{METHOD: name}) for name, each in analyses.items())
    save_table(summary.reindex(columns=_SHARED + _OPTIONAL), document.folder / "summary.csv")
    return document.write(
        "methods.html",
        title=title,
        subtitle=extent(everything),
        simulated=simulation_notice(everything),
        doubts=write_cautions(everything, document, reading_notes, doubts),
        reading=reading_notes,
        sections=sections,
    )
