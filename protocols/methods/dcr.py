"""Degradation category rating (ITU-T P.800): the reference, and then one sound."""

from protocols.methods.method import scale_of
from protocols.methods.views import Categories
from protocols.pages import REFERENCE


class Dcr(Categories):
    name, title, aliases = "dcr", "Degradation category rating (DMOS)", ("dmos",)
    purpose = "Score how much the original is spoilt"
    holds, answer, opens_reference = "one", "rating", "always"
    scale = scale_of(
        (1, 5),
        "Very annoying",
        "Annoying",
        "Slightly annoying",
        "Audible but not annoying",
        "Inaudible",
    )
    task_name, question = "degradation", "How is the sound degraded, compared with the reference?"
    task_keys = ("per_listener", "scale", "same_sound")
    instructions = "Hear the reference and then the sound to their ends."
    called, standard = "a degradation category rating (DCR) test", "p800"
    presentation = (
        "Each sound was heard after its reference and given a degradation category rating."
    )
    score_name = mean_name = "DMOS"
    in_turn, hearing_words = (REFERENCE, 0), ("hear_reference", "hear_to_end")
    plays = 2
