"""What one method's listening test gives the paper: its paragraphs, and its captions."""

from collections.abc import Iterator

import pandas as pd

from analysis.ratings.compared import rival_of
from analysis.report.answer import answer
from analysis.report.document import p_text, signed
from analysis.report.paper.account import Account, span
from analysis.report.paper.design import design
from analysis.report.paper.folder import Part
from analysis.report.paper.material import material
from analysis.report.paper.panel import listeners, playback
from analysis.report.paper.procedure import procedure
from analysis.report.paper.prose import Sections, gap, paragraph
from analysis.report.paper.statistics import statistics
from analysis.report.paper.table import Table, table_of
from analysis.report.rating_text import simulation_notice
from analysis.report.scopes import WORDS
from analysis.report.standing import Standing
from analysis.statistics.analyse import Analysis
from analysis.statistics.scores import ALPHA
from analysis.statistics.screening.rules import is_by_expertise
from protocols.support.errors import counted, spoken


def methods_of(account: Account) -> Sections:
    """Returns the paragraphs that a paper's methods need of an `account`, by their headings."""
    return {
        "Design": design(account),
        "Material": material(account),
        "Procedure": procedure(account),
        "Listeners": listeners(account),
        "Playback": playback(account),
        "Statistics": statistics(account),
    }


def part_of(account: Account, standing: Standing, title: str, cautions: int) -> Part:
    """Returns all that the paper has of one method.

    Args:
        account: What is known of the test.
        standing: Its main results.
        title: The method's title.
        cautions: How many the report gives. They may name listeners, so they are only counted.
    """
    table = table_of(standing)
    check = gap(f"allow for the {counted(cautions, 'caution')} at the top of report.html") + "."
    results = paragraph(
        simulation_notice(account.ratings),
        *answer(account.analysis, standing, account.labels),
        *_further_results(account, standing),
        check if cautions else "",
    )
    has_letters = len(standing.panels) == 1 and standing.panels[0].rows["letters"].any()
    return Part(
        account.method.name,
        title,
        methods_of(account),
        results,
        table,
        _table_caption(account, standing, table),
        standing,
        figure_caption(account, standing, has_letters=has_letters),
    )


def _further_results(account: Account, standing: Standing) -> Iterator[str]:
    analysis, is_alone = account.analysis, len(standing.panels) == 1
    if not isinstance(analysis, Analysis):
        return
    panel = standing.panels[0]
    if is_alone and panel.boxes and len(leaders := panel.rows[panel.rows["role"] == "system"][:3]):
        medians = (
            "{} for {} (quartiles {} and {})".format(median, standing.labels[name], low, high)  # noqa: UP032
            for name in leaders["name"]
            for low, median, high in [(signed(x, panel.form) for x in panel.boxes[name])]
        )
        yield f"The median grade was {spoken(medians)}."
    if is_alone and len(checks := panel.rows[panel.rows["role"] != "system"]):
        scores = (
            f"{standing.labels[row.name]}, {' '.join(panel.cell(row)).strip()}"
            for row in checks.itertuples()
        )
        yield f"The control sounds scored as follows: {'; '.join(scores)}."
    if anova := analysis.anova_of_systems:
        table = anova.table.assign(shown_p=anova.p_values.to_numpy()).dropna(subset="shown_p")
        for row in table[table["effect"] == "condition"].itertuples():
            epsilon = f", ε = {row.eps_gg:.2f}" if row.eps_gg < 1 - 1e-9 else ""
            yield (
                f"On these trials, the ANOVA showed {'a' if row.shown_p < ALPHA else 'no'} "
                f"significant effect of the system: F({row.df1}, {row.df2}) = {row.F:.2f}"
                f"{epsilon}, {p_text(row.shown_p)}."
            )
    if analysis.screening.excluded:
        changes = "changed some verdicts " + gap("which; see Screening in report.html")
        effect = changes if analysis.changes_without_screening else "changed no verdict"
        yield f"Keeping every listener would have {effect}."


def _subject(account: Account, standing: Standing) -> str:
    """Returns what the numbers are, whose they are, and what their intervals hold for."""
    analysis, ratings = account.analysis, account.ratings
    kept = analysis.screening.kept(ratings) if isinstance(analysis, Analysis) else ratings
    quantity = spoken(dict.fromkeys(panel.quantity for panel in standing.panels))
    if isinstance(analysis, Analysis):
        is_plain = account.method.mean_name == "mean"
        quantity = f"mean {quantity.lower()}" if is_plain else quantity
        quantity = f"adjusted {quantity}" if standing.is_adjusted else quantity
    trials = kept.groupby("task")["trial"].nunique()
    is_simulated = "simulated" in kept and kept["simulated"].any()
    people = counted(kept["subject"].nunique(), "listener")
    if is_simulated:
        whose = "simulated" if kept["simulated"].all() else "partly simulated"
        people = people.replace(" ", f" {whose} ")
    return (
        f"{quantity[0].upper()}{quantity[1:]}"
        + (" in each task" if len(standing.panels) > 1 else "")
        + f", from {people} and {span(trials)} trial{'' if trials.max() == 1 else 's'}"
    )


def _scope(standing: Standing) -> str:
    narrow = [panel.heading for panel in standing.panels if not panel.is_general]
    if len(narrow) in (0, len(standing.panels)):
        return WORDS[not narrow]
    return f"{WORDS[True]} (in {spoken(narrow)}, {WORDS[False]})"


def _table_caption(account: Account, standing: Standing, table: Table) -> str:
    rows, method = pd.concat(panel.rows for panel in standing.panels), account.method
    marks, analysis = set(rows["mark"]), account.analysis
    intervals = "confidence intervals (± half their width)"
    intervals = intervals if rows["half_width"].notna().any() else "confidence intervals"
    best = "system nearest to guessing" if method.answer == "detection" else "best system"
    star = f"A star marks a significant difference from {account.labels(rival_of(account.ratings))}"
    if method.is_impairment and isinstance(analysis, Analysis) and analysis.screening.excluded:
        star += ", by the grades of all listeners" if is_by_expertise(analysis.screening) else ""
    is_tested = rows["letters"].any()
    return paragraph(
        _subject(account, standing)
        + (f", with 95 % {intervals} {_scope(standing)}." if rows["low"].notna().any() else "."),
        f"The {best} is bold." if "best" in marks else "",
        "Those that are not significantly worse are underlined." if "tied" in marks else "",
        "All others are significantly worse." if is_tested and "tied" not in marks else "",
        "Systems that share a letter do not differ significantly."
        if table.columns[-1].is_text
        else "",
        f"{star}." if rows["differs"].any() else "",
    )


def figure_caption(account: Account, standing: Standing, *, has_letters: bool) -> str:
    """Returns the caption of the main figure.

    Args:
        account: What is known of the test.
        standing: What the figure shows.
        has_letters: Whether the systems' letters stand beside it.
    """
    panels, has_intervals = (
        standing.panels,
        any(p.rows["low"].notna().any() for p in standing.panels),
    )
    lines = {
        "detection": "guessing",
        "preference": "the systems' mean",
        "difference": account.labels(rival_of(account.ratings)),
    }
    return paragraph(
        _subject(account, standing)
        + (f", with 95 % confidence intervals {_scope(standing)}." if has_intervals else "."),
        "Boxes span the quartiles of the single grades, with a line at the median, and whiskers "
        "reach up to 1.5 boxes further."
        if any(panel.boxes for panel in panels)
        else "",
        f"The dashes mark {lines[account.method.answer]}."
        if any(panel.baseline is not None for panel in panels)
        else "",
        "Systems that share a letter do not differ significantly, however their intervals overlap."
        if has_letters
        else "",
    )
