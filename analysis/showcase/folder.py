"""Writing the page's folder, and telling its files from a user's own.

Each file that is written here holds or is named after a hash of its content. So no list is needed
to find an earlier run's files, no user's text gets into a name, and a browser keeps no stale copy.
"""

import hashlib
import re
from pathlib import Path

from protocols.support.errors import Notify, listing, refuse
from protocols.support.files import read_bytes
from protocols.support.messages import Message
from protocols.support.windows_files import patiently
from protocols.support.writing import replacing, write_text

PAGE, MEDIA = "index.html", "media"
GENERATOR = "listening-test showcase"
_STAMP = re.compile(rb'(?<=content="%s) ([0-9a-f]{20})(?=")' % GENERATOR.encode())
_NAME = r"[0-9a-f]{20}\.(js|jpg)"
_LARGEST_MB = 2000


def _digest(content: bytes) -> str:
    return hashlib.sha256(GENERATOR.encode() + content).hexdigest()[:20]


class Folder:
    """Raises `InputError` at once if the folder at `path` has a page of the user's own."""

    def __init__(self, path: Path) -> None:
        self.page, self._media = path / PAGE, path / MEDIA
        self.sizes: dict[Path, int] = {}
        """The bytes of each file that has been written."""
        for folder in (path, self._media):
            if folder.exists() and not folder.is_dir():
                raise refuse("This is a file, and no folder.", "Choose another folder.", folder)
        if self.page.exists() and not self._has_own_page():
            cause = Message("This page is not a showcase, or has been edited.", code="own_page")
            raise refuse(cause, "Move it away, or choose another folder.", self.page)

    def _has_own_page(self) -> bool:
        # Git may have changed the ends of its lines.
        content = read_bytes(self.page, limit_mb=_LARGEST_MB).replace(b"\r\n", b"\n")
        stamp = _STAMP.search(content)
        return bool(stamp and stamp[1].decode() == _digest(_STAMP.sub(b"", content, count=1)))

    def add(self, content: bytes, suffix: str) -> str:
        """Writes a file with this `content` and `suffix`, and returns its address from the page."""
        path = self._media / f"{_digest(content)}{suffix}"
        if path not in self.sizes:
            with replacing(path) as scratch:
                scratch.write_bytes(content)
            self.sizes[path] = len(content)
        return f"{MEDIA}/{path.name}"

    def add_page(self, html: str) -> None:
        """Writes the page, whose `html` names the generator before any text of a user's."""
        html = html.replace("\r\n", "\n")
        html = html.replace(GENERATOR, f"{GENERATOR} {_digest(html.encode())}", 1)
        write_text(self.page, html)
        self.sizes[self.page] = len(html.encode())

    def remove_earlier(self, notify: Notify) -> None:
        """Removes what earlier runs wrote and this one did not, and tells `notify` what stays."""
        others = []
        for path in sorted(set(self._media.iterdir()) - set(self.sizes)):
            if _is_ours(path):
                patiently(path.unlink)
            elif not path.name.startswith("."):
                others.append(path.name)
        if others:
            words = "{folder} also holds {names}, which the page does not use."
            notify(Message(words, code="other_files", folder=self._media, names=listing(others)))


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    # A run that was killed leaves the drafts of `replacing`.
    if re.fullmatch(rf"\.\d+-{_NAME}(\.old)?", path.name):
        return True
    is_named_so = re.fullmatch(_NAME, path.name)
    return bool(is_named_so) and path.stem == _digest(read_bytes(path, limit_mb=_LARGEST_MB))
