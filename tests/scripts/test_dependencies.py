import os
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import dependencies
import pytest

PYTHON = Path(sys.executable)
NO_WHEEL = "ERROR: No matching distribution found for numba\n"


@pytest.fixture
def attempts(monkeypatch):
    """Replaces pip with `complain(pinned, project)`, and lists the installations tried."""

    def replace(complain):
        tried = []

        def pip(python, command, *arguments):
            if command == "download":
                return True, ""
            tried.append(("constraints.txt" in arguments, arguments[-1]))
            complaint = complain(*tried[-1])
            return not complaint, complaint

        monkeypatch.setattr(dependencies, "pip", pip)
        return tried

    return replace


def test_pins_that_fit_are_installed_at_once(attempts):
    tried = attempts(lambda pinned, project: "")
    assert dependencies.install(PYTHON, {"dev"}, {"peass2"}) == {"dev", "peass2"}
    assert tried == [(True, ".[dev,peass2]")]


def test_the_ranges_replace_pins_that_do_not_fit(attempts, capsys):
    tried = attempts(lambda pinned, project: NO_WHEEL * pinned)
    assert dependencies.install(PYTHON, set(), {"peass2"}) == {"peass2"}
    assert tried == [(True, ".[peass2]"), (False, ".[peass2]")]
    assert "Installed from the ranges" in capsys.readouterr().err


def test_an_optional_extra_does_not_block_the_application(attempts, capsys):
    tried = attempts(lambda pinned, project: NO_WHEEL * ("peass2" in project))
    assert dependencies.install(PYTHON, set(), {"peass2"}) == set()
    assert tried[-1] == (True, ".")
    assert "Installed without peass2" in capsys.readouterr().err


def test_where_nothing_fits_a_python_is_named(attempts):
    attempts(lambda pinned, project: NO_WHEEL * ("dev" in project))
    with pytest.raises(SystemExit, match=r"Get 64-bit Python 3\.\d+"):
        dependencies.install(PYTHON, {"dev"}, {"peass2"})


@pytest.mark.parametrize(
    ("complaint", "message"),
    [
        ("ERROR: [Errno 28] No space left on device\n", "The installation failed"),
        (f"error: subprocess-exited-with-error\n      {NO_WHEEL}", "The installation failed"),
        (f"WARNING: Retrying (Retry(total=0, connect=None))\n{NO_WHEEL}", "Check the network"),
    ],
    ids=["full disk", "failed build", "network lost for a while"],
)
def test_other_failures_do_not_give_up_the_pins(attempts, complaint, message):
    tried = attempts(lambda pinned, project: complaint)
    with pytest.raises(SystemExit, match=message):
        dependencies.install(PYTHON, set(), {"peass2"})
    assert len(tried) == 1


def write_wheel(folder, name, tag="py3-none-any", metadata=""):
    with zipfile.ZipFile(folder / f"{name}-1-{tag}.whl", "w") as wheel:
        info = f"{name}-1.dist-info"
        head = f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n"
        wheel.writestr(f"{info}/METADATA", head + metadata)
        wheel.writestr(f"{info}/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n")


@pytest.fixture
def unconfigured_pip(monkeypatch):
    for name in list(os.environ):
        if name.startswith("PIP_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)


@pytest.mark.parametrize(
    ("requirements", "reason"),
    [(["foreign"], "No matching distribution"), (["newer"], "requires a different Python")],
)
def test_the_real_pip_s_misfits_are_recognised_and_shown(
    unconfigured_pip, monkeypatch, tmp_path, capfd, requirements, reason
):
    write_wheel(tmp_path, "hatchling")
    write_wheel(tmp_path, "newer", metadata="Requires-Python: >=4\n")
    write_wheel(tmp_path, "foreign", tag="cp27-none-win32")
    # pip would fail in another way if it tried to build this.
    (tmp_path / "foreign-1.tar.gz").write_text("not an archive")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", tmp_path.as_uri())
    assert not dependencies.fits(PYTHON, "--dry-run", *requirements)
    assert reason in capfd.readouterr().err


def test_an_index_that_refuses_is_no_misfit(unconfigured_pip, monkeypatch):
    class Refusal(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_error(403)

    with HTTPServer(("127.0.0.1", 0), Refusal) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{server.server_port}")
        try:
            with pytest.raises(SystemExit, match="Check the network"):
                dependencies.fits(PYTHON, "--dry-run", "foreign")
        finally:
            server.shutdown()
