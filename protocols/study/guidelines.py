"""The written guidelines that every listener reads, fitted to the study's options."""

import re

from protocols.methods import DEFAULT_PROTOCOL
from protocols.study.model import Study
from protocols.study.tasks import Task, method_of
from protocols.support.errors import spoken

LATEST_EDITION = 2
"""In the first edition, every page of many sounds had the four-task protocol's guidelines."""
_FOR_MANY_SOUNDS = """\
You will compare several versions of the same recording and rate each one. {sounds}

{parts}

### How to rate

{rules}
- Play the sounds as often as you like. Only the slider of the sound you hear moves.
- {scale}
- Keep your ratings consistent from trial to trial. You can go back within a part.
- Every rating is saved at once, so you can rest whenever you need to."""
"""`standard_guidelines` fills in {scale}. The other names work in anybody's guidelines."""
_BY_THE_WORDS = (
    "Rate each sound by the words on the scale. The worst sound need not get a low score."
)
_BY_THE_ENDS = (
    "Use the whole scale: the top for a perfect sound, the bottom for the worst sound of the "
    "whole part."
)
_FOR_ANY_METHOD = """\
You will listen to recordings and answer questions about them. {sounds}

{parts}

### Throughout

{rules}
- Play the sounds as often as you like.
- Every answer is saved at once, so you can rest whenever you need to."""
_USE_THE_WHOLE_SCALE = (
    "Rate every sound on the page, and use the whole scale. Only the slider of the sound you hear "
    "moves."
)
_TOP_SCORE = "In every trial, give at least one sound the top score."


def _literal(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>#&~|!])", r"\\\1", text)


def _count_of_parts(study: Study) -> str:
    return "The test has " + ("one part" if len(study.parts) == 1 else f"{len(study.parts)} parts")


def _rates_by_words(study: Study, edition: int) -> bool:
    """ITU-R BS.1534-3 asks for rating by words; the four-task protocol, for the whole scale."""
    return edition > 1 and study.protocol != DEFAULT_PROTOCOL.name


def standard_guidelines(study: Study, edition: int = LATEST_EDITION) -> str:
    if study.has_other_methods:
        return _FOR_ANY_METHOD
    rule = _BY_THE_WORDS if _rates_by_words(study, edition) else _BY_THE_ENDS
    return _FOR_MANY_SOUNDS.replace("{scale}", rule)


def _hidden_reference(study: Study) -> str:
    """Listeners are screened on the hidden reference, so ITU-R BS.1534-3 has them told of it."""
    sliders = [task for task in study.tasks if method_of(task).holds == "many"]
    hiding = [task for task in sliders if task.has_checks and study.listening.hidden_reference]
    if not hiding:
        return ""
    where = "each trial"
    if len(hiding) < len(study.tasks):
        where += f" of {spoken(f'**{_literal(task.heading)}**' for task in hiding)}"
    is_shown = all(map(study.shows_reference, hiding))
    what = "an exact copy of the reference" if is_shown else "the unprocessed original"
    tops = {f"{task.scale.max:g}" for task in hiding}
    top = tops.pop() if len(tops) == 1 else "the highest rating"
    return f"In {where}, one of the sounds is {what}, so at least one should get {top}."


def _part(study: Study, part: tuple[Task, ...], edition: int) -> str:
    asked = [f"**{_literal(task.heading)}.** {_literal(task.question)}" for task in part]
    method = method_of(part[0])
    is_whole_scale = method.holds == "many" and not _rates_by_words(study, edition)
    instructions = _USE_THE_WHOLE_SCALE if is_whole_scale else method.instructions
    how = f" {instructions}" if study.has_other_methods else ""
    if not part[1:]:
        return asked[0] + how
    lines = [f"Each sound comes {len(part)} times in a row, each time with another question.{how}"]
    return "\n".join(lines + [f"    - {line}" for line in asked])


def guidelines_for(study: Study, *, has_mixture: bool, edition: int = LATEST_EDITION) -> str:
    """Returns the experimenter's own text, or the standard one, as Markdown."""
    options, sounds, rules = study.listening, [], []
    if any(map(study.shows_reference, study.tasks)):
        sounds.append("The **reference** is what each version should ideally sound like.")
    if has_mixture and any(map(study.shows_mixture, study.tasks)):
        sounds.append(
            "The **mixture** holds the wanted sound, called the target, "
            "together with the other sources that the versions try to remove."
        )
    tasks = [
        f"{number}. {_part(study, part, edition)}" for number, part in enumerate(study.parts, 1)
    ]
    if options.training != "none":
        rules.append("Each part opens with training: hear the sounds and set a comfortable volume.")
    if seconds := options.min_listening_s:
        rules.append(f"In a trial, listen to every sound for at least {seconds:g} s.")
    if _rates_by_words(study, edition) and (rule := _hidden_reference(study)):
        rules.append(rule)
    if options.require_top_score and not study.has_other_methods:
        rules.append(_TOP_SCORE)
    fitted = {
        "sounds": " ".join(sounds),
        "parts": f"### {_count_of_parts(study)}\n\n" + "\n".join(tasks),
        "rules": "\n".join(f"- {rule}" for rule in rules),
    }
    text = standard_guidelines(study, edition) if study.guidelines is None else study.guidelines
    return re.sub(r"\{(sounds|parts|rules)\}", lambda name: fitted[name[1]], text)


def outdated_guidelines(study: Study) -> list[str]:
    """Tells where text that was copied from the standard guidelines no longer fits the study."""
    text, notes = study.guidelines or "", []
    said = re.search(r"The test has (?:one part|\d+ parts)", text)
    if said and said[0] != _count_of_parts(study):
        notes.append(f'The guidelines wrongly say "{said[0]}". Write {{parts}} for that section.')
    if _TOP_SCORE in text and not study.listening.require_top_score:
        notes.append("The guidelines ask for a top score, which the study does not require.")
    return notes
