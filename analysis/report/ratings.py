"""The ratings report and the tables beside it."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from analysis.ratings.overview import extent, overview
from analysis.report import rating_figures, rating_text
from analysis.report.document import Columns, Document, ShownTable, p_value, shown, with_interval
from analysis.report.findings import findings, screening_verdict
from analysis.statistics.analyse import Analysis
from analysis.tables import save_table
from protocols.results.export import CHANGED
from protocols.support.files import write_text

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
    screening, anova = analysis.screening.table, analysis.anova.table
    tables = {name: getattr(analysis, name) for name in TABLES}
    for name, table in (tables | {"screening": screening, "anova": anova}).items():
        save_table(table, document.folder / f"{name}.csv")
    doubts = [*(note for note in reading_notes if CHANGED in note), *analysis.warnings]
    cautions = filter(None, [rating_text.simulation_notice(analysis.ratings), *doubts])
    write_text(document.folder / "cautions.txt", "".join(f"{line}\n" for line in cautions))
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
    read = overview(analysis.ratings)
    return document.write(
        "ratings.html",
        title=title,
        subtitle=extent(analysis.ratings),
        simulated=rating_text.simulation_notice(analysis.ratings),
        doubts=doubts,
        findings=findings(analysis),
        warnings=analysis.screening.notes,
        model_notes=analysis.model_notes,
        variances=_variances(analysis, document, score),
        adjusted=rating_text.is_adjusted(analysis.summary),
        rankings=_rankings(analysis, document, score),
        comparisons=document.table(
            "comparisons", _with_intervals(analysis.comparisons, score), comparisons
        ),
        intervals=document.table("intervals", analysis.intervals, {"task": ("Task", ""), **widths}),
        agreement=document.table("agreement", analysis.agreement, _AGREEMENT),
        screening_verdict=" ".join(screening_verdict(analysis)),
        excluded=shown(
            screening[screening["excluded"]],
            {"subject": ("Listener", ""), "reason": ("Reason", "")},
        ),
        changes=analysis.changes_without_screening,
        listeners=document.table("screening", screening, _filled(screening, _LISTENERS)),
        model=analysis.anova.model,
        anova=document.table("anova", anova, _filled(anova, _ANOVA)),
        anova_notes=analysis.anova.notes,
        methods=rating_text.methods(analysis),
        overview=read,
        reading=[
            note
            for note in reading_notes
            if note.partition(":")[0] not in read and note not in doubts
        ],
        **{
            f"{name}_figure": document.figure(
                name, partial(getattr(rating_figures, name), analysis)
            )
            for name in ("ranking", "controls", "trials", "screening")
        },
    )


def _filled(table: pd.DataFrame, columns: Columns) -> Columns:
    return {name: how for name, how in columns.items() if table[name].notna().any() or table.empty}


def _with_intervals(table: pd.DataFrame, score: str) -> pd.DataFrame:
    general = table.assign(ci_low=table["ci_low_general"], ci_high=table["ci_high_general"])
    return with_interval(table, score).assign(
        interval_general=with_interval(general, score)["interval"]
    )


def _variances(analysis: Analysis, document: Document, score: str) -> ShownTable | None:
    if (table := analysis.variances).empty:
        return None
    wide = table.pivot(index="task", columns="term", values="sd").loc[table["task"].unique()]
    columns: Columns = {term: (term.capitalize(), score) for term in table["term"]}
    return document.table("variances", wide.reset_index(), {"task": ("Task", ""), **columns})


def _rankings(analysis: Analysis, document: Document, score: str) -> list[tuple[str, ShownTable]]:
    summary = _with_intervals(analysis.summary, score)
    adjusted = rating_text.is_adjusted(summary)
    general: Columns = {
        "interval_general": ("95 % interval, new material", str),
        "letters_general": ("Group, new material", ""),
    }
    columns: Columns = {
        "condition": ("Condition", ""),
        "trials": ("Trials", "d"),
        "adjusted_mean": ("Adjusted mean" if adjusted else "Mean", score),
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
