"""Replacing files together, and telling whether files are the same."""

import os
import shutil
import time
from pathlib import Path

import pytest

from protocols import InputError
from protocols.support import identity
from protocols.support.identity import check_not_overwriting, is_same_file
from protocols.support.spreadsheet import write_table
from protocols.support.writing import all_or_nothing, write_text
from stimuli.audio import AUDIO_SUFFIXES
from stimuli.support.hashes import Hashes, file_sha256
from tests.support.folders import contents
from tests.support.sittings import simulate
from tests.support.studies import paper_study


def write_three(folder, text):
    with all_or_nothing():
        for name in ("a", "new", "deep/b"):
            write_text(folder / name, text)


@pytest.mark.parametrize("failure", [OSError(5, "I/O error"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", range(5))
def test_a_failure_at_any_step_leaves_the_old_files(tmp_path, monkeypatch, step, failure):
    write_three(tmp_path, "old")
    (tmp_path / "new").unlink()
    before, steps, replace = contents(tmp_path), iter(range(100)), Path.replace

    def fail_once(source, target):
        if next(steps) == step:
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", fail_once)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_three(tmp_path, "newer")
    assert contents(tmp_path) == before
    write_three(tmp_path, "newer")
    assert contents(tmp_path) == dict.fromkeys(("a", "new", "deep/b"), b"newer")


def test_a_report_that_cannot_be_replaced_whole_stays_as_it_was(tmp_path, command):
    study, report = paper_study(2, protocol="mushra"), tmp_path / "report"
    for subject in ("P1", "P2"):
        simulate(*study, tmp_path / "results", subject)
    (report / "report.html").mkdir(parents=True)
    (report / "anova.csv").write_text("old")
    printed = command("analyze", tmp_path / "results", "-o", report, status=1)
    assert "report.html" in printed.err and contents(report) == {"anova.csv": b"old"}


def test_an_input_is_known_under_any_name(tmp_path):
    (given := tmp_path / "given.csv").write_text("ratings")
    os.link(given, tmp_path / "other name.csv")
    with pytest.raises(InputError, match=r"given\.csv: This input would be overwritten"):
        check_not_overwriting([tmp_path / "other name.csv"], [given])
    with pytest.raises(InputError, match="overwritten"), all_or_nothing(inputs=[given]):
        write_text(tmp_path / "first.csv", "")
        write_text(tmp_path / "other name.csv", "")
    assert sorted(contents(tmp_path)) == ["given.csv", "other name.csv"]
    check_not_overwriting([Path(shutil.copy(given, tmp_path / "copy.csv"))], [given])


@pytest.mark.parametrize(("system", "is_same"), [("darwin", True), ("linux", False)])
def test_files_that_do_not_exist_yet_go_by_the_system_s_rule(
    tmp_path, monkeypatch, system, is_same
):
    monkeypatch.setattr(identity, "sys", type("System", (), {"platform": system}))
    assert is_same_file(tmp_path / "new/Maße ü.csv", tmp_path / "new/maße u\u0308.csv") == is_same
    assert not is_same_file(tmp_path / "one/a.csv", tmp_path / "two/a.csv")


def swap_by_name(first, second):
    first.rename(first.with_name("aside"))
    second.rename(first)
    first.with_name("aside").rename(second)


def swap_in_place(first, second):
    """As copying one over the other does, which keeps their dates."""
    for path, content in [(first, second.read_bytes()), (second, first.read_bytes())]:
        path.write_bytes(content)
        os.utime(path, (1e9, 1e9))


@pytest.mark.parametrize("knows_changes", [True, False], ids=["NTFS", "FAT"])
@pytest.mark.parametrize(
    "swap", [swap_by_name, swap_in_place, lambda a, b: swap_by_name(a.parent, b.parent)]
)
def test_files_of_one_size_and_date_are_not_mistaken(tmp_path, monkeypatch, swap, knows_changes):
    if not knows_changes:
        monkeypatch.setattr(identity, "change_time_ns", lambda path: 0)
    files = [tmp_path / system / "vocals.wav" for system in ("one", "two")]
    for number, path in enumerate(files):
        path.parent.mkdir()
        # Separators' files often begin with the same silence.
        # Where the time of change tells, one byte that no sample reaches is enough.
        differing = 1 if knows_changes else 100_000
        path.write_bytes(bytes(200_000 - differing) + bytes([number + 1]) * differing)
        os.utime(path, (1e9, 1e9))
    hashes = Hashes(tmp_path / "memory.json")
    before = [hashes.of(path) for path in files]
    hashes.save()
    assert [Hashes(tmp_path / "memory.json").remembered(path) for path in files] == before
    # The time of a change moves on in ticks of up to 16 ms.
    time.sleep(0.03)
    swap(*files)
    after = [Hashes(tmp_path / "memory.json").of(path) for path in files]
    assert after == before[::-1] == list(map(file_sha256, files))


@pytest.mark.parametrize("ending", sorted(AUDIO_SUFFIXES | {".TOML", ".sqlite"}))
def test_no_table_replaces_audio_a_study_or_results(tmp_path, ending):
    with pytest.raises(InputError, match="A table cannot go here"):
        write_table(tmp_path / f"one{ending}", ["a"], [[1]])
