"""The study: trials, tasks and options, as the study file states them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from protocols.study.tasks import MUSHRA_TASKS, PEASS_TASKS, Name, Table, Task
from protocols.study.words import Words
from protocols.support.files import fold

STUDY_FORMAT = 1
MAX_TRIALS = 1000
MAX_SOUNDS = 50
MAX_OTHERS = 32
MAX_TASKS = 20

REFERENCE = "reference"
"""The hidden reference's condition name."""

Role = Literal["system", "reference", "anchor"]
AnchorKind = Literal[
    "anchor_target", "anchor_interference", "anchor_artifacts", "anchor35", "anchor70"
]
PEASS_ANCHORS: tuple[AnchorKind, ...] = ("anchor_target", "anchor_interference", "anchor_artifacts")
MUSHRA_ANCHORS: tuple[AnchorKind, ...] = ("anchor35", "anchor70")

_AnyCase = BeforeValidator(lambda value: fold(value) if isinstance(value, str) else value)
_OneOrMany = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


class Trial(Table):
    """One target source in one mixture. Paths are as written in the study file."""

    name: Name
    target: str | tuple[str, ...]
    """Several files are added up, as the stems of an accompaniment."""
    others: Annotated[tuple[str, ...], _OneOrMany] = Field(default=(), max_length=MAX_OTHERS)
    mixture: str | None = None
    systems: dict[Name, str] = Field(default_factory=dict, max_length=MAX_SOUNDS)
    anchors: dict[Name, str] = Field(default_factory=dict, max_length=MAX_SOUNDS)
    """The experimenter's own files. One named like a generated anchor replaces it."""
    excerpt_s: tuple[float, float] | None = None
    seed: int | None = None
    note: str = ""
    """Shown to the listener on this trial's page."""

    @property
    def targets(self) -> tuple[str, ...]:
        return (self.target,) if isinstance(self.target, str) else self.target

    @field_validator("target", mode="before")
    @classmethod
    def _one_file_or_several(cls, target: Any) -> str | tuple[str, ...]:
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

    normalize: Annotated[Literal["reference", "each", "none"], _AnyCase] = "reference"
    loudness_sone: float = Field(default=20, ge=1, le=64)
    full_scale_db_spl: float = Field(default=100, ge=70, le=130)
    rate_hz: int | None = Field(default=None, ge=8000, le=384_000)
    downmix: bool = False
    align: bool = False
    """Takes out each sound's constant delay."""
    fade_ms: float = Field(default=0, ge=0, le=250)
    """At both cuts of an excerpt."""


class AnchorSettings(Table):
    """The defaults are those of Emiya et al. (2011), section 2.2."""

    cutoff_hz: float = Field(default=3500, ge=100)
    target_zeroed: float = Field(default=0.20, ge=0, lt=1)
    artifacts_zeroed: float = Field(default=0.99, ge=0, le=0.999)
    window_ms: float = Field(default=46, ge=5, le=200)


OracleKind = Literal["filter", "binary-mask", "ratio-mask", "wiener", "inversion"]


class OracleSettings(Table):
    """A best-case separator of Vincent, Gribonval and Plumbley (2007). A kind alone will do."""

    kind: Annotated[OracleKind, _AnyCase]
    transform: Annotated[Literal["mdct", "stft"] | None, _AnyCase] = None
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
    training: Annotated[Literal["free", "complete", "none"], _AnyCase] = "free"
    trials_per_listener: int | None = Field(default=None, ge=1)
    systems_per_page: int | None = Field(default=None, ge=2)
    repeated_trials: int = Field(default=0, ge=0)
    min_listening_s: float = Field(default=0, ge=0, le=300)
    """How long each sound of a trial must have played before the listener can go on."""


class Question(Table):
    """An item of the questionnaire. Its name becomes a column of the ratings table."""

    name: Name
    question: str = ""
    choices: tuple[Name, ...] = ()
    required: bool = True


class Study(Table):
    """All that a study file states; docs/study-file.md describes the keys."""

    format: int = Field(default=STUDY_FORMAT, ge=1)
    title: str = "Listening test"
    protocol: Annotated[Literal["peass", "mushra"], _AnyCase] = "peass"
    seed: int = 0
    guidelines: str | None = None
    guidelines_file: str | None = None
    consent: str | None = None
    consent_file: str | None = None
    closing: str | None = None
    tasks: tuple[Task, ...] = Field(default=PEASS_TASKS, min_length=1, max_length=MAX_TASKS)
    anchors: Annotated[tuple[Annotated[AnchorKind, _AnyCase], ...], _OneOrMany] = PEASS_ANCHORS
    anchor_settings: AnchorSettings = Field(default_factory=AnchorSettings)
    oracles: dict[Name, OracleSettings] = Field(default_factory=dict, max_length=MAX_SOUNDS)
    """Systems that every trial has, made from its true sources."""
    audio: AudioSettings = Field(default_factory=AudioSettings)
    listening: ListeningOptions = Field(default_factory=ListeningOptions)
    words: Words = Field(default_factory=Words)
    questionnaire: tuple[Question, ...] = Field(default=(), max_length=100)
    trials: tuple[Trial, ...] = Field(default=(), max_length=MAX_TRIALS)

    @model_validator(mode="before")
    @classmethod
    def _protocol_defaults(cls, data: Any) -> Any:
        if isinstance(data, dict) and fold(str(data.get("protocol"))) == "mushra":
            return {"tasks": MUSHRA_TASKS, "anchors": MUSHRA_ANCHORS, **data}
        return data

    @field_validator("tasks", mode="before")
    @classmethod
    def _standard_tasks(cls, tasks: Any) -> Any:
        """A standard task needs only its name; keys beside it override its wording."""
        if not isinstance(tasks, list):
            return tasks
        standard = {task.name: task.model_dump() for task in PEASS_TASKS + MUSHRA_TASKS}
        tables = [{"name": task} if isinstance(task, str) else task for task in tasks]
        return [
            standard.get(fold(str(task.get("name"))), {}) | task if isinstance(task, dict) else task
            for task in tables
        ]

    def generated_anchors(self, trial: Trial) -> tuple[AnchorKind, ...]:
        own = set(map(fold, trial.anchors))
        return tuple(kind for kind in dict.fromkeys(self.anchors) if kind not in own)

    def conditions(self, trial: Trial) -> dict[str, Role]:
        """The trial's hidden sounds and their roles."""
        roles: dict[str, Role] = dict.fromkeys([*trial.systems, *self.oracles], "system")
        if self.listening.hidden_reference:
            roles[REFERENCE] = "reference"
        for anchor in (*self.generated_anchors(trial), *trial.anchors):
            roles[anchor] = "anchor"
        return roles

    def page_sizes(self, trial: Trial) -> list[int]:
        """The number of systems on each of the trial's pages."""
        systems = len(trial.systems) + len(self.oracles)
        pages = -(-systems // (self.listening.systems_per_page or MAX_SOUNDS)) or 1
        return [(systems + page) // pages for page in reversed(range(pages))]

    def sounds_per_page(self, trial: Trial) -> list[int]:
        sizes = self.page_sizes(trial)
        return [size + len(self.conditions(trial)) - sum(sizes) for size in sizes]

    def without_trials(self) -> Self:
        return self.model_copy(update={"trials": ()})
