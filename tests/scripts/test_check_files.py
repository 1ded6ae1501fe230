import shutil
import subprocess

import check_files
import pytest


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_stray_and_large_tracked_files_are_refused(tmp_path):
    stray = ["analysis/out.wav", "notes.py", "scratch/a.py", "vocals_true.wav"]
    fine = ["README.md", "analysis/größe.py", "tests/samples/a.wav", "docs/images/a.png"]
    for name in [*stray, *fine]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    subprocess.check_call(["git", "init", "-q"], cwd=tmp_path)
    subprocess.check_call(["git", "add", *fine], cwd=tmp_path)
    check_files.main(tmp_path)

    subprocess.check_call(["git", "add", *stray], cwd=tmp_path)
    (tmp_path / "docs/images/a.png").write_bytes(bytes(check_files.LARGEST_BYTES + 1))
    with pytest.raises(SystemExit) as stop:
        check_files.main(tmp_path)
    named = {line.split()[0] for line in stop.value.code.splitlines()[:-1]}
    assert named == {*stray, "docs/images/a.png"}


def test_a_download_without_git_passes(tmp_path):
    (tmp_path / "my.wav").touch()
    check_files.main(tmp_path)
