"""Starting a listener's sitting, or finding the one to resume."""

import re
import uuid
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from protocols.pages import Lineup, Page
from protocols.record import (
    RESULTS_FORMAT,
    Sitting,
    SoundKey,
    SoundRecord,
    changed_sounds,
    guidelines_edition,
)
from protocols.results.coverage import Coverage, coverage_of
from protocols.results.losses import warn_of_losses
from protocols.results.marks import mark_sitting
from protocols.results.outcomes import changed_rule, outcome_of
from protocols.results.read import read_sitting, read_sittings
from protocols.results.store import Store, claim, create_file, now
from protocols.sitting.plan import listener_seed, make_plan
from protocols.sitting.session import Session
from protocols.study.model import Study
from protocols.study.tasks import checked_name, method_of
from protocols.support.errors import Notify, listing, refuse, warn
from protocols.support.files import file_stem, fold
from protocols.visit import Visit


def open_session(
    study: Study,
    sounds: Mapping[SoundKey, SoundRecord],
    results: Path,
    subject: str,
    *,
    simulated: bool = False,
    notify: Notify = warn,
    pilot: bool = False,
) -> Session:
    """Resumes the sitting of `subject` in the folder `results`, or starts one.

    A `pilot` is marked as one, and never resumes a real sitting, nor the other way round.
    """
    lock = claim(results, subject := _checked_id(subject))
    try:
        sittings = read_sittings(results, notify=notify, skip_unreadable=True)
        own = [sitting for sitting in sittings if fold(sitting.subject) == fold(subject)]
        own = [sitting for sitting in own if (sitting.mark == "pilot") == pilot]
        if pilot:
            own = [s for s in own if not (s.finished or s.visit or changed_sounds(s, sounds))][-1:]
        if own:
            _check_resumable(own, sounds)
            sitting = _to_resume(own[0], notify)
        else:
            for note in changed_rule(sittings, study):
                notify(note)
            sitting = _new_sitting(study, sounds, results, subject, sittings, simulated)
            _store_new(sitting, pilot)
        store = Store(sitting.path, lock, notify)
    except BaseException:
        lock.release()
        raise
    session = Session(sitting, store, resumed=bool(own))
    session.log("resume" if own else "start")
    return session


def begin_visit(
    study: Study,
    sounds: Mapping[SoundKey, SoundRecord],
    results: Path,
    subject: str,
    visit: Visit,
    *,
    sittings: Sequence[Sitting],
    pilot: bool = False,
    coverage: Coverage | None = None,
) -> Sitting:
    """Stores a new sitting for a browser.

    `sittings` are all those in `results`. Giving their `coverage` saves counting it again.
    """
    lock = claim(results, subject := _checked_id(subject))
    try:
        sitting = _new_sitting(study, sounds, results, subject, sittings, False, coverage)
        start, pages = int(bool(study.consent)), sitting.pages
        check = [Page("headphones")] if study.web.headphone_check else []
        sitting.pages, sitting.visit = (*pages[:start], *check, *pages[start:]), visit
        _store_new(sitting, pilot)
    finally:
        lock.release()
    return sitting


def resume_visit(
    path: Path, subject: str, sounds: Mapping[SoundKey, SoundRecord], notify: Notify = warn
) -> Session:
    sitting_id = re.findall("-([0-9a-f]{8})", path.stem)[-1:]
    # A pilot and a listener may share an ID, so the lock is the sitting's own.
    lock = claim(path.parent, f"{subject} ({''.join(sitting_id) or path.stem})")
    try:
        # A synced folder keeps a file's name within that of its copy.
        copies = [copy for own in sitting_id for copy in path.parent.glob(f"[!.]*-{own}*.sqlite")]
        found = (
            read_sittings(*copies, notify=notify, skip_unreadable=True) if copies != [path] else []
        )
        sitting = _to_resume(found[0] if len(found) == 1 else read_sitting(path), notify)
        _check_unchanged(sitting, sounds)
        return Session(sitting, Store(sitting.path, lock, notify), resumed=True)
    except BaseException:
        lock.release()
        raise


def _to_resume(sitting: Sitting, notify: Notify) -> Sitting:
    """A session holds just what its one file does. Reading merges any other copies with it."""
    warn_of_losses(sitting, notify)
    return read_sitting(sitting.path) if sitting.copies else sitting


def counting(sittings: Iterable[Sitting], study: Study) -> list[Sitting]:
    """Returns the sittings against which a new listener's trials are balanced."""
    # A booth's listener is expected back, unless a target of ratings would wait for them.
    in_browsers = {"approved", "at work"}
    in_booths = in_browsers if study.web.ratings_per_sound else {*in_browsers, "left"}
    return [
        sitting
        for sitting in sittings
        if outcome_of(sitting, study).kind in (in_browsers if sitting.visit else in_booths)
    ]


def _checked_id(subject: str) -> str:
    try:
        return checked_name(subject)
    except ValueError as error:
        raise refuse(str(error), place="listener ID") from None


def _store_new(sitting: Sitting, pilot: bool) -> None:
    if pilot:
        mark_sitting(sitting, "pilot")
    create_file(sitting)


def _file_name(subject: str, sitting_id: str) -> str:
    # The ID keeps two booths' files apart even where both have a listener "P1".
    return f"{file_stem(subject)}-{sitting_id}.sqlite"


def _check_none_unreadable(results: Path, subject: str, readable: Sequence[Sitting]) -> None:
    """Starting afresh beside a damaged file would silently discard the listener's work."""
    for path in results.glob(_file_name(subject, "?" * 8)):
        if not any(sitting.id in path.name for sitting in readable):
            raise refuse(
                f"The results of {subject} cannot be read.",
                "Restore the file from a copy, or move it away to start afresh.",
                path,
            )


def _check_resumable(own: list[Sitting], sounds: Mapping[SoundKey, SoundRecord]) -> None:
    sitting = own[0]
    if len(own) > 1:
        raise refuse(
            f"{len(own)} sittings have the ID {sitting.subject}: {listing(s.path for s in own)}.",
            "Move those of other booths out of the results folder while this one goes on.",
        )
    if sitting.visit:
        cause = f"A listener in a browser has the ID {sitting.subject}."
        raise refuse(cause, "Choose another, or go on in that browser.", sitting.path)
    _check_unchanged(sitting, sounds)


def _check_unchanged(sitting: Sitting, sounds: Mapping[SoundKey, SoundRecord]) -> None:
    if not sitting.finished and (changed := changed_sounds(sitting, sounds)):
        raise refuse(
            f"Sounds have changed since {sitting.subject} began: {listing(changed)}.",
            "Restore the audio and the study file, or start again under a new ID.",
            sitting.path,
        )


def _hands(sitting: Sitting) -> list[Lineup]:
    """A listener has the same hands of a trial in every task with pages of many sounds."""
    tasks = {task.name for task in sitting.study.tasks if method_of(task).holds == "many"}
    first: dict[str, str] = {}
    pages = [p for p in sitting.pages if p.kind == "trial" and p.task in tasks and not p.repeat]
    pages = [page for page in pages if not page.attention]
    return [p.lineups[0] for p in pages if first.setdefault(p.lineups[0].trial, p.task) == p.task]


def _new_sitting(
    study: Study,
    sounds: Mapping[SoundKey, SoundRecord],
    results: Path,
    subject: str,
    sittings: Sequence[Sitting],
    simulated: bool,
    coverage: Coverage | None = None,
) -> Sitting:
    _check_none_unreadable(results, subject, sittings)
    earlier = [sitting for sitting in counting(sittings, study) if sitting.simulated == simulated]
    seed = listener_seed(study.seed, subject)
    if study.web.ratings_per_sound:
        coverage = coverage or coverage_of(study, sittings, simulated=simulated)
    if coverage and (lacking := coverage.unassigned):
        # The trials that lack most come first.
        used = {trial: -count for trial, count in lacking.items()}
    else:
        used = Counter(trial for s in earlier for trial in {trial for trial, _ in s.sounds})
    is_dealt = study.listening.systems_per_page
    hands = [hand for sitting in earlier for hand in _hands(sitting)] if is_dealt else []
    plans = [sitting.pages for sitting in earlier]
    pages = make_plan(study, seed, times_assigned=used, earlier_pages=hands, earlier_plans=plans)
    keys = [(row.trial, name) for page in pages for row in page.lineups for name in row.conditions]
    sitting_id = uuid.uuid4().hex[:8]
    return Sitting(
        id=sitting_id,
        subject=subject,
        seed=seed,
        simulated=simulated,
        started=now(),
        study=study.without_trials(),
        pages=pages,
        sounds={key: sounds[key] for key in keys},
        path=results / _file_name(subject, sitting_id),
        format=RESULTS_FORMAT,
        materials=study.materials,
        systems=list(
            dict.fromkeys([*(n for t in study.trials for n in t.systems), *study.oracles])
        ),
        guidelines_edition=guidelines_edition(sittings),
    )
