"""Starting a listener's sitting, or finding the one to resume."""

import uuid
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from protocols.record import (
    RESULTS_FORMAT,
    Lineup,
    Sitting,
    SoundKey,
    SoundRecord,
    changed_sounds,
)
from protocols.results.marks import mark_sitting
from protocols.results.read import read_sittings
from protocols.results.store import Store, claim, create_file, now
from protocols.sitting.plan import listener_seed, make_plan
from protocols.sitting.session import Session
from protocols.study.model import Study
from protocols.study.tasks import checked_name
from protocols.support.errors import Notify, ignore, listing, refuse
from protocols.support.files import file_stem, fold


def open_session(
    study: Study,
    sounds: Mapping[SoundKey, SoundRecord],
    results: Path,
    subject: str,
    *,
    simulated: bool = False,
    notify: Notify = ignore,
    pilot: bool = False,
) -> Session:
    """Resumes the sitting of `subject` in the folder `results`, or starts one.

    A `pilot` is marked as one, and never resumes a real sitting, nor the other way round.
    """
    try:
        subject = checked_name(subject)
    except ValueError as error:
        raise refuse(str(error), place="listener ID") from None
    lock = claim(results, subject)
    try:
        sittings = read_sittings(results, notify=notify, skip_unreadable=True)
        own = [sitting for sitting in sittings if fold(sitting.subject) == fold(subject)]
        own = [sitting for sitting in own if (sitting.mark == "pilot") == pilot]
        if pilot:
            own = [s for s in own if not (s.finished or changed_sounds(s, dict(sounds)))][-1:]
        if own:
            _check_resumable(own, dict(sounds))
            sitting = own[0]
        else:
            _check_none_unreadable(results, subject, sittings)
            peers = [sitting for sitting in sittings if sitting.simulated == simulated]
            peers = [sitting for sitting in peers if not sitting.mark]
            sitting = _new_sitting(study, sounds, results, subject, peers, simulated)
            if pilot:
                mark_sitting(sitting, "pilot")
            create_file(sitting)
    except BaseException:
        lock.release()
        raise
    session = Session(sitting, Store(sitting.path, lock), resumed=bool(own))
    session.log("resume" if own else "start")
    return session


def _file_name(subject: str, sitting_id: str) -> str:
    # The ID keeps two booths' files apart even where both have a listener "P1".
    return f"{file_stem(subject)}-{sitting_id}.sqlite"


def _check_none_unreadable(results: Path, subject: str, readable: list[Sitting]) -> None:
    """Starting afresh beside a damaged file would silently discard the listener's work."""
    for path in results.glob(_file_name(subject, "?" * 8)):
        if not any(sitting.id in path.name for sitting in readable):
            raise refuse(
                f"The results of {subject} cannot be read.",
                "Restore the file from a copy, or move it away to start afresh.",
                path,
            )


def _check_resumable(own: list[Sitting], sounds: dict[SoundKey, SoundRecord]) -> None:
    sitting = own[0]
    if len(own) > 1:
        raise refuse(
            f"{len(own)} sittings have the ID {sitting.subject}: {listing(s.path for s in own)}.",
            "Move those of other booths out of the results folder while this one goes on.",
        )
    if not sitting.finished and (changed := changed_sounds(sitting, sounds)):
        raise refuse(
            f"Sounds have changed since {sitting.subject} began: {listing(changed)}.",
            "Restore the audio and the study file, or start again under a new ID.",
            sitting.path,
        )


def _hands(sitting: Sitting) -> list[Lineup]:
    """A listener has the same hands in every MUSHRA task that has the trial."""
    tasks = {task.name for task in sitting.study.tasks if task.method == "mushra"}
    first: dict[str, str] = {}
    pages = [p for p in sitting.pages if p.kind == "trial" and p.task in tasks and not p.repeat]
    return [p.lineups[0] for p in pages if first.setdefault(p.lineups[0].trial, p.task) == p.task]


def _new_sitting(
    study: Study,
    sounds: Mapping[SoundKey, SoundRecord],
    results: Path,
    subject: str,
    earlier: list[Sitting],
    simulated: bool,
) -> Sitting:
    seed = listener_seed(study.seed, subject)
    used = Counter(trial for s in earlier for trial in {trial for trial, _ in s.sounds})
    hands = [hand for sitting in earlier for hand in _hands(sitting)]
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
    )
