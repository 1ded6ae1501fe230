"""The written guidelines that every listener reads, fitted to the study's options."""

import re
from functools import partial, reduce

from protocols.methods import DEFAULT_PROTOCOL
from protocols.study.model import Study
from protocols.study.phrases import english_phrases
from protocols.study.tasks import Task, method_of

LATEST_EDITION = 2
"""In the first edition, every page of many sounds had the four-task protocol's guidelines."""


def _say(study: Study, key: str, **values: object) -> str:
    return (study.phrases.get(key) or english_phrases()[key]).format(**values)


def _listed(study: Study, names: list[str]) -> str:
    *head, last = names
    if not head:
        return last
    others = reduce(lambda first, name: _say(study, "list_start", first=first, next=name), head)
    return _say(study, "list_end", others=others, last=last)


def _literal(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>#&~|!])", r"\\\1", text)


def _count_of_parts(study: Study) -> str:
    count = len(study.parts)
    return _say(study, "one_part" if count == 1 else "several_parts", count=count)


def _rates_by_words(study: Study, edition: int) -> bool:
    """ITU-R BS.1534-3 asks for rating by words; the four-task protocol, for the whole scale."""
    return edition > 1 and study.protocol != DEFAULT_PROTOCOL.name


def standard_guidelines(study: Study, edition: int = LATEST_EDITION) -> str:
    """Returns the `study`'s standard text of an `edition`. Its blanks work in anybody's text."""
    say = partial(_say, study)
    if study.has_other_methods:
        opening, heading = say("opening_any_method"), say("throughout")
        rules = [say("play_freely"), say("answers_saved")]
    else:
        opening, heading = say("opening_many_sounds"), say("how_to_rate")
        rules = [
            f"{say('play_freely')} {say('one_slider')}",
            say("by_the_words" if _rates_by_words(study, edition) else "by_the_ends"),
            say("consistent"),
            say("ratings_saved"),
        ]
    listed = "".join(f"\n- {rule}" for rule in rules)
    return f"{opening} {{sounds}}\n\n{{parts}}\n\n### {heading}\n\n{{rules}}{listed}"


def _hidden_reference(study: Study) -> str:
    """Listeners are screened on the hidden reference, so ITU-R BS.1534-3 has them told of it."""
    sliders = [task for task in study.tasks if method_of(task).holds == "many"]
    hiding = [task for task in sliders if task.has_checks and study.listening.hidden_reference]
    if not hiding:
        return ""
    is_shown = all(map(study.shows_reference, hiding))
    what = _say(study, "hidden_copy" if is_shown else "hidden_original")
    tops = {f"{task.scale.max:g}" for task in hiding}
    top = tops.pop() if len(tops) == 1 else _say(study, "highest_rating")
    tasks = _listed(study, [f"**{_literal(task.heading)}**" for task in hiding])
    key = "hidden_in_some" if len(hiding) < len(study.tasks) else "hidden"
    return _say(study, key, tasks=tasks, what=what, top=top)


def _part(study: Study, part: tuple[Task, ...], edition: int) -> str:
    say, method = partial(_say, study), method_of(part[0])
    asked = [say("task", title=_literal(t.heading), question=_literal(t.question)) for t in part]
    instructions = say(f"{method.name}_instructions")
    if method.holds == "many" and not _rates_by_words(study, edition):
        instructions = f"{say('whole_scale')} {say('one_slider')}"
    how = f" {instructions}" if study.has_other_methods else ""
    if not part[1:]:
        return asked[0] + how
    lines = [say("same_sound", count=len(part)) + how]
    return "\n".join(lines + [f"    - {line}" for line in asked])


def guidelines_for(study: Study, *, has_mixture: bool, edition: int = LATEST_EDITION) -> str:
    """Returns the experimenter's own text, or the standard one, as Markdown."""
    options, sounds, rules = study.listening, [], []
    if any(map(study.shows_reference, study.tasks)):
        sounds.append(_say(study, "reference"))
    if has_mixture and any(map(study.shows_mixture, study.tasks)):
        sounds.append(_say(study, "mixture"))
    tasks = [
        f"{number}. {_part(study, part, edition)}" for number, part in enumerate(study.parts, 1)
    ]
    if options.training != "none":
        rules.append(_say(study, "training"))
    if seconds := options.min_listening_s:
        rules.append(_say(study, "least_time", seconds=f"{seconds:g}"))
    if _rates_by_words(study, edition) and (rule := _hidden_reference(study)):
        rules.append(rule)
    if options.require_top_score and not study.has_other_methods:
        rules.append(_say(study, "top_score"))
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
    several = re.escape(_say(study, "several_parts", count="COUNT")).replace("COUNT", r"\d+")
    said = re.search(f"{re.escape(_say(study, 'one_part'))}|{several}", text)
    if said and said[0] != _count_of_parts(study):
        notes.append(f'The guidelines wrongly say "{said[0]}". Write {{parts}} for that section.')
    if _say(study, "top_score") in text and not study.listening.require_top_score:
        notes.append("The guidelines ask for a top score, which the study does not require.")
    return notes
