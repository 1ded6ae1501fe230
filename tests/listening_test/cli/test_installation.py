import os
import shutil
import subprocess
import sys
import tarfile

import pytest

from tests.support.rig import ROOT
from tests.support.serving import Caller, Server
from tests.support.studies import read_rows


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.skipif(not (ROOT / ".git").exists() or not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo_outside_the_checkout(tmp_path, route):
    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
        (source,) = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    offline = ("--no-deps", "--no-build-isolation", "--no-index")
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, source)
    screenless = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and "QT_" not in k}
    # -S keeps the checkout, which a .pth file adds, off the path.
    libraries = [path for path in sys.path if path.endswith("site-packages")]
    screenless["PYTHONPATH"] = os.pathsep.join([str(site), *libraries])
    # Without the flag, the lack of a screen must lead to the same.
    flags = ["--simulate"] if route == "git" or sys.platform != "linux" else []
    # On Windows this is an .exe, which Python can also run, as a zip file.
    (script,) = (*site.glob("bin/listening-test*"), *site.glob("Scripts/listening-test*"))
    done = run(sys.executable, "-S", script, "demo", "here", *flags, cwd=tmp_path, env=screenless)
    assert flags or "There is no screen" in done.stderr
    rows = read_rows(tmp_path / "here" / "report" / "ratings.csv")
    assert "listeners are simulated" in (tmp_path / "here/report/report.html").read_text("utf-8")
    assert len(rows) == 12 * 4 * 4 * 8
    assert {(row["simulated"], row["finished"]) for row in rows} == {("True", "True")}
    if route == "wheel":
        with Server("here", program=("-S", script), cwd=tmp_path, env=screenless) as server:
            caller = Caller(server.link).begin("P1").go_to("sliders")
            for file in (ROOT / "listening_test" / "web" / "static").glob("*.*s"):
                assert (
                    file.suffix == ".ts" or caller.ask(f"static/{file.name}") == file.read_bytes()
                )
            assert caller.ask(caller.page["lineups"][0]["hidden"][0]).startswith(b"RIFF")


def test_the_source_package_is_small_and_builds_the_wheel(tmp_path):
    build = (sys.executable, "-m", "hatchling", "build", "-d", tmp_path, "-t")
    run(*build, "sdist", cwd=ROOT)
    (package,) = tmp_path.glob("*.tar.gz")
    assert package.stat().st_size < 2_000_000
    # Debian 12's Python has no extraction filters, and later ones warn without one.
    with tarfile.open(package) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path / "source")
    run(*build, "wheel", cwd=next((tmp_path / "source").iterdir()))
