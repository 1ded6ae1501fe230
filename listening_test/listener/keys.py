"""Letters, digits and signs on any keyboard layout.

Qt's shortcuts go by the character alone. A French digit row then has no digits, and a Russian
keyboard no Latin letters, although both are printed on the keys. So a key's place counts too.
"""

from collections.abc import Callable
from string import ascii_uppercase, digits

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent

TYPING_PAUSE_S = 1.2
"""After so long, a digit begins a new number."""

# The scan codes of Windows and Linux, by what a US keyboard has there. X and Wayland add 8.
_ROWS = {2: "1234567890-=", 16: "QWERTYUIOP[]", 30: "ASDFGHJKL", 44: "ZXCVBNM,."}
_PC_PLACES = {first + n: key for first, row in _ROWS.items() for n, key in enumerate(row)}
_MAC_PLACES = dict(enumerate("ASDFHGZXCV BQWERYT123465=97-80]OU[IP LJ K  , NM."))
_SIGNS = "+=-[],."
_Modifier = Qt.KeyboardModifier
_COMMANDS = _Modifier.ControlModifier | _Modifier.MetaModifier | _Modifier.AltModifier


def place_of(platform: str, scan_code: int, virtual_key: int) -> str:
    if platform == "cocoa":
        return _MAC_PLACES.get(virtual_key, "").strip()
    return _PC_PLACES.get(scan_code if platform == "windows" else scan_code - 8, "")


def meanings(character: str, place: str, *, shift: bool) -> list[str]:
    """Returns what a key press may mean, the likeliest first."""
    if character and character in ascii_uppercase + digits + "[]":
        return [character]
    if place and place in digits:
        return [character, place] if shift else [place, character]
    return [character] if character and character in _SIGNS else [place]


class Keys:
    def __init__(self) -> None:
        self._actions: dict[str, tuple[Callable[[], object], bool]] = {}

    def bind(self, characters: str, action: Callable[[], object], *, repeat: bool = False) -> None:
        self._actions |= dict.fromkeys(characters, (action, repeat))

    def __contains__(self, character: str) -> bool:
        return character in self._actions

    def press(self, event: QKeyEvent) -> bool:
        """Returns whether the key has a use."""
        character = chr(event.key()) if 0 < event.key() < 0x110000 else ""
        # Windows reports AltGr, which types brackets on many layouts, as Ctrl and Alt.
        if event.modifiers() & _COMMANDS and character not in ("[", "]"):
            return False
        platform = QGuiApplication.platformName()
        place = place_of(platform, event.nativeScanCode(), event.nativeVirtualKey())
        shift = bool(event.modifiers() & _Modifier.ShiftModifier)
        for meaning in meanings(character, place if event.text() else "", shift=shift):
            if meaning in self._actions:
                action, repeat = self._actions[meaning]
                if repeat or not event.isAutoRepeat():
                    action()
                return True
        return False
