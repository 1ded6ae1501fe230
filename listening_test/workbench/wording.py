"""The window's words for the library's messages, chosen by their codes."""

from collections.abc import Sequence
from typing import Any

from protocols.support.errors import Problem
from protocols.support.messages import Message, sentences, spelled

SCREENING_RULES = {
    "mahalanobis": "Those who rate unlike the rest",
    "itu": "Those who fail the ITU's checks",
    "both": "Either rule",
    "none": "Nobody",
}
CONTROLS = {
    "between": "Groups",
    "mixture": "Mixture",
    "public_url": "A proxy's address",
    "target": "Targets",
}
"""The captions of the controls that set these options."""
TEMPLATES = {
    # The study and its sounds.
    "anchor_alone": "Choose files for its other sources or its mixture, or untick that anchor.",
    "crowded_page": "Limit the systems per page, under Listening",
    "no_audio_file": "Use Find moved audio in the File menu, or choose the file again.",
    "no_m4a": "Convert the file to WAV or FLAC.",
    "no_systems": "Give it estimates under Systems, or remove it.",
    "no_trials": "Add some from folders.",
    "oracle_alone": "Choose files for its other sources or its mixture.",
    "rated_sounds": "Undo the change, or mark those sittings as pilots in Run.",
    "set_align": 'Tick "Take out delays" under Sounds.',
    "set_downmix": 'tick "Mix down to stereo" under Sounds.',
    "set_normalize": 'choose "All equally loud" under Sounds.',
    "set_rate": "choose a rate under Sounds.",
    "study_too_loud": "Choose other levels under Sounds.",
    "target_missing_for_reference": (
        'Add it, or untick "Offer the reference" in the task {task}, which needs the true source.'
    ),
    "too_long": "Choose an excerpt in Audition.",
    # Adding from folders.
    "both_folders": "Name both folders.",
    "choose_target": "There are estimates of {sources}; type one under {@target}.",
    "no_truth": (
        "{needed} {both_folders} If the target has an unusual name, type it under {@target}. "
        "If there is none, first choose a protocol that needs none: {titles}."
    ),
    "other_mixture": "the mixture is {name}; type another under {@mixture}",
    "other_target": "it estimates {source}, which is no target",
    "too_many_songs": "Choose a number of songs.",
    # Saving and running.
    "cannot_serve": "Choose another port under Options.",
    "cut_band": "The output cut the sounds' band for {count}. They count unless you exclude them.",
    "has_results": "Save it in a folder of its own.",
    "no_completion_code": "Listeners who {do} get no completion code.",
    "no_space": "Free some space, or save the study in another folder.",
    "only_loopback": "For others, stop serving and choose this computer's network.",
    "unwritable": "Save the study in another folder.",
    # Results.
    "all_screened_out": "Under Options, choose whom to leave out.",
    "doubtful_listeners": "{doubt} They stay in unless you exclude them in Run.",
    "lacks_most": 'Name the songs alike, or tick "Only the songs that every system has".',
    "maybe_training": "{trials} may be training.",
    "no_anova": "There is no ANOVA: {why}.",
    "no_factors": "{@between} do nothing here: choices have no ANOVA.",
    "no_group": "Exclude them in Run, or choose no groups.",
    "no_results": "Run a listener first.",
    "no_role": "none",
    "only_pilots": 'To analyse pilots, tick "Include pilots".',
    "related_trials": "{doubt} If so, fill in the column Material in Design.",
}
"""What stands in the window for the messages with these codes."""
USE_A_LABEL = "To print another name, use Edit → Labels and order."
LONGEST_MINUTES = 120
"""More is too long for one sitting."""
_COLUMNS = {"others": "other sources", "excerpt_s": "excerpt"}


def _as_control(option: str, example: str, value: Any) -> str:
    if option == "screen" and (rule := SCREENING_RULES.get(value or example)):
        return f'The rule "{rule}"'
    return CONTROLS.get(option, f'the command line\'s option "{option.replace("_", " ")}"')


def worded(message: str) -> str:
    """Returns a message in the window's words. Plain text stays as it is."""
    return str(spelled(message, _as_control, TEMPLATES))


def duration(minutes: float) -> str:
    """Returns a listener's `minutes` in words, no finer than they can be estimated."""
    if minutes > LONGEST_MINUTES:
        return f"{minutes / 60:.1f} hours"
    return f"{max(2, round(minutes)) if minutes < 20 else 5 * round(minutes / 5)} minutes"


def explained(problem: Problem) -> str:
    """Returns a problem's cause and remedy, for where its place is plain to see."""
    return worded(sentences(problem.cause, problem.remedy))


def _where(problem: Problem) -> str:
    place = problem.place
    if isinstance(place, Message) and place.code == "in_trial":
        columns = [_COLUMNS.get(part, part) for part in problem.key[2:] if isinstance(part, str)]
        return ", ".join([place.fields["trial"], *columns[-1:]])
    return place or (problem.file.name if problem.file else "")


def brief(problems: Sequence[Problem]) -> str:
    """Returns the first problem with its place, and counts the rest."""
    first = worded(sentences(_where(problems[0]), explained(problems[0]), between=": "))
    return f"{first} ({len(problems) - 1} more: see Design.)" if problems[1:] else first
