"""Reading text as people save it, and finding paths as people type them."""

import codecs
import hashlib
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from protocols.support.code_pages import guess_code_page
from protocols.support.errors import Notify, refuse, warn
from protocols.support.messages import Message
from protocols.support.windows_files import HeldError, held_problem, is_held, patiently

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CHOOSE_ANOTHER_PLACE = Message("Choose another place with {@data_dir}.", code="unwritable")


@dataclass(frozen=True)
class DataFolders:
    """Where a study's rendered sounds and its results are kept."""

    prepared: Path
    results: Path

    @classmethod
    def of(cls, study_file: Path | str, data_dir: Path | str | None = None) -> "DataFolders":
        root = Path(data_dir) if data_dir is not None else study_path(study_file).parent
        return cls(root / "prepared", root / "results")


def study_path(path: Path | str) -> Path:
    """A folder stands for the `study.toml` in it."""
    return Path(path) / "study.toml" if Path(path).is_dir() else Path(path)


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise refuse("There is no such file.", "Check the path.", path) from None
    except OSError as error:
        if is_held(path):
            raise HeldError(held_problem(path)) from None
        raise refuse(
            f"The file cannot be read ({error.strerror}).", "Check the path.", path
        ) from None


def check_readable(path: Path) -> None:
    """Raises `InputError` unless the file at `path` can be opened, now or in a moment."""
    with _explaining(path):
        patiently(lambda: path.open("rb")).close()


def read_bytes(path: Path, *, limit_mb: int) -> bytes:
    with _explaining(path):
        if path.stat().st_size > limit_mb * 1_000_000:
            raise refuse(f"The file is over the limit of {limit_mb} MB.", "Check the path.", path)
        return patiently(path.read_bytes)


def detect_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) > len(head) // 5:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def _decode_legacy(data: bytes, folder: Path) -> tuple[str, str]:
    """The text and its code page, which serves only the stray bytes where UTF-8 predominates."""
    text = data.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if len(re.findall("[^\0-\x7f]", text)) < 2 * len(stray.findall(text)):
        # webMUSHRA's paths start above its configurations.
        starts = (folder, folder.absolute().parent)
        page = guess_code_page(
            data, lambda name: any(os.path.exists(locate(start, name)) for start in starts)
        )
        return data.decode(page, "replace"), page
    text = stray.sub(lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text)
    return text, "UTF-8 with some cp1252"


def read_text(
    path: Path, *, limit_mb: int, encoding: str | None = None, notify: Notify = warn
) -> str:
    """The file's text in Unicode's composed form, with line ends as "\\n"."""
    data = read_bytes(path, limit_mb=limit_mb)
    chosen = encoding or detect_encoding(data)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise refuse(f"There is no encoding {chosen!r}.", "Try cp1252 or utf-8.", path) from None
    except UnicodeError:
        if encoding or not chosen.startswith("utf-8") or b"\0" in data:
            raise refuse(f"The file is not text in {chosen}.", "Save it as UTF-8.", path) from None
        text, guess = _decode_legacy(data.removeprefix(codecs.BOM_UTF8), path.parent)
        notify(
            f"{path} is not UTF-8 and was read as {guess}. If letters look wrong, save it as UTF-8."
        )
    if "\0" in text:
        raise refuse("The file is not text.", "Check the path.", path)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def fold(name: str) -> str:
    """Names with the same fold count as one: case, accents' encoding and outer spaces aside."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def locate(folder: Path, written: str) -> Path:
    """The file meant by a path written on any system, whose slashes and case may differ."""
    path = folder / os.path.expanduser(written.replace("\\", "/"))
    if os.path.exists(path):
        return path
    if stream := re.fullmatch(r"(.+\.(?:mp4|m4a))(#\w+)", written, re.IGNORECASE):
        return Path(f"{locate(folder, stream[1])}{stream[2]}")
    found = Path(path.anchor)
    for part in path.parts[1 if path.anchor else 0 :]:
        if not os.path.exists(found / part) and os.path.isdir(found):
            matches = [name for name in os.listdir(found) if fold(name) == fold(part)]
            part = matches[0] if len(matches) == 1 else part
        found /= part
    return found


def short_hash(*parts: object, length: int = 8) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()[:length]


def file_stem(name: str) -> str:
    """A readable part of a file name, safe on every system. Add a hash to keep it unique."""
    return re.sub(r"[^\w-]+", "_", name).strip("_-")[:40] or "_"


def distinct_names(paths: list[Path]) -> list[str]:
    """The files' stems, or as much of their paths as tells them apart."""
    for depth in range(max((len(path.parts) for path in paths), default=0)):
        names = [Path(*path.parts[-depth - 1 : -1], path.stem).as_posix() for path in paths]
        if len(set(names)) == len(set(paths)):
            return names
    return [path.as_posix() for path in paths]
