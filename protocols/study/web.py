"""The study file's [web]: options that apply only when it is served to browsers."""

from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from protocols.study.tasks import Name, OneOrMany, Table

MAX_WEB_SITTINGS = 5000
MAX_KEPT_PARAMETERS = 10
_PAUSE_WITH_A_TARGET_MIN = 10


class WebOptions(Table):
    headphone_check: bool = False
    id_parameter: str = Field(default="id", min_length=1, max_length=100)
    """The part of the link that may carry the listener's ID."""
    completion_code: str = Field(default="", max_length=200)
    completion_url: str = Field(default="", max_length=2000)
    failed_code: str = Field(default="", max_length=200)
    """For those who fail the attention checks. They never get the code of the approved."""
    failed_url: str = Field(default="", max_length=2000)
    screened_out_code: str = Field(default="", max_length=200)
    screened_out_url: str = Field(default="", max_length=2000)
    no_consent_code: str = Field(default="", max_length=200)
    no_consent_url: str = Field(default="", max_length=2000)
    keep_parameters: Annotated[tuple[Name, ...], OneOrMany] = Field(
        default=("PROLIFIC_PID", "STUDY_ID", "SESSION_ID"), max_length=MAX_KEPT_PARAMETERS
    )
    """The parts of the link that are stored with the sitting."""
    return_parameter: str = Field(default="SESSION_ID", max_length=100)
    """A kept part that only the listener knows, with which they can go on in another browser."""
    max_listeners: int | None = Field(default=None, ge=1, le=MAX_WEB_SITTINGS)
    ratings_per_sound: int | None = Field(default=None, ge=1, le=MAX_WEB_SITTINGS)
    """The study closes once so many approved listeners have rated each sound, or each pair."""
    abandoned_after_min: float = Field(default=60, gt=0, le=1e6)
    bit_depth: int = 24

    @model_validator(mode="before")
    @classmethod
    def _waits_less_for_a_target(cls, data: Any) -> Any:
        """The last ratings wait for drop-outs, and one who comes back loses nothing."""
        has_target = isinstance(data, dict) and data.get("ratings_per_sound")
        return {"abandoned_after_min": _PAUSE_WITH_A_TARGET_MIN} | data if has_target else data

    @field_validator("completion_url", "failed_url", "screened_out_url", "no_consent_url")
    @classmethod
    def _is_a_web_address(cls, address: str) -> str:
        parts = urlsplit(address := address.strip())
        if address and not (parts.scheme in ("http", "https") and parts.netloc):
            raise ValueError("This is no web address. Begin it with https://.")
        return address

    @field_validator("bit_depth")
    @classmethod
    def _is_offered(cls, bits: int) -> int:
        if bits not in (16, 24):
            raise ValueError(f"Sounds cannot be sent in {bits} bits. Use 24 or 16.")
        return bits

    def ending(self, outcome: str) -> tuple[str, str]:
        """Returns the completion code and link of a sitting that has ended with this `outcome`."""
        return {
            "failed checks": (self.failed_code, self.failed_url),
            "screened out": (self.screened_out_code, self.screened_out_url),
            "no consent": (self.no_consent_code, self.no_consent_url),
        }.get(outcome, (self.completion_code, self.completion_url))
