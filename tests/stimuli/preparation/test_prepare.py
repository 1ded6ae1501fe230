import hashlib

import numpy as np
import pytest
import soundfile

from protocols.sitting.opening import open_session
from protocols.support.errors import InputError
from stimuli.audio import read_sound
from stimuli.loudness import loudness_sone
from stimuli.preparation.prepare import prepare_study
from tests.support.studies import noise, trial_text, write_noise, write_study


def hashes(prepared, name):
    trial = prepared.trials[name]
    paths = [prepared.path(trial, sound) for sound in trial.files.values()]
    return [hashlib.sha256(path.read_bytes()).hexdigest() for path in paths]


def load(prepared, name, condition):
    return prepared.load(prepared.trials[name], prepared.trials[name].conditions[condition])


def test_references_share_a_loudness_and_systems_follow_their_gain(tmp_path):
    study = write_study(tmp_path)
    target = 0.02 * noise("quiet")
    soundfile.write(tmp_path / "b/target.wav", target, 22_050, "FLOAT")
    soundfile.write(tmp_path / "b/one.wav", target / 2, 22_050, "FLOAT")
    prepared = prepare_study(study)
    level = prepared.manifest.full_scale_db_spl
    for name in "ab":
        sone = loudness_sone(load(prepared, name, "reference"), full_scale_db_spl=level)
        assert sone == pytest.approx(20, rel=0.01)
    reference = load(prepared, "b", "reference").samples
    np.testing.assert_array_equal(load(prepared, "b", "one").samples, reference / 2)
    gain = 10 ** (prepared.trials["b"].reference.gain_db / 20) * prepared.manifest.study_gain
    np.testing.assert_allclose(reference, target * gain, rtol=1e-6)


def test_each_sound_can_be_normalised(tmp_path):
    prepared = prepare_study(write_study(tmp_path, '[audio]\nnormalize = "each"', trials="a"))
    for condition in prepared.trials["a"].conditions:
        assert loudness_sone(load(prepared, "a", condition)) == pytest.approx(20, rel=0.01)


def test_only_changed_trials_are_rendered(tmp_path):
    study = write_study(tmp_path)
    first = prepare_study(study)
    before = hashes(first, "b")
    assert before == [sound.sha256 for sound in first.trials["b"].files.values()]
    assert prepare_study(study).rendered == ()
    study.write_text(trial_text(tmp_path, "new") + study.read_text())
    assert prepare_study(study).rendered == ("new",)
    assert hashes(prepare_study(study, data_dir=tmp_path / "afresh"), "b") == before
    soundfile.write(tmp_path / "a/one.wav", noise("else"), 22_050)
    first.path(first.trials["b"], first.trials["b"].reference).write_bytes(b"damaged")
    with pytest.raises(InputError, match="changed since"):
        load(first, "b", "reference")
    last = prepare_study(study)
    assert last.rendered == ("a", "b") and hashes(last, "b") == before
    assert len([path for path in last.folder.iterdir() if path.is_dir()]) == 3


def test_one_gain_keeps_the_study_from_clipping(tmp_path):
    study = write_study(tmp_path)
    before = load(prepare_study(study), "a", "one").samples
    soundfile.write(tmp_path / "b/other.wav", 60 * noise("loud"), 22_050, "FLOAT")
    notes = []
    prepared = prepare_study(study, notify=notes.append)
    assert prepared.rendered == ("b",) and "prevent clipping" in notes[0]
    assert 0.44 < prepared.load(prepared.trials["b"], prepared.trials["b"].mixture).peak < 0.9
    after = load(prepared, "a", "one").samples
    np.testing.assert_array_equal(after, before * prepared.manifest.study_gain)


def test_formats_rates_channels_and_lengths(tmp_path):
    files = {
        "a 16.wav": {"subtype": "PCM_16", "seconds": 1.02},
        "ü24.wav": {"subtype": "PCM_24", "rate_hz": 48_000},
        "c32.wav": {"subtype": "PCM_32", "seconds": 0.98},
        "d.flac": {"channels": 2},
        "e.ogg": {},
        "f.mp3": {},
        "g.aiff": {"channels": 6},
    }
    study = write_study(tmp_path, trials="a")
    for name, options in files.items():
        write_noise(tmp_path / "mü sic" / name, **options)
    lines = "".join(f'"{name}" = "mü sic\\{name}"\n' for name in files)
    study.write_text(study.read_text() + lines, encoding="utf-16")
    notes = []
    prepared = prepare_study(study, notify=notes.append)
    assert {load(prepared, "a", name).samples.shape for name in files} == {(22_050, 2)}
    for conversion in ("trimmed by 441", "padded with 441", "from 48000", "mono", "6 channels"):
        assert conversion in "\n".join(notes)
        assert conversion in (prepared.folder / "manifest.json").read_text("utf-8")


def test_excerpt_mixture_and_own_anchor(tmp_path):
    study = write_study(tmp_path, '[audio]\nnormalize = "none"', trials="a", seconds=3)
    target, other = (read_sound(tmp_path / f"a/{name}.wav").samples for name in ("target", "other"))
    soundfile.write(tmp_path / "mix.wav", target + other, 22_050, "FLOAT")
    text = study.read_text().replace('others = ["a/other.wav"]', 'mixture = "mix.wav"')
    text = text.replace("mixture", "excerpt_s = [1, 2]\nmixture")
    study.write_text(text + '[trials.anchors]\nanchor_target = "a/two.wav"')
    prepared = prepare_study(study)
    trial = prepared.trials["a"]
    rest = prepared.load(trial, trial.others[0]).samples
    np.testing.assert_allclose(rest, other[22_050:44_100], atol=1e-7)
    assert trial.conditions["anchor_target"].sha256 == trial.conditions["two"].sha256
    assert trial.roles["anchor_target"] == "anchor"


def test_every_fault_is_listed_in_one_go(tmp_path, command):
    study = write_study(tmp_path, "sed = 1", trials="abcc")
    (tmp_path / "a/target.wav").unlink()
    (tmp_path / "a/one.wav").write_bytes(b"not audio")
    soundfile.write(tmp_path / "a/two.wav", np.zeros(22_050), 22_050)
    soundfile.write(tmp_path / "b/one.wav", np.full(22_050, np.nan), 22_050, "FLOAT")
    write_noise(tmp_path / "b/two.wav", seconds=3)
    write_noise(tmp_path / "b/other.wav", seconds=301, rate_hz=8000)
    lines = command("prepare", study, status=1).err.splitlines()
    for file, cause in [
        ("study.toml", "Did you mean 'seed'"),
        ("study.toml", "duplicate"),
        ("target.wav", "no such audio file"),
        ("one.wav", "corrupt"),
        ("two.wav", "silent"),
        ("one.wav", "non-finite"),
        ("two.wav", "lasts 3.00 s"),
        ("other.wav", "limit is 300 s"),
    ]:
        assert any(file in line and cause in line for line in lines), cause
    assert not (tmp_path / "prepared").exists()


def test_rated_sounds_are_replaced_only_on_request(tmp_path):
    study = write_study(tmp_path, '[listening]\ntraining = "none"')
    first = prepare_study(study)
    records = first.manifest.sound_records()
    with open_session(first.study, records, tmp_path / "results", "P1") as session:
        session.advance()
        session.hear(0)
        session.rate(0, 1)
    before = hashes(first, "a")
    soundfile.write(tmp_path / "a/one.wav", noise("else"), 22_050)
    with pytest.raises(InputError, match=r"would change: a/one\. "):
        prepare_study(study)
    assert hashes(first, "a") == before
    assert prepare_study(study, accept_changes=True).rendered == ("a",)
    study.write_text(study.read_text() + trial_text(tmp_path, "new"))
    assert prepare_study(study).rendered == ("new",)


@pytest.mark.parametrize(("full_scale", "is_named"), [(130, True), (120, False)])
def test_levels_beyond_the_loudness_model_are_named(tmp_path, full_scale, is_named):
    head = f'anchors = []\n[audio]\nnormalize = "none"\nfull_scale_db_spl = {full_scale}'
    study, notes = write_study(tmp_path, head, trials="a"), []
    soundfile.write(tmp_path / "a/one.wav", np.sign(noise("loud")) / 2, 22_050)
    prepare_study(study, notify=notes.append)
    assert any("peak at 124 dB SPL" in note for note in notes) == is_named
