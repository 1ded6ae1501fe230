"""What a browser may send."""

import re
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from listening_test.presentation import MIN_VOLUME_DB
from listening_test.web.limits import MAX_STEPS, MAX_TEXT
from listening_test.web.refusal import Refusal
from protocols.study.web import MAX_KEPT_PARAMETERS

Index = Annotated[int, Field(ge=0, le=1_000_000)]
Seconds = Annotated[float, Field(ge=0, le=1_000_000)]
Short = Annotated[str, Field(max_length=400)]
Line = Annotated[
    str,
    Field(max_length=MAX_TEXT),
    # Such characters could drive the experimenter's terminal.
    AfterValidator(lambda text: re.sub("[\0-\x1f\x7f-\x9f\ufffe\uffff]", " ", text)),
]


class Message(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False, frozen=True)


class SignIn(Message):
    id: Short
    claim: str = Field(pattern="^[0-9a-f]{32,128}$")
    """The browser's own secret, with which alone the same ID can sign in again."""
    code: Short = ""
    """The return code, with which another browser can."""
    parameters: dict[Short, Annotated[Line, Field(max_length=400)]] = Field(
        default={}, max_length=MAX_KEPT_PARAMETERS
    )
    """Those of the link that the study keeps."""


class Opening(Message):
    output_rate_hz: Annotated[int, Field(ge=1000, le=1_000_000)] | None = None


class Numbered(Message):
    number: int = Field(ge=1, le=2**50)
    view: Short
    """The one that the listener saw."""
    step: Any


class Steps(Message):
    tab: Short
    view: Short
    """The one that the browser has, and need not be sent again."""
    steps: list[Numbered] = Field(max_length=MAX_STEPS)


class Sounding(Message):
    kind: Literal["play", "ended"]
    lineup: Index = 0
    sound: Index | Short
    position_s: Seconds = 0


class Listened(Message):
    kind: Literal["listened"]
    lineup: Index = 0
    sound: Index
    seconds: Seconds


class Moved(Message):
    kind: Literal["stop", "seek"]
    position_s: Seconds


class Looped(Message):
    kind: Literal["loop"]
    start_s: Seconds
    end_s: Seconds


class Rated(Message):
    kind: Literal["rate"]
    slot: Index
    score: float


class Volume(Message):
    kind: Literal["volume"]
    volume_db: int = Field(ge=MIN_VOLUME_DB, le=0)


class Written(Message):
    kind: Literal["answer", "comment"]
    question: Index = 0
    text: Line


class Picked(Message):
    kind: Literal["pick"]
    question: Index
    choice: Index | None


class Turned(Message):
    kind: Literal["next", "back", "decline"]
    agrees: bool = False


Step = Sounding | Listened | Moved | Looped | Rated | Volume | Written | Picked | Turned
STEP: TypeAdapter[Step] = TypeAdapter(Annotated[Step, Field(discriminator="kind")])
_Kind = TypeVar("_Kind", bound=Message)


def parsed(kind: type[_Kind], data: object) -> _Kind:
    try:
        return kind.model_validate(data)
    except ValidationError:
        raise Refusal("malformed") from None
