"""Who may begin, and whose sitting a secret opens."""

import hashlib
import unicodedata
from pathlib import Path

from listening_test.web import messages
from listening_test.web.keys import Keys, is_same
from listening_test.web.limits import sign_in_allowance
from listening_test.web.refusal import Refusal
from listening_test.web.register import Register
from listening_test.web.seat import Seat
from listening_test.web.sounds import Sounds
from protocols.record import Sitting
from protocols.results.coverage import Coverage, coverage_of
from protocols.results.outcomes import changed_rule
from protocols.sitting.opening import begin_visit, counting
from protocols.study.tasks import checked_name
from protocols.study.web import MAX_WEB_SITTINGS
from protocols.support.errors import Notify
from protocols.support.files import fold
from protocols.visit import Visit
from stimuli.preparation.manifest import PreparedStudy

_SHORTEST_SECRET = 16
"""A shorter part of a link, such as a session's number, could be guessed."""


def _checked_id(typed: str) -> str:
    # Invisible marks come along when an ID is pasted.
    visible = "".join(each for each in typed if unicodedata.category(each) != "Cf")
    try:
        subject = checked_name(unicodedata.normalize("NFC", visible))
    except ValueError:
        raise Refusal("id_refused") from None
    if any(unicodedata.category(each) in ("Cc", "Cs", "Cn", "Zl", "Zp") for each in subject):
        raise Refusal("id_refused")
    # A recruiting site has not filled in its placeholder.
    if subject.startswith("{{"):
        raise Refusal("unknown_link")
    return subject


class Panel:
    def __init__(self, prepared: PreparedStudy, results: Path, notify: Notify) -> None:
        self.study, self.keys, self.notify = prepared.study, Keys.of(results), notify
        self.sounds, self.allowance = Sounds(prepared, self.keys), sign_in_allowance()
        self._results, self._records = results, prepared.manifest.sound_records()
        self._register = Register(results, prepared.study, notify)
        self.seats: dict[str, Seat] = {}
        self._is_covered = False
        for note in changed_rule(self._sittings(), self.study):
            notify(note)

    def _sittings(self) -> list[Sitting]:
        live = filter(None, [seat.live for seat in list(self.seats.values())])
        sittings = self._register.sittings({sitting.path: sitting for sitting in live})
        for sitting in sittings:
            self._add_seat(sitting)
        return sittings

    def _add_seat(self, sitting: Sitting) -> None:
        if sitting.visit and sitting.id not in self.seats:
            self.seats[sitting.id] = Seat(
                sitting.path, sitting.subject, self.sounds, self._records, self.notify
            )

    def seat(self, token: str) -> Seat:
        if (sitting_id := self.keys.sitting_of(token)) not in self.seats:
            raise Refusal("unknown_link")
        return self.seats[sitting_id]

    def _check_place(self, sittings: list[Sitting], coverage: Coverage | None) -> None:
        """Only the approved can fill a study. Those at work may yet leave or fail."""
        most = self.study.web.max_listeners
        placed = [s for s in counting(sittings, self.study) if s.visit] if most else []
        was_covered, self._is_covered = self._is_covered, bool(coverage and coverage.is_complete)
        if self._is_covered and not was_covered:
            self.notify("Every sound has its ratings, so new listeners are turned away.")
        if self._is_covered or (most and sum(sitting.finished for sitting in placed) >= most):
            raise Refusal("full")
        if (coverage and not coverage.unassigned) or (most and len(placed) >= most):
            raise Refusal("no_place_yet")

    def _kept(self, request: messages.SignIn) -> dict[str, str]:
        given, names = request.parameters, self.study.web.keep_parameters
        # A recruiting site may have left its placeholder in the link.
        return {name: given[name] for name in names if given.get(name, "")[:2] not in ("", "{{")}

    def _is_theirs(self, sitting: Sitting, claim: str, request: messages.SignIn) -> bool:
        """By their browser's secret, their return code, or a secret in the recruiter's link."""
        if not (visit := sitting.visit):
            return False
        name = self.study.web.return_parameter
        secret = visit.recruiter_ids.get(name, "")
        is_secret = len(secret) >= _SHORTEST_SECRET and fold(secret) != fold(sitting.subject)
        return (
            is_same(claim, visit.claim_sha256)
            or self.keys.is_return_code(request.code, sitting.id)
            or (is_secret and is_same(request.parameters.get(name, ""), secret))
        )

    def sign_in(self, request: messages.SignIn, *, pilot: bool) -> str:
        """Returns the sitting's secret. It blocks, and must run one at a time."""
        subject, sittings = _checked_id(request.id), self._sittings()
        claim = hashlib.sha256(request.claim.encode()).hexdigest()
        own = [s for s in sittings if fold(s.subject) == fold(subject)]
        for sitting in reversed(own):
            if self._is_theirs(sitting, claim, request) and not (pilot and sitting.finished):
                return self.keys.token(sitting.id)
        if not pilot and any(sitting.mark != "pilot" for sitting in own):
            raise Refusal("return_refused" if request.code.strip() else "id_taken")
        if len(self.seats) >= MAX_WEB_SITTINGS:
            raise Refusal("full")
        coverage = coverage_of(self.study, sittings) if self.study.web.ratings_per_sound else None
        if not pilot:
            self._check_place(sittings, coverage)
        sitting = begin_visit(
            self.study,
            self._records,
            self._results,
            subject,
            Visit(claim, recruiter_ids=self._kept(request)),
            sittings=sittings,
            pilot=pilot,
            coverage=coverage,
        )
        self._add_seat(sitting)
        self.notify(f"The listener {subject} has begun{', as a pilot' if pilot else ''}.")
        return self.keys.token(sitting.id)
