"""What a sitting holds: a listener's pages, and what they have heard and rated."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, Literal

from protocols.pages import Lineup as Lineup, Page, label  # Pickled sittings look for Lineup here.
from protocols.study.guidelines import LATEST_EDITION
from protocols.study.model import Question, SoundRole, Study
from protocols.study.tasks import Task, method_of
from protocols.visit import Visit

RESULTS_FORMAT = 6
STARTING_VOLUME_DB = -6
UNFLAGGED_HOST_APIS = ("Windows WASAPI", "MME", "Web Audio")
"""They tell of no dropouts."""
NOT_REPORTED = "not reported"

SoundKey = tuple[str, str]
"""A trial's name and a condition's."""

Mark = Literal["", "pilot", "excluded"]


@dataclass(frozen=True)
class SoundRecord:
    role: SoundRole
    sha256: str
    recipe: str
    """A hash of the files and settings that the sound was made from."""

    def same_sound(self, other: "SoundRecord") -> bool:
        # Two computers may round the same recipe differently in the last bit.
        return self.sha256 == other.sha256 or self.recipe == other.recipe


@dataclass(frozen=True)
class Rating:
    score: float
    time: str
    volume_db: float = STARTING_VOLUME_DB


@dataclass(frozen=True)
class Listening:
    """How one sound was heard on one page."""

    seconds: float = 0
    dropouts: int | None = 0
    """None where the output does not report them."""

    def __add__(self, other: "Listening") -> "Listening":
        if self.dropouts is None or other.dropouts is None:
            return Listening(self.seconds + other.seconds, None)
        return Listening(self.seconds + other.seconds, self.dropouts + other.dropouts)


@dataclass(frozen=True)
class Event:
    time: str
    page: int
    kind: str
    detail: dict[str, Any]


@dataclass
class Sitting:
    """One listener's pass through a study. Slots count a page's sounds from the left."""

    id: str
    subject: str
    seed: int
    simulated: bool
    started: str
    study: Study
    """The wording and options when the sitting began, without the trials."""
    pages: tuple[Page, ...]
    sounds: dict[SoundKey, SoundRecord]
    path: Path
    position: int = 0
    volume_db: float = STARTING_VOLUME_DB
    device: str = ""
    dropouts: int = 0
    answers: dict[str, str] = field(default_factory=dict)
    ratings: dict[tuple[int, int], Rating] = field(default_factory=dict)
    """By page and slot."""
    heard: set[tuple[int, int, int]] = field(default_factory=set)
    """Page, lineup and slot."""
    last_event: int = 0
    listening: dict[tuple[int, int, int], Listening] = field(default_factory=dict)
    """By page, lineup and slot. A sitting of format 1 did not record it."""
    reports_dropouts: bool = True
    """Every output that it has used does."""
    format: int = 2
    """Of its file."""
    mark: Mark = ""
    """A marked sitting is left out of the analysis."""
    mark_reason: str = ""
    marked_at: str = ""
    comments: dict[str, str] = field(default_factory=dict)
    """By the page's number, as text."""
    ended: set[tuple[int, int | str]] = field(default_factory=set)
    """The page, and the slot or "reference", of each sound that was heard to its end."""
    visit: Visit | None = None
    """Only where it is taken in a browser."""
    last_active: str = ""
    materials: dict[str, str] = field(default_factory=dict)
    """By trial, for those that named a material when the sitting began."""
    systems: Sequence[str] = ()
    """All that the study had when the sitting began. Before format 5 they were not stored."""
    guidelines_edition: int = 1
    """That of the standard guidelines, which a running study keeps."""
    last_rated: dict[tuple[int, str], str] = field(default_factory=dict)
    """By page and label, the time of the last rating in the file's log."""
    copies: tuple[Path, ...] = ()
    """Further files of this sitting, which were merged with it on reading."""
    verdict: str | None = None
    """What the attention checks found, in a copy that does without the ratings. Not stored."""

    def is_idle(self, minutes: float) -> bool:
        """Its last step is over so many `minutes` ago."""
        idle = datetime.now(UTC) - datetime.fromisoformat(self.last_active or self.started)
        return idle > timedelta(minutes=minutes)

    def has_lapsed(self, minutes: float) -> bool:
        """In a browser, it was declined, turned away, or left unfinished for so long."""
        if self.visit is None or self.finished:
            return False
        return self.visit.has_ended_early or self.is_idle(minutes)

    @property
    def binds_the_design(self) -> bool:
        return bool(self.ratings) and not self.simulated and self.mark != "pilot"

    @property
    def page(self) -> Page:
        return self.pages[self.position]

    @property
    def task(self) -> Task:
        return self.task_of(self.page)

    def task_of(self, page: Page) -> Task:
        return next(task for task in self.study.tasks if task.name == page.task)

    @property
    def questions(self) -> list[Question]:
        """Those on the current page."""
        is_asking = self.page.kind == "questionnaire"
        return self.study.questions_after(self.page.task) if is_asking else []

    def label(self, slot: int) -> str:
        """The letter of a sound on the current page."""
        is_trial = self.page.kind == "trial"
        return method_of(self.task).label(slot) if is_trial else label(slot)

    def rated_slots(self, page: Page) -> range:
        """The slots of a page that must hold a rating before the listener goes on."""
        return method_of(self.task_of(page)).rated_slots(page) if page.kind == "trial" else range(0)

    @property
    def finished(self) -> bool:
        return self.page.kind == "end"

    @property
    def ends_task(self) -> bool:
        return self.page.kind == "trial" and self.pages[self.position + 1].kind != "trial"

    def trials_done(self, task: str | None = None) -> tuple[int, int]:
        """Those behind the listener, and all: of one task's part, or of the whole test."""
        names = {own.name for own in (self.study.part_of(task) if task else self.study.tasks)}
        # Within a part, practice is counted apart.
        kinds = (self.page.practice,) if task else (False, True)
        counts = [p.kind == "trial" and p.task in names and p.practice in kinds for p in self.pages]
        return sum(counts[: self.position]), sum(counts)

    def score(self, slot: int) -> float | None:
        rating = self.ratings.get((self.position, slot))
        return rating.score if rating else None

    def has_heard(self, slot: int, lineup: int = 0) -> bool:
        return (self.position, lineup, slot) in self.heard

    def has_heard_to_end(self, sound: int | str) -> bool:
        return (self.position, sound) in self.ended

    @property
    def ratings_due(self) -> int:
        return sum(len(self.rated_slots(page)) for page in self.pages)


def changed_sounds(sitting: Sitting, current: Mapping[SoundKey, SoundRecord]) -> list[str]:
    """Sounds of the sitting that are now different or gone."""
    return [
        "/".join(key)
        for key, record in sitting.sounds.items()
        if key not in current or not record.same_sound(current[key])
    ]


def guidelines_edition(sittings: Iterable[Sitting]) -> int:
    """That of the standard guidelines for a new listener: the one that the study began with."""
    begun = [s for s in sittings if s.position and not s.simulated and s.mark != "pilot"]
    return min((sitting.guidelines_edition for sitting in begun), default=LATEST_EDITION)
