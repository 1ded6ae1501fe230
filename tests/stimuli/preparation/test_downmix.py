import sqlite3
from contextlib import closing

import numpy as np
import pytest

from protocols.sitting.opening import open_session
from stimuli.audio import Sound, read_sound
from stimuli.preparation.conform import Shape, conform
from stimuli.preparation.manifest import read_manifest
from stimuli.preparation.prepare import prepare_study
from tests.support.rig import ROOT
from tests.support.studies import write_study

H = 0.5**0.5
# The left side's weights: ITU-R BS.775's, and half of the LFE.
LEFT = {
    3: [1, 0, H],
    4: [1, 0, H, 0],
    5: [1, 0, H, H, 0],
    6: [1, 0, H, 0.5, H, 0],
    8: [1, 0, H, 0.5, H, 0, H, 0],
}
MIRROR = {3: [1, 0, 2], 4: [1, 0, 3, 2], 5: [1, 0, 2, 4, 3], 6: [1, 0, 2, 3, 5, 4]}
MIRROR[8] = [*MIRROR[6], 7, 6]


@pytest.mark.parametrize("channels", LEFT)
def test_each_loudspeaker_goes_to_its_side(channels):
    mixed = conform(Sound(np.eye(channels), 8000), Shape(8000, channels, 2), print).samples
    np.testing.assert_allclose(mixed[:, 0], np.divide(LEFT[channels], sum(LEFT[channels])))
    np.testing.assert_allclose(mixed[:, 1], mixed[MIRROR[channels], 0])


def test_a_downmix_that_listeners_heard_in_the_first_release_stays(tmp_path):
    head = 'anchors = []\n[audio]\ndownmix = true\nnormalize = "none"'
    study = write_study(tmp_path, head, trials="a", channels=6)
    left, right, centre, lfe, left_rear, right_rear = read_sound(
        tmp_path / "a/target.wav"
    ).samples.T
    first = np.c_[left + centre + left_rear, right + centre + lfe + right_rear] / 3

    def reference(**options):
        prepared = prepare_study(study, **options)
        return prepared, prepared.load(prepared.trials["a"], prepared.trials["a"].reference).samples

    prepared, corrected = reference()
    open_session(
        prepared.study, prepared.manifest.sound_records(), tmp_path / "old/results", "A"
    ).close()
    (path,) = (tmp_path / "old/results").glob("*.sqlite")
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 1")
    kept, samples = reference(data_dir=tmp_path / "old")
    np.testing.assert_allclose(samples, first, atol=1e-7)
    assert kept.trials["a"].reference.recipe != prepared.trials["a"].reference.recipe
    assert not reference(data_dir=tmp_path / "old")[0].rendered
    path.unlink()
    np.testing.assert_array_equal(reference(data_dir=tmp_path / "old")[1], corrected)


@pytest.mark.parametrize("sample", ["in-words", "as-a-key"])
def test_a_stored_manifest_says_which_files_had_the_first_downmix(sample):
    (trial,) = read_manifest(ROOT / "tests/samples/first-downmix" / sample).trials
    assert all(source.first_downmix for source in trial.sources)


def test_other_manifests_have_no_key_that_earlier_releases_would_refuse(tmp_path):
    study = write_study(tmp_path, "anchors = []\n[audio]\ndownmix = true", trials="a", channels=6)
    prepared = prepare_study(study)
    assert "first_downmix" not in (prepared.folder / "manifest.json").read_text("utf-8")
    assert read_manifest(prepared.folder) == prepared.manifest
