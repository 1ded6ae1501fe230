"""What a task of each method asks, and on which scale, unless the study says otherwise."""

from typing import Any, Literal

MethodName = Literal["mushra", "acr", "dcr", "ab", "abx", "bs1116"]

CATEGORY_METHODS = ("acr", "dcr")
CHOICE_METHODS = ("ab", "abx")
NEED_A_REFERENCE = ("dcr", "abx", "bs1116")
CAN_LACK_A_TARGET = ("acr", "ab")
METHOD_TITLES = {
    "mushra": "MUSHRA",
    "acr": "Absolute category rating (MOS)",
    "dcr": "Degradation category rating (DMOS)",
    "ab": "Paired comparison (AB)",
    "abx": "Discrimination (ABX)",
    "bs1116": "Small impairments (BS.1116)",
}


def five_points(*labels: str, step: float = 1) -> dict[str, Any]:
    return {"min": 1, "max": 5, "step": step, "labels": labels}


_ANNOYANCE = ("Very annoying", "Annoying", "Slightly annoying")
_CHOICE_SCALE = {"min": 0, "max": 1, "step": 0.5, "labels": ()}

DEFAULTS: dict[str, dict[str, Any]] = {
    "acr": {
        "name": "quality",
        "question": "How good is the quality of this sound?",
        "scale": five_points("Bad", "Poor", "Fair", "Good", "Excellent"),
    },
    "dcr": {
        "name": "degradation",
        "question": "How is the sound degraded, compared with the reference?",
        "scale": five_points(*_ANNOYANCE, "Audible but not annoying", "Inaudible"),
    },
    "ab": {"name": "preference", "question": "Which sound do you prefer?", "scale": _CHOICE_SCALE},
    "abx": {
        "name": "difference",
        "question": "Is X the same as A, or as B?",
        "scale": _CHOICE_SCALE,
    },
    "bs1116": {
        "name": "impairment",
        "question": "How much does each sound differ from the reference?",
        "hint": "One of the two is the reference: give it 5. Any difference is an impairment.",
        "scale": five_points(
            *_ANNOYANCE, "Perceptible but not annoying", "Imperceptible", step=0.1
        ),
    },
}

# The scales of ITU-T P.835.
P835: tuple[dict[str, Any], ...] = (
    {
        "name": "signal",
        "title": "The signal",
        "question": "How distorted is the wanted signal?",
        "hint": "Attend only to the signal, such as the speech. Ignore the background.",
        "scale": five_points(
            *(f"{degree} distorted" for degree in ("Very", "Fairly", "Somewhat", "Slightly", "Not"))
        ),
    },
    {
        "name": "background",
        "title": "The background",
        "question": "How intrusive is the background?",
        "hint": "Attend only to the background. Ignore damage to the signal.",
        "scale": five_points(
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
