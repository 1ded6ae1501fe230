"""Takes one listener through the pages and saves every step. The task's method has the rules."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

from protocols.methods.method import Method
from protocols.pages import Page, label
from protocols.record import UNFLAGGED_HOST_APIS, Listening, Rating, Sitting
from protocols.results.store import StorageError, Store, now
from protocols.study.tasks import Task, method_of
from protocols.visit import Visit


class Session:
    """Methods that save raise `StorageError` on failure; `save` then tries again."""

    def __init__(self, sitting: Sitting, store: Store, *, resumed: bool) -> None:
        self.sitting = sitting
        self.resumed = resumed
        self.on_storage_error: Callable[[StorageError], None] | None = None
        """Where set, it receives the error instead."""
        self._store = store
        self._deferring = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def page(self) -> Page:
        return self.sitting.page

    @property
    def task(self) -> Task:
        return self.sitting.task

    @property
    def _method(self) -> Method:
        return method_of(self.task)

    def score(self, slot: int) -> float | None:
        return self.sitting.score(slot)

    def has_heard(self, slot: int, lineup: int = 0) -> bool:
        return self.sitting.has_heard(slot, lineup)

    def hear(self, slot: int, lineup: int = 0, *, position_s: float = 0) -> None:
        """Records that a hidden sound was played."""
        row = self.page.lineups[lineup]
        sound = {
            "trial": row.trial,
            "condition": row.conditions[slot],
            "label": self.sitting.label(slot),
        }
        self.log("play", **sound, position_s=position_s)
        self.sitting.heard.add((self.sitting.position, lineup, slot))
        self._store.insert("heard", self.sitting.position, lineup, slot)
        self.save()

    def hear_to_end(self, sound: int | str) -> None:
        """Records that a trial's sound, a slot or "reference", has played right through."""
        self.sitting.ended.add((self.sitting.position, sound))
        self.log("ended", sound=sound)
        self.save()

    def listen(
        self, slot: int, lineup: int = 0, *, seconds: float, dropouts: int | None = 0
    ) -> None:
        """Adds to the time that a sound has played. It reaches the disk with the next save."""
        key, more = (self.sitting.position, lineup, slot), Listening(round(seconds, 3), dropouts)
        self.sitting.listening[key] = self.sitting.listening.get(key, Listening()) + more
        self.log("listened", lineup=lineup, slot=slot, **vars(more))

    def seconds_to_go(self, slot: int) -> float:
        """How much longer the study asks the listener to hear this sound of a trial."""
        return self._method.seconds_to_go(self.sitting, slot) if self.page.kind == "trial" else 0

    @property
    def volume_is_locked(self) -> bool:
        """From a part's first rating on, so that all its ratings are made at one level."""
        pages, part = self.sitting.pages, self.sitting.study.part_of(self.page.task)
        names = {task.name for task in part}
        rated = (pages[page] for page, _ in reversed(self.sitting.ratings))
        return any(page.task in names and not page.practice for page in rated)

    def can_rate(self, slot: int, score: float) -> bool:
        try:
            self._method.check_rating(self.sitting, slot, score)
        except ValueError:
            return False
        return True

    def rate(self, slot: int, score: float) -> None:
        """A page of choice has one rating, in slot 0: 1 for A, 0 for B, and 0.5 for a tie."""
        if self.page.kind != "trial":
            raise ValueError(f"Sound {label(slot)} cannot be rated before it is heard in a trial.")
        self._method.check_rating(self.sitting, slot, score)
        position, row, time = self.sitting.position, self.page.lineups[0], now()
        condition = row.conditions[slot]
        self.sitting.ratings[position, slot] = Rating(score, time, self.sitting.volume_db)
        self._store.insert(
            "ratings", position, slot, self.page.task, row.trial, condition, score, time
        )
        self.log("rate", trial=row.trial, condition=condition, label=label(slot), score=score)
        self.save()

    def answer(self, name: str, text: str) -> None:
        if name not in [question.name for question in self.sitting.study.questionnaire]:
            raise ValueError(f"The questionnaire has no question named {name!r}.")
        self._set("answers", self.sitting.answers | {name: text.strip()})

    @property
    def comment(self) -> str:
        return self.sitting.comments.get(str(self.sitting.position), "")

    def set_comment(self, text: str) -> None:
        """On the current trial."""
        if self.page.kind != "trial" or not self.sitting.study.listening.comments:
            raise ValueError("This page takes no comment.")
        self._set("comments", self.sitting.comments | {str(self.sitting.position): text.strip()})

    def set_volume(self, volume_db: float) -> None:
        self.log("volume", volume_db=volume_db)
        self._set("volume_db", volume_db)

    def set_device(self, name: str, **detail: object) -> None:
        self.log("device", name=name, **detail)
        self.sitting.reports_dropouts &= detail.get("host_api") not in UNFLAGGED_HOST_APIS
        self._set("device", name)

    def set_visit(self, visit: Visit) -> None:
        self.sitting.visit = visit
        self._store.insert("sitting", "visit", json.dumps(vars(visit)))
        self.save()

    def add_dropouts(self, count: int) -> None:
        self.log("dropout", count=count)
        self._set("dropouts", self.sitting.dropouts + count)

    def missing(self) -> str:
        """What the listener must still do on this page, or "" when they can go on."""
        page, words = self.page, self.sitting.study.words
        if page.kind == "training":
            return self._missing_in_training()
        if page.kind == "trial":
            return self._method.missing(self.sitting)
        if page.kind == "headphones":
            has_passed = self.sitting.visit and self.sitting.visit.passed_headphones
            return "" if has_passed else words.say("headphones_missing")
        if page.kind == "questionnaire":
            required = [question for question in self.sitting.questions if question.required]
            blank = [q.question or q.name for q in required if not self.sitting.answers.get(q.name)]
            return words.say("answers_missing", questions=words.listed(blank, 3)) if blank else ""
        return "The test is over." if page.kind == "end" else ""

    def _missing_in_training(self) -> str:
        study = self.sitting.study
        heard = [
            self.has_heard(slot, index)
            for index, row in enumerate(self.page.lineups)
            for slot in range(len(row.conditions))
        ]
        if study.listening.training == "complete" and not all(heard):
            return study.words.say("training_incomplete", count=heard.count(False))
        return "" if any(heard) else study.words.say("training_unheard")

    def advance(self) -> None:
        """Goes to the next page. Leaving the consent page records consent."""
        if missing := self.missing():
            raise ValueError(missing)
        if self.page.kind == "consent":
            self.log("consent")
        self._go(self.sitting.position + 1)

    @property
    def can_go_back(self) -> bool:
        return self.page.kind == "trial" and self._method.can_go_back(self.sitting)

    def go_back(self) -> None:
        if not self.can_go_back:
            raise ValueError("There is no earlier page in this task.")
        self._go(self.sitting.position - 1)

    def log(self, kind: str, **detail: object) -> None:
        """Notes an event with its time. It reaches the disk with the next save."""
        time = self.sitting.last_active = now()
        self._store.insert("events", None, time, self.sitting.position, kind, json.dumps(detail))

    def save(self) -> None:
        if self._deferring:
            return
        try:
            self._store.commit()
        except StorageError as error:
            if self.on_storage_error is None:
                raise
            self.on_storage_error(error)

    @contextmanager
    def saving_once(self) -> Iterator[None]:
        """Saves everything done in the block together, at its end."""
        self._deferring = True
        try:
            yield
        finally:
            self._deferring = False
            self.save()

    def close(self) -> None:
        try:
            self._store.commit()
        finally:
            self._store.close()

    def _go(self, position: int) -> None:
        self.log("page", to=position)
        self._set("position", position)

    def _set(self, fact: str, value: object) -> None:
        setattr(self.sitting, fact, value)
        self._store.insert("sitting", fact, json.dumps(value))
        self.save()
