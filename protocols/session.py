"""The state machine that takes one listener through the pages and saves every step."""

import json
import uuid
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from protocols.errors import Notify, ignore, listing, refuse
from protocols.files import file_stem, fold
from protocols.plan import Page, label, listener_seed, make_plan
from protocols.sitting import (
    UNFLAGGED_HOST_APIS,
    Listening,
    Rating,
    Sitting,
    SoundKey,
    SoundRecord,
    changed_sounds,
    read_sittings,
)
from protocols.store import StorageError, Store, claim, create_file, now
from protocols.study import Study
from protocols.tasks import Task, checked_name

__all__ = ["Session", "open_session"]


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
        return self.sitting.pages[self.sitting.position]

    @property
    def task(self) -> Task:
        return next(task for task in self.sitting.study.tasks if task.name == self.page.task)

    def score(self, slot: int) -> float | None:
        rating = self.sitting.ratings.get((self.sitting.position, slot))
        return rating.score if rating else None

    def has_heard(self, slot: int, lineup: int = 0) -> bool:
        return (self.sitting.position, lineup, slot) in self.sitting.heard

    def hear(self, slot: int, lineup: int = 0, *, position_s: float = 0) -> None:
        """Records that a hidden sound was played."""
        row = self.page.lineups[lineup]
        sound = {"trial": row.trial, "condition": row.conditions[slot], "label": label(slot)}
        self.log("play", **sound, position_s=position_s)
        self.sitting.heard.add((self.sitting.position, lineup, slot))
        self._store.insert("heard", self.sitting.position, lineup, slot)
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
        if self.page.kind != "trial":
            return 0
        heard = self.sitting.listening.get((self.sitting.position, 0, slot), Listening())
        return max(0, round(self.sitting.study.listening.min_listening_s - heard.seconds, 3))

    @property
    def volume_is_locked(self) -> bool:
        """From a task's first rating on, so that all its ratings are made at one level."""
        pages = self.sitting.pages
        return any(pages[page].task == self.page.task for page, _ in self.sitting.ratings)

    def rate(self, slot: int, score: float) -> None:
        if self.page.kind != "trial" or not self.has_heard(slot):
            raise ValueError(f"Sound {label(slot)} cannot be rated before it is heard in a trial.")
        scale = self.task.scale
        if not scale.min <= score <= scale.max:
            raise ValueError(f"score is {score}; the scale is {scale.min:g} to {scale.max:g}.")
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

    def set_volume(self, volume_db: float) -> None:
        self.log("volume", volume_db=volume_db)
        self._set("volume_db", volume_db)

    def set_device(self, name: str, **detail: object) -> None:
        self.log("device", name=name, **detail)
        self.sitting.reports_dropouts &= detail.get("host_api") not in UNFLAGGED_HOST_APIS
        self._set("device", name)

    def add_dropouts(self, count: int) -> None:
        self.log("dropout", count=count)
        self._set("dropouts", self.sitting.dropouts + count)

    def missing(self) -> str:
        """What the listener must still do on this page, or "" when they can go on."""
        study, page, words = self.sitting.study, self.page, self.sitting.study.words
        if page.kind == "trial":
            return self._missing_in_trial()
        if page.kind == "questionnaire":
            required = [question for question in study.questionnaire if question.required]
            blank = [q.question or q.name for q in required if not self.sitting.answers.get(q.name)]
            return words.say("answers_missing", questions=words.listed(blank, 3)) if blank else ""
        if page.kind == "training":
            heard = [
                self.has_heard(slot, index)
                for index, row in enumerate(page.lineups)
                for slot in range(len(row.conditions))
            ]
            if study.listening.training == "complete" and not all(heard):
                return words.say("training_incomplete", count=heard.count(False))
            return "" if any(heard) else words.say("training_unheard")
        return "The test is over." if page.kind == "end" else ""

    def _missing_in_trial(self) -> str:
        slots = range(len(self.page.lineups[0].conditions))
        words, least = self.sitting.study.words, self.sitting.study.listening.min_listening_s
        heard = [slot for slot in slots if self.has_heard(slot)]
        lacking = {
            "still_to_hear": [label(s) for s in slots if s not in heard],
            "listen_longer": [label(s) for s in heard if self.seconds_to_go(s)],
            "still_to_rate": [label(s) for s in heard if self.score(s) is None],
        }
        parts = [
            words.say(key, sounds=words.listed(labels, 12), seconds=f"{least:g}")
            for key, labels in lacking.items()
            if labels
        ]
        top = self.task.scale.max
        needs_top = self.sitting.study.listening.require_top_score
        if not parts and needs_top and top not in map(self.score, slots):
            return words.say("top_score_missing", score=f"{top:g}")
        return " ".join(parts)

    def advance(self) -> None:
        """Goes to the next page. Leaving the consent page records consent."""
        if missing := self.missing():
            raise ValueError(missing)
        if self.page.kind == "consent":
            self.log("consent")
        self._go(self.sitting.position + 1)

    @property
    def can_go_back(self) -> bool:
        """Within a task only, as far as its training."""
        previous = self.sitting.pages[self.sitting.position - 1]
        return self.page.kind == "trial" and previous.kind in ("trial", "training")

    def go_back(self) -> None:
        if not self.can_go_back:
            raise ValueError("There is no earlier page in this task.")
        self._go(self.sitting.position - 1)

    def log(self, kind: str, **detail: object) -> None:
        """Notes an event with its time. It reaches the disk with the next save."""
        self._store.insert("events", None, now(), self.sitting.position, kind, json.dumps(detail))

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


def open_session(
    study: Study,
    sounds: Mapping[SoundKey, SoundRecord],
    results: Path,
    subject: str,
    *,
    simulated: bool = False,
    notify: Notify = ignore,
) -> Session:
    """Resumes the sitting of `subject` in the folder `results`, or starts one."""
    try:
        subject = checked_name(subject)
    except ValueError as error:
        raise refuse(str(error), place="listener ID") from None
    lock = claim(results, subject)
    try:
        sittings = read_sittings(results, notify=notify, skip_unreadable=True)
        own = [sitting for sitting in sittings if fold(sitting.subject) == fold(subject)]
        if own:
            _check_resumable(own, dict(sounds))
            sitting = own[0]
        else:
            _check_none_unreadable(results, subject, sittings)
            peers = [sitting for sitting in sittings if sitting.simulated == simulated]
            sitting = _new_sitting(study, sounds, results, subject, peers, simulated)
            create_file(sitting)
    except BaseException:
        lock.release()
        raise
    session = Session(sitting, Store(sitting.path, lock), resumed=bool(own))
    session.log("resume" if own else "start")
    return session


def _file_name(subject: str, sitting_id: str) -> str:
    # The ID keeps two booths' files apart even where both have a listener "P1".
    return f"{file_stem(subject)}-{sitting_id}.sqlite"


def _check_none_unreadable(results: Path, subject: str, readable: list[Sitting]) -> None:
    """Starting afresh beside a damaged file would silently discard the listener's work."""
    for path in results.glob(_file_name(subject, "?" * 8)):
        if not any(sitting.id in path.name for sitting in readable):
            raise refuse(
                f"The results of {subject} cannot be read.",
                "Restore the file from a copy, or move it away to start afresh.",
                path,
            )


def _check_resumable(own: list[Sitting], sounds: dict[SoundKey, SoundRecord]) -> None:
    sitting = own[0]
    if len(own) > 1:
        raise refuse(
            f"{len(own)} sittings have the ID {sitting.subject}: {listing(s.path for s in own)}.",
            "Move those of other booths out of the results folder while this one goes on.",
        )
    if not sitting.finished and (changed := changed_sounds(sitting, sounds)):
        raise refuse(
            f"Sounds have changed since {sitting.subject} began: {listing(changed)}.",
            "Restore the audio and the study file, or start again under a new ID.",
            sitting.path,
        )


def _new_sitting(
    study: Study,
    sounds: Mapping[SoundKey, SoundRecord],
    results: Path,
    subject: str,
    earlier: list[Sitting],
    simulated: bool,
) -> Sitting:
    seed = listener_seed(study.seed, subject)
    used = Counter(trial for s in earlier for trial in {trial for trial, _ in s.sounds})
    pages = make_plan(study, seed, times_assigned=used)
    keys = [(row.trial, name) for page in pages for row in page.lineups for name in row.conditions]
    sitting_id = uuid.uuid4().hex[:8]
    return Sitting(
        id=sitting_id,
        subject=subject,
        seed=seed,
        simulated=simulated,
        started=now(),
        study=study.without_trials(),
        pages=pages,
        sounds={key: sounds[key] for key in keys},
        path=results / _file_name(subject, sitting_id),
    )
