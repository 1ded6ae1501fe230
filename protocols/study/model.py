"""The study: trials, tasks and options, as the study file states them."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from protocols.methods import DEFAULT_METHOD, DEFAULT_PROTOCOL, all_protocols
from protocols.pages import REFERENCE as REFERENCE, ItemKind
from protocols.study.attention import MADE_SOUNDS, AttentionRule, from_switch
from protocols.study.language import (
    ENGLISH,
    checked_language,
    shipped_texts,
    translated_task,
    with_translations,
)
from protocols.study.standard_texts import DEFAULT_TITLE
from protocols.study.tasks import (
    PEASS_TASKS,
    AnyCase,
    Name,
    OneOrMany,
    Table,
    Task,
    method_of,
    one_of,
    protocol_tasks,
)
from protocols.study.web import WebOptions
from protocols.study.words import Words
from protocols.support.files import fold

STUDY_FORMAT = 1
MAX_TRIALS = 1000
MAX_SOUNDS = 50
MAX_OTHERS = 32
MAX_TASKS = 20
MAX_SHOWN = 4

Role = Literal["system", "reference", "anchor"]
SoundRole = Role | Literal["attention"]
"""The sounds that are made for gold and trapping items are prepared, but never analysed."""
AnchorKind = Literal[
    "anchor_target", "anchor_interference", "anchor_artifacts", "anchor35", "anchor70"
]
PEASS_ANCHORS: tuple[AnchorKind, ...] = ("anchor_target", "anchor_interference", "anchor_artifacts")
LOW_PASS_ANCHORS: tuple[AnchorKind, ...] = ("anchor35", "anchor70")
AFTER_THE_TEST = "test"
PRINTING_KEYS = {"labels", "order"}
"""These change only what is printed, so a sitting does not store them."""


class Trial(Table):
    """One target source in one mixture. Paths are as written in the study file."""

    name: Name
    target: str | tuple[str, ...] | None = None
    """Several files are added up, as the stems of an accompaniment. Some methods need none."""
    others: Annotated[tuple[str, ...], OneOrMany] = Field(default=(), max_length=MAX_OTHERS)
    mixture: str | None = None
    systems: dict[Name, str] = Field(default_factory=dict, max_length=MAX_SOUNDS)
    anchors: dict[Name, str] = Field(default_factory=dict, max_length=MAX_SOUNDS)
    """The experimenter's own files. One named like a generated anchor replaces it."""
    excerpt_s: tuple[float, float] | None = None
    seed: int | None = None
    note: str = ""
    """Shown to the listener on this trial's page."""
    shown: dict[Name, str] = Field(default_factory=dict, max_length=MAX_SHOWN)
    """Further sounds that the listener can play, under these names."""
    tasks: Annotated[tuple[Name, ...], OneOrMany] = ()
    """Those that have this trial. By default, all."""
    material: Name | None = None
    """The song, mixture or utterance that it was cut from. By default, its own name."""
    practice: bool = False
    """Every listener rates it first, and it is never analysed."""
    block: int = 0
    """Blocks come in the order of their numbers. Trials are shuffled only within one."""
    attention: Annotated[ItemKind | None, AnyCase] = None
    """Makes it a gold or a trapping item, which is never analysed."""
    expected: dict[Name, float] = Field(default_factory=dict, max_length=MAX_SOUNDS)
    """In such an item, the right answer for some of its systems."""

    @property
    def is_scored(self) -> bool:
        """Its ratings are analysed."""
        return not (self.practice or self.attention)

    @property
    def targets(self) -> tuple[str, ...]:
        """Where there is no target, the first system stands in to set the rate and the level."""
        if self.target is None:
            return (next(iter(self.systems.values()), ""),)
        return (self.target,) if isinstance(self.target, str) else self.target

    @property
    def group(self) -> frozenset[str]:
        """The tasks that it names."""
        return frozenset(map(fold, self.tasks))

    @field_validator("target", mode="before")
    @classmethod
    def _one_file_or_several(cls, target: Any) -> str | tuple[str, ...] | None:
        if target is None:
            return None
        files = tuple(target) if isinstance(target, list | tuple) else (target,)
        if not 0 < len(files) <= MAX_OTHERS or not all(isinstance(file, str) for file in files):
            raise ValueError(f"Write a path in quotes, or a list of up to {MAX_OTHERS} paths.")
        return files if files[1:] else files[0]

    @field_validator("excerpt_s")
    @classmethod
    def _runs_forwards(cls, excerpt: tuple[float, float] | None) -> tuple[float, float] | None:
        if excerpt and not 0 <= excerpt[0] < excerpt[1]:
            raise ValueError("The excerpt must run forwards from 0 or later. Write [start, end].")
        return excerpt


class AudioSettings(Table):
    """The study file's [audio]: levels, rate and channels."""

    normalize: Annotated[Literal["reference", "each", "none"], AnyCase] = "reference"
    loudness_sone: float = Field(default=20, ge=1, le=64)
    full_scale_db_spl: float = Field(default=100, ge=70, le=130)
    rate_hz: int | None = Field(default=None, ge=8000, le=384_000)
    downmix: bool = False
    align: bool = False
    """Takes out each sound's constant delay."""
    fade_ms: float = Field(default=0, ge=0, le=250)
    """At both cuts of an excerpt."""
    loudness_lufs: float | None = Field(default=None, ge=-50, le=-10)
    """By ITU-R BS.1770. Where it is given, it takes the place of `loudness_sone`."""


class AnchorSettings(Table):
    """The defaults are those of Emiya et al. (2011), section 2.2."""

    cutoff_hz: float = Field(default=3500, ge=100)
    target_zeroed: float = Field(default=0.20, ge=0, lt=1)
    artifacts_zeroed: float = Field(default=0.99, ge=0, le=0.999)
    window_ms: float = Field(default=46, ge=5, le=200)


OracleKind = Literal["filter", "binary-mask", "ratio-mask", "wiener", "inversion"]


class OracleSettings(Table):
    """A best-case separator of Vincent, Gribonval and Plumbley (2007). A kind alone will do."""

    kind: Annotated[OracleKind, AnyCase]
    transform: Annotated[Literal["mdct", "stft"] | None, AnyCase] = None
    """By default none for a filter, the STFT for wiener and convolutive mixing, else the MDCT."""
    window: int | None = Field(default=None, ge=1, le=65_536)
    """In samples: 2048 by default, or 512 taps for a filter in the time domain."""
    overcompleteness: float = Field(default=2, ge=1.25, le=16)
    per_channel: bool = False
    active: int | None = Field(default=None, ge=1)
    """The sources that inversion keeps at each point. By default, any number."""
    at_most: bool = False
    """Lets fewer than `active` sources be active too."""
    convolutive: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_kind(cls, data: Any) -> Any:
        return {"kind": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.kind != "inversion" and (self.active or self.at_most or self.convolutive):
            raise ValueError("Only inversion has active sources and mixing. Remove them.")
        if self.at_most and not self.active:
            raise ValueError("At most how many sources are active? Give that number too.")
        if self.per_channel and self.kind in ("filter", "inversion"):
            raise ValueError("Only masks can be per channel. Remove that.")
        if self.convolutive and self.domain != "stft":
            raise ValueError("Convolutive mixing needs the STFT. Remove the transform.")
        if self.domain != "stft" and self.overcompleteness != 2:
            raise ValueError("Only the STFT is overcomplete. Choose it as the transform.")
        if self.domain != "time" and (self.length % 2 or self.length < self.overcompleteness):
            raise ValueError(f"A window of {self.length} is odd or too short. Try 2048.")
        return self

    @property
    def domain(self) -> str:
        usual = {"filter": "time", "wiener": "stft"}.get(self.kind, "mdct")
        return self.transform or ("stft" if self.convolutive else usual)

    @property
    def length(self) -> int:
        return self.window or (512 if self.domain == "time" else 2048)


class ListeningOptions(Table):
    """The study file's [listening]: what listeners see, and what they must do."""

    show_reference: bool = True
    show_mixture: bool = True
    show_waveform: bool = True
    hidden_reference: bool = True
    loop: bool = True
    restart_on_switch: bool = False
    shuffle_trials: bool = True
    shuffle_sounds: bool = True
    require_top_score: bool = False
    training: Annotated[Literal["free", "complete", "none"], AnyCase] = "free"
    trials_per_listener: int | None = Field(default=None, ge=1)
    systems_per_page: int | None = Field(default=None, ge=2)
    repeated_trials: int = Field(default=0, ge=0)
    min_listening_s: float = Field(default=0, ge=0, le=300)
    """How long each sound of a trial must have played before the listener can go on."""
    comments: bool = False
    """Offers a line for a comment on each trial's page."""
    sorting: bool = False
    """Offers a button that puts a page's sliders into the order of their ratings."""


class Question(Table):
    """An item of the questionnaire. Its name becomes a column of the ratings table."""

    name: Name
    question: str = ""
    choices: tuple[Name, ...] = ()
    required: bool = True
    after: str = ""
    """A task's name, or "test". By default it is asked before the test."""


class Study(Table):
    """All that a study file states; docs/study-file.md describes the keys."""

    format: int = Field(default=STUDY_FORMAT, ge=1)
    title: str = DEFAULT_TITLE
    protocol: Annotated[str, one_of(all_protocols)] = DEFAULT_PROTOCOL.name
    language_file: str | None = None
    """A lab's corrections, or a language that does not ship."""
    language: Annotated[str, AnyCase] = ENGLISH
    """That of all standard texts which a listener reads."""
    seed: int = 0
    guidelines: str | None = None
    guidelines_file: str | None = None
    consent: str | None = None
    consent_file: str | None = None
    closing: str | None = None
    tasks: tuple[Task, ...] = Field(default=PEASS_TASKS, min_length=1, max_length=MAX_TASKS)
    anchors: Annotated[tuple[Annotated[AnchorKind, AnyCase], ...], OneOrMany] = PEASS_ANCHORS
    anchor_settings: AnchorSettings = Field(default_factory=AnchorSettings)
    oracles: dict[Name, OracleSettings] = Field(default_factory=dict, max_length=MAX_SOUNDS)
    """Systems that every trial has, made from its true sources."""
    audio: AudioSettings = Field(default_factory=AudioSettings)
    listening: ListeningOptions = Field(default_factory=ListeningOptions)
    attention: Annotated[AttentionRule | None, BeforeValidator(from_switch)] = None
    web: WebOptions = Field(default_factory=WebOptions)
    words: Words = Field(default_factory=Words)
    phrases: dict[str, str] = Field(default_factory=dict)
    """The translated sentences of the guidelines, which a sitting keeps. No study file has it."""
    questionnaire: tuple[Question, ...] = Field(default=(), max_length=100)
    labels: dict[Name, Name] = Field(default_factory=dict)
    """The text to print for a system, an anchor, a task or a trial, by its name."""
    order: Annotated[tuple[Name, ...], OneOrMany] = ()
    """The names that are printed first, in this order."""
    trials: tuple[Trial, ...] = Field(default=(), max_length=MAX_TRIALS)

    @field_validator("language")
    @classmethod
    def _has_texts(cls, code: str, info: ValidationInfo) -> str:
        return checked_language(code, has_file=info.data.get("language_file") is not None)

    @model_validator(mode="before")
    @classmethod
    def _standard_texts_and_tasks(cls, data: Any, info: ValidationInfo) -> Any:
        """The context, if there is one, holds the texts of the language with a lab's own."""
        if not isinstance(data, dict):
            return data
        protocol = fold(str(data.get("protocol")))
        if texts := info.context or shipped_texts(fold(str(data.get("language")))):
            data = with_translations(data, protocol, texts)
        if (own := all_protocols().get(protocol, DEFAULT_PROTOCOL)) != DEFAULT_PROTOCOL:
            data = {"tasks": protocol_tasks(protocol), "anchors": own.anchors, **data}
        if isinstance(data.get("tasks"), list):
            data = data | {"tasks": [translated_task(t, protocol, texts) for t in data["tasks"]]}
        return data

    @property
    def is_translated(self) -> bool:
        """Its standard texts may differ from the English ones."""
        return self.language != ENGLISH or self.language_file is not None

    @property
    def parts(self) -> list[tuple[Task, ...]]:
        """Tasks that ask about the same sound in a row are one part; any other is its own."""
        parts: list[tuple[Task, ...]] = []
        for task in self.tasks:
            parts.append((*parts.pop(), task) if task.same_sound and parts else (task,))
        return parts

    def part_of(self, task: str) -> tuple[Task, ...]:
        return next((part for part in self.parts if task in [own.name for own in part]), ())

    @property
    def has_other_methods(self) -> bool:
        """Whether some task has another method than the default one."""
        return any(task.method != DEFAULT_METHOD.name for task in self.tasks)

    def tasks_of(self, trial: Trial) -> list[Task]:
        """The first of each part that has the trial."""
        named = set(map(fold, trial.tasks))
        return [p[0] for p in self.parts if not named or named & {fold(task.name) for task in p}]

    def shows_reference(self, task: Task) -> bool:
        if (opens := method_of(task).opens_reference) == "optional":
            own = task.show_reference
            return self.listening.show_reference if own is None else own
        return opens == "always"

    def shows_mixture(self, task: Task) -> bool:
        return self.listening.show_mixture and method_of(task).opens_reference == "optional"

    def needs_reference(self, task: Task) -> bool:
        return method_of(task).needs_reference or self.shows_reference(task)

    def questions_after(self, moment: str) -> list[Question]:
        """`moment` is a task's name, "test", or "" for the start."""
        return [question for question in self.questionnaire if fold(question.after) == fold(moment)]

    def generated_anchors(self, trial: Trial) -> tuple[AnchorKind, ...]:
        if trial.target is None or not any(task.has_checks for task in self.tasks_of(trial)):
            return ()
        own = set(map(fold, trial.anchors))
        return tuple(kind for kind in dict.fromkeys(self.anchors) if kind not in own)

    def conditions(self, trial: Trial) -> dict[str, Role]:
        """The trial's hidden sounds in any task, and their roles."""
        roles: dict[str, Role] = dict.fromkeys([*trial.systems, *self.oracles], "system")
        if trial.target is not None and any(
            task.hides_reference_in_pairs or (task.has_checks and self.listening.hidden_reference)
            for task in self.tasks_of(trial)
        ):
            roles[REFERENCE] = "reference"
        for anchor in (*self.generated_anchors(trial), *trial.anchors):
            roles[anchor] = "anchor"
        return roles

    def task_conditions(self, task: Task, trial: Trial) -> dict[str, Role]:
        """Those that are judged in the first task of a part; none if it lacks the trial."""
        if task.name not in [own.name for own in self.tasks_of(trial)]:
            return {}
        wanted = set(map(fold, task.systems))
        # Where it stands beside every sound, it is judged only if checks are the method's rule.
        is_judged = method_of(task).has_checks or not task.hides_reference_in_pairs
        hides = self.listening.hidden_reference and is_judged
        checks = {"anchor": task.has_checks, "reference": task.has_checks and hides}
        roles = {
            name: role
            for name, role in self.conditions(trial).items()
            if checks.get(role, not wanted or fold(name) in wanted)
        }
        return roles if "system" in roles.values() else {}

    def units(self, task: Task, trial: Trial) -> int:
        """How many sounds of the trial the task has or, if it compares any two, how many pairs."""
        count = len(self.task_conditions(task, trial))
        return math.comb(count, 2) if method_of(task).holds == "pair" else count

    def page_sizes(self, trial: Trial) -> list[int]:
        """The number of systems on each of the trial's pages of many sounds."""
        systems = len(trial.systems) + len(self.oracles)
        pages = -(-systems // (self.listening.systems_per_page or MAX_SOUNDS)) or 1
        return [(systems + page) // pages for page in reversed(range(pages))]

    def sounds_per_page(self, trial: Trial) -> list[int]:
        sizes = self.page_sizes(trial)
        return [size + len(self.conditions(trial)) - sum(sizes) for size in sizes]

    @property
    def materials(self) -> dict[str, str]:
        """The material of each trial that names one, by the trial's name."""
        return {trial.name: trial.material for trial in self.trials if trial.material}

    @property
    def scored_trials(self) -> list[Trial]:
        """All but those for practice, and the gold and trapping items."""
        return [trial for trial in self.trials if trial.is_scored]

    @property
    def made_items(self) -> list[ItemKind]:
        """The kinds of item that listeners get, and of which the study has none of its own."""
        counts = self.attention.counts(self.tasks) if self.attention else {}
        own = {trial.attention for trial in self.trials} if counts else set()
        return [kind for kind, count in counts.items() if count and kind not in own]

    def made_sounds(self, trial: Trial) -> dict[str, ItemKind]:
        """The sounds that a `trial` gets for those items, by their names."""
        return {MADE_SOUNDS[kind]: kind for kind in self.made_items if trial.is_scored}

    def without_trials(self) -> Self:
        return self.model_copy(update={"trials": ()})
