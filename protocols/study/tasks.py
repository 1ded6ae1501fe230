"""Tasks and rating scales, and those of the protocols."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from protocols.study.method_defaults import (
    CATEGORY_METHODS,
    DEFAULTS,
    NEED_A_REFERENCE,
    P835,
    MethodName,
)
from protocols.support.files import fold

MAX_CATEGORIES = 11
MAX_NAME_LENGTH = 200
MAX_SCALE_STEPS = 1000


def checked_name(name: str) -> str:
    name = name.strip()
    if not name:
        raise ValueError("A name cannot be empty. Write one.")
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"The name has over {MAX_NAME_LENGTH} characters. Shorten it.")
    if any(character < " " for character in name):
        raise ValueError("The name holds a tab or a line break. Remove it.")
    return name


Name = Annotated[str, AfterValidator(checked_name)]
AnyCase = BeforeValidator(lambda value: fold(value) if isinstance(value, str) else value)
OneOrMany = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


class Table(BaseModel):
    """A table of the study file."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )


class Scale(Table):
    """The scores that a task allows."""

    min: float = 0
    max: float = 100
    step: float = Field(default=1, gt=0)
    labels: tuple[str, ...] = Field(
        default=("Bad", "Poor", "Fair", "Good", "Excellent"), max_length=11
    )
    """Lowest first."""

    @model_validator(mode="after")
    def _has_whole_steps(self) -> Self:
        steps = (self.max - self.min) / self.step
        if not 1 <= steps <= MAX_SCALE_STEPS or abs(steps - round(steps)) > 1e-6:
            raise ValueError(
                f"From min to max is {steps:g} steps. "
                f"Make it a whole number from 1 to {MAX_SCALE_STEPS}."
            )
        return self

    @property
    def steps(self) -> int:
        return round((self.max - self.min) / self.step)

    def score_at(self, step: int) -> float:
        return round(self.min + step * self.step, 9)

    def step_of(self, score: float) -> int:
        """The nearest step on the scale."""
        return min(self.steps, max(0, round((score - self.min) / self.step)))


def _has_ends_of(scale: dict[str, Any], usual: dict[str, Any]) -> bool:
    return all(scale.get(key, usual[key]) == usual[key] for key in ("min", "max", "step"))


ONLY_FOR = {
    "allow_tie": ("ab",),
    "rounds": ("abx",),
    "show_reference": ("mushra", "ab"),
    "same_sound": CATEGORY_METHODS,
}


class Task(Table):
    """One question, on which every trial is rated."""

    name: Name
    question: str
    title: str = ""
    hint: str = ""
    scale: Scale = Field(default_factory=Scale)
    method: Annotated[MethodName, AnyCase] = "mushra"
    systems: Annotated[tuple[Name, ...], OneOrMany] = ()
    """By default, all."""
    checks: bool | None = None
    """Adds the hidden reference and the anchors. By default, in MUSHRA, ACR and DCR."""
    show_reference: bool | None = None
    """For MUSHRA and AB. By default, as under [listening]."""
    per_listener: int | None = Field(default=None, ge=1)
    """A balanced share of the sounds or, in AB, of the pairs."""
    same_sound: bool = False
    """Asked about each sound straight after the task before it."""
    allow_tie: bool = False
    rounds: int = Field(default=4, ge=1, le=100)
    """In ABX, for each system in each trial."""

    @model_validator(mode="before")
    @classmethod
    def _method_defaults(cls, data: Any) -> Any:
        usual = DEFAULTS.get(fold(str(data.get("method")))) if isinstance(data, dict) else None
        if not usual:
            return data
        if isinstance(scale := data.get("scale", {}), dict):
            labels = {} if _has_ends_of(scale, usual["scale"]) else {"labels": ()}
            scale = usual["scale"] | labels | scale
        return usual | data | {"scale": scale}

    @model_validator(mode="after")
    def _fits_its_method(self) -> Self:
        method, scale = self.method, self.scale
        for key, methods in ONLY_FOR.items():
            if method not in methods and getattr(self, key) != Task.model_fields[key].default:
                raise ValueError(f"{key} is only for {' and '.join(methods)}. Remove it.")
        if method == "mushra" and self.per_listener:
            raise ValueError("per_listener is not for mushra. Use trials_per_listener.")
        if method in CATEGORY_METHODS:
            if scale.steps >= MAX_CATEGORIES:
                raise ValueError(f"The scale has over {MAX_CATEGORIES} points. Use larger steps.")
            if len(scale.labels) not in (0, 2, scale.steps + 1):
                raise ValueError("Give a label for each point, for the two ends, or none.")
        elif method != "mushra" and not _has_ends_of(scale.model_dump(), DEFAULTS[method]["scale"]):
            raise ValueError(f"The scale of {method} is fixed. Remove it.")
        return self

    @property
    def has_checks(self) -> bool:
        usually = self.method == "mushra" or self.method in CATEGORY_METHODS
        return usually if self.checks is None else self.checks

    @property
    def hides_reference_in_pairs(self) -> bool:
        return self.method in NEED_A_REFERENCE and self.method not in CATEGORY_METHODS

    @property
    def heading(self) -> str:
        return self.title or self.name[:1].upper() + self.name[1:]


PEASS_TASKS = (
    Task(
        name="global",
        title="Global quality",
        question="How good is each sound overall, compared with the reference?",
        hint="Take everything that you hear into account.",
    ),
    Task(
        name="target",
        title="Preservation of the target",
        question="How well does each sound preserve the target source?",
        hint="Rate high if nothing of the target is missing or altered. "
        "Ignore other sources and added noise.",
    ),
    Task(
        name="interference",
        title="Suppression of other sources",
        question="How well does each sound suppress the other sources?",
        hint="Rate high if you cannot hear the other sources of the mixture. "
        "Ignore damage to the target and added noise.",
    ),
    Task(
        name="artifacts",
        title="Absence of artificial noise",
        question="How free is each sound of added artificial noise?",
        hint="Rate high if you hear nothing that is foreign to the mixture. "
        "Ignore damage to the target and the other sources.",
    ),
)

MUSHRA_TASKS = (
    Task(
        name="quality",
        title="Basic audio quality",
        question="How good is each sound, compared with the reference?",
        hint="Any difference from the reference counts as a loss of quality.",
    ),
)


def protocol_tasks(protocol: str) -> tuple[Task, ...]:
    if protocol == "p835":
        return tuple(Task.model_validate(task | {"method": "acr"}) for task in P835)
    if protocol in DEFAULTS:
        return (Task.model_validate({"method": protocol}),)
    return MUSHRA_TASKS if protocol == "mushra" else PEASS_TASKS


def protocol_method(protocol: str) -> MethodName:
    return protocol_tasks(protocol)[0].method


def completed_task(written: Any, protocol: str) -> Any:
    """A standard task needs only its name; keys beside it override its wording."""
    task = {"name": written} if isinstance(written, str) else written
    if not isinstance(task, dict):
        return task
    name, method = fold(str(task.get("name"))), task.get("method", protocol_method(protocol))
    # Under another protocol, a task with its own question may have such a name by chance.
    if protocol == "p835" or "question" not in task:
        for standard in P835:
            if standard["name"] == name and fold(str(task.get("method", "acr"))) == "acr":
                return standard | {"method": "acr"} | task
    if fold(str(method)) != "mushra":
        return {"method": method} | task
    return {t.name: t.model_dump() for t in PEASS_TASKS + MUSHRA_TASKS}.get(name, {}) | task
