"""Who won, by how much and how surely, in sentences for the report's top and for the paper."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from analysis.ratings.compared import rival_of
from analysis.ratings.materials import material_noun
from analysis.ratings.methods import OTHER, stated_method
from analysis.report.document import p_text, signed
from analysis.report.scopes import in_scope
from analysis.report.standing import Panel, Standing, pairs_of, racing
from analysis.statistics.analyse import Analysis
from analysis.statistics.by_method import AnyAnalysis
from analysis.statistics.choices.discrimination import Discrimination, is_reversed
from analysis.statistics.choices.preferences import Preferences
from analysis.statistics.pairs.against_zero import summary_columns
from analysis.statistics.scores import ALPHA
from protocols.study.labels import Labels
from protocols.support.errors import counted, spoken

_MOST_NAMED = 5


def answer(analysis: AnyAnalysis, standing: Standing, labels: Labels) -> list[str]:
    """Returns a few sentences for each task, and then one on how far they reach.

    Args:
        analysis: That of one method, with its own names.
        standing: Its main results.
        labels: What to print.
    """
    lines = []
    for panel in standing.panels:
        if isinstance(analysis, Discrimination):
            sentences = list(_detected(analysis, panel, labels))
        else:
            sentences = [*_against_zero(analysis, panel, labels), *_race(analysis, panel, labels)]
        if line := " ".join(sentences):
            lines.append(_in_task(line, panel, standing) if len(standing.panels) > 1 else line)
    return [*lines, *_reach(analysis, standing)] if lines else ["No system was rated."]


def _in_task(line: str, panel: Panel, standing: Standing) -> str:
    is_label = line.startswith(tuple(f"{label} " for label in standing.labels.values()))
    return f"In the task “{panel.heading}”, {line[0] if is_label else line[0].lower()}{line[1:]}"


def _named(texts: list[str]) -> str:
    if len(texts) <= _MOST_NAMED:
        return spoken(texts)
    return spoken([*texts[: _MOST_NAMED - 1], f"{len(texts) - _MOST_NAMED + 1} other systems"])


def _score(panel: Panel, row: Any) -> str:
    return " ".join(panel.cell(row)).strip()


def _p(p: float, tests: int) -> str:
    return ("corrected " if tests > 1 else "") + p_text(p)


def _race(analysis: Analysis | Preferences, panel: Panel, labels: Labels) -> Iterator[str]:
    rows = panel.rows[racing(analysis, panel.rows)]
    if rows.empty:
        return
    if isinstance(analysis, Preferences) and panel.baseline is None:
        yield f"There is no ranking, as {_obstacle(analysis, panel)}."
        return
    best, *others = rows.itertuples()
    if not others:
        yield f"The only system, {labels(best.name)}, scored {_score(panel, best)}."
        return
    pairs = pairs_of(analysis, panel.name, rows["name"])
    own = pairs[pairs["p"].notna() & (pairs[["higher", "lower"]] == best.name).any(axis=1)]
    duels = {row.lower if row.higher == best.name else row.higher: row for row in own.itertuples()}
    outcomes: dict[str, list[str]] = {"above": [], "level": [], "below": [], "untested": []}
    for row in others:
        outcome = "untested"
        if duel := duels.get(row.name):
            outcome = (
                "level" if not duel.significant else "above" if duel.lower == row.name else "below"
            )
        outcomes[outcome].append(labels(row.name))
    yield from _verdict(analysis, panel, rows, outcomes, labels)
    if (duel := duels.get(others[0].name)) and others[0].mark != "best":
        tests = in_scope(analysis.comparisons, panel.is_general)
        count = tests.loc[tests["task"] == panel.name, "p"].count()
        yield from _lead(analysis, panel, others[0], duel, count, labels)
    if isinstance(analysis, Analysis) and panel.is_general:
        yield from _frailties(analysis, duels, labels)


def _frailties(analysis: Analysis, duels: dict[str, Any], labels: Labels) -> Iterator[str]:
    """`duels` are the leader's comparisons, by its rival's name."""
    noun = "recording" if material_noun(analysis.ratings) == "material" else "trial"

    def rivals(applies: Callable[[Any], bool]) -> str:
        found = [labels(name) for name, duel in duels.items() if applies(duel)]
        return _named(found) if found else ""

    if frail := rivals(lambda duel: duel.significant and duel.hangs_on):
        yield f"Its difference from {frail} hangs on a single {noun}."
    if hidden := rivals(lambda duel: not duel.significant and duel.hangs_on):
        yield f"Without one outlying {noun}, it would differ significantly from {hidden}."
    if thin := rivals(lambda duel: duel.significant and duel.model == "pooled"):
        yield f"With so few ratings, its test against {thin} assumes that all systems vary alike."


def _verdict(
    analysis: Analysis | Preferences,
    panel: Panel,
    rows: pd.DataFrame,
    outcomes: dict[str, list[str]],
    labels: Labels,
) -> Iterator[str]:
    best = next(rows.itertuples())
    verb = "was preferred most" if isinstance(analysis, Preferences) else "was rated highest"
    if (rows["mark"] == "best").sum() > 1:
        equals = _named(list(map(labels, rows.loc[rows["mark"] == "best", "name"]))[1:])
        verb = f"shared first place with {equals}"
    kind = f"{panel.quantity} " if panel.quantity.isupper() else ""
    start = f"{labels(best.name)} {verb} ({kind}{_score(panel, best)})"
    above, level, below, untested = outcomes.values()
    if len(above) == len(rows) - 1:
        yield f"{start}, significantly above {'every other system' if above[1:] else above[0]}."
        return
    yield f"{start}, but was not significantly above {_named(level)}." if level else f"{start}."
    if above:
        yield f"It was significantly above {_named(above)}."
    if below:
        yield f"Yet where they were compared directly, it was significantly below {_named(below)}."
    if untested:
        yield f"There were too few answers to test it against {_named(untested)}."


def _lead(
    analysis: Analysis | Preferences,
    panel: Panel,
    second: Any,
    duel: Any,
    tests: int,
    labels: Labels,
) -> Iterator[str]:
    low, high = (signed(end, panel.form) for end in (duel.ci_low, duel.ci_high))
    size, test = signed(duel.difference, panel.form), _p(duel.p_adjusted, tests)
    kind = "uncorrected " if duel.ci_low > 0 and not duel.significant else ""
    evidence = f"{kind}95 % CI {low} to {high}; {test}"
    if duel.ci_low == duel.ci_high:
        evidence = f"the same throughout; by the sign test, {test}"
    size += "" if isinstance(analysis, Preferences) else " points"
    rival = f"{labels(second.name)} ({_score(panel, second)})"
    # Where ratings are missing, a pair's own fit need not give the difference of their means.
    if duel.higher == second.name:
        yield f"By their own comparison, {rival} was ahead of it by {size} ({evidence})."
        return
    gap = panel.rows["value"].iloc[0] - second.value
    start = (
        "Its"
        if signed(gap, panel.form) == signed(duel.difference, panel.form)
        else "By their own comparison, its"
    )
    yield f"{start} lead over {rival} was {size} ({evidence})."
    if isinstance(analysis, Preferences):
        met = analysis.pairs.set_index(["task", "condition", OTHER])
        if (key := (panel.name, duel.higher, duel.lower)) in met.index:
            share, choices = met.loc[key, "share"], int(met.loc[key, "choices"])
            yield f"It won {100 * share:.0f} % of their {counted(choices, 'direct comparison')}."


def _against_zero(analysis: Analysis | Preferences, panel: Panel, labels: Labels) -> Iterator[str]:
    method, summary = stated_method(analysis.ratings), analysis.summary
    if method.answer != "difference":
        return
    columns = summary_columns(method)
    rows = summary[(summary["task"] == panel.name) & summary[columns["p"]].notna()]
    rival = labels(rival_of(analysis.ratings[analysis.ratings["task"] == panel.name]))
    mean, holds = rows[columns["mean"]], rows[columns["p"]] < ALPHA
    for chosen, words in (
        (holds & (mean > 0), "significantly better than"),
        (holds & (mean < 0), "significantly worse than"),
        (~holds, "not shown to differ from"),
    ):
        named = [
            f"{labels(name)} ({_p(p, len(rows))})"
            if mean[n] < 0 or not method.is_impairment
            else labels(name)
            for n, name, p in rows.loc[chosen, ["condition", columns["p"]]].itertuples()
        ]
        if named:
            yield f"{_named(named)} {'were' if named[1:] else 'was'} {words} {rival}."


def _detected(result: Discrimination, panel: Panel, labels: Labels) -> Iterator[str]:
    rows = result.summary[result.summary["task"] == panel.name].iloc[::-1]
    is_backwards, sounds = is_reversed(rows), result.sounds[result.sounds["task"] == panel.name]

    def named(own: pd.DataFrame, *, tested: bool = True) -> str:
        return _named(
            [
                f"{labels(row.condition)} ({100 * row.mean:.0f} % right"
                + (f"; {_p(row.p_adjusted, len(rows))})" if tested else ")")
                for row in own.itertuples()
            ]
        )

    if len(heard := rows[rows["significant"]]):
        yield f"Listeners told the reference from {named(heard)}."
    if len(rest := rows[~rows["significant"] & ~is_backwards]):
        yield f"No difference from the reference was shown for {named(rest)}."
        limit = in_scope(rest, panel.is_general)["ruled_out_above"].max()
        yield "That is no proof of equality" + (
            f", but a true share of over {-(-100 * limit // 1):.0f} % is ruled out."
            if limit <= 0.99
            else "."
        )
        in_part = sounds[sounds["significant"] & sounds["condition"].isin(rest["condition"])]
        for name, own in in_part.groupby("condition", sort=False):
            yield f"Taken one by one, {counted(len(own), 'trial')} did reveal {labels(str(name))}."
    if is_backwards.any():
        backwards = named(rows[is_backwards], tested=False)
        yield f"Answers were significantly below chance for {backwards}."


def _obstacle(analysis: AnyAnalysis, panel: Panel) -> str:
    if isinstance(analysis, Preferences) and panel.baseline is None:
        return "no chain of comparisons links all the sounds"
    usual = "there are too few listeners or trials to generalise"
    return (
        usual
        if isinstance(analysis, Discrimination)
        else analysis.not_general.get(panel.name, usual)
    )


def _reach(analysis: AnyAnalysis, standing: Standing) -> Iterator[str]:
    if isinstance(analysis, Discrimination):
        yield "These tests hold for these listeners on these trials."
        return
    narrow: dict[str, list[str]] = {}
    for panel in (panel for panel in standing.panels if not panel.is_general):
        narrow.setdefault(_obstacle(analysis, panel), []).append(panel.heading)
    for obstacle, tasks in narrow.items():
        start = "This" if len(tasks) == len(standing.panels) else f"For {spoken(tasks)}, this"
        yield f"{start} holds on these trials alone, as {obstacle}."
    if any(panel.is_general for panel in standing.panels):
        start = "The other tests" if narrow else "The tests"
        yield f"{start} treat listeners and material as samples, so they hold for new ones too."
