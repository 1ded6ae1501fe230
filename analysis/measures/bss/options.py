"""Which distortions BSS Eval allows, and how it cuts frames."""

from dataclasses import dataclass
from typing import Literal, get_args

from protocols.support.errors import listing, refuse

__all__ = ["Distortion", "Frames"]

Family = Literal["gain", "filter", "varying-gain", "varying-filter"]
Kernel = Literal["rectangle", "triangle"]
Way = Literal["paper", "museval", "mir_eval"]
MAX_TAPS = 8192


def _check_choice(name: str, value: str, choices: object) -> None:
    if value not in get_args(choices):
        raise refuse(f"{name} is {value!r}.", f"Use one of: {listing(get_args(choices))}.")


@dataclass(frozen=True)
class Distortion:
    """What an estimate may do to a source and still count as that source (sections II and III)."""

    family: Family = "filter"
    taps: int | None = None
    """By default 512 for a constant filter and 64 for a varying one."""
    step_s: float = 0.2
    """The time between the breakpoints of a varying gain or filter."""
    kernel: Kernel = "rectangle"
    """Between breakpoints it is constant, or linear."""

    def __post_init__(self) -> None:
        _check_choice("family", self.family, Family)
        _check_choice("kernel", self.kernel, Kernel)
        if not 1 <= self.delays <= MAX_TAPS:
            raise refuse(f"taps is {self.taps}.", f"Use 1 to {MAX_TAPS}.")
        if not 0.001 <= self.step_s <= 3600:
            raise refuse(f"step_s is {self.step_s}.", "Use 0.001 to 3600 seconds.")

    @property
    def delays(self) -> int:
        if self.family.endswith("gain"):
            return 1
        return self.taps if self.taps is not None else 512 if self.family == "filter" else 64

    @property
    def varies(self) -> bool:
        return self.family.startswith("varying")

    def __str__(self) -> str:
        taps = f", {self.delays} taps" if self.family.endswith("filter") else ""
        steps = f", {self.kernel} of {self.step_s:g} s" if self.varies else ""
        return self.family + taps + steps


@dataclass(frozen=True)
class Frames:
    """Whole frames only; a shorter signal is one frame.

    "paper" decomposes the whole signal and cuts the components. "museval" fits one filter to the
    whole signal and applies it to each cut frame. "mir_eval" fits a filter to each frame.
    """

    length_s: float = 1.0
    hop_s: float | None = None
    way: Way = "museval"

    def __post_init__(self) -> None:
        _check_choice("way", self.way, Way)
        for seconds in (self.length_s, self.length_s if self.hop_s is None else self.hop_s):
            if not 0.01 <= seconds <= 3600:
                raise refuse(f"A frame or hop of {seconds} s.", "Use 0.01 to 3600 seconds.")

    def slices(self, frames: int, rate_hz: int) -> list[slice]:
        length = min(frames, round(self.length_s * rate_hz))
        hop = round((self.hop_s or self.length_s) * rate_hz)
        return [slice(start, start + length) for start in range(0, frames - length + 1, hop)]
