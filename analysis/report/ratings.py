"""The ratings report and the tables beside it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from analysis.ratings.materials import material_noun
from analysis.ratings.methods import stated_method
from analysis.report import rating_figures, rating_text
from analysis.report.document import (
    Columns,
    Document,
    ShownTable,
    filled,
    p_value,
    shown,
    titled,
    with_interval,
)
from analysis.report.findings import findings
from analysis.report.listener_findings import screening_verdict
from analysis.report.scopes import INTERVAL, ScopedTable, has_general, in_scope, scoped_tables
from analysis.statistics.analyse import Analysis
from analysis.statistics.anova.effects import Anova
from analysis.statistics.screening.rules import is_by_expertise

__all__ = ["write_ratings_report"]

TEMPLATE = "ratings.html"
TABLES = (
    "ratings",
    "summary",
    "sounds",
    "comparisons",
    "intervals",
    "agreement",
    "variances",
    "differences",
)
_ANOVA: Columns = {
    "effect": ("Effect", ""),
    "df1": ("df1", "d"),
    "df2": ("df2", "d"),
    "F": ("F", ".2f"),
    "p": ("p", p_value),
    "eps_gg": ("ε GG", ".3f"),
    "p_gg": ("p GG", p_value),
    "eps_hf": ("ε HF", ".3f"),
    "p_hf": ("p HF", p_value),
    "p_mauchly": ("p Mauchly", p_value),
    "partial_eta2": ("Partial η²", ".3f"),
}
_LISTENERS: Columns = {
    "subject": ("Listener", ""),
    "ratings": ("Ratings", "d"),
    "distance": ("Squared distance", ".1f"),
    "reference_below_90": ("Reference below 90", ".0%"),
    "mid_anchor_above_90": ("7 kHz anchor above 90", ".0%"),
    "hard_items": ("Items that are not easy", ".0f"),
    "hard_mean": ("Their mean", ".2f"),
    "p_expertise": ("p", p_value),
    "panel_correlation": ("Correlation with the others", ".2f"),
    "repeat_difference": ("Difference on repeats", ".1f"),
    "repeat_correlation": ("Correlation on repeats", ".2f"),
    "short_listens": ("Heard under 1 s", ".0f"),
    "heard_dropouts": ("With dropouts", ".0f"),
    "fails_itu": ("Fails BS.1534-3", lambda flag: "yes" if flag else ""),
    "disagrees": ("Disagrees", lambda flag: "yes" if flag else ""),
    "never_moved": ("One score only", lambda flag: "yes" if flag else ""),
    "excluded": ("Excluded", lambda flag: "yes" if flag else ""),
}
_AGREEMENT: Columns = {
    "task": ("Task", ""),
    "sounds": ("Sounds", ""),
    "alpha": ("α", ".2f"),
    "correlation_with_others": ("Correlation", ".2f"),
}


def write_ratings_report(
    analysis: Analysis,
    folder: Path | str,
    *,
    title: str = "Listening test results",
    reading_notes: Sequence[str] = (),
    pdf: bool = False,
) -> Path:
    """Writes report.html, which needs no other file, with CSV, LaTeX and figures beside it.

    `write_report` does the same for any method, and takes labels.
    """
    # Imported here, as that module builds on this one.
    from analysis.report.by_method import write_report

    analyses = {stated_method(analysis.ratings).name: analysis}
    return write_report(analyses, folder, title=title, reading_notes=reading_notes, pdf=pdf)


def _of_systems(analysis: Analysis) -> Anova:
    empty = replace(analysis.anova, table=analysis.anova.table[:0], notes=())
    return analysis.anova_of_systems or empty


def tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """Returns the tables of an `analysis` that are saved as CSV, by their names."""
    return {name: getattr(analysis, name) for name in TABLES} | {
        "screening": analysis.screening.table,
        "anova": analysis.anova.table,
        "anova_systems": _of_systems(analysis).table,
    }


def facts(analysis: Analysis, document: Document) -> dict[str, object]:
    """Saves the figures and the LaTeX tables, and returns what the page's details show."""
    screening, anova = analysis.screening.table, analysis.anova.table
    of_systems = _of_systems(analysis)
    score = rating_text.decimals(analysis.ratings)
    widths = titled("smallest", "mean", "largest", form=lambda width: f"±{width:{score}}")
    return dict(
        findings=findings(analysis),
        model_notes=analysis.model_notes,
        variances=_variances(analysis, document, score),
        adjusted=rating_text.is_adjusted(analysis.summary),
        rankings=_rankings(analysis, document, score),
        comparisons=scoped_tables(
            document, "comparisons", analysis.comparisons, score, partial(_pair_columns, score)
        ),
        is_screened_low=is_by_expertise(analysis.screening) and bool(analysis.screening.excluded),
        is_compared=stated_method(analysis.ratings).can_beat_reference,
        noun=material_noun(analysis.ratings),
        intervals=document.table("intervals", analysis.intervals, titled("task") | widths),
        agreement=document.table("agreement", analysis.agreement, _AGREEMENT),
        screening_verdict=screening_verdict(analysis),
        excluded=shown(
            screening[screening["excluded"]],
            {"subject": ("Listener", ""), "reason": ("Reason", "")},
        ),
        needs_margin="categories" in analysis.screening.applied,
        changes=analysis.changes_without_screening,
        listeners=document.table("screening", screening, _listener_columns(screening)),
        model=of_systems.model,
        anova=document.table("anova", anova, filled(anova, _ANOVA)),
        anova_notes=[note for note in analysis.anova.notes if note not in of_systems.notes],
        has_controls=of_systems is not analysis.anova,
        anova_systems=document.table(
            "anova_systems", of_systems.table, filled(of_systems.table, _ANOVA)
        ),
        anova_systems_notes=of_systems.notes,
        **{
            f"{name}_figure": document.figure(
                name, partial(getattr(rating_figures, name), analysis)
            )
            for name in ("differences", "trials", "screening")
        },
    )


def _listener_columns(screening: pd.DataFrame) -> Columns:
    columns = filled(screening, _LISTENERS)
    if "p_expertise" in screening:
        del columns["fails_itu"]
    return columns


def _variances(analysis: Analysis, document: Document, score: str) -> ShownTable | None:
    if (table := analysis.variances).empty:
        return None
    wide = table.pivot(index="task", columns="term", values="sd").loc[table["task"].unique()]
    columns: Columns = {term: (term.capitalize(), score) for term in table["term"]}
    return document.table("variances", wide.reset_index(), titled("task") | columns)


def _pair_columns(score: str, is_general: bool) -> Columns:
    last: Columns = {"model": ("Model", "")} if is_general else {"dz": ("Effect size dz", ".2f")}
    return {
        "higher": ("Higher", ""),
        "lower": ("Lower", ""),
        "trials": ("Shared trials", "d"),
        "difference": ("Difference", score),
        **INTERVAL,
        "p_adjusted": ("Corrected p", p_value),
        **last,
    }


def _rankings(analysis: Analysis, document: Document, score: str) -> list[ScopedTable]:
    systems = analysis.summary[analysis.summary["role"] == "system"]
    name = stated_method(analysis.ratings).mean_name

    def columns(is_general: bool) -> Columns:
        means: Columns = {"mean": (name[0].upper() + name[1:], score), **INTERVAL}
        if rating_text.is_adjusted(in_scope(systems, is_general)):
            adjusted: Columns = {"adjusted_mean": (f"Adjusted {name}", score)}
            plain: Columns = {"mean": (f"Plain {name}", score)}
            # Each scope's interval stands beside the mean that it belongs to.
            means = adjusted | INTERVAL | plain if is_general else adjusted | plain | INTERVAL
        return {
            "rank": ("Rank", "d"),
            "condition": ("System", ""),
            **means,
            "letters": ("Group", ""),
            "median": ("Median", score),
            "trials": ("Trials", "d"),
            "ratings": ("Ratings", ",d"),
        }

    ranked = systems.assign(rank=systems.groupby("task").cumcount() + 1)
    tables = scoped_tables(document, "summary", ranked, score, columns)
    # The saved table has the hidden reference and the anchors too.
    is_general = has_general(systems)
    everything = with_interval(in_scope(analysis.summary, is_general), score)
    saved = titled("task") | columns(is_general) | titled("condition")
    del saved["rank"]
    document.table("summary", everything, saved)
    return tables
