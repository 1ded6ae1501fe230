"""A listener's pages, in a random order that the seed fixes."""

from collections import Counter
from collections.abc import Iterable, Mapping

from protocols.methods import method_of
from protocols.methods.order import shuffled
from protocols.record import Lineup, Page
from protocols.sitting.dealing import dealt
from protocols.study.model import Study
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
) -> tuple[Page, ...]:
    """All pages of one sitting.

    Where listeners get a subset of the trials, it is those that `times_assigned` (trial name
    to number of earlier listeners) shows to be least used. Where systems are dealt over pages,
    those come together that have met least on `earlier_pages`.
    """
    options = study.listening
    used = Counter(times_assigned or {})
    names = shuffled([trial.name for trial in study.trials], seed, "subset")
    chosen = set(sorted(names, key=lambda name: used[name])[: options.trials_per_listener])
    trials = [trial for trial in study.trials if trial.name in chosen]
    hands = dealt(study, trials, seed, earlier_pages)
    pages = [Page("consent")] if study.consent else []
    pages += [Page("questionnaire")] if study.questionnaire else []
    pages.append(Page("guidelines"))
    for index, task in enumerate(study.tasks):
        pages += method_of(task).pages(study, index, hands, seed)
        pages.append(Page("end") if task is study.tasks[-1] else Page("break", task.name))
    return tuple(pages)
