"""The names that are printed for systems, anchors, tasks and trials, and their order.

Labels change no sound and no stored result, and listeners never see them.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from protocols.pages import REFERENCE
from protocols.study.model import Study
from protocols.study.tasks import checked_name
from protocols.support.errors import refuse, suggestion
from protocols.support.files import fold

USUAL_LABELS = {
    REFERENCE: "Hidden reference",
    "anchor35": "3.5 kHz anchor",
    "anchor70": "7 kHz anchor",
    "anchor_target": "Distortion anchor",
    "anchor_interference": "Interference anchor",
    "anchor_artifacts": "Artifacts anchor",
}
"""The labels of the sounds that a study makes itself, unless it gives others."""


@dataclass(frozen=True)
class Labels:
    """What to print for each name, and in which order. Letter case does not count in a name.

    Args:
        texts: The text for each name. A name that has none is printed as it is.
        order: The names that come first, in this order. The others follow as they would have.
    """

    texts: Mapping[str, str] = field(default_factory=dict)
    order: Sequence[str] = ()

    @classmethod
    def of_study(cls, study: Study) -> "Labels":
        """Returns those of the `study` file's `[labels]` and `order`."""
        return cls(study.labels, study.order)

    @classmethod
    def typed(cls, pairs: Iterable[str] = (), order: Iterable[str] = ()) -> "Labels":
        """Reads `pairs` such as "uvr_out=UVR", and the names of the `order`."""
        texts = {}
        for pair in pairs:
            name, has_sign, text = pair.partition("=")
            if not has_sign:
                raise refuse(f"The label {pair!r} has no =.", "Write it as uvr_out=UVR.")
            try:
                texts[checked_name(name)] = checked_name(text)
            except ValueError as error:
                raise refuse(str(error), place=f"the label {pair!r}") from None
        return cls(texts, tuple(order))

    @cached_property
    def _by_fold(self) -> dict[str, str]:
        return USUAL_LABELS | {fold(name): text for name, text in self.texts.items()}

    def __call__(self, name: str) -> str:
        """Returns the text to print for `name`, on one line."""
        return re.sub(r"[\x00-\x1f]", " ", self._by_fold.get(fold(name), name))

    def __or__(self, later: "Labels") -> "Labels":
        """Returns both together. Where they differ, the `later` ones count."""
        kept = {name: text for name, text in self.texts.items() if name not in later.texts}
        return Labels({**kept, **later.texts}, later.order or self.order)

    def ordered(self, names: Iterable[str]) -> list[str]:
        """Returns the `names`, with those of the order first."""
        places = {fold(name): place for place, name in reversed(list(enumerate(self.order)))}
        return sorted(names, key=lambda name: places.get(fold(name), len(self.order)))

    def unknown(self, known: Iterable[str]) -> list[str]:
        """Returns the names that have a label or a place, and are not among the `known`."""
        folded = set(map(fold, known))
        return [n for n in dict.fromkeys([*self.texts, *self.order]) if fold(n) not in folded]

    def check_known(self, known: Sequence[str]) -> None:
        """Raises `InputError` if a name that has a label or a place is not among the `known`."""
        for name in self.unknown(known):
            cause = f"There is nothing called {name!r} to label or to put in order."
            raise refuse(cause, suggestion(name, known, 30))

    def check_distinct(self, names: Iterable[str]) -> None:
        """Raises `InputError` if two of these `names` would be printed alike."""
        owners: dict[str, str] = {}
        for name in names:
            if (other := owners.setdefault(self(name), name)) != name:
                cause = f"{other} and {name} would both be printed as {self(name)!r}."
                raise refuse(cause, "Give each its own label.")
