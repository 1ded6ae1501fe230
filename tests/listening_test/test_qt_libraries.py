"""Starting Qt on a Linux that lacks some of its libraries."""

import sys

import pytest
from system_packages import RUNTIME_PACKAGES

from listening_test import qt_app
from listening_test.qt_libraries import debian_package, qt_folder


def test_each_library_leads_to_debian_s_package():
    assert {debian_package(name): name for name in RUNTIME_PACKAGES.values()} == RUNTIME_PACKAGES


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux takes them from the system")
@pytest.mark.parametrize("platform", ["", "xcb", "wayland;xcb"])
def test_all_missing_libraries_are_named_before_qt_can_abort(tmp_path, monkeypatch, platform):
    plugin = (qt_folder() / "plugins/platforms/libqxcb.so").read_bytes()
    for needed, absent in {
        "libxcb-icccm.so.4": "libxcb-icccm.so.9",
        "libxcb-shape.so.0": "libxcb-shape.so.9",
    }.items():
        assert needed.encode() in plugin
        plugin = plugin.replace(needed.encode(), absent.encode())
    (tmp_path / "plugins/platforms").mkdir(parents=True)
    (tmp_path / "plugins/platforms/libqxcb.so").write_bytes(plugin)
    (tmp_path / "lib").symlink_to(qt_folder() / "lib")
    monkeypatch.setattr(qt_app, "qt_folder", lambda: tmp_path)
    monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.setenv(name, "unused")
    with pytest.raises(qt_app.ScreenError, match=r"apt-get install libxcb-icccm9 libxcb-shape9$"):
        qt_app.application()
