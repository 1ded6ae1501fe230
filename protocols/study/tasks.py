"""Tasks and rating scales, and those of the two protocols."""

from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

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


class Task(Table):
    """One question, on which every trial is rated."""

    name: Name
    question: str
    title: str = ""
    hint: str = ""
    scale: Scale = Field(default_factory=Scale)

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
