import os
import zipfile

import check_wheels
import pytest

PROJECT = """
[project]
name = "project"
version = "1"
dependencies = ["everywhere", "mac; sys_platform == 'darwin'"]
optional-dependencies.peass2 = []
optional-dependencies.m4a = []
"""


def test_each_computer_is_judged_by_its_own_markers_and_wheels(tmp_path, monkeypatch, capsys):
    pytest.importorskip("uv")
    (tmp_path / "pyproject.toml").write_text(PROJECT)
    (tmp_path / "constraints.txt").write_text("mac==2")
    for name, version, platform in [
        ("everywhere", "1", "any"),
        ("mac", "1", "macosx_13_0_arm64"),
        ("mac", "2", "macosx_14_0_universal2"),
        ("mac", "3b1", "macosx_13_0_x86_64"),
    ]:
        with zipfile.ZipFile(tmp_path / f"{name}-{version}-py3-none-{platform}.whl", "w") as wheel:
            metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
            wheel.writestr(f"{name}-{version}.dist-info/METADATA", metadata)
    (tmp_path / "uv.toml").write_text('no-index = true\noffline = true\nfind-links = ["."]')
    for name in [name for name in os.environ if name.startswith("UV_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("UV_NO_CACHE", "1")
    monkeypatch.setattr(check_wheels, "ROOT", tmp_path)
    assert check_wheels.main(["3.12"]) == 1
    rows = dict(line.rsplit(maxsplit=1) for line in capsys.readouterr().out.splitlines()[1:])
    assert rows == {
        "Debian 12": "pins",
        "Windows": "pins",
        "macOS 14, Apple silicon": "pins",
        "macOS 13, Apple silicon": "ranges",
        "macOS 14, Intel": "pins",
        "macOS 13, Intel": "FAILS",
    }
