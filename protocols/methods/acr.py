"""Absolute category rating (ITU-T P.800): one sound a page. ITU-T P.835 asks it three times."""

from collections.abc import Sequence
from typing import Any

from protocols.methods.method import Protocol, scale_of
from protocols.methods.views import Categories

_P835_TASKS: tuple[dict[str, Any], ...] = (
    {
        "name": "signal",
        "title": "The signal",
        "question": "How distorted is the wanted signal?",
        "hint": "Attend only to the signal, such as the speech. Ignore the background.",
        "scale": scale_of(
            (1, 5),
            *(
                f"{degree} distorted"
                for degree in ("Very", "Fairly", "Somewhat", "Slightly", "Not")
            ),
        ),
    },
    {
        "name": "background",
        "title": "The background",
        "question": "How intrusive is the background?",
        "hint": "Attend only to the background. Ignore damage to the signal.",
        "scale": scale_of(
            (1, 5),
            "Very intrusive",
            "Somewhat intrusive",
            "Noticeable but not intrusive",
            "Slightly noticeable",
            "Not noticeable",
        ),
        "same_sound": True,
    },
    {
        "name": "overall",
        "title": "Overall quality",
        "question": "How good is the sound overall?",
        "hint": "Take both the signal and the background into account.",
        "same_sound": True,
    },
)
_P835 = Protocol(
    "p835",
    "Speech in noise (P.835)",
    "acr",
    _P835_TASKS,
    presentation="Each sound was heard and rated three times in a row: for the "
    "signal and the background, in an order that changed halfway, and then overall.",
    standard="p835",
    purpose="Judge the speech and the noise separately",
)


class Acr(Categories):
    name, title, aliases = "acr", "Absolute category rating (MOS)", ("mos",)
    purpose = "Score each sound alone, with no reference"
    holds, answer = "one", "rating"
    scale = scale_of((1, 5), "Bad", "Poor", "Fair", "Good", "Excellent")
    task_name, question = "quality", "How good is the quality of this sound?"
    task_keys = ("per_listener", "scale", "same_sound")
    instructions = "Hear each sound to its end, and judge it on its own."
    called, standard = "a mean opinion score (MOS) test by absolute category rating (ACR)", "p800"
    presentation = "Each sound was heard alone and given an absolute category rating."
    score_name = mean_name = "MOS"
    in_turn, hearing_words = (0,), ("hear_to_end",)

    @property
    def protocols(self) -> Sequence[Protocol]:
        return (*super().protocols, _P835)
