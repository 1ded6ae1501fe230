"""Each check on a planted fault, and on real sounds."""

import re
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from analysis import MeasureOptions, measure_study
from protocols import InputError, load_study, open_session
from stimuli import Sound, Stft, init_study, prepare_study, read_sound
from tests.support.folders import RATE_HZ, estimate, song, source, write, write_headerless_mp3

SOUNDS = song("fair", seconds=4)
GOOD = estimate(SOUNDS, "vocals")
OTHERS = 'others = ["drums.wav", "bass.wav", "other.wav"]'


def study_of(folder, planted, head="", trial=OTHERS, name="planted.wav"):
    for stem, samples in {**SOUNDS, "good": estimate(SOUNDS, "vocals", "good")}.items():
        write(folder / f"{stem}.wav", samples)
    if planted is not None:
        write(folder / name, planted)
    (folder / "study.toml").write_text(
        f'anchors = ["anchor_interference"]\n{head}\n'
        f'[[trials]]\nname = "a"\ntarget = "vocals.wav"\n{trial}\n'
        f'[trials.systems]\ngood = "good.wav"\nplanted = "{name}"\n'
    )
    return folder / "study.toml"


def heard(prepared, condition):
    trial = prepared.trials["a"]
    sound = trial.conditions[condition]
    gain = 10 ** (sound.gain_db / 20) * prepared.manifest.study_gain
    return prepared.load(trial, sound).samples / gain


def vocoded(samples):
    stft = Stft(512)
    phases = np.exp(1j * np.angle(stft.forward(source("phases", seconds=4))))
    return stft.inverse(abs(stft.forward(samples)) * phases, len(samples))


@pytest.mark.parametrize(
    ("planted", "causes"),
    [
        (GOOD, []),
        (GOOD * 0.11, []),
        (estimate(SOUNDS, "vocals", leak=0.9), []),
        (GOOD.mean(axis=1), []),
        (np.round(GOOD * 128) / 128, []),
        (np.roll(GOOD, 2048, axis=0), ["2048 samples late"]),
        (np.roll(GOOD, -1, axis=0), ["1 sample early"]),
        (GOOD * 0.08, ["22 dB quieter"]),
        (-GOOD, ["polarity is inverted"]),
        (GOOD * [1, -1], ["channel 2 is inverted"]),
        (GOOD[:, ::-1], ["swapped"]),
        (-np.roll(GOOD, 99, axis=0)[:, ::-1], ["99 samples late", "inverted", "swapped"]),
        (GOOD.clip(-0.1, 0.1), ["clipped"]),
        (GOOD + 0.01, ["DC offset of +0.0"]),
        (SOUNDS["vocals"] / 2, ["identical to the reference"]),
        (SOUNDS["mixture"], ["identical to the mixture"]),
        (estimate(SOUNDS, "vocals", "good"), ["identical to the system good"]),
        (estimate(SOUNDS, "drums"), ["nearer to drums.wav"]),
        (SOUNDS["accompaniment"], ["nearer to"]),
        (vocoded(SOUNDS["bass"]), ["nearer to bass.wav"]),
        (vocoded(GOOD), ["not shifted"]),
        (source("another song", seconds=4), ["does not resemble"]),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, list) else "",
)
def test_each_planted_fault_and_no_other_is_named(tmp_path, planted, causes):
    study = study_of(tmp_path, planted)
    for _ in ("rendered", "unchanged"):
        notes = []
        warnings = prepare_study(study, notify=notes.append).warnings
        assert len(warnings) == len(causes)
        for warning, cause in zip(warnings, causes, strict=True):
            assert cause in warning.cause and warning.file == tmp_path / "planted.wav"
            assert warning.key == ("trials", 0, "systems", "planted") and str(warning) in notes


@pytest.mark.parametrize(("over_db", "is_refused"), [(19, False), (21, True), (70, True)])
def test_a_dangerous_level_is_refused_unless_normalised(tmp_path, over_db, is_refused):
    loud = GOOD * SOUNDS["mixture"].std() / GOOD.std() * 10 ** (over_db / 20)
    # So that the peak does not decide.
    loud = loud.clip(*np.array([-1, 1]) * abs(SOUNDS["mixture"]).max() * 10 ** (over_db / 20))
    if is_refused:
        with pytest.raises(InputError, match=rf"planted\.wav.*{over_db} dB louder"):
            prepare_study(study_of(tmp_path, loud))
    else:
        assert prepare_study(study_of(tmp_path, loud)).rendered
    prepared = prepare_study(study_of(tmp_path, loud, '[audio]\nnormalize = "each"'))
    assert prepared.manifest.study_gain == 1


def test_a_dangerous_click_or_mixture_is_refused(tmp_path):
    click = GOOD.copy()
    click[999] = 30
    with pytest.raises(InputError, match=r"planted\.wav.*peak"):
        prepare_study(study_of(tmp_path, click))
    write(tmp_path / "loud.wav", 32_768 * SOUNDS["mixture"])
    with pytest.raises(InputError, match=r"loud\.wav.*\+90\.\d dB"):
        prepare_study(study_of(tmp_path, GOOD, trial='mixture = "loud.wav"'))


@pytest.mark.parametrize("delay", [2048, -700, 1])
@pytest.mark.parametrize("excerpt", [None, (1, 3), (0, 2), (2, 4)])
def test_alignment_gives_back_the_samples(tmp_path, delay, excerpt):
    late = np.pad(GOOD, ((max(delay, 0), 0), (0, 0)))[max(-delay, 0) :]
    trial = OTHERS + f"\nexcerpt_s = {list(excerpt or ())}" * bool(excerpt)
    notes = []
    study = study_of(tmp_path, late, "[audio]\nalign = true", trial)
    prepared = prepare_study(study, notify=notes.append)
    start, end = (RATE_HZ * time for time in excerpt or (0, 4))
    # What an early file lacks is silence, and then a fade.
    lost = 780 if delay < 0 and not start else 0
    np.testing.assert_allclose(heard(prepared, "planted")[lost:], GOOD[start:end][lost:], atol=1e-6)
    assert not prepared.warnings and any("now aligned" in note for note in notes)


def test_a_headerless_mp3_at_another_rate_is_aligned(tmp_path):
    write_headerless_mp3(tmp_path / "a.mp3", Sound(GOOD, RATE_HZ).resampled(48_000).samples, 48_000)
    (warning,) = prepare_study(study_of(tmp_path, None, name="a.mp3")).warnings
    assert f"{1105 // 3} samples late" in warning.cause
    prepared = prepare_study(study_of(tmp_path, None, "[audio]\nalign = true", name="a.mp3"))
    own = heard(prepared, "planted")
    likeness = [np.sum(np.roll(own, shift, axis=0) * GOOD) for shift in range(-400, 401)]
    assert np.argmax(likeness) == 400


def test_a_missing_system_is_named(tmp_path):
    study = study_of(tmp_path, GOOD)
    second = f'[[trials]]\nname = "b"\ntarget = "vocals.wav"\n{OTHERS}\nsystems.good = "good.wav"'
    study.write_text(study.read_text() + second)
    (warning,) = prepare_study(study).warnings
    assert "planted is missing from 1 of 2 trials (b)" in warning.cause


def shares_of_the_anchor(prepared):
    """Of the target in what the interference anchor adds to it, beside 1 of the rest."""
    added = heard(prepared, "anchor_interference") - SOUNDS["vocals"]
    true = np.stack([SOUNDS["vocals"].ravel(), SOUNDS["accompaniment"].ravel()], axis=1)
    gains = np.linalg.lstsq(true, added.ravel())[0]
    return gains[0] / gains[1]


@pytest.mark.parametrize("gain", [1, 0.5, 1.5])
def test_the_targets_gain_in_the_mixture_is_fitted(tmp_path, gain):
    write(tmp_path / "mix.wav", gain * SOUNDS["mixture"])
    prepared = prepare_study(study_of(tmp_path, GOOD, trial='mixture = "mix.wav"'))
    assert shares_of_the_anchor(prepared) == pytest.approx(0, abs=0.02)
    told = [float(re.search(r"at (\S+) dB.*fitted", w.cause)[1]) for w in prepared.warnings]
    assert told == pytest.approx([20 * np.log10(gain)] * (gain != 1), abs=0.2)


def test_a_study_rated_before_the_checks_keeps_its_sounds(tmp_path):
    write(tmp_path / "mix.wav", SOUNDS["mixture"] / 2)
    study = study_of(tmp_path, GOOD, trial='mixture = "mix.wav"')
    only = MeasureOptions(only="bss")
    fitted = measure_study(study, options=only).table.set_index("condition")
    prepared = prepare_study(study)
    with open_session(prepared.study, prepared.manifest.sound_records(), tmp_path / "results", "P"):
        pass
    with closing(sqlite3.connect(next(tmp_path.glob("results/*.sqlite")))) as database:
        database.execute("PRAGMA user_version = 2")
    shutil.rmtree(prepared.folder)
    write(tmp_path / "planted.wav", 3000 * GOOD)
    kept = prepare_study(study)
    # Half of the mixture minus the target is half of the rest minus half of the target.
    assert shares_of_the_anchor(kept) == pytest.approx(-1, abs=1e-3)
    assert [w.file.name for w in kept.warnings] == ["mix.wav", "planted.wav"]
    assert "as listeners have heard" in kept.warnings[0].cause
    measured = measure_study(study, options=only).table.set_index("condition")
    for column in ("sdr_improvement", "sir"):
        assert measured[column]["good"] == pytest.approx(fitted[column]["good"], abs=0.01)


def causes_by_name(prepared):
    found = {}
    for warning in prepared.warnings:
        name = warning.file.stem if warning.file else ""
        found.setdefault(name, []).append(warning)
    return found


def test_singing_voice_has_only_its_real_faults(singing_voice, data):
    inverted, offset = set(), set()
    for path in (p for p in data.glob("singing-voice/audio/*/*.flac") if p.name[0].isupper()):
        own, true = read_sound(path).samples, read_sound(path.with_name("ref.flac")).samples
        inverted |= {path} if np.sum(own * true) < 0 else set()
        offset |= {path} if abs(own.mean()) > own.std() / 10 else set()
    *found, ragged = singing_voice.warnings
    assert {w.file for w in found if "inverted" in w.cause} == inverted
    assert {w.file for w in found if "DC offset" in w.cause} == offset
    assert len(found) == len(inverted) + len(offset) == 10 and "missing" in ragged.cause


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("rated/band-2008", {}),
        ("sisec18", {"STL1_vocals": "2048 samples late"}),
        ("rated/vocals-2025", {"melroformer_bigvgan": "not shifted", "mixture": "fitted"}),
        (
            "rated/vocals-2018",
            {"MELO": "2048 samples late", "REP2": "2048 samples late", "mixture": "not the sum"},
        ),
    ],
)
def test_real_studies_have_only_their_real_faults(tmp_path, data, name, expected):
    study = data / name / "study.toml"
    if not study.exists():
        init_study(data / name, study := tmp_path / "study.toml")
        study.write_text(study.read_text().replace("align = true", ""))
    found = causes_by_name(prepare_study(study, data_dir=tmp_path))
    assert set(found) == set(expected)
    for stem, cause in expected.items():
        assert [cause in w.cause for w in found[stem]] == [True] * len(
            load_study(study).study.trials
        )
