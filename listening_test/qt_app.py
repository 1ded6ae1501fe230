"""Starting Qt, with a message instead of an abort where there is no screen."""

import ctypes
import gc
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from listening_test.qt_libraries import debian_package, missing_libraries, qt_folder
from protocols.support.errors import InputError, Problem, spoken

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication


class ScreenError(InputError):
    """No window can be shown."""


def _missing(error: Exception, *libraries: Path) -> ScreenError:
    """Names all that `libraries` lack, since the loader's `error` has only the first."""
    names = sorted({name for library in libraries for name in missing_libraries(library)})
    if not names:
        remedy = "On Debian or Ubuntu, scripts/start.py installs the libraries that Qt needs."
        return ScreenError(Problem(f"Qt cannot start ({error}).", remedy))
    packages = " ".join(map(debian_package, names))
    remedy = f"On Debian or Ubuntu, run: sudo apt-get install {packages}"
    return ScreenError(Problem(f"No window can be shown without {spoken(names)}.", remedy))


def _check_plugin(pattern: str) -> None:
    """Qt would abort on a plug-in for the screen that cannot be loaded."""
    if plugin := min((qt_folder() / "plugins" / "platforms").glob(pattern), default=None):
        try:
            ctypes.CDLL(str(plugin))
        except OSError as error:
            raise _missing(error, plugin) from None


def _x_display_answers() -> bool:
    if not os.environ.get("DISPLAY"):
        return False
    _check_plugin("libqxcb.so")
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # Left open: an X server with no other client resets when this one leaves.
    return not xcb.xcb_connection_has_error(connection)


def _wayland_answers() -> bool:
    name = os.environ.get("WAYLAND_DISPLAY")
    if not (name and Path(os.environ.get("XDG_RUNTIME_DIR", ""), name).exists()):
        return False
    _check_plugin("libqwayland*.so")
    return True


def has_screen() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    checks, failures = {"wayland": _wayland_answers, "xcb": _x_display_answers}, []
    # Qt takes the first of these that works.
    for platform in (os.environ.get("QT_QPA_PLATFORM") or "wayland;xcb").split(";"):
        try:
            if platform not in checks or checks[platform]():
                return True
        except ScreenError as error:
            failures.append(error)
    if failures:
        raise failures[-1]
    return False


def application(theme: str = "system") -> "QApplication":
    if not has_screen():
        raise ScreenError(Problem("There is no screen.", "Run this on a desktop."))
    if sys.platform == "win32":
        # Only Qt's offscreen platform reads it, which otherwise has no font at all.
        os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%SystemRoot%\Fonts"))
    try:
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise _missing(error, *qt_folder().glob("lib/libQt6Widgets.so*")) from None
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
