"""The written guidelines that every listener reads, fitted to the study's options."""

import re

from protocols.study.model import Study

STANDARD_GUIDELINES = """\
You will compare several versions of the same recording and rate each one. {sounds}

{parts}

### How to rate

{rules}
- Play the sounds as often as you like. Only the slider of the sound you hear moves.
- Use the whole scale: the top for a perfect sound, the bottom for the worst sound of the \
whole part.
- Keep your ratings consistent from trial to trial. You can go back within a part.
- Every rating is saved at once, so you can rest whenever you need to."""
"""The names in braces are filled in from the study, in anybody's guidelines."""
_TOP_SCORE = "In every trial, give at least one sound the top score."


def _literal(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>#&~|!])", r"\\\1", text)


def _count_of_parts(study: Study) -> str:
    return "The test has " + ("one part" if len(study.tasks) == 1 else f"{len(study.tasks)} parts")


def guidelines_for(study: Study, *, has_mixture: bool) -> str:
    """Markdown: the experimenter's own text, or the standard one."""
    options, sounds, rules = study.listening, [], []
    if options.show_reference:
        sounds.append("The **reference** is what each version should ideally sound like.")
    if has_mixture and options.show_mixture:
        sounds.append(
            "The **mixture** holds the wanted sound, called the target, "
            "together with the other sources that the versions try to remove."
        )
    tasks = [
        f"{number}. **{_literal(task.heading)}.** {_literal(task.question)}"
        for number, task in enumerate(study.tasks, 1)
    ]
    if options.training != "none":
        rules.append("Each part opens with training: hear the sounds and set a comfortable volume.")
    if seconds := options.min_listening_s:
        rules.append(f"In a trial, listen to every sound for at least {seconds:g} s.")
    if options.require_top_score:
        rules.append(_TOP_SCORE)
    fitted = {
        "sounds": " ".join(sounds),
        "parts": f"### {_count_of_parts(study)}\n\n" + "\n".join(tasks),
        "rules": "\n".join(f"- {rule}" for rule in rules),
    }
    text = STANDARD_GUIDELINES if study.guidelines is None else study.guidelines
    return re.sub(r"\{(sounds|parts|rules)\}", lambda name: fitted[name[1]], text)


def outdated_guidelines(study: Study) -> list[str]:
    """Where text that was copied from the standard guidelines no longer fits the study."""
    text, notes = study.guidelines or "", []
    said = re.search(r"The test has (?:one part|\d+ parts)", text)
    if said and said[0] != _count_of_parts(study):
        notes.append(f'The guidelines wrongly say "{said[0]}". Write {{parts}} for that section.')
    if _TOP_SCORE in text and not study.listening.require_top_score:
        notes.append("The guidelines ask for a top score, which the study does not require.")
    return notes
