"""The library's messages in the window's terms, not those of the study file or of flags."""

import re
from collections.abc import Sequence

from protocols.support.errors import Problem

_IN_THE_WINDOW = {
    r"Add \[trials\.systems\].*": "Give it estimates under Systems, or remove it.",
    r"Add a \[\[trials\]\] table for each\.": "Add some from folders.",
    r'Give `others` or `mixture`, or set protocol = "\w+"\.': (
        "Choose files for its other sources or its mixture, or untick that anchor."
    ),
    r"Give `others` or `mixture`\.": "Choose files for its other sources or its mixture.",
    r"Set align = true under \[audio\]": 'Tick "Take out delays" under Sounds',
    r'set normalize = "each" under \[audio\]': 'choose "All equally loud" under Sounds',
    r"set downmix = true under \[audio\]": 'tick "Mix down to stereo" under Sounds',
    r"set rate_hz under \[audio\]": "choose a rate under Sounds",
    r"Lower full_scale_db_spl, or normalize them": "Choose other levels under Sounds",
    r"Use an excerpt: in a study.*": "Choose an excerpt in Audition.",
    r"Limit the systems per page": "Limit the systems per page, under Listening",
    r"mark those sittings as pilots, or, if old.*": "or mark those sittings as pilots in Run.",
    r"choose another place with --data-dir": "save the study in another folder",
    r"Choose another place with --data-dir": "Save the study in another folder",
    r"Run a listener first, or name the folder.*": "Run a listener first.",
    r"Give the true sources' folder, and the others with --estimates": "Name both folders",
    r"give it with --target": "type it under Targets",
    r"use --method acr, p835 or ab": "first choose the protocol MOS, P.835 or AB",
    r"or set show_reference = false": 'or untick "Offer the reference" in that task',
    r"Choose another with --port or --host": "Choose another port under Options",
    r"choose with --target": "type one under Targets",
    r"which is no --target": "which is no target",
    r"choose another with --mixture": "type another under Mixture",
    r"Take some songs at random, as with --sample 20": "Choose a number of songs",
    r"Check --reference, --anchor and --scale, or choose another --screen": (
        "Choose another screening rule"
    ),
    r"To analyse pilots, give --pilots": 'To analyse pilots, tick "Include pilots"',
    r"leave them out with --skip-subject": "exclude them in Run",
    r"--screen itu applies them": 'The rule "ITU-R BS.1534-3" applies them',
    r"Fill it in, or exclude them.*": "Exclude them in Run, or choose no groups.",
    r"To give it another system, use `add`\. To start.*": "Save it in a folder of its own.",
    r"If so, give --material-pattern.*": "If so, fill in the column Material in Design.",
    r"--between:": "Groups:",
    r"--screen both applies them": '"Either rule" applies them',
    r"Leave it out with --skip-trial\.": "",
    r"Install the extra `m4a`, or convert": "Convert",
    r"\b(?:Name|Choose) (\w+ )?with --\w+": "Choose it above",
}
_PLACES = {
    "--public-url": "A proxy's address",
    "others": "other sources",
    "excerpt_s": "excerpt",
    "--between": "Groups",
}


def in_window_words(message: str) -> str:
    for pattern, words in _IN_THE_WINDOW.items():
        message = re.sub(pattern, words, message)
    return message


def explained(problem: Problem) -> str:
    remedy = problem.remedy
    if problem.cause == "There is no such audio file.":
        remedy = "Use Find moved audio in the File menu, or choose the file again."
    return f"{in_window_words(problem.cause)} {in_window_words(remedy)}".strip()


def _where(problem: Problem) -> str:
    trial = re.match(r"trial \d+ \((.*)\)", problem.place)
    if not (trial and problem.key):
        return _PLACES.get(problem.place, problem.place) or (
            problem.file.name if problem.file else ""
        )
    slot = [str(part) for part in problem.key[2:] if isinstance(part, str)]
    name = problem.place.partition(" (")[2].rpartition(f"), {slot[0]}" if slot else ")")[0]
    return ", ".join([name, *(_PLACES.get(part, part) for part in slot[-1:])])


def brief(problems: Sequence[Problem]) -> str:
    more = f" ({len(problems) - 1} more: see Design.)" if problems[1:] else ""
    where = _where(problems[0])
    return f"{where}{': ' * bool(where)}{explained(problems[0])}{more}"
