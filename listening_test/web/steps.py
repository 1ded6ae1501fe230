"""Checks each step from a browser against the rules, and takes it."""

from dataclasses import replace
from datetime import UTC, datetime

from listening_test.web import messages
from listening_test.web.sounds import Sounds
from listening_test.web.views import visit_of
from protocols.methods.views import check_scale
from protocols.results.read import read_events
from protocols.sitting.session import Session
from protocols.study.model import REFERENCE, Question
from protocols.study.tasks import method_of
from stimuli import huggins

# A sound card's clock may run ahead of the server's.
_CLOCK_RATIO, _CLOCK_S = 1.02, 0.1


def _require(holds: object) -> None:
    if not holds:
        raise ValueError("The step breaks a rule.")


class Referee:
    """`take` raises `ValueError` for a step that is not allowed, and then changes nothing."""

    def __init__(self, session: Session, sounds: Sounds) -> None:
        self._session, self._sitting, self._sounds = session, session.sitting, sounds
        self._first_shown = {0: self._sitting.started}
        for event in read_events(self._sitting.path):
            if event.kind == "page":
                self._first_shown.setdefault(event.detail["to"], event.time)

    def take(self, step: messages.Step) -> None:
        session, sitting = self._session, self._sitting
        _require(not (sitting.finished or visit_of(sitting).is_turned_away))
        if visit_of(sitting).declined or step.kind == "decline":
            self._decline(step)
            return
        is_check = session.page.kind == "headphones"
        match step:
            case messages.Turned():
                self._turn(step)
            case messages.Written() | messages.Picked():
                self._write(step)
            case messages.Volume():
                is_offered = session.page.kind == "training" or (
                    session.page.kind == "trial" and sitting.study.listening.training == "none"
                )
                _require(is_check or (is_offered and not session.volume_is_locked))
                session.set_volume(step.volume_db)
            case _ if is_check:
                self._check_headphones(step)
            case messages.Rated():
                self._check_slot(0, step.slot)
                check_scale(sitting, step.score)
                scale = session.task.scale
                session.rate(step.slot, scale.score_at(scale.step_of(step.score)))
            case messages.Sounding(kind="play"):
                self._play(step)
            case messages.Sounding():
                self._end(step)
            case messages.Listened():
                self._check_slot(step.lineup, step.sound)
                _require(session.has_heard(step.sound, step.lineup))
                own = (s for key, s in sitting.listening.items() if key[0] == sitting.position)
                self._check_time(step.seconds + sum(each.seconds for each in own))
                session.listen(step.sound, step.lineup, seconds=step.seconds, dropouts=None)
            case _:
                _require(session.page.lineups)
                session.log(step.kind, **step.model_dump(exclude={"kind"}))

    def _decline(self, step: messages.Step) -> None:
        """One who declined by a slip can go back to the consent, and do nothing else."""
        session, visit = self._session, visit_of(self._sitting)
        _require(session.page.kind == "consent")
        _require(step.kind == ("back" if visit.declined else "decline"))
        session.log("consent", declined=not visit.declined)
        session.set_visit(replace(visit, declined=not visit.declined))

    def _check_slot(self, lineup: int, slot: int) -> None:
        lineups = self._session.page.lineups
        _require(lineup < len(lineups) and slot < len(lineups[lineup].conditions))

    def _check_time(self, seconds: float) -> None:
        """Nothing can have played for longer than the page has been open."""
        shown = datetime.fromisoformat(self._first_shown[self._sitting.position])
        _require(seconds <= (datetime.now(UTC) - shown).total_seconds() * _CLOCK_RATIO + _CLOCK_S)

    def _turn(self, step: messages.Turned) -> None:
        if step.kind == "back":
            self._session.go_back()
        else:
            _require(step.agrees or self._session.page.kind != "consent")
            self._session.advance()
        self._first_shown.setdefault(self._sitting.position, self._sitting.last_active)

    def _question(self, index: int) -> Question:
        _require(index < len(self._sitting.questions))
        return self._sitting.questions[index]

    def _write(self, step: messages.Written | messages.Picked) -> None:
        if isinstance(step, messages.Picked):
            question = self._question(step.question)
            _require((step.choice or 0) < len(question.choices))
            text = "" if step.choice is None else question.choices[step.choice]
            self._session.answer(question.name, text)
        elif step.kind == "answer":
            _require(not (question := self._question(step.question)).choices)
            self._session.answer(question.name, step.text)
        else:
            self._session.set_comment(step.text)

    def _play(self, step: messages.Sounding) -> None:
        session = self._session
        if isinstance(step.sound, int):
            self._check_slot(step.lineup, step.sound)
            session.hear(step.sound, step.lineup, position_s=step.position_s)
            return
        self._check_slot(step.lineup, 0)
        lineup, delivery = session.page.lineups[step.lineup], self._sounds.delivery(self._sitting)
        _require(step.sound in delivery.needs(self._sitting.position, step.lineup).named)
        session.log("play", trial=lineup.trial, sound=step.sound, position_s=step.position_s)

    def _end(self, step: messages.Sounding) -> None:
        session, sitting = self._session, self._sitting
        turns = list(method_of(session.task).in_turn) if session.page.kind == "trial" else []
        _require(step.sound in turns)
        _require(
            step.sound == REFERENCE
            or (isinstance(step.sound, int) and session.has_heard(step.sound))
        )
        earlier = turns[: turns.index(step.sound)]
        _require(all(map(sitting.has_heard_to_end, earlier)))
        self._check_time(sum(self._sounds.seconds(sitting, own) for own in (*earlier, step.sound)))
        session.hear_to_end(step.sound)

    def _check_headphones(self, step: messages.Step) -> None:
        session, visit = self._session, visit_of(self._sitting)
        turn = len(visit.headphones)
        if step.kind == "ended":
            self._check_time((turn + 1) * huggins.SECONDS)
            session.hear_to_end(turn)
        elif isinstance(step, messages.Rated):
            _require(self._sitting.has_heard_to_end(turn) and step.score in range(huggins.BURSTS))
            is_right = step.score == self._sounds.place_of_tone(self._sitting, turn)
            session.log("headphones", answer=int(step.score) + 1, is_right=is_right)
            session.set_visit(replace(visit, headphones=f"{visit.headphones}{is_right:d}"))
            if not session.missing():
                self._turn(messages.Turned(kind="next"))
