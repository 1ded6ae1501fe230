"""A listener's pages, in a random order that the seed fixes."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from protocols.methods.order import shuffled
from protocols.methods.planning import Planning
from protocols.pages import Lineup, Page
from protocols.sitting.attention import with_attention_items
from protocols.sitting.dealing import dealt
from protocols.study.method_checks import trial_groups
from protocols.study.model import AFTER_THE_TEST, Study
from protocols.study.tasks import Task, method_of
from protocols.support.files import fold, short_hash


def listener_seed(study_seed: int, subject: str) -> int:
    """The seed of a listener's random orders. Letter case in `subject` does not count."""
    return int(short_hash(study_seed, fold(subject), length=12), 16)


def make_plan(
    study: Study,
    seed: int,
    *,
    times_assigned: Mapping[str, int] | None = None,
    earlier_pages: Iterable[Lineup] = (),
    earlier_plans: Sequence[Sequence[Page]] = (),
) -> tuple[Page, ...]:
    """All pages of one sitting.

    Where listeners get a subset of the trials, it is those that `times_assigned` (trial name
    to number of earlier listeners) shows to be least used. Where systems are dealt over pages,
    those come together that have met least on `earlier_pages`. The other methods balance their
    shares, sides and orders against the `earlier_plans`, one for each earlier listener.
    """
    used, chosen = Counter(times_assigned or {}), set()
    for names in trial_groups(study):
        ranked = sorted(shuffled(names, seed, "subset"), key=lambda name: used[name])
        chosen.update(ranked[: study.listening.trials_per_listener])
    trials = [trial for trial in study.trials if trial.name in chosen]
    has_many = any(method_of(task).holds == "many" for task in study.tasks)
    hands = dealt(study, trials, seed, earlier_pages) if has_many else []

    def questions(*moments: str) -> list[Page]:
        return [Page("questionnaire", m) for m in moments if study.questions_after(m)]

    pages = [Page("consent")] if study.consent else []
    pages += [*questions(""), Page("guidelines")]
    for part in study.parts:
        own = method_of(part[0]).pages(Planning(study, part, trials, hands, seed, earlier_plans))
        training = [page for page in own if page.kind == "training"]
        pages += [*training, *_practice(study, part, seed), *own[len(training) :]]
        pages += questions(*(task.name for task in part))
        pages.append(Page("break", part[0].name))
    # A task of that name has had those questions.
    is_a_task = AFTER_THE_TEST in [fold(task.name) for task in study.tasks]
    pages = [*pages[:-1], *([] if is_a_task else questions(AFTER_THE_TEST)), Page("end")]
    return with_attention_items(study, pages, seed)


def _practice(study: Study, part: tuple[Task, ...], seed: int) -> list[Page]:
    """Every listener has all of these, in the file's order, with no training and no repeats."""
    if not (trials := [trial for trial in study.trials if trial.practice]):
        return []
    plain = {"training": "none", "repeated_trials": 0, "shuffle_trials": False}
    tasks = tuple(task.model_copy(update={"per_listener": None}) for task in part)
    whole = tuple(dict(zip(part, tasks, strict=True)).get(task, task) for task in study.tasks)
    study = study.model_copy(
        update={"listening": study.listening.model_copy(update=plain), "tasks": whole}
    )
    # Its own seed keeps its orders and sides from telling anything about a later trial's.
    seed = listener_seed(seed, "practice")
    planning = Planning(study, tasks, trials, dealt(study, trials, seed, ()), seed)
    return [replace(page, practice=True) for page in method_of(part[0]).pages(planning)]
