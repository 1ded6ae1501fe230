"""The order of the channels in Vorbis and Opus, which libsndfile hands on as they are stored."""

from pathlib import Path

# For each of WAV's channels, its place in the Vorbis order (RFC 7845, section 5.1.1.2).
_TO_WAV = {
    3: (0, 2, 1),
    5: (0, 2, 1, 3, 4),
    6: (0, 2, 1, 5, 3, 4),
    7: (0, 2, 1, 6, 5, 3, 4),
    8: (0, 2, 1, 7, 5, 6, 3, 4),
}
_SURROUND_FAMILY = 1
OGG_SUFFIXES = (".ogg", ".oga", ".opus")


def wav_order(path: Path) -> tuple[int, ...]:
    """The stored channels that give WAV's order. Empty where the file is in that order already."""
    try:
        with path.open("rb") as file:
            page = file.read(512)
    except OSError:
        return ()
    if not page.startswith(b"OggS") or len(page) < 28:
        return ()
    header = page[27 + page[26] :].ljust(19, b"\0")
    if header.startswith(b"\x01vorbis"):
        return _TO_WAV.get(header[11], ())
    # Opus's other families are ambisonics, or name no loudspeakers.
    is_surround = header.startswith(b"OpusHead") and header[18] == _SURROUND_FAMILY
    return _TO_WAV.get(header[9], ()) if is_surround else ()


def is_surround_ogg(path: Path) -> bool:
    """Whether a file that is named as Ogg stores its channels in another order than WAV's."""
    return path.suffix.lower() in OGG_SUFFIXES and bool(wav_order(path))
