"""The secrets in a study's links. All come from one file, so they outlast a restart."""

import base64
import hmac
import json
import os
import re
import secrets
from dataclasses import dataclass
from pathlib import Path

from protocols.support.errors import refuse
from protocols.support.files import fold, read_text
from protocols.support.writing import replacing

KEYS_FILE = ".web-keys.json"
KEYS_FORMAT = 1
_LOOK_ALIKE = str.maketrans("018", "OIB")
"""Codes have none of these digits."""


def is_same(given: str, secret: str) -> bool:
    """In a time that does not tell how much of it was right."""
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


@dataclass(frozen=True)
class Keys:
    secret: str

    @classmethod
    def of(cls, results: Path) -> "Keys":
        """Makes them where there are none."""
        if not (path := results / KEYS_FILE).exists():
            with replacing(path) as scratch:
                # Others on this computer must not read it.
                os.close(os.open(scratch, os.O_CREAT | os.O_WRONLY, 0o600))
                facts = {"format": KEYS_FORMAT, "secret": secrets.token_hex(32)}
                scratch.write_text(json.dumps(facts) + "\n")
        text = read_text(path, limit_mb=1)
        try:
            facts = json.loads(text)
            if facts["format"] == KEYS_FORMAT and len(bytes.fromhex(facts["secret"])) == 32:
                return cls(facts["secret"])
        except (ValueError, KeyError, TypeError):
            pass
        remedy = "Restore it from a copy, or delete it and hand out the new links."
        raise refuse("The links' secret is damaged, or of a newer format.", remedy, path)

    def derived(self, *purpose: object) -> str:
        """130 bits, in letters and digits that survive any mail program."""
        digest = hmac.digest(self.secret.encode(), json.dumps(purpose).encode(), "sha256")
        return base64.b32encode(digest).decode().lower()[:26]

    def link(self, *, pilot: bool = False) -> str:
        return self.derived("pilot" if pilot else "study")

    def token(self, sitting_id: str) -> str:
        return f"{sitting_id}-{self.derived('sitting', sitting_id)}"

    def return_code(self, sitting_id: str) -> str:
        """40 bits, which a listener can note. At one sign-in a second, they cannot be guessed."""
        letters = self.derived("return", sitting_id).upper()
        return f"{letters[:4]}-{letters[4:8]}"

    def is_return_code(self, typed: str, sitting_id: str) -> bool:
        """Whether `typed` is that of the sitting, in any case and however it was spaced or read."""
        letters = re.sub(r"[\W_]", "", fold(typed)).upper().translate(_LOOK_ALIKE)
        return is_same(letters, self.return_code(sitting_id).replace("-", ""))

    def sitting_of(self, token: str) -> str | None:
        sitting_id = token.partition("-")[0]
        return sitting_id if is_same(token, self.token(sitting_id)) else None
