"""What became of each sitting, and so whether its ratings count."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from protocols.record import Sitting
from protocols.results.verdict import failed_checks
from protocols.study.model import Study
from protocols.support.errors import Caution, counted

OutcomeKind = Literal[
    "approved",
    "failed checks",
    "screened out",
    "no consent",
    "left",
    "at work",
    "pilot",
    "excluded",
]
SetAsideAs = Literal["", "pilot", "excluded", "failed checks", "unfinished"]
"""The values of the ratings table's column set_aside."""


@dataclass(frozen=True)
class Outcome:
    """What became of a sitting."""

    kind: OutcomeKind
    reason: str
    """In whole sentences, for the experimenter."""


def outcome_of(sitting: Sitting, study: Study | None = None) -> Outcome:
    """What has become of a `sitting` by now. One who left is at work again with their next step.

    The checks are those that the sitting began with. The `study`, by default the sitting's own,
    says only how long a pause may last.
    """
    visit, said = sitting.visit, sitting.mark_reason
    if sitting.mark:
        return Outcome(sitting.mark, said or f"Marked as a pilot. {failed_checks(sitting)}".strip())
    if visit and visit.declined:
        return Outcome("no consent", "Did not agree to take part.")
    if visit and visit.is_turned_away:
        return Outcome("screened out", "Failed the headphone check.")
    if not sitting.finished:
        minutes = (study or sitting.study).web.abandoned_after_min
        place = f"page {sitting.position + 1} of {len(sitting.pages) - 1}"
        if sitting.is_idle(minutes):
            return Outcome("left", f"Stopped on {place}, over {minutes:g} min ago.")
        return Outcome("at work", f"Is on {place}.")
    if not (failure := failed_checks(sitting)):
        has_rule = sitting.study.attention is not None
        return Outcome("approved", "Finished, and passed the checks." if has_rule else "Finished.")
    # Merely taking back another mark gives no reason, and must not overrule the checks.
    if said:
        return Outcome("approved", f"{failure} Counted by the experimenter all the same: {said}")
    return Outcome("failed checks", failure)


def set_aside_as(sittings: Sequence[Sitting]) -> list[tuple[SetAsideAs, str]]:
    """For each of a study's `sittings`, why its ratings do not count, and the reason in words.

    Where there are checks or a target of ratings, only the approved count, as in the coverage.
    """
    is_strict = any(
        s.study.attention or s.study.web.ratings_per_sound for s in sittings if s.mark != "pilot"
    )

    def of(sitting: Sitting) -> tuple[SetAsideAs, str]:
        if sitting.mark:
            return sitting.mark, sitting.mark_reason
        if not is_strict or (outcome := outcome_of(sitting)).kind == "approved":
            return "", sitting.mark_reason
        return "failed checks" if outcome.kind == "failed checks" else "unfinished", outcome.reason

    return [of(sitting) for sitting in sittings]


def changed_rule(sittings: Iterable[Sitting], study: Study | None = None) -> list[str]:
    """Warns if `sittings` began under another attention rule or in another language.

    They are compared with the `study` or, without one, with the last of them.
    """
    real = [s.study for s in sittings if not s.simulated and s.mark != "pilot"]
    if not real:
        return []
    present, notes = study or real[-1], []
    if others := sum(own.attention != present.attention for own in real):
        notes.append(
            f"The attention checks were changed after {counted(others, 'listener')} had begun. "
            "Each listener is judged by the rule under which they began."
        )
    if earlier := [own.language for own in real if own.language != present.language]:
        notes.append(
            f"The language was changed from {' and '.join(sorted(set(earlier)))} to "
            f"{present.language} after {counted(len(earlier), 'listener')} had begun. Each keeps "
            "the wording with which they began, and a scale's labels may weigh differently in it."
        )
    return [Caution(note, code="changed_between_listeners") for note in notes]
