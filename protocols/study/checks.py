"""Rules that span several keys of a study, and departures from ITU-R BS.1534-3."""

from collections.abc import Iterable, Iterator, Mapping

from protocols.study.attention_checks import attention_advice, attention_problems
from protocols.study.columns import RESERVED_COLUMNS
from protocols.study.guidelines import outdated_guidelines
from protocols.study.method_checks import method_advice, method_problems
from protocols.study.model import MAX_SOUNDS, REFERENCE, Study, Trial
from protocols.study.tasks import method_of
from protocols.support.errors import Problem, listing
from protocols.support.files import fold
from protocols.support.messages import Message, sentences

ADVISED_SOUNDS = 12
ADVISED_SECONDS = 12


def _repeats(names: Iterable[str]) -> Iterator[tuple[int, str]]:
    seen = set()
    for index, name in enumerate(names):
        if fold(name) in seen:
            yield index, name
        seen.add(fold(name))


def study_problems(study: Study) -> Iterator[Problem]:
    for table in ("trials", "tasks", "questionnaire"):
        for index, name in _repeats(entry.name for entry in getattr(study, table)):
            yield Problem(
                f"The name {name!r} is a duplicate.",
                "Give each its own name; letter case does not count.",
                key=(table, index, "name"),
            )
    for index, question in enumerate(study.questionnaire):
        if fold(question.name) in RESERVED_COLUMNS:
            yield Problem(
                f"The ratings table already has a column {question.name!r}.",
                "Choose another name.",
                key=("questionnaire", index, "name"),
            )
    if not study.scored_trials and any(trial.attention for trial in study.trials):
        cause, key = "No trial is left to be analysed.", ("trials", 0, "attention")
        yield Problem(cause, "Add some that are neither checks nor practice.", key=key)
    elif study.trials and not study.scored_trials:
        cause, key = "Every trial is for practice.", ("trials", len(study.trials) - 1, "practice")
        yield Problem(cause, "Remove practice from those that should count.", key=key)
    per_listener = study.listening.trials_per_listener or len(study.scored_trials)
    for option, asked, available in (
        ("trials_per_listener", per_listener, len(study.scored_trials)),
        ("repeated_trials", study.listening.repeated_trials, per_listener),
    ):
        if study.scored_trials and asked > available:
            yield Problem(
                f"{asked} is more than the {available} trials available.",
                "Lower it.",
                key=("listening", option),
            )
    for index, trial in enumerate(study.trials):
        yield from _trial_problems(study, trial, ("trials", index))
    yield from method_problems(study)
    yield from attention_problems(study)


def _trial_problems(study: Study, trial: Trial, key: tuple[str, int]) -> Iterator[Problem]:
    generated = (*study.generated_anchors(trial), *study.made_sounds(trial))
    for _, name in _repeats(
        [REFERENCE, *generated, *study.oracles, *trial.anchors, *trial.systems]
    ):
        yield Problem(
            f"The name {name!r} is a duplicate of another sound's in this trial.",
            f"Rename it; letter case does not count, and {listing([REFERENCE, *generated])} "
            "are taken.",
            key=(*key, "systems" if name in trial.systems else "anchors", name),
        )
    for _, name in _repeats(["reference", "mixture", *trial.shown]):
        remedy = "Rename it; reference and mixture are taken."
        yield Problem(f"The name {name!r} is a duplicate.", remedy, key=(*key, "shown", name))
    if not (trial.systems or study.oracles):
        yield Problem(
            "The trial has no system to rate.",
            Message(
                'Add [trials.systems] with lines such as name = "file.wav".', code="no_systems"
            ),
            key=(*key, "systems"),
        )
    if len(study.conditions(trial)) > MAX_SOUNDS:
        yield Problem(
            f"The trial has over {MAX_SOUNDS} sounds.", "Split it.", key=(*key, "systems")
        )
    if ("anchor_interference" in generated or study.oracles) and not (
        trial.others or trial.mixture
    ):
        if study.oracles:
            who, remedy = "An oracle", Message("Give `others` or `mixture`.", code="oracle_alone")
        else:
            who, method = "The interference anchor", study.tasks[0].method
            words = 'Give `others` or `mixture`, or set protocol = "{method}".'
            remedy = Message(words, code="anchor_alone", method=method)
        yield Problem(f"{who} needs the other sources.", remedy, key=(*key, "others"))


def missing_systems(study: Study) -> list[Problem]:
    """Returns one warning for all the systems that some trials lack."""
    trials, gaps = study.trials, {}
    for name in dict.fromkeys(name for trial in study.scored_trials for name in trial.systems):
        groups = {trial.group for trial in study.scored_trials if name in trial.systems}
        rivals = [(n, t) for n, t in enumerate(trials) if t.group in groups and t.is_scored]
        if lacking := [index for index, trial in rivals if name not in trial.systems]:
            gaps[name] = lacking
    if not gaps:
        return []
    missing = "; ".join(
        f"{name} is missing from {len(lacking)} of {len(study.scored_trials)} trials"
        + (f" ({listing(trials[index].name for index in lacking)})" if len(gaps) < 5 else "")
        for name, lacking in gaps.items()
    )
    name, lacking = next(iter(gaps.items()))
    cause = f"Systems are judged on different material: {missing}."
    remedy = "Add the files or remove those trials, unless that is the design."
    return [Problem(cause, remedy, key=("trials", lacking[0], "systems", name))]


def departures(study: Study, seconds: Mapping[str, float]) -> list[str]:
    """Tells where the design departs from the Recommendation, or from what listeners are told."""
    notes = [*outdated_guidelines(study), *method_advice(study), *attention_advice(study)]
    trials = [
        t for t in study.trials if any(method_of(own).holds == "many" for own in study.tasks_of(t))
    ]
    if study.has_other_methods and not trials:
        return notes
    crowded = [t.name for t in trials if study.sounds_per_page(t)[0] > ADVISED_SOUNDS]
    unanchored = [t.name for t in trials if not (study.anchors or t.anchors)]
    long = [t.name for t in trials if seconds.get(t.name, 0) > ADVISED_SECONDS]
    options = study.listening
    fewer = f"at most {ADVISED_SOUNDS} sounds in a trial; more are in {listing(crowded)}."
    advice = (
        (crowded, sentences(fewer, Message("Limit the systems per page", code="crowded_page"))),
        (long, f"sounds of at most {ADVISED_SECONDS} s; longer are those of {listing(long)}"),
        (unanchored, f"anchors; there are none in {listing(unanchored)}"),
        (not options.hidden_reference, "a hidden reference; listeners are screened on it"),
        (not options.show_reference, "a reference that the listener can play"),
        (options.training == "none", "training before the trials"),
        (not (options.shuffle_sounds and options.shuffle_trials), "a random order"),
    )
    asked = (text for applies, text in advice if applies)
    return [*notes, *(Message("ITU-R BS.1534-3 asks for {text}.", text=text) for text in asked)]
