import os
import shutil
import subprocess
import sys
import tarfile

import pytest

from stimuli.preparation.prepare import prepare_study
from tests.support.rig import ROOT
from tests.support.serving import Caller, Server
from tests.support.studies import read_rows, write_study

PACKAGES = ("protocols", "stimuli", "analysis", "listening_test")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


def install(source, site):
    offline = ("--no-deps", "--no-build-isolation", "--no-index")
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, source)
    screenless = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and "QT_" not in k}
    # With -S, the checkout, which a .pth file adds, stays off the path.
    libraries = [path for path in sys.path if path.endswith("site-packages")]
    screenless["PYTHONPATH"] = os.pathsep.join([str(site), *libraries])
    # On Windows this is an .exe, which Python can also run, as a zip file.
    (script,) = (*site.glob("bin/listening-test*"), *site.glob("Scripts/listening-test*"))
    return script, screenless


def test_an_installed_wheel_runs_and_serves_the_demo_outside_the_checkout(tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    script, screenless = install(next(tmp_path.glob("*.whl")), tmp_path / "site")
    # Without the flag, the lack of a screen must lead to the same.
    flags = ["--simulate"] if sys.platform != "linux" else []
    done = run(sys.executable, "-S", script, "demo", "here", *flags, cwd=tmp_path, env=screenless)
    assert flags or "There is no screen" in done.stderr
    rows = read_rows(tmp_path / "here" / "report" / "ratings.csv")
    assert "listeners are simulated" in (tmp_path / "here/report/report.html").read_text("utf-8")
    assert len(rows) == 12 * 4 * 4 * 8
    assert {(row["simulated"], row["finished"]) for row in rows} == {("True", "True")}
    with Server("here", program=("-S", script), cwd=tmp_path, env=screenless) as server:
        caller = Caller(server.link).begin("P1").go_to("sliders")
        for file in (ROOT / "listening_test" / "web" / "static").glob("*.*s"):
            assert file.suffix == ".ts" or caller.ask(f"static/{file.name}") == file.read_bytes()
        assert caller.hidden().startswith(b"fLaC")


@pytest.mark.skipif(not (ROOT / ".git").exists() or not shutil.which("git"), reason="needs git")
def test_an_installation_from_git_has_every_file_of_the_packages(tmp_path):
    script, screenless = install(f"git+{ROOT.as_uri()}", site := tmp_path / "site")
    committed = run("git", "ls-tree", "-r", "--name-only", "HEAD", *PACKAGES, cwd=ROOT).stdout
    files = (path for name in PACKAGES for path in (site / name).rglob("*") if path.is_file())
    installed = {path.relative_to(site).as_posix() for path in files if path.suffix != ".pyc"}
    assert installed == set(committed.splitlines())
    # A file that git ignores would work in the checkout, and be missing here.
    ignored = run(
        "git", "ls-files", "--others", "--ignored", "--exclude-standard", *PACKAGES, cwd=ROOT
    )
    assert all("__pycache__" in name or "/." in name for name in ignored.stdout.splitlines())
    study = write_study(tmp_path / "here", 'protocol = "mushra"')
    run(sys.executable, "-S", script, "prepare", study, cwd=tmp_path, env=screenless)
    assert not prepare_study(study).rendered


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
