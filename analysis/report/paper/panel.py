"""The paragraphs on the listeners and their playback. They count listeners, and never name one."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from analysis.report.paper.account import Account, span
from analysis.report.paper.prose import cite, gap, one_line, paragraph, quoted
from analysis.report.rating_text import screening_method, set_aside, simulation_notice
from analysis.statistics.analyse import Analysis
from protocols.record import Sitting
from protocols.results.verdict import LEAST_RATINGS_FOR_VARIANCE, failed_checks
from protocols.study.tasks import method_of
from protocols.support.errors import counted, spoken
from protocols.support.files import fold

_WHY = {
    "pilot": "{} that piloted the test",
    "excluded": f"{{}} that the experimenter excluded {gap('why')}",
    "skipped": f"{{}} that the analyst excluded {gap('why')}",
    "failed checks": "{} that failed the attention checks",
    "unfinished": "{} left unfinished",
    "constant": "{} with one answer throughout",
}
_MOST_DEVICES = 3


def _count(ratings: pd.DataFrame, column: str, value: object) -> int:
    return ratings.loc[ratings[column] == value, "subject"].nunique() if column in ratings else 0


def listeners(account: Account) -> str:
    """Returns who took part in the test of an `account`, and who was left out."""
    ratings, analysis = account.ratings, account.analysis
    why = Counter(why for why, _ in set_aside(ratings))
    left_out = [_WHY[reason].format(counted(number, "session")) for reason, number in why.items()]
    unfinished = _count(ratings, "finished", False)
    screening = "Listeners were not screened."
    if isinstance(analysis, Analysis):
        screening = screening_method(analysis.screening)
        if analysis.screening.too_few_items and not analysis.screening.applied:
            screening += " The test had too few items for the Recommendation's test of expertise."
        if excluded := len(analysis.screening.excluded):
            screening += (
                f" The results are those of the other {len(analysis.screening.table) - excluded}."
            )
    return paragraph(
        simulation_notice(ratings),
        gap("the listeners' experience, hearing and ages, their recruitment and their consent")
        + ".",
        *_questionnaire(account),
        account.told(lambda sitting: _attention(account, sitting)),
        _overruled(account),
        f"The counts here leave out {spoken(left_out)}." if left_out else "",
        f"{counted(unfinished, 'listener')} did not finish, and their answers so far are included."
        if unfinished
        else "",
        screening,
    )


def _attention(account: Account, sitting: Sitting) -> str:
    study, target = sitting.study, sitting.study.web.ratings_per_sound
    unit = "pair" if account.method.holds == "pair" else "sound"
    aim = f"The aim was {counted(target, 'approved listener')} for each {unit}." if target else ""
    if not (rule := study.attention):
        return aim
    counts, methods = rule.counts(study.tasks), [method_of(task) for task in study.tasks]
    failing = f"more than {rule.allowed_misses} of them wrong"
    if any(method.view != "choice" for method in methods):
        failing += (
            f" (a rating by over {100 * rule.gold_tolerance:g} % and "
            f"{100 * rule.trap_tolerance:g} % of the scale)"
        )
    if rule.least_variance and any(method.answer == "rating" for method in methods):
        failing += (
            f", or with one wrong and {LEAST_RATINGS_FOR_VARIANCE} or more other ratings whose "
            f"variance was under {rule.least_variance:g} on a five-point scale"
        )
    return paragraph(
        f"Each listener also got {counted(counts['gold'], 'gold item')}, of obvious quality, and "
        f"{counted(counts['trap'], 'trapping item')}, with a prescribed answer; these are not "
        f"analysed. By a rule that was fixed before they began, a listener failed with {failing}.",
        aim,
    )


def _overruled(account: Account) -> str:
    if not (count := sum(bool(failed_checks(sitting)) for sitting in account.sittings)):
        return ""
    return f"The experimenter kept {counted(count, 'listener')} who had failed it {gap('why')}."


def _questionnaire(account: Account) -> Iterator[str]:
    """Only answers that were chosen from a list are told, since free text may name somebody."""
    questions = {q.name: q for s in account.sittings for q in s.study.questionnaire if q.choices}
    for name, question in questions.items():
        given = Counter(sitting.answers.get(name) for sitting in account.sittings)
        told = [f"{given[own]} answered {quoted(own)}" for own in question.choices if given[own]]
        if told and not _names_a_listener(account, " ".join(question.choices)):
            yield f"Asked {quoted(question.question or name)}, {spoken(told)}."


def _names_a_listener(account: Account, text: str) -> bool:
    """Headphones are often called after their owners. A short ID would match by chance."""
    ids = {fold(sitting.subject) for sitting in account.facts.sittings}
    words = set(fold(text).split())
    return any(
        own in fold(text) if len(own) > 2 else own in words and not own.isdigit() for own in ids
    )


def playback(account: Account) -> str:
    """Returns where and how the listeners of an `account` heard the sounds."""
    ratings, total = account.ratings, account.ratings["subject"].nunique()
    equipment = gap("the headphones or loudspeakers, the room, and the level in dB SPL") + "."
    if not account.is_ours:
        return f"{gap('the software that ran the test')}. {equipment}"
    browsers, checked = (
        _count(ratings, "taken_in", "browser"),
        _count(ratings, "headphone_check", "passed"),
    )
    place = "in its desktop application"
    if browsers:
        place = "in the listeners' web browsers"
        place += (
            f" for {browsers}, and on the desktop for {total - browsers}"
            if browsers < total
            else ""
        )
    turned_away = sum(bool(s.visit and s.visit.is_turned_away) for s in account.facts.sittings)
    is_real = ~ratings["simulated"].astype(bool) if "simulated" in ratings else slice(None)
    real = ratings[is_real].reindex(columns=["volume_db", "dropouts_heard"])
    volumes, dropouts = (pd.to_numeric(real[own], errors="coerce").dropna() for own in real)
    return paragraph(
        f"The test was run with listening-test, {place}.",
        _devices(account),
        "Listeners set their own volume, which was locked from each task's first rating on. It was "
        f"{span(volumes, '.0f')} dB relative to the prepared level."
        if len(volumes)
        else "",
        f"The output reported a dropout during {(dropouts > 0).sum():,} of the answers."
        if dropouts.any()
        else "",
        f"{counted(checked, 'listener')} had passed a headphone check by Huggins pitch "
        f"{cite('milne2021')}, with six right answers of six in one of two rounds"
        + (f", and {turned_away} more had failed it." if turned_away else ".")
        if checked
        else "",
        equipment,
    )


def _devices(account: Account) -> str:
    names = sorted({one_line(s.device) for s in account.sittings if s.device and not s.visit})
    if len(names) > _MOST_DEVICES or _names_a_listener(account, " ".join(names)):
        return f"It played through {gap('the audio interfaces')}." if names else ""
    return f"It played through the output {spoken(map(quoted, names))}." if names else ""
