"""What a test method declares. A method neither saves nor displays anything."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from protocols.methods.opinions import Opinions
from protocols.methods.planning import Planning
from protocols.pages import Page, label

if TYPE_CHECKING:
    from protocols.record import Rating, Sitting, SoundKey

Holds = Literal["one", "pair", "reference pair", "many"]
View = Literal["sliders", "categories", "choice"]
Answer = Literal["rating", "difference", "preference", "detection"]
Opening = Literal["never", "in training", "optional", "always"]


def scale_of(ends: tuple[int, int], *labels: str, step: float = 1) -> dict[str, Any]:
    """A scale as the study file would state it, with its labels from the lowest."""
    return {"min": ends[0], "max": ends[1], "step": step, "labels": labels}


@dataclass(frozen=True)
class Protocol:
    """The tasks and the anchors that a study gets by naming a protocol."""

    name: str
    title: str
    method: str
    tasks: Sequence[Mapping[str, Any]] = ({},)
    """Each as in the study file. The method's usual task fills in the rest."""
    anchors: Sequence[str] = ("anchor35",)
    presentation: str = ""
    """Tells a report's reader how its tasks were asked about the same sound."""
    standard: str = ""
    """The key of the work that defines it, as for a method."""
    purpose: str = ""
    """What an experimenter finds out with it, in ordinary words."""


@dataclass(frozen=True)
class Row:
    """What a page gives the ratings table for one sound."""

    slot: int
    key: "SoundKey"
    score: float | None
    """It is None where a page was left half done."""
    rating: "Rating"
    details: Mapping[str, object] = field(default_factory=dict)
    """The values for some of `METHOD_COLUMNS`."""


class Method(ABC):
    """A test method. It extends the class of its view, in `protocols.methods.views`."""

    name: str
    """Study files, commands and tables call it by this."""
    title: str
    purpose = ""
    """What an experimenter finds out with it, in ordinary words."""
    aliases: Sequence[str] = ()
    """Other tools' tables may call it by these."""
    holds: Holds
    """A page has one sound, any two, one beside the hidden reference, or all of a trial's."""
    view: View
    """The window and the browser go by this."""
    answer: Answer
    """The statistics and the reports go by this."""
    opens_reference: Opening = "never"
    """When the listener can play the reference by its name. Where it is optional, the mixture
    is on offer too."""
    has_checks = False
    """Its tasks usually have the hidden reference and the anchors among their sounds."""
    is_impairment = False
    """No sound can be better than the reference, so a difference from it cannot be positive."""

    scale: Mapping[str, Any]
    task_name: str
    """With the question and the hint, it serves a task that states none."""
    question: str
    hint = ""
    task_keys: Sequence[str] = ("per_listener",)
    """Which it takes of per_listener, scale, show_reference, same_sound, allow_tie and rounds."""

    instructions: str
    """They follow its question in the guidelines."""
    training_word = ""
    """The key in `Words` of the heading of training, where the question would not fit."""
    called = ""
    """What a paper calls such a test, with its article. By default, its title will do."""
    standard = ""
    """The key of the work that defines it, in analysis/report/paper/references.toml."""
    presentation = ""
    """Tells a report's reader how the sounds were heard and scored."""
    procedure = ""
    """Follows that with what is known only of the application's own results."""
    score_name = "Score"
    mean_name = "mean"
    meaning = ""
    """Explains its means, where those are not plain ratings."""

    in_turn: Sequence[int | str] = ()
    """The slots, or the open reference, that play to their ends one after another. Without them,
    the listener switches and loops at will."""
    hearing_words: Sequence[str] = ()
    """For each of those, the key in `Words` that asks the listener to hear it."""
    sounds_on_page = 1
    plays = 1
    """A page's listening takes about so many lengths of a sound."""

    @property
    def protocols(self) -> Sequence[Protocol]:
        """One has the method's own name."""
        return (Protocol(self.name, self.title, self.name, purpose=self.purpose),)

    @property
    def needs_reference(self) -> bool:
        return self.holds == "reference pair" or self.opens_reference == "always"

    @property
    def can_lack_target(self) -> bool:
        """A new study of it can be made from folders without true sources."""
        return not self.needs_reference and self.holds != "many"

    @property
    def is_choice(self) -> bool:
        """Its scores are not on a scale."""
        return self.answer in ("preference", "detection")

    @property
    def can_beat_reference(self) -> bool:
        """Its differences have either sign, so each system is tested against 0 on both sides."""
        return self.answer == "difference" and not self.is_impairment

    @property
    def widest_difference(self) -> float:
        """The most that a plan can ask to find: in points or, for choices, in percent over 50."""
        low, high = self.score_ends(self.scale["min"], self.scale["max"])
        return 50 if self.is_choice else high if self.answer == "difference" else high - low

    @property
    def unit(self) -> str:
        """What `per_listener` counts."""
        return "pairs" if self.holds == "pair" else "sounds"

    def score_ends(self, low: float, high: float) -> tuple[float, float]:
        """The ends of the table's scores, given those of the scale on the page."""
        return low, high

    def label(self, slot: int) -> str:
        """The letter of a sound in a trial."""
        return label(slot)

    def rated_slots(self, page: Page) -> range:
        """The slots that hold the ratings of a trial's page."""
        return range(len(page.lineups[0].conditions) if self.view == "sliders" else 1)

    @abstractmethod
    def pages(self, plan: Planning) -> list[Page]:
        """The training and the trials of one part, for one listener."""

    @abstractmethod
    def missing(self, sitting: "Sitting") -> str:
        """What the listener must still do in the current trial, or "" when they can go on."""

    @abstractmethod
    def check_rating(self, sitting: "Sitting", slot: int, score: float) -> None:
        """Raises `ValueError` unless the current trial can take this rating."""

    def seconds_to_go(self, sitting: "Sitting", slot: int) -> float:
        """How much longer this sound of the current trial must play."""
        heard = sitting.listening.get((sitting.position, 0, slot))
        due_s = sitting.study.listening.min_listening_s - (heard.seconds if heard else 0)
        # Hearing a sound to its end takes the place of a least time.
        return 0 if self.in_turn else max(0, round(due_s, 3))

    def can_go_back(self, sitting: "Sitting") -> bool:
        """Whether the listener may return from the current trial to the page before."""
        return sitting.pages[sitting.position - 1].kind in ("trial", "training")

    def rows(self, sitting: "Sitting", page: int) -> Iterator[Row]:
        """What a trial's page gives the ratings table: by default, each sound's own rating."""
        (lineup,) = sitting.pages[page].lineups
        for slot, condition in enumerate(lineup.conditions):
            if rating := sitting.ratings.get((page, slot)):
                yield Row(slot, (lineup.trial, condition), rating.score, rating)

    def simulate(self, sitting: "Sitting", opinions: Opinions) -> dict[int, float]:
        """A simulated listener's ratings on the current page, by slot."""
        return {slot: opinions.score(slot) for slot in self.rated_slots(sitting.page)}
