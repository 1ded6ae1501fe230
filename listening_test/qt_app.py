"""Starting Qt, with a message instead of an abort where there is no screen."""

import gc
import os
import signal
import sys
from typing import TYPE_CHECKING

from protocols.support.errors import InputError, Problem

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_LIBRARIES = "On Debian or Ubuntu, scripts/start.py installs the libraries that Qt needs."


class ScreenError(InputError):
    """No window can be shown."""


def _x_display_answers() -> bool:
    import ctypes

    try:
        xcb = ctypes.CDLL("libxcb.so.1")
        ctypes.CDLL("libxcb-cursor.so.0")
    except OSError as error:
        raise ScreenError(Problem(f"Qt cannot start ({error}).", _LIBRARIES)) from None
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # Left open: an X server with no other client resets when this one leaves.
    return not xcb.xcb_connection_has_error(connection)


def has_screen() -> bool:
    if sys.platform in ("win32", "darwin") or os.environ.get("WAYLAND_DISPLAY"):
        return True
    if os.environ.get("QT_QPA_PLATFORM", "xcb") not in ("xcb", ""):
        return True
    return bool(os.environ.get("DISPLAY")) and _x_display_answers()


def application(theme: str = "system") -> "QApplication":
    if not has_screen():
        raise ScreenError(Problem("There is no screen.", "Run this on a desktop."))
    try:
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise ScreenError(Problem(f"Qt cannot start ({error}).", _LIBRARIES)) from None
    from listening_test.theme import apply_theme

    app = QApplication.instance() or QApplication(["listening-test"])
    assert isinstance(app, QApplication)
    apply_theme(app, theme)
    return app


def prepare_for_audio() -> None:
    # The audio callback needs the interpreter sooner than the default 5 ms.
    sys.setswitchinterval(0.0005)
    # A full collection over all the imported modules would outlast the audio buffer.
    gc.freeze()


def run_until_closed(app: "QApplication") -> None:
    prepare_for_audio()
    signal.signal(signal.SIGINT, lambda *_: app.closeAllWindows())
    app.exec()
