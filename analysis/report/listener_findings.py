"""What the report says of the listeners: who was excluded or flagged, and what that changes."""

import pandas as pd

from analysis.report.document import signed
from analysis.report.rating_text import decimals
from analysis.statistics.analyse import Analysis
from analysis.statistics.scores import ALPHA, in_percent
from analysis.statistics.screening.rules import Screening
from protocols.support.errors import listing
from protocols.support.messages import Message, sentences

_MOST_NAMED = 12


def screening_verdict(analysis: Analysis) -> list[str]:
    """Sentences on the screening of an analysis."""
    screening = analysis.screening
    lines = [screening_outcome(analysis)]
    if screening.too_few_items:
        lines.append(screening.too_few_items)
        if not screening.applied:
            table = screening.table
            failing = list(table.loc[table["p_expertise"] >= ALPHA, "subject"])
            rule = Message("{@screen:itu} applies it all the same,")
            effect = f"and would exclude {len(failing)} of {len(table)} listeners."
            shift = _largest_shift(analysis.ratings, failing, "would move")
            lines.append(sentences(rule, effect, shift))
    if screening.applied and screening.unscreened:
        lines.append(f"Not screened, for lack of ratings: {listing(screening.unscreened)}.")
    return [line for line in (*lines, *_flags(screening), _itu_rules(screening)) if line]


def screening_cautions(analysis: Analysis) -> list[str]:
    """Returns what a reader must know of an `analysis`'s listeners before trusting its verdicts."""
    screening = analysis.screening
    changes = [screening_outcome(analysis)] if analysis.changes_without_screening else []
    return [*screening.notes, *changes, *_flags(screening)]


def screening_outcome(analysis: Analysis) -> str:
    """Returns who was excluded from an `analysis`, and what that changes."""
    screening = analysis.screening
    total = len(screening.table)
    if not screening.applied:
        return "Listeners were not screened."
    if excluded := screening.excluded:
        effect = "changes no verdict"
        if analysis.changes_without_screening:
            effect = "changes some verdicts, listed under Screening"
        return (
            f"Screening excluded {len(excluded)} of {total} listeners ({listing(excluded)}), "
            f"which {effect}. {_largest_shift(analysis.ratings, excluded, 'moves')}"
        ).strip()
    is_flagged = screening.table[["fails_itu", "disagrees", "never_moved"]].any(axis=None)
    if is_flagged or screening.unscreened or analysis.warnings:
        return "Screening excluded nobody."
    return f"Screening kept all {total} listeners."


def _largest_shift(ratings: pd.DataFrame, left_out: list[str], verb: str) -> str:
    systems, keys = ratings[ratings["role"] == "system"], ["task", "condition"]

    def means(table: pd.DataFrame) -> pd.DataFrame:
        sounds = table.groupby(["subject", *keys, "trial"], as_index=False)["score"].mean()
        kept = sounds[~sounds["subject"].isin(left_out)]
        both = [own.groupby(keys)["score"].mean() for own in (sounds, kept)]
        return pd.concat(both, axis=1, keys=["all", "kept"]).dropna()

    if (shares := means(in_percent(systems))).empty:
        return ""
    task, name = (shares["all"] - shares["kept"]).abs().idxmax()
    form = decimals(ratings[ratings["task"] == task])
    before, after = (signed(mean, form) for mean in means(systems).loc[(task, name)])
    place = f" in the task {task}" if ratings["task"].nunique() > 1 else ""
    if before == after:
        return f"It {verb} no system's mean visibly."
    return f"It {verb} the mean of {name}{place} most, from {before} to {after}."


def _flags(screening: Screening) -> list[str]:
    kept, lines = screening.table[~screening.table["excluded"]], list[str]()
    if len(odd := kept[kept["disagrees"]].sort_values("panel_correlation")):
        named = (
            f"{r.subject} (r = {signed(r.panel_correlation, '.2f')})" for r in odd.itertuples()
        )
        usual = signed(kept["panel_correlation"].median(), ".2f")
        doubt = (
            f"These listeners disagree with the panel, whose median r is {usual}: "
            f"{listing(named, _MOST_NAMED)}. An r well below 0 suggests that the scale was used "
            "backwards, and one near 0 guessing."
        )
        words = "{doubt} They stay in unless you give {@skip_subjects!r}"
        names = tuple(odd["subject"][:_MOST_NAMED])
        lines.append(Message(words, code="doubtful_listeners", doubt=doubt, skip_subjects=names))
    if len(idle := kept.loc[kept["never_moved"], "subject"]):
        doubt = f"{listing(idle)} gave every sound the same score."
        words = "{doubt} They stay in unless you give {@skip_constant}."
        lines.append(Message(words, code="doubtful_listeners", doubt=doubt))
    return lines


def _itu_rules(screening: Screening) -> str:
    if failing := [name for name in screening.failing_itu if name not in screening.excluded]:
        return sentences(
            f"The rules of ITU-R BS.1534-3 would exclude {len(failing)} of those analysed: "
            f"{listing(failing, _MOST_NAMED)}.",
            Message("{@screen!r} applies them.", screen="both" if screening.applied else "itu"),
        )
    is_judged = screening.table["reference_below_90"].notna()
    if "itu" in screening.applied or not is_judged.any():
        return ""
    line = "None of those analysed fails the rules of ITU-R BS.1534-3."
    if len(unjudged := screening.table.loc[~is_judged, "subject"]):
        line += f" {listing(unjudged)} rated no hidden reference to be judged by."
    return line
