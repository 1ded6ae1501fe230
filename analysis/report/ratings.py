"""The ratings report and the tables beside it."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from analysis.report import rating_figures, rating_text
from analysis.report.document import (
    Columns,
    Document,
    ShownTable,
    filled,
    p_value,
    shown,
    with_intervals,
)
from analysis.report.findings import findings, screening_verdict
from analysis.report.opening import opening
from analysis.statistics.analyse import Analysis
from analysis.tables import save_table

__all__ = ["write_ratings_report"]

TABLES = ("ratings", "summary", "sounds", "comparisons", "intervals", "agreement", "variances")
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
    "repeat_difference": ("Difference on repeats", ".1f"),
    "repeat_correlation": ("Correlation on repeats", ".2f"),
    "short_listens": ("Heard under 1 s", ".0f"),
    "heard_dropouts": ("With dropouts", ".0f"),
    "fails_itu": ("Fails BS.1534-3", lambda flag: "yes" if flag else ""),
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
    """Writes report.html, which needs no other file, with CSV, LaTeX and figures beside it."""
    document = Document(Path(folder), pdf=pdf)
    return document.write("ratings.html", **facts(analysis, document, title, reading_notes))


def facts(
    analysis: Analysis, document: Document, title: str, reading_notes: Sequence[str]
) -> dict[str, object]:
    """Saves the tables and the figures, and returns what the page shows."""
    screening, anova = analysis.screening.table, analysis.anova.table
    tables = {name: getattr(analysis, name) for name in TABLES}
    for name, table in (tables | {"screening": screening, "anova": anova}).items():
        save_table(table, document.folder / f"{name}.csv")
    score = rating_text.decimals(analysis.ratings)
    widths: Columns = {
        name: (name.title(), lambda width: f"±{width:{score}}")
        for name in ("smallest", "mean", "largest")
    }
    comparisons: Columns = {
        "task": ("Task", ""),
        "higher": ("Higher", ""),
        "lower": ("Lower", ""),
        "trials": ("Shared trials", "d"),
        "difference": ("Difference", score),
        "interval_general": ("95 % interval, new material", str),
        "p_general_adjusted": ("p, new material", p_value),
        "interval": ("95 % interval, these trials", str),
        "p_adjusted": ("p, these trials", p_value),
        "dz": ("Effect size dz", ".2f"),
    }
    return opening(analysis.ratings, document, title, reading_notes, analysis.warnings) | dict(
        findings=findings(analysis),
        warnings=analysis.screening.notes,
        model_notes=analysis.model_notes,
        variances=_variances(analysis, document, score),
        adjusted=rating_text.is_adjusted(analysis.summary),
        rankings=_rankings(analysis, document, score),
        comparisons=document.table(
            "comparisons", with_intervals(analysis.comparisons, score), comparisons
        ),
        intervals=document.table("intervals", analysis.intervals, {"task": ("Task", ""), **widths}),
        agreement=document.table("agreement", analysis.agreement, _AGREEMENT),
        screening_verdict=" ".join(screening_verdict(analysis)),
        excluded=shown(
            screening[screening["excluded"]],
            {"subject": ("Listener", ""), "reason": ("Reason", "")},
        ),
        needs_margin="categories" in analysis.screening.applied,
        changes=analysis.changes_without_screening,
        listeners=document.table("screening", screening, _listener_columns(screening)),
        model=analysis.anova.model,
        anova=document.table("anova", anova, filled(anova, _ANOVA)),
        anova_notes=analysis.anova.notes,
        methods=rating_text.methods(analysis),
        **{
            f"{name}_figure": document.figure(
                name, partial(getattr(rating_figures, name), analysis)
            )
            for name in ("ranking", "controls", "trials", "screening")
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
    return document.table("variances", wide.reset_index(), {"task": ("Task", ""), **columns})


def _rankings(analysis: Analysis, document: Document, score: str) -> list[tuple[str, ShownTable]]:
    summary = with_intervals(analysis.summary, score)
    adjusted = rating_text.is_adjusted(summary)
    mean = {"acr": "MOS", "dcr": "DMOS"}.get(rating_text.stated_method(analysis.ratings), "mean")
    general: Columns = {
        "interval_general": ("95 % interval, new material", str),
        "letters_general": ("Group, new material", ""),
    }
    columns: Columns = {
        "condition": ("Condition", ""),
        "trials": ("Trials", "d"),
        "adjusted_mean": (f"Adjusted {mean}" if adjusted else mean[0].upper() + mean[1:], score),
        **(general if summary["se_general"].notna().any() else {}),
        **({"mean": ("Plain mean", score)} if adjusted else {}),
        "interval": ("95 % interval, these trials", str),
        "letters": ("Group, these trials", ""),
        "median": ("Median", score),
    }
    document.table("summary", summary, {"task": ("Task", ""), **columns})
    return [
        (task, shown(rows.assign(rank=range(1, len(rows) + 1)), {"rank": ("Rank", "d"), **columns}))
        for task, rows in summary[summary["role"] == "system"].groupby("task", sort=False)
    ]
