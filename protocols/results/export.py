"""The ratings table: one row per rating, from any number of sittings."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from protocols.pages import label
from protocols.record import NOT_REPORTED, Listening, Sitting, SoundKey, SoundRecord
from protocols.results.losses import warn_of_losses
from protocols.results.outcomes import changed_rule, set_aside_as
from protocols.results.read import read_sittings
from protocols.study.columns import (
    COMMENT_COLUMN,
    CORE_COLUMNS,
    DETAIL_COLUMNS,
    MARK_COLUMNS,
    METHOD_COLUMNS,
    PLACE_COLUMNS,
    ROUND_COLUMN,
)
from protocols.study.file import read_study
from protocols.study.tasks import method_of
from protocols.support.errors import (
    Caution,
    InputError,
    Notify,
    counted,
    ignore,
    listing,
    refuse,
    warn,
)
from protocols.support.files import DataFolders, fold, study_path
from protocols.support.messages import Message
from protocols.support.spreadsheet import check_table_name, write_table


@dataclass(frozen=True)
class RatingsTable:
    columns: tuple[str, ...]
    rows: tuple[tuple[object, ...], ...]


def subject_names(sittings: Sequence[Sitting]) -> list[str]:
    """A pilot gives way to a real listener who has the same ID."""
    uses = Counter(fold(sitting.subject) for sitting in sittings)
    real = Counter(fold(sitting.subject) for sitting in sittings if sitting.mark != "pilot")
    names = []
    for sitting in sittings:
        is_shared = (uses if sitting.mark == "pilot" else real)[fold(sitting.subject)] > 1
        names.append(f"{sitting.subject} ({sitting.id})" if is_shared else sitting.subject)
    return names


def sitting_named(results: Path, subject: str, *, notify: Notify = warn) -> Sitting:
    """Finds a sitting by the name that the tables give it."""
    sittings = read_sittings(results, notify=notify, skip_unreadable=True)
    names = subject_names(sittings)
    if fold(subject) not in map(fold, names):
        remedy = f"There are: {listing(names, 50) or 'none'}."
        raise refuse(f"No sitting is called {subject!r}.", remedy, results)
    return sittings[list(map(fold, names)).index(fold(subject))]


def ratings_table(
    sittings: Sequence[Sitting],
    *,
    notify: Notify = warn,
    materials: Mapping[str, str] | None = None,
) -> RatingsTable:
    """Returns one row for each rating of these sittings.

    `materials` gives trials' materials by their names, in place of those that were stored.
    """
    in_turn = sorted(sittings, key=lambda sitting: sitting.started)
    stored = {trial: name for sitting in in_turn for trial, name in sitting.materials.items()}
    materials = stored | dict(materials or {})
    questions = list(dict.fromkeys(q.name for s in sittings for q in s.study.questionnaire))
    asides = set_aside_as(sittings)
    any_marked = any(why for why, _ in asides)
    _warn([sitting for sitting in sittings if not sitting.mark], notify)
    rounds = _rounds(in_turn)
    is_needed = {
        METHOD_COLUMNS: any(sitting.study.has_other_methods for sitting in sittings),
        (COMMENT_COLUMN,): any(sitting.study.listening.comments for sitting in sittings),
        PLACE_COLUMNS: any(sitting.visit for sitting in sittings),
        (ROUND_COLUMN,): len(set(rounds.values())) > 1,
    }
    extra = [column for group, is_used in is_needed.items() if is_used for column in group]
    rows: list[tuple[object, ...]] = []
    methods = _first_methods(sittings)
    for sitting, subject, aside in zip(sittings, subject_names(sittings), asides, strict=True):
        if subject != sitting.subject:
            notify(f"Several sittings have the ID {sitting.subject}; one is listed as {subject}.")
        answers = [sitting.answers.get(name, "") for name in questions]
        own = _rows(sitting, subject, answers, extra, methods, materials, rounds[sitting.id])
        rows += [(*row, *aside) if any_marked else row for row in own]
    taken = set(map(fold, questions))
    details = [f"{name}_recorded" if name in taken else name for name in (*DETAIL_COLUMNS, *extra)]
    marks = MARK_COLUMNS if any_marked else ()
    return RatingsTable((*CORE_COLUMNS, *questions, *details, *marks), tuple(rows))


def _rounds(in_turn: Sequence[Sitting]) -> dict[str, int]:
    """Returns each sitting's round, counted from 1, by its ID.

    A new one begins whenever a system has been added. Pilots begin none.
    """
    rounds, number, known = {}, 1, set[str]()
    for sitting in in_turn:
        if sitting.ratings and sitting.mark != "pilot":
            number += bool(known and set(sitting.systems) - known)
            known |= {*sitting.systems, *(condition for _, condition in sitting.sounds)}
        rounds[sitting.id] = number
    return rounds


def _first_methods(sittings: Sequence[Sitting]) -> dict[str, str]:
    """Returns each task's method when its first listener who counts began."""
    in_turn = sorted(sittings, key=lambda s: (not s.binds_the_design, bool(s.mark), s.started))
    return {task.name: task.method for s in reversed(in_turn) for task in s.study.tasks}


def _plain(value: object) -> object:
    return int(value) if isinstance(value, float) and value == int(value) else value


def _rows(
    sitting: Sitting,
    subject: str,
    answers: list[str],
    extra: Sequence[str],
    methods: dict[str, str],
    materials: Mapping[str, str],
    study_round: int,
) -> Iterator[tuple[object, ...]]:
    tasks = {task.name: task for task in sitting.study.tasks}
    positions: Counter[str] = Counter()
    for index, page in enumerate(sitting.pages):
        if not page.is_scored:
            continue
        positions[page.task] += 1
        task = tasks[page.task]
        low, high = method_of(task).score_ends(task.scale.min, task.scale.max)
        own: dict[str, object] = {
            METHOD_COLUMNS[0]: task.method,
            ROUND_COLUMN: study_round,
            COMMENT_COLUMN: sitting.comments.get(str(index)),
        }
        own |= dict(zip(PLACE_COLUMNS, _place(sitting), strict=True))
        # Scores of two methods must never be pooled under one name.
        name = task.name if task.method == methods[task.name] else f"{task.name} ({task.method})"
        for row in method_of(task).rows(sitting, index):
            slot, key, rating, sound = row.slot, row.key, row.rating, sitting.sounds[row.key]
            yield (
                *(subject, name, *key, sound.role),
                *(_plain(row.score), *answers),
                *(sitting.finished, sitting.simulated, page.repeat),
                *(positions[page.task], label(slot), _plain(low), _plain(high)),
                *(rating.time, sitting.id, sound.sha256),
                *(materials.get(key[0], key[0]), _plain(rating.volume_db)),
                *_listening(sitting, index, slot),
                *(_plain(own.get(column, row.details.get(column))) for column in extra),
            )


def _place(sitting: Sitting) -> tuple[object, ...]:
    if not (visit := sitting.visit):
        return "desktop", None, None, None
    check = "passed" if visit.passed_headphones else ""
    return "browser", visit.browser, visit.output_rate_hz, check


def _listening(sitting: Sitting, page: int, slot: int) -> tuple[object, object]:
    if sitting.simulated or sitting.format == 1:
        return None, None
    heard = sitting.listening.get((page, 0, slot), Listening(0, None if sitting.visit else 0))
    return round(heard.seconds, 3), NOT_REPORTED if heard.dropouts is None else heard.dropouts


def changes_between(sittings: Sequence[Sitting]) -> list[str]:
    """Tells where listeners who are pooled did not hear or answer the same."""
    first: dict[SoundKey, SoundRecord] = {}
    asked: dict[str, tuple[object, ...]] = {}
    sounds, tasks = set(), set()
    for sitting in (sitting for sitting in sittings if sitting.ratings):
        for key, sound in sitting.sounds.items():
            if not first.setdefault(key, sound).same_sound(sound):
                sounds.add("/".join(key))
        for task in sitting.study.tasks:
            own = task.question, task.scale, task.method, task.allow_tie
            if asked.setdefault(task.name, own) != own:
                tasks.add(task.name)
    notes = []
    if sounds:
        notes.append(
            f"These sounds changed between listeners: {listing(sorted(sounds))}. "
            "The column sound_sha256 tells the versions apart."
        )
    if tasks:
        notes.append(
            f"The question or the scale changed between listeners: {listing(sorted(tasks))}."
        )
    return [Caution(note, code="changed_between_listeners") for note in notes] + changed_rule(
        sittings
    )


def _warn(sittings: Sequence[Sitting], notify: Notify) -> None:
    # On the web there may be hundreds, so they share a line.
    fates: dict[str, list[str]] = defaultdict(list)
    for sitting in (sitting for sitting in sittings if not sitting.finished):
        share = f"{len(sitting.ratings)} of {sitting.ratings_due}"
        share += ", checks included" if sitting.study.attention and sitting.visit else ""
        if not sitting.visit:
            notify(f"{sitting.subject} is unfinished: {share} ratings.")
        elif sitting.visit.declined:
            fates["did not agree to take part"].append(sitting.subject)
        elif sitting.visit.is_turned_away:
            fates["failed the headphone check"].append(sitting.subject)
        elif sitting.ratings:
            fates["gave only some of their ratings"].append(f"{sitting.subject} ({share})")
        else:
            fates["began, and gave no rating"].append(sitting.subject)
    for fate, names in fates.items():
        notify(f"In browsers, {counted(len(names), 'listener')} {fate}: {listing(names)}.")
    for sitting in sittings:
        warn_of_losses(sitting, notify)
    for note in changes_between(sittings):
        notify(note)
    if simulated := sum(sitting.simulated for sitting in sittings):
        notify(f"{simulated} of the {len(sittings)} listeners are simulated.")


def study_ratings(
    study_file: Path | str, *, data_dir: Path | str | None = None, notify: Notify = warn
) -> RatingsTable:
    if not study_path(study_file).is_file():
        raise refuse("There is no such study file.", "Check the path.", study_path(study_file))
    results = DataFolders.of(study_file, data_dir).results
    sittings = read_sittings(results, notify=notify)
    if not sittings:
        raise refuse(
            "There are no results yet.",
            Message(
                "Run a listener first, or name the folder that holds results/ with {@data_dir}.",
                code="no_results",
            ),
            results,
        )
    return ratings_table(sittings, notify=notify, materials=_materials_now(study_file, notify))


def _materials_now(study_file: Path | str, notify: Notify) -> dict[str, str]:
    """Materials change no sound, so they can be stated or corrected after the listening."""
    try:
        file = read_study(study_file, notify=ignore)
    except InputError:
        notify("The study file cannot be read, so trials keep the materials that were stored.")
        return {}
    if wrong := [problem for problem in file.problems if problem.key[2:] == ("material",)]:
        raise InputError(*wrong)
    return {trial.name: trial.material or trial.name for trial in file.study.trials}


def export_ratings(
    study_file: Path | str,
    output: Path | str,
    *,
    data_dir: Path | str | None = None,
    notify: Notify = warn,
) -> RatingsTable:
    """Writes a study's ratings as CSV, TSV or xlsx, by the ending of `output`."""
    check_table_name(Path(output))
    table = study_ratings(study_file, data_dir=data_dir, notify=notify)
    if MARK_COLUMNS[0] in table.columns:
        notify(
            f"Listeners who do not count are in the table too: see its column {MARK_COLUMNS[0]}."
        )
    write_table(Path(output), table.columns, table.rows)
    return table
