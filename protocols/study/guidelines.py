"""The written guidelines that every listener reads, fitted to the study's options."""

import re

from protocols.study.model import Study


def _literal(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>#&~|!])", r"\\\1", text)


def guidelines_for(study: Study, *, has_mixture: bool) -> str:
    """Markdown: the experimenter's own text, or the standard one."""
    if study.guidelines is not None:
        return study.guidelines
    options = study.listening
    sounds = ["You will compare several versions of the same recording and rate each one."]
    if options.show_reference:
        sounds.append("The **reference** is what each version should ideally sound like.")
    if has_mixture and options.show_mixture:
        sounds.append(
            "The **mixture** holds the wanted sound, called the target, "
            "together with the other sources that the versions try to remove."
        )
    parts = "one part" if len(study.tasks) == 1 else f"{len(study.tasks)} parts"
    tasks = [
        f"{number}. **{_literal(task.heading)}.** {_literal(task.question)}"
        for number, task in enumerate(study.tasks, 1)
    ]
    rules = [
        "Play the sounds as often as you like. Only the slider of the sound you hear moves.",
        "Use the whole scale: the top for a perfect sound, the bottom for the worst "
        "sound of the whole part.",
        "Keep your ratings consistent from trial to trial. You can go back within a part.",
        "Every rating is saved at once, so you can rest whenever you need to.",
    ]
    if options.training != "none":
        rules.insert(
            0, "Each part opens with training: hear the sounds and set a comfortable volume."
        )
    if seconds := options.min_listening_s:
        rules.insert(-3, f"In a trial, listen to every sound for at least {seconds:g} s.")
    if options.require_top_score or study.protocol == "mushra":
        rules.insert(-2, "In every trial, give at least one sound the top score.")
    return "\n\n".join(
        [
            " ".join(sounds),
            f"### The test has {parts}",
            "\n".join(tasks),
            "### How to rate",
            "\n".join(f"- {rule}" for rule in rules),
        ]
    )
