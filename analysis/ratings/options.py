"""What an analyst can say about a ratings file that the file does not."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

__all__ = ["ReadOptions"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)
    """From our name to the file's, such as {"task": "experiment"}. "" means there is none."""
    references: tuple[str, ...] = ()
    anchors: tuple[str, ...] = ()
    attributes: tuple[str, ...] = ()
    """Names or patterns of columns that are not ratings."""
    rating_columns: tuple[str, ...] = ()
    """Names or patterns of a wide table's columns that are ratings, whatever they look like."""
    columns_are: str | None = None
    """What a wide table's columns stand for: "subject", "task", "trial" or "condition"."""
    pattern: str | None = None
    """The parts of a sound's name, such as "{system}_{item}"."""
    words: tuple[str, ...] = ()
    """Ratings that are words, lowest first."""
    page_type: str | None = None
    """The type of webMUSHRA page to read, where there are several."""
    skip_trials: tuple[str, ...] = ()
    """Names or patterns such as "training*"."""
    skip_subjects: tuple[str, ...] = ()
    scale: tuple[float, float] | None = None
    task_scales: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By task. These come before `scale`."""
    pages_per_listener: int | None = None
    encoding: str | None = None
    sheet: str | None = None
    data_dir: Path | None = None
    pilots: bool = False
    """Includes the sittings that are marked as pilots."""
    skip_constant: bool = False
    """Leaves out the listeners who gave every sound the same answer."""
    material_pattern: str | None = None
    """The part of a trial's name that is its material, such as "{material}_*"."""
