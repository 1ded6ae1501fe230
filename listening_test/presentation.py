"""What the desktop window and the browser both show, decided once and without either."""

from collections.abc import Iterable
from dataclasses import dataclass

from protocols.pages import CHOSE_A, CHOSE_B, TIE, ItemKind, Page
from protocols.record import Sitting
from protocols.study.attention import MADE_SOUNDS
from protocols.study.duration import estimated_minutes
from protocols.study.guidelines import guidelines_for
from protocols.study.model import Question, Trial
from protocols.study.tasks import Scale, Task, method_of
from protocols.study.words import Words
from stimuli.preparation.manifest import PreparedSound, PreparedStudy, PreparedTrial

MIN_VOLUME_DB = -50


@dataclass(frozen=True)
class Answer:
    score: float
    caption: str
    key: str
    """The key is a whole number as it is typed, or ""."""


def categories(scale: Scale) -> list[Answer]:
    """Returns the highest first. Only whole scores from -9 to 10 have keys, which are their own."""
    scores = [scale.score_at(step) for step in range(scale.steps + 1)]
    labels = list(scale.labels)
    if len(labels) != len(scores):
        labels = [*labels[:1], *[""] * (len(scores) - len(labels)), *labels[1:]]
    can_be_typed = all(-9 <= score <= 10 and score == int(score) for score in scores)
    return [
        Answer(score, words or f"{score:g}", f"{score:g}")
        if can_be_typed
        else Answer(score, f"{score:g}  {words}".strip(), "")
        for score, words in zip(scores, labels, strict=True)
    ][::-1]


def choices(task: Task, words: Words) -> list[Answer]:
    claim = "x_is" if method_of(task).answer == "detection" else "prefer"
    return [
        Answer(CHOSE_A, words.say(claim, sound="A"), "1"),
        *([Answer(TIE, words.say("no_preference"), "0")] if task.allow_tie else []),
        Answer(CHOSE_B, words.say(claim, sound="B"), "2"),
    ]


def marked_scale(task: Task) -> Scale:
    """Returns the scale whose lines are drawn: an impairment scale's labels name whole grades."""
    is_graded = method_of(task).is_impairment
    return task.scale.model_copy(update={"step": 1}) if is_graded else task.scale


def labels_are_points(scale: Scale) -> bool:
    """Five labels on 1 to 5 name the points; on 0 to 100 they name five equal parts."""
    return len(scale.labels) in (2, scale.steps + 1)


def label_places(scale: Scale) -> list[float]:
    count, points = len(scale.labels), labels_are_points(scale)
    return [n / (count - 1) if points else (n + 0.5) / count for n in range(count)]


def rules(scale: Scale) -> list[float]:
    parts = len(scale.labels) - labels_are_points(scale)
    parts = parts if parts > 1 else scale.steps if scale.steps <= 10 else 4
    return [part / parts for part in range(parts + 1)]


def _attention_rules(sitting: Sitting, tasks: Iterable[Task], kind: ItemKind) -> list[str]:
    """Returns what the listener must know to answer one kind of item in these tasks."""
    if not any(page.attention == kind for page in sitting.pages):
        return []
    if not any(name == MADE_SOUNDS[kind] for _, name in sitting.sounds):
        return [sitting.study.words.trap_told] if kind == "trap" else []
    # In a detection, an item is merely an easy round.
    methods = [method_of(task) for task in tasks if method_of(task).answer != "detection"]
    keys = (f"{kind}_choice" if own.view == "choice" else f"{kind}_rating" for own in methods)
    return [sitting.study.words.say(key) for key in dict.fromkeys(keys)]


def heading(sitting: Sitting, trial: Trial) -> tuple[str, str]:
    """Returns the question and the hint, for a page with sounds."""
    task = sitting.task
    if sitting.page.kind == "trial":
        practice = sitting.study.words.say("practice_hint") if sitting.page.practice else ""
        # They stand on every page, so they give no item away, and nobody fails by not knowing them.
        reminders = [
            *_attention_rules(sitting, [task], "gold"),
            *_attention_rules(sitting, [task], "trap"),
        ]
        return task.question, " ".join(filter(None, [practice, task.hint, trial.note, *reminders]))
    if word := method_of(task).training_word:
        return sitting.study.words.say(word), ""
    return task.question, task.hint


def open_sounds(
    sitting: Sitting, page: Page, trial: Trial, prepared: PreparedTrial
) -> dict[str, PreparedSound]:
    """Returns the sounds that the listener can play by name."""
    study, task = sitting.study, sitting.task_of(page)
    is_learnt = page.kind == "training" and method_of(task).opens_reference == "in training"
    is_open = trial.target is not None and (is_learnt or study.shows_reference(task))
    sounds = {"reference": prepared.reference} if is_open else {}
    if prepared.mixture and study.shows_mixture(task):
        sounds["mixture"] = prepared.mixture
    return sounds | prepared.shown


def question_caption(question: Question, words: Words) -> str:
    asked = question.question or question.name
    return asked if question.required else words.say("optional", question=asked)


def welcome_advice(prepared: PreparedStudy) -> str:
    """Returns what a listener needs for a `prepared` study, and how long it takes."""
    seconds = {trial.name: trial.frames / trial.rate_hz for trial in prepared.manifest.trials}
    minutes = round(estimated_minutes(prepared.study, seconds))
    return prepared.study.words.say("before_you_start", minutes=max(2, minutes))


def guidelines(sitting: Sitting, prepared: PreparedStudy) -> str:
    has_mixture = any(trial.mixture for trial in prepared.manifest.trials)
    study, words = sitting.study, sitting.study.words
    text = guidelines_for(study, has_mixture=has_mixture, edition=sitting.guidelines_edition)
    if not any(page.attention for page in sitting.pages):
        return text
    # They follow the experimenter's own guidelines too, or the checks would be unfair.
    rules = [rule for kind in MADE_SOUNDS for rule in _attention_rules(sitting, study.tasks, kind)]
    listed = "".join(f"\n- {rule}" for rule in rules)
    return f"{text}\n\n### {words.attention_title}\n\n{words.attention_intro}\n{listed}"


def _part_number(sitting: Sitting) -> int:
    study = sitting.study
    return study.parts.index(study.part_of(sitting.page.task)) + 1


def break_text(sitting: Sitting) -> str:
    study, done = sitting.study, _part_number(sitting)
    question = study.parts[done][0].question
    return study.words.say("break_text", number=done, count=len(study.parts), question=question)


def whereabouts(sitting: Sitting) -> str:
    page, parts, words = sitting.page, sitting.study.parts, sitting.study.words
    if page.kind not in ("training", "trial"):
        return words.say("listener", id=sitting.subject)
    part = sitting.task.heading
    if len(parts) > 1:
        part = words.say("part", number=_part_number(sitting), count=len(parts), task=part)
    step = words.say("training")
    if page.kind == "trial":
        done, count = sitting.trials_done(page.task)
        step = words.say("practice" if page.practice else "trial", number=done + 1, count=count)
    return f"{part}   ·   {step}"
