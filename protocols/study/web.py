"""The study file's [web]: options that apply only when it is served to browsers."""

from urllib.parse import urlsplit

from pydantic import Field, field_validator

from protocols.study.tasks import Table

MAX_WEB_SITTINGS = 5000


class WebOptions(Table):
    headphone_check: bool = False
    id_parameter: str = Field(default="id", min_length=1, max_length=100)
    """The part of the link that may carry the listener's ID."""
    completion_code: str = Field(default="", max_length=200)
    completion_url: str = Field(default="", max_length=2000)
    max_listeners: int | None = Field(default=None, ge=1, le=MAX_WEB_SITTINGS)
    abandoned_after_min: float = Field(default=60, gt=0, le=1e6)
    bit_depth: int = 24

    @field_validator("completion_url")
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
