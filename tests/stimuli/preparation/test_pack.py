import shutil

import pytest

from analysis import read_ratings
from protocols import InputError, load_study
from stimuli import pack_study, prepare_study
from tests.support.sittings import rated
from tests.support.studies import write_noise, write_study

HEAD = """
title = "Mine"
guidelines_file = "rules.md"
tasks = ["global", { name = "width", question = "Wide?", scale = { min = 1, max = 7 } }]
oracles = { best = "wiener", short = { kind = "filter", window = 8 } }
words = { next = "Weiter" }
[audio]
fade_ms = 20
"""


@pytest.mark.parametrize(
    "audio", ['normalize = "each"', "loudness_sone = 64\nfull_scale_db_spl = 80"]
)
def test_a_pack_runs_alone_and_its_results_merge_back(tmp_path, command, audio):
    home = tmp_path / "home"
    study = write_study(home, HEAD + audio, seconds=3)
    (home / "rules.md").write_text("Listen *well*")
    write_noise(home / "b/one.wav", seconds=3, rate_hz=16_000, channels=2)
    study.write_text(study.read_text().replace('name = "a"', 'name = "a"\nexcerpt_s = [1, 2]'))
    rated(study, "here")
    command("pack", study, "-o", tmp_path / "pack")
    original = prepare_study(study)
    away = shutil.move(home, tmp_path / "away")
    booth = shutil.move(tmp_path / "pack", tmp_path / "booth (2)")
    assert not (booth / "results").exists()
    packed = prepare_study(booth)
    assert packed.trials["a"].frames == 22_050
    for key in ("title", "seed", "guidelines", "tasks", "words", "listening"):
        assert getattr(packed.study, key) == getattr(original.study, key)
    ours, theirs = original.manifest.sound_records(), packed.manifest.sound_records()
    assert {k: (r.role, r.sha256) for k, r in ours.items()} == {
        k: (r.role, r.sha256) for k, r in theirs.items()
    }
    rated(booth / "study.toml", "there")
    shutil.move(away, home)
    shutil.copytree(booth / "results", home / "results", dirs_exist_ok=True)
    shutil.rmtree(home / "prepared")
    assert prepare_study(study).manifest == original.manifest
    notes = []
    assert set(read_ratings(study, notify=notes.append)["subject"]) == {"here", "there"}
    assert not any("changed" in note for note in notes)


def test_an_archive_holds_the_results_and_nothing_is_overwritten(tmp_path, command):
    study = write_study(tmp_path / "home")
    rated(study, "P1"), rated(study, "P2", pilot=True)
    archive = pack_study(study, tmp_path / "archive", with_results=True)
    assert load_study(archive) and set(read_ratings(archive)["subject"]) == {"P1"}
    assert prepare_study(archive).rendered == ("a", "b")
    with pytest.raises(InputError, match="new or empty"):
        pack_study(study, tmp_path / "home")
