"""Tasks and rating scales, and those of the protocols."""

from collections.abc import Callable, Collection, Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticKnownError

from protocols.methods import DEFAULT_METHOD, DEFAULT_PROTOCOL, METHODS, all_protocols
from protocols.methods.method import Method
from protocols.support.errors import spoken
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


def one_of(known: Callable[[], Collection[str]]) -> BeforeValidator:
    """Like a `Literal` in any letter case, for names that are registered."""

    def checked(value: Any) -> str:
        if isinstance(value, str) and fold(value) in known():
            return fold(value)
        *first, last = map(repr, known())
        raise PydanticKnownError("literal_error", {"expected": f"{', '.join(first)} or {last}"})

    return BeforeValidator(checked)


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


def _has_ends_of(scale: dict[str, Any], usual: Mapping[str, Any]) -> bool:
    return all(scale.get(key, usual[key]) == usual[key] for key in ("min", "max", "step"))


METHOD_KEYS = ("per_listener", "allow_tie", "rounds", "show_reference", "same_sound")
"""The keys of a task that only some methods take."""


class Task(Table):
    """One question, on which every trial is rated."""

    name: Name
    question: str
    title: str = ""
    hint: str = ""
    scale: Scale = Field(default_factory=Scale)
    method: Annotated[str, one_of(METHODS.keys)] = DEFAULT_METHOD.name
    systems: Annotated[tuple[Name, ...], OneOrMany] = ()
    """By default, all."""
    checks: bool | None = None
    """Adds the hidden reference and the anchors. By default, the method decides."""
    show_reference: bool | None = None
    """Where the method leaves the choice. By default, as under [listening]."""
    per_listener: int | None = Field(default=None, ge=1)
    """A balanced share of the sounds, or of the pairs."""
    same_sound: bool = False
    """Asked about each sound straight after the task before it."""
    allow_tie: bool = False
    rounds: int = Field(default=4, ge=1, le=100)
    """How often a listener tries to detect each system in each trial."""

    @model_validator(mode="before")
    @classmethod
    def _method_defaults(cls, data: Any) -> Any:
        method = METHODS.get(fold(str(data.get("method")))) if isinstance(data, dict) else None
        if not (method and method.question):
            return data
        if isinstance(scale := data.get("scale", {}), dict):
            labels = {} if _has_ends_of(scale, method.scale) else {"labels": ()}
            scale = {**method.scale, **labels, **scale}
        usual = {"name": method.task_name, "question": method.question, "hint": method.hint}
        return usual | data | {"scale": scale}

    @model_validator(mode="after")
    def _fits_its_method(self) -> Self:
        method, scale = method_of(self), self.scale
        for key in METHOD_KEYS:
            if key in method.task_keys or getattr(self, key) == Task.model_fields[key].default:
                continue
            if key == "per_listener":
                raise ValueError(f"{key} is not for {method.name}. Use trials_per_listener.")
            owners = (name for name, other in METHODS.items() if key in other.task_keys)
            raise ValueError(f"{key} is only for {spoken(owners)}. Remove it.")
        if "scale" not in method.task_keys and not _has_ends_of(scale.model_dump(), method.scale):
            raise ValueError(f"The scale of {method.name} is fixed. Remove it.")
        if method.view == "categories":
            if scale.steps >= MAX_CATEGORIES:
                raise ValueError(f"The scale has over {MAX_CATEGORIES} points. Use larger steps.")
            if len(scale.labels) not in (0, 2, scale.steps + 1):
                raise ValueError("Give a label for each point, for the two ends, or none.")
        return self

    @property
    def has_checks(self) -> bool:
        return method_of(self).has_checks if self.checks is None else self.checks

    @property
    def hides_reference_in_pairs(self) -> bool:
        return method_of(self).holds == "reference pair"

    @property
    def heading(self) -> str:
        return self.title or self.name[:1].upper() + self.name[1:]


def method_of(task: Task) -> Method:
    """The declaration of the task's method."""
    return METHODS[task.method]


def protocol_tasks(protocol: str) -> tuple[Task, ...]:
    """The standard tasks of a protocol. Every method has a protocol of its own name."""
    own = all_protocols().get(protocol, DEFAULT_PROTOCOL)
    return tuple(Task.model_validate({**task, "method": own.method}) for task in own.tasks)


def protocol_method(protocol: str | None) -> Method:
    """The method of a protocol's tasks; for None, that of the default protocol."""
    return METHODS[all_protocols().get(protocol or "", DEFAULT_PROTOCOL).method]


PEASS_TASKS = protocol_tasks(DEFAULT_PROTOCOL.name)
MUSHRA_TASKS = protocol_tasks(DEFAULT_METHOD.name)


def completed_task(written: Any, protocol: str) -> Any:
    """A standard task needs only its name; keys beside it override its wording."""
    task = {"name": written} if isinstance(written, str) else written
    if not isinstance(task, dict):
        return task
    name, method = fold(str(task.get("name"))), protocol_method(protocol).name
    for own in all_protocols().values():
        # A name alone brings along its method, unless that is the default one. Under another
        # protocol, a task with its own question may have such a name by chance.
        is_default = own.method == DEFAULT_METHOD.name
        may_be_meant = is_default or own.name == protocol or "question" not in task
        stated = fold(str(task.get("method", method if is_default else own.method)))
        for standard in own.tasks if may_be_meant and stated == own.method else ():
            if standard.get("name") == name:
                return {**standard, "method": own.method, **task}
    return {"method": method} | task
