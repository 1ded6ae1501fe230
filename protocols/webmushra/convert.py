"""From webMUSHRA's pages to a study, with a list of all that could not be carried over."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import tomlkit

from protocols.study.columns import METHOD_COLUMNS
from protocols.study.model import (
    LOW_PASS_ANCHORS,
    MAX_SOUNDS,
    MAX_TASKS,
    MAX_TRIALS,
    REFERENCE,
    STUDY_FORMAT,
)
from protocols.study.replacing import check_replaceable, keep_old_version
from protocols.study.tasks import MUSHRA_TASKS
from protocols.study.template import relative_path
from protocols.support.errors import Notify, listing, refuse, warn
from protocols.support.files import fold, locate, read_text, short_hash
from protocols.support.identity import check_not_overwriting
from protocols.support.messages import Message, code_of
from protocols.support.writing import write_text
from protocols.webmushra.lenient_yaml import load_lenient
from protocols.webmushra.order import places_of
from protocols.webmushra.pages import Options, flattened, whole_page
from protocols.webmushra.tasks import TEST_KINDS, UNREFERENCED_TASK, Table, has_anchors, tasks_of
from protocols.webmushra.texts import TEXT_KINDS, plain, questions_of, texts_of, unique

__all__ = ["Conversion", "import_webmushra"]

# webMUSHRA's option, its default, and ours.
_LISTENING = (
    ("enableLooping", False, "loop"),
    ("showWaveform", True, "show_waveform"),
    ("randomize", True, "shuffle_sounds"),
    ("switchBack", False, "restart_on_switch"),
)
_WITH_ANCHORS = ("mushra", "bs1116")
_OPTION_OF = {
    "createAnchor35": _WITH_ANCHORS,
    "createAnchor70": _WITH_ANCHORS,
    "enableLooping": (*_WITH_ANCHORS, "paired_comparison"),
}


@dataclass(frozen=True)
class Conversion:
    trials: int
    not_carried_over: tuple[str, ...]
    missing_audio: tuple[str, ...]


def import_webmushra(
    config: Path,
    study_file: Path,
    *,
    root: Path | None = None,
    overwrite: bool = False,
    notify: Notify = warn,
) -> Conversion:
    """`root` is the folder that audio paths start from; by default it is searched for."""
    check_not_overwriting([study_file], [config])
    check_replaceable(study_file, overwrite=overwrite)
    data = load_lenient(read_text(config, limit_mb=5, notify=notify), config)
    top = Options(data if isinstance(data, dict) else {}, "The configuration")
    pages = flattened(top.take("pages") or [], config)
    converter = _Converter(top, pages, notify)
    study = converter.study()
    if not study["trials"]:
        if any(page.kind in TEST_KINDS for page in pages):
            why = [note for note in converter.dropped if code_of(note) == "page_dropped"]
            raise refuse(f"No page can be run. {' '.join(why[:5])}", "Correct them.", config)
        kinds = listing(sorted({page.kind for page in pages})) or "none"
        raise refuse(
            "It has no mushra page, and no other test that we run.",
            f"Its types of page are: {kinds}.",
            config,
        )
    if len(study["trials"]) > MAX_TRIALS or len(study.get("tasks", ())) > MAX_TASKS:
        cause = f"It would give over {MAX_TRIALS:,} trials or {MAX_TASKS} tasks."
        raise refuse(cause, "Split it.", config)
    missing = _point_at_audio(study["trials"], root, config, study_file.parent)
    notes = [
        f"Converted from webMUSHRA's {config.name}, test {top.text('testId') or 'without id'}."
    ]
    notes += [f"Not carried over: {note}" for note in converter.dropped]
    comments = "".join(f"# {re.sub(r'[^ -~¡-￿]', ' ', note)}\n" for note in notes)
    keep_old_version(study_file, notify)
    write_text(study_file, comments + tomlkit.dumps(study))
    return Conversion(len(study["trials"]), tuple(converter.dropped), missing)


def _point_at_audio(
    trials: list[dict[str, Any]], root: Path | None, config: Path, folder: Path
) -> tuple[str, ...]:
    places = [(trial, "target") for trial in trials if "target" in trial]
    places += [
        (t[part], name)
        for t in trials
        for part in ("systems", "anchors")
        for name in t.get(part, ())
    ]
    written = [table[key] for table, key in places]
    parents = list(config.resolve().parents)
    usual = next((p.parent for p in parents if fold(p.name) == "configs"), parents[0])
    base = root or max(
        [usual, *parents[:3]], key=lambda each: sum(locate(each, p).is_file() for p in written[:20])
    )
    for table, key in places:
        table[key] = relative_path(locate(base, table[key]), folder)
    return tuple(dict.fromkeys(path for path in written if not locate(base, path).is_file()))


class _Converter:
    def __init__(self, top: Options, pages: list[Options], notify: Notify) -> None:
        self._top, self._pages = top, pages
        self._mushra = [page for page in pages if page.kind == "mushra"]
        self._tests = [
            page
            for page in pages
            if page.kind in TEST_KINDS and (page.kind == "mushra" or page.take("stimuli"))
        ]
        self._places = places_of(self._tests, notify)
        self._has_references = any(page.text("reference") for page in self._mushra)
        self._trial_names: set[str] = set()
        self.dropped: list[str] = []

    def study(self) -> dict[str, Any]:
        top, anchors = self._top, {name: f"createAnchor{name[-2:]}" for name in LOW_PASS_ANCHORS}
        study = {
            "format": STUDY_FORMAT,
            "title": top.text("testname") or "Listening test",
            "protocol": "mushra",
            "seed": int(short_hash(top.text("testId")), 16) % 10_000,
            "anchors": [name for name, key in anchors.items() if self._shared(key, False)],
            **texts_of(self._pages, self._tests, self.dropped.append),
            "listening": {ours: self._shared(key, default) for key, default, ours in _LISTENING}
            | {
                "shuffle_trials": any(page.group for page in self._tests),
                "training": self._training(),
            },
            "audio": {"normalize": "none"},
        }
        reserved = METHOD_COLUMNS if self._tests != self._mushra else ()
        if questions := questions_of(self._pages, reserved, self.dropped.append):
            study["questionnaire"] = questions
        if self._tests != self._mushra:
            study["tasks"], study["trials"] = self._tasks_and_trials()
        else:
            study["trials"] = [t for page in self._mushra if (t := self._trial(page))]
            if not self._has_references:
                self._leave_out_the_reference(study)
        for options in (top, *self._pages):
            if options is not top and options.kind not in (*TEST_KINDS, *TEXT_KINDS):
                self.dropped.append(f"{options.label}: pages of the type {options.kind!r}.")
            elif options.kind in TEST_KINDS[1:] and not options.take("stimuli"):
                self._drop(
                    options, whole_page(f"is of the type {options.kind} but has no stimuli.")
                )
            elif unused := options.unused():
                self.dropped.append(f"{options.label}: the option {listing(unused, most=50)}.")
        return study

    def _leave_out_the_reference(self, study: dict[str, Any]) -> None:
        study["listening"] |= {"show_reference": False, "hidden_reference": False}
        study["tasks"] = [UNREFERENCED_TASK]
        if study["anchors"]:
            self.dropped.append(f"{listing(study['anchors'])}: there is no reference to filter.")
            study["anchors"] = []

    def _shared(self, key: str, default: bool) -> bool:
        """A study has one value for all trials: the commonest."""
        kinds = _OPTION_OF.get(key, TEST_KINDS)
        pages = [page for page in self._tests if page.kind in kinds]
        if key.startswith("createAnchor"):
            # Such a page becomes a task without checks, whatever anchors the study has.
            pages = [page for page in pages if page.kind == "mushra" or has_anchors(page)]
        values = [page.flag(key, default) for page in pages]
        chosen = Counter(values or [default]).most_common(1)[0][0]
        if odd := [p.label for p, value in zip(pages, values, strict=True) if value != chosen]:
            self.dropped.append(
                f"{listing(odd, 50)}: {key} is {str(chosen).lower()} for all trials."
            )
        return chosen

    def _training(self) -> str:
        volume = [page for page in self._pages if page.kind == "volume"]
        for page in volume:
            self.dropped.append(
                f"{page.label}: the volume is set in training, on the trials' sounds."
            )
        return "free" if volume else "none"

    def _tasks_and_trials(self) -> tuple[list[Table], list[Table]]:
        """Each page is a trial of its own tasks. These come in the order of their first pages."""
        parts: list[tuple[list[Table], list[Table]]] = []
        taken: set[str] = set()
        trials: list[Table] = []
        for page in self._tests:
            wanted = tasks_of(page, partial(self._drop, page))
            has_checks = bool(wanted) and wanted[0].get("checks", page.kind == "mushra")
            if not wanted or not (sounds := self._sounds(page, with_anchors=has_checks)):
                continue
            if not (tasks := next((own for key, own in parts if key == wanted), [])):
                tasks = [task | {"name": unique(task["name"], taken)} for task in wanted]
                parts.append((wanted, tasks))
            target = {"target": page.text("reference")} if page.text("reference") else {}
            own_tasks = {"tasks": [task["name"] for task in tasks]}
            # A page of single stimuli may list more than a trial can hold.
            systems, room = list(sounds["systems"].items()), MAX_SOUNDS - 3
            for start in range(0, len(systems) or 1, room):
                own = sounds | {"systems": dict(systems[start : start + room])}
                trials.append(self._named(page) | target | own_tasks | _filled(own))
        for _, tasks in parts:
            if tasks[0]["name"].startswith("quality ("):
                tasks[0] = MUSHRA_TASKS[0].model_dump(include={"question", "hint"}) | tasks[0]
        if parts[1:]:
            self.dropped.append("The order of the pages: those of one task come together.")
        for trial in trials if not parts[1:] else ():
            del trial["tasks"]
        return [task for _, tasks in parts for task in tasks], trials

    def _drop(self, page: Options, what: str) -> None:
        note = Message("{page}: {what}", code=code_of(what), page=page.label, what=what)
        if note not in self.dropped[-20:]:
            self.dropped.append(note)

    def _sounds(self, page: Options, *, with_anchors: bool = True) -> dict[str, dict[str, str]]:
        stimuli, taken = page.take("stimuli"), {REFERENCE, *LOW_PASS_ANCHORS}
        if not isinstance(stimuli, dict) or not stimuli:
            self._drop(page, whole_page("has no stimuli."))
            return {}
        tables: dict[str, dict[str, str]] = {"systems": {}, "anchors": {}}
        for name, path in stimuli.items():
            is_anchor = with_anchors and "anchor" in fold(name)
            replaces = is_anchor and fold(name) in LOW_PASS_ANCHORS
            own = name if replaces else unique(name or "unnamed", taken)
            if own != name:
                self._drop(page, f"the name {name!r}, which became {own!r}.")
            tables["anchors" if is_anchor else "systems"][own] = str(path)
        return tables

    def _named(self, page: Options) -> Table:
        note = ": ".join(filter(None, map(plain, (page.text("name"), page.text("content")))))
        name = unique(page.text("id") or page.text("name") or "trial", self._trial_names)
        return _filled({"name": name, "note": note}) | self._places[id(page)]

    def _trial(self, page: Options) -> Table | None:
        """Converts a page of a configuration that has MUSHRA pages alone."""
        if not (sounds := self._sounds(page)):
            return None
        if self._has_references and not page.text("reference"):
            self._drop(
                page,
                whole_page(
                    "has no reference. In a study, all trials have one "
                    "or none has, so import such pages from a configuration of their own."
                ),
            )
            return None
        # With no reference, the first sound sets the trial's length and rate.
        target = page.text("reference") or str(next(iter(page.take("stimuli").values())))
        return self._named(page) | {"target": target} | _filled(sounds)


def _filled(table: Table) -> Table:
    return {key: value for key, value in table.items() if value}
