"""Which files a sitting needs, so that each is sent once and none tells what is on a page."""

from dataclasses import dataclass
from typing import Literal

from listening_test.presentation import open_sounds
from protocols.pages import REFERENCE, Lineup, Page
from protocols.record import Sitting
from protocols.study.model import Trial
from protocols.study.tasks import method_of
from stimuli.preparation.manifest import PreparedSound, PreparedStudy

Kind = Literal["open", "outline", "hidden", "partner"]


@dataclass(frozen=True)
class Parcel:
    """One download. Two of equal samples are both sent, or the second's absence would tell."""

    trial: str
    kind: Kind
    """The partner is the hidden reference that stands beside every sound of a reference pair."""
    name: str
    """That of a condition or, for an open sound and an outline, of the prepared file."""

    @property
    def is_hidden(self) -> bool:
        return self.kind in ("hidden", "partner")

    def sound(self, prepared: PreparedStudy) -> PreparedSound:
        """Returns what it holds of the `prepared` study."""
        trial = prepared.trials[self.trial]
        return (trial.conditions if self.is_hidden else trial.files)[self.name]


@dataclass(frozen=True)
class Needs:
    """The parcels of one lineup."""

    slots: tuple[Parcel, ...]
    named: dict[str, Parcel]
    outline: Parcel | None

    @property
    def open(self) -> list[Parcel]:
        return [*filter(None, [self.outline]), *self.named.values()]


def needs_of(
    sitting: Sitting, page: Page, lineup: Lineup, trial: Trial, prepared: PreparedStudy
) -> Needs:
    """Returns what a `sitting` needs for a `lineup` on a `page`, of a `prepared` `trial`."""
    method, own = method_of(sitting.task_of(page)), prepared.trials[lineup.trial]
    slots = [Parcel(own.name, "hidden", name) for name in lineup.conditions]
    if page.kind == "trial" and method.holds == "reference pair":
        partner = Parcel(own.name, "partner", REFERENCE)
        # The reference against itself takes two files like any pair, and X takes none of its own.
        tested = next((slot for slot in slots if slot.name != REFERENCE), None)
        slots = [
            partner if slot.name == REFERENCE and (tested or place == 0) else slot
            for place, slot in enumerate(slots)
        ]
    named = {
        name: Parcel(own.name, "open", sound.file)
        for name, sound in open_sounds(sitting, page, trial, own).items()
    }
    is_free = page.kind == "training" or not method.in_turn
    is_drawn = sitting.study.listening.show_waveform and trial.target is not None and is_free
    outline = Parcel(own.name, "outline", own.reference.file) if is_drawn else None
    return Needs(tuple(slots), named, outline)
