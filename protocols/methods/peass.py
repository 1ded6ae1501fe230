"""The four-task protocol of Emiya et al. (2011), which asks each question by MUSHRA."""

from protocols.methods.method import Protocol

_TASKS = (
    {
        "name": "global",
        "title": "Global quality",
        "question": "How good is each sound overall, compared with the reference?",
        "hint": "Take everything that you hear into account.",
    },
    {
        "name": "target",
        "title": "Preservation of the target",
        "question": "How well does each sound preserve the target source?",
        "hint": "Rate high if nothing of the target is missing or altered. "
        "Ignore other sources and added noise.",
    },
    {
        "name": "interference",
        "title": "Suppression of other sources",
        "question": "How well does each sound suppress the other sources?",
        "hint": "Rate high if you cannot hear the other sources of the mixture. "
        "Ignore damage to the target and added noise.",
    },
    {
        "name": "artifacts",
        "title": "Absence of artificial noise",
        "question": "How free is each sound of added artificial noise?",
        "hint": "Rate high if you hear nothing that is foreign to the mixture. "
        "Ignore damage to the target and the other sources.",
    },
)
_ANCHORS = ("anchor_target", "anchor_interference", "anchor_artifacts")

PEASS = Protocol(
    "peass",
    "Four tasks (PEASS)",
    "mushra",
    _TASKS,
    _ANCHORS,
    standard="emiya2011",
    purpose="Find out in what way separators differ",
)
