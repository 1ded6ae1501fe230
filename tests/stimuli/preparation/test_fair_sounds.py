"""Loudness without a reference, anchors that anchor nothing, and surround in Ogg."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from scipy import signal

from analysis import Distortion, MeasureOptions, analyse, measure_folders, tidy_ratings
from listening_test.presentation import guidelines
from protocols import load_study, open_session, read_sittings
from stimuli import Sound, gain_for_lufs, loudness_lufs, prepare_study, read_sound, simulate_panel
from tests.conftest import require
from tests.support.released import unpack_release
from tests.support.spreads import Scenario
from tests.support.studies import noise, write_noise, write_study


def tone(hertz, rate_hz=48_000, seconds=1):
    return np.sin(2 * np.pi * hertz * np.arange(seconds * rate_hz) / rate_hz)


@pytest.mark.parametrize(
    ("gains", "expected"),
    [
        ([1], -3.01),
        ([1, 1], 0),
        ([0, 0, 1, 9, 0, 0], -3.01),
        ([0, 0, 1, 0], -1.52),
        ([0] * 5 + [1], -1.52),
    ],
)
def test_a_full_scale_tone_has_the_loudness_that_bs1770_states(gains, expected):
    sound = Sound(tone(997)[:, None] * gains, 48_000)
    # EBU Tech 3341 allows a meter 0.1 LU.
    assert loudness_lufs(sound) == pytest.approx(expected, abs=0.1)
    for scale in (1, 1e-5):
        assert 20 * np.log10(scale * gain_for_lufs(sound.scaled(scale), -23)) == pytest.approx(
            -23 - expected, abs=0.1
        )


def test_without_a_reference_no_system_sets_the_level_or_the_rate(tmp_path, command):
    for item in range(5):
        for system, rate_hz, gain in (("a", 16_000, 1), ("b", 24_000, 0.25)):
            (tmp_path / system).mkdir(exist_ok=True)
            samples = gain * noise((system, item), 0.6 + item / 4 + gain / 20, rate_hz)
            soundfile.write(tmp_path / system / f"u{item}.wav", samples, rate_hz)
    command("init", tmp_path, "--method", "ab")
    printed = command("prepare", tmp_path)
    assert (
        printed.err.count("resampled") == 1
        and "5 files: resampled from 16000 to 24000" in printed.err
    )
    assert printed.out.splitlines()[-1].startswith(
        "A listener gets 5 pages to rate and needs about"
    )
    prepared = prepare_study(tmp_path)
    sounds = [prepared.load(t, s) for t in prepared.trials.values() for s in t.conditions.values()]
    assert {sound.rate_hz for sound in sounds} == {24_000} and not prepared.warnings
    np.testing.assert_allclose([loudness_lufs(sound) for sound in sounds], -26, atol=0.01)
    simulate_panel(prepared, tmp_path / "simulated", listeners=1)
    assert len(read_sittings(tmp_path / "simulated")[0].ratings) == 5

    lines = (study := tmp_path / "study.toml").read_text("utf-8").splitlines()
    study.write_text(
        "\n".join(n for n in lines if not n.startswith(("norm", "loud", "rate"))), "utf-8"
    )
    causes = " ".join(warning.cause for warning in prepare_study(study).warnings)
    assert "cut from 24000 to 16000 Hz" in causes and "dB louder than b" in causes


@pytest.mark.parametrize("method", ["acr", "p835", "ab"])
def test_the_template_has_the_key_that_sets_the_number_of_pages(tmp_path, command, method):
    for system in "abcd":
        for item in range(11):
            write_noise(tmp_path / system / f"u{item}.wav", 0.5 + item / 8, 8000)
    command("init", tmp_path, "--method", method)
    text = (study := tmp_path / "study.toml").read_text("utf-8")
    study.write_text(text.replace("# trials_per_listener = 1", "trials_per_listener = 3"), "utf-8")
    assert "give that task per_listener = 3" in command("prepare", study).err
    study.write_text(text.replace("# tasks =", "tasks ="), "utf-8")
    assert f"gets {90 if method == 'p835' else 30} pages" in command("prepare", study).out


@pytest.mark.parametrize(
    ("cutoff_hz", "anchors", "cause"),
    [
        (200, "35 70", "anchor35 by only −"),
        (200, "_target _artifacts", None),
        (9000, "35 70", None),
    ],
)
def test_anchors_too_close_to_the_reference_are_named_with_some_that_work(
    tmp_path, cutoff_hz, anchors, cause
):
    kinds = [f"anchor{ending}" for ending in anchors.split()]
    study = write_study(tmp_path, f'protocol = "mushra"\nanchors = {kinds}', trials="a")
    bass = signal.sosfilt(signal.butter(4, cutoff_hz, fs=22_050, output="sos"), noise("bass")[:, 0])
    soundfile.write(
        tmp_path / "a/target.wav", 0.05 * bass / bass.std() * np.hanning(len(bass)), 22_050, "FLOAT"
    )
    for _ in ("made", "remembered"):
        found = [w for w in prepare_study(study).warnings if w.key[2:] == ("target",)]
        assert len(found) == bool(cause)
        assert all(
            cause in w.cause and "anchor_target or anchor_artifacts" in w.remedy for w in found
        )


def test_two_anchors_that_are_alike_are_named(tmp_path):
    study = write_study(tmp_path, 'protocol = "mushra"\nanchors = []', trials="a")
    study.write_text(study.read_text() + '[trials.anchors]\nx = "a/other.wav"\ny = "a/other.wav"\n')
    assert "anchors x and y differ by only" in " ".join(
        w.cause for w in prepare_study(study).warnings
    )


@pytest.mark.parametrize(
    ("low", "high", "where", "said"),
    [(20, 70, [], ""), (20, 95, [], "anchor70 (at 9"), (20, 60, [2, 3], "In 2, 3, every anchor")],
)
def test_anchors_rated_near_the_top_are_a_caution(low, high, where, said):
    table = Scenario((55, 45, low, high), 0.1).panel(np.random.default_rng(0)).drop(columns="role")
    table = table.replace({"s2": "anchor35", "s3": "anchor70"})
    table.loc[table["trial"].isin(where) & table["condition"].str.startswith("a"), "score"] = 96
    warnings = " ".join(
        analyse(tidy_ratings(table.assign(score=table["score"].clip(0, 100)))).warnings
    )
    assert said in warnings and bool(warnings) == bool(said)


def surround(path, codec="libopus"):
    """5.1 with a tone of its own in each channel, encoded by FFmpeg, and its source beside it."""
    av = pytest.importorskip("av")
    samples = 0.1 * np.column_stack([tone(hertz) for hertz in (300, 500, 700, 60, 900, 1100)])
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path.with_suffix(".wav"), samples, 48_000)
    with av.open(path, "w", format="ogg") as container:
        stream = container.add_stream(codec, 48_000, layout="5.1")
        frame = av.AudioFrame.from_ndarray(
            np.float32(samples.T).copy(), format="fltp", layout="5.1"
        )
        frame.rate, frame.pts = 48_000, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return samples


def pitches(sound):
    return list(abs(np.fft.rfft(sound.samples, 48_000, axis=0)).argmax(axis=0))


def test_surround_opus_comes_in_wavs_order(tmp_path):
    samples = surround(path := tmp_path / "a.opus")
    assert pitches(read_sound(path)) == pitches(Sound(samples, 48_000))
    assert pitches(read_sound(path, stored_order=True)) == [300, 700, 500, 900, 1100, 60]


@pytest.mark.parametrize(
    ("stored", "wanted"),
    [
        ("L C R", "L R C"),
        ("L R Ls Rs", "L R Ls Rs"),
        ("L C R Ls Rs", "L R C Ls Rs"),
        ("L C R Ls Rs LFE", "L R C LFE Ls Rs"),
        ("L C R Lside Rside Cs LFE", "L R C LFE Cs Lside Rside"),
        ("L C R Lside Rside Ls Rs LFE", "L R C LFE Ls Rs Lside Rside"),
    ],
)
def test_vorbis_has_the_order_of_its_specification(tmp_path, stored, wanted):
    hertz = {name: 100 + 20 * number for number, name in enumerate(stored.split())}
    # libsndfile stores the channels as it is given them.
    soundfile.write(tmp_path / "a.ogg", 0.1 * np.transpose([*map(tone, hertz.values())]), 48_000)
    assert pitches(read_sound(tmp_path / "a.ogg")) == [hertz[name] for name in wanted.split()]


def test_a_folder_of_surround_opus_is_measured_against_its_source(tmp_path):
    surround(tmp_path / "out" / "x" / "song" / "vocals.opus")
    write_noise(tmp_path / "true" / "song" / "other.wav", 1, 48_000, 6)
    (tmp_path / "out/x/song/vocals.wav").rename(tmp_path / "true/song/vocals.wav")
    options = MeasureOptions(only="bss", distortion=Distortion(taps=4))
    table = measure_folders(tmp_path / "true", [tmp_path / "out"], options=options).table
    assert table["si_sdr"][0] > 10


def test_a_study_rated_with_the_last_release_keeps_its_sounds_and_its_words(tmp_path):
    require(unpack_release("5985eaa", tmp_path / "old"), "the project's history is absent")
    surround(tmp_path / "a.opus")
    trial = '[[trials]]\nname = "{}"\ntarget = "a.wav"\nsystems = {{ x = "a.opus" }}\n'.format
    (study := tmp_path / "study.toml").write_text('protocol = "mushra"\n' + trial("rated"))
    script = f"""
import protocols, stimuli, listening_test.presentation as shown
assert "old" in protocols.__file__
made = stimuli.prepare_study({str(study)!r})
results = made.folder.parent / "results"
with protocols.open_session(made.study, made.manifest.sound_records(), results, "P1") as s:
    print(shown.guidelines(s.sitting, made), end="")
    s.advance(), s.hear(0), s.advance(), s.hear(0), s.rate(0, 42)
"""
    words = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path / "old", text=True)
    (old,) = read_sittings(tmp_path / "results")
    study.write_text(study.read_text() + trial("new"))
    shutil.rmtree(tmp_path / "prepared")
    notes = []
    prepared = prepare_study(study, notify=notes.append)
    records = prepared.manifest.sound_records()
    assert old.sounds.items() <= records.items() and "wrong loudspeakers" in notes[0]
    new = prepared.trials["new"]
    assert pitches(prepared.load(new, new.conditions["x"])) == [300, 500, 700, 60, 900, 1100]
    for subject, results in (("P1", "results"), ("P2", "results"), ("P1", "elsewhere")):
        with open_session(load_study(study).study, records, tmp_path / results, subject) as session:
            assert (guidelines(session.sitting, prepared) == words) == (results == "results")
