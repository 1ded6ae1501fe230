"""Paths such as song.stem.mp4#vocals, which name one stream of a file."""

from pathlib import Path

CONTAINER_SUFFIXES = frozenset({".m4a", ".mp4", ".aac"})
STEM_STREAMS = ("mixture", "drums", "bass", "other", "vocals")
"""The order of MUSDB18."""


def split_stream(path: Path) -> tuple[Path, str]:
    """The file, and the stream's name or ""."""
    name, _, stream = path.name.rpartition("#")
    if Path(name).suffix.lower() in CONTAINER_SUFFIXES and "." not in stream:
        return path.with_name(name), stream.lower()
    return path, ""
