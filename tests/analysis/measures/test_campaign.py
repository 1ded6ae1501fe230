"""Summaries of whole campaigns, and the ratios that need no filter. Values are worked by hand."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from analysis.measures.bss.options import Frames
from analysis.measures.estimates import measure_estimates
from analysis.measures.options import MeasureOptions
from analysis.measures.plain_ratios import si_sdr_db, system_sir_db
from analysis.measures.results import campaign_table
from analysis.measures.study import measure_study
from analysis.report.frame_figure import cumulative_shares
from protocols.study.file import load_study
from stimuli.audio import Sound, read_sound, write_sound
from tests.support.studies import noise, write_noise

BSS = MeasureOptions(only="bss")


def orthogonal(count, channels=1, seed=0):
    """Sounds of equal energy."""
    basis = np.linalg.qr(np.random.default_rng(seed).standard_normal((16_000 * channels, count)))[0]
    return [column.reshape(-1, channels) * 10 for column in basis.T]


def test_a_system_that_fails_on_a_trial_is_not_passed_off_as_complete():
    table = pd.DataFrame(
        [
            ("easy", "steady", 10, 20),
            ("hard", "steady", 2, 4),
            ("easy", "quitter", 10, 20),
            ("hard", "quitter", 0, np.nan),
            ("easy", "absent", 10, np.inf),
        ],
        columns=["trial", "condition", "sdr", "sir"],
    )
    means = campaign_table(table).set_index("condition")
    columns = ["trials", "sdr", "sdr_trials", "sir", "sir_trials"]
    assert means[columns].to_numpy().tolist() == [
        [2, 6, 2, 12, 2],
        [1, 5, 2, 20, 1],
        [1, 10, 1, np.inf, 1],
    ]
    assert list(means["note"]) == [
        "",
        "Not comparable: it lacks sir on hard, which other systems have.",
        "Not comparable: it lacks every measure on hard, which other systems have. "
        "Infinite on easy: sir.",
    ]


def test_sources_are_averaged_before_mixtures():
    table = pd.DataFrame({"trial": [*"aaab"], "source": [*"1231"], "sdr": [0, 3, 6, 11]})
    assert campaign_table(table.assign(condition="x"))[["trials", "sdr"]].iloc[0].tolist() == [2, 7]
    by_target = table.assign(condition="x", mixture=table["trial"], trial=[*"pqrs"])
    assert campaign_table(by_target)[["trials", "sdr"]].iloc[0].tolist() == [4, 7]


def test_a_studys_trials_with_the_same_sources_share_a_mixture(tmp_path):
    text = 'protocol = "mushra"\nanchors = []\n'
    for name, target, other in ("pab", "qba", "rac"):
        write_noise(tmp_path / f"{target}.wav"), write_noise(tmp_path / f"{other}.wav")
        text += f'[[trials]]\nname = "{name}"\ntarget = "{target}.wav"\nothers = ["{other}.wav"]\n'
        text += f'systems = {{ x = "{write_noise(tmp_path / f"{name}.wav").name}" }}\n'
    (tmp_path / "study.toml").write_text(text)
    table = measure_study(tmp_path, options=BSS).table
    assert list(table.loc[table["condition"] == "x", "mixture"]) == ["p", "p", "r"]


def test_the_median_over_frames_then_songs():
    songs = {"a": [1, 2, 90], "b": [np.nan, 4, 6], "c": [50, np.inf, np.inf], "d": [np.nan]}
    frames = pd.DataFrame(
        [(song, "x", n, v) for song, values in songs.items() for n, v in enumerate(values)],
        columns=["trial", "condition", "start_s", "sdr"],
    )
    table = pd.DataFrame({"trial": list(songs), "condition": "x", "sdr": 1.0})
    row = campaign_table(table, frames).iloc[0]
    assert (row["sdr_median"], row["sdr_median_trials"], row["sdr"]) == (5, 3, 1)
    levels, shares = cumulative_shares(frames["sdr"])
    assert list(levels) == [1, 2, 4, 6, 50, 90] and list(shares) == [12.5, 25, 37.5, 50, 62.5, 75]


@given(st.floats(0.01, 100), st.floats(1e-4, 10), st.sampled_from([1, 2, 6]), st.booleans())
def test_si_sdr_ignores_the_gain(gain, fault, channels, flipped):
    target, other = orthogonal(2, channels)
    estimate = Sound((-gain if flipped else gain) * (target + fault * other), 8000)
    assert si_sdr_db(Sound(target, 8000), estimate) == pytest.approx(
        -20 * np.log10(fault), abs=1e-6
    )


def test_si_sdr_is_the_published_one(data):
    folder = data / "rated" / "band-2008"
    peers = pd.read_csv(folder / "peers.csv").set_index(["trial", "condition"])["si_sdr"]
    file = load_study(folder)
    for trial in file.study.trials:
        for name, path in trial.systems.items():
            sounds = (read_sound(file.locate(each)) for each in (trial.target, path))
            mono = [s.with_samples(s.samples.mean(axis=1, keepdims=True)) for s in sounds]
            assert si_sdr_db(*mono) == pytest.approx(peers[trial.name, name], abs=0.01)


def test_improvements_are_over_the_sum_of_sources_and_noises():
    target, other, hiss = orthogonal(3)
    true = [Sound(target, 8000), Sound(np.sqrt(3) * other, 8000)]
    mixture = true[0].samples + true[1].samples + hiss
    estimates = {"good": Sound(0.5 * (target + 0.1 * other), 8000), "same": Sound(mixture, 8000)}
    options = MeasureOptions(only="bss", sources=True)
    table = measure_estimates(true, estimates, noises=[Sound(hiss, 8000)], options=options).table
    columns = ["si_sdr", "sdr_improvement", "si_sdr_improvement"]
    expected = 10 * np.log10([[100, 4 / 0.2525, 400], [1 / 4, 1, 1]])
    np.testing.assert_allclose(table[columns], expected, atol=1e-9)
    gained = [table["sources_sdr"][0] - table["sources_sdr"][1], 0]
    np.testing.assert_allclose(table["sources_sdr_improvement"], gained, atol=1e-9)
    alone = measure_estimates(true[:1], estimates, options=BSS).table.iloc[0]
    assert np.isnan(alone["sdr_improvement"]) and "no mixture" in alone["note"]


def test_the_system_sir_of_filters():
    sources = [Sound(noise(name, 0.1, 8000, 2), 8000) for name in "abc"]
    filters = np.random.default_rng(0).standard_normal((5, 3))
    images = np.array(
        [[np.convolve(c, f) for c in s.samples.T] for s, f in zip(sources, filters.T, strict=True)]
    )
    expected = 10 * np.log10(np.sum(images[1] ** 2) / np.sum((images[0] + images[2]) ** 2))
    assert system_sir_db(sources, filters, 1) == pytest.approx(expected)


@pytest.mark.parametrize("only", ["bss", "peass"])
def test_pairing_names_sources_that_share_a_file_name(tmp_path, command, only):
    a, b = orthogonal(2)
    files = {"s1/u1": a, "s2/u1": b, "x/u1": 0.1 * a + b, "y/u1": a - 0.01 * b}
    for name, samples in files.items():
        write_sound(tmp_path / f"{name}.wav", Sound(samples, 8000))
    target, other, *estimates = (tmp_path / f"{name}.wav" for name in files)
    given = ["measure", "--target", target, "--other", other, *estimates, "-o", tmp_path / "m.csv"]
    command(*given, "--permute", "--only", only, "--system", "0.1,1;1,-0.01")
    table = pd.read_csv(tmp_path / "m.csv", index_col="condition")
    assert table["source"].to_dict() == {"x/u1": "s2/u1", "y/u1": "s1/u1"}
    np.testing.assert_allclose(table["system_sir"], [20, 40], atol=1e-4)
    assert "from 2 sources to 2 estimates" in command(*given, "--system", "1,0", status=1).err


def test_measuring_needs_no_folder_for_compiled_code(tmp_path):
    target, other, estimate = (write_noise(tmp_path / f"{name}.wav") for name in "toe")
    # This locator finds a folder only inside IPython.
    environment = os.environ | {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    arguments = [
        "--target",
        target,
        "--other",
        other,
        estimate,
        "--only",
        "bss",
        "-o",
        tmp_path / "m.csv",
    ]
    subprocess.run(
        [sys.executable, "-m", "listening_test", "measure", *arguments], env=environment, check=True
    )
    # Two unrelated noises of one level.
    assert pd.read_csv(tmp_path / "m.csv")["sdr"][0] == pytest.approx(-3.01, abs=0.2)


def test_doubts_about_rows_and_frames_reach_the_summary():
    target, other = (Sound(noise(name, 3, 8000), 8000) for name in "to")
    steady = target.samples + 0.3 * other.samples + 0.1 * noise("fault", 3, 8000)
    quitter = np.r_[steady[:8000], 0 * steady[8000:]]
    estimates = {"steady": Sound(steady, 8000), "quitter": Sound(quitter, 8000)}

    def notes(frames):
        options = MeasureOptions(only="bss", frames=frames)
        result = measure_estimates([target, other], estimates, options=options)
        return list(campaign_table(result.table, result.frames)["note"])

    first, second = notes(Frames(1))
    assert not first and "leave out frames in which the target sounds" in second
    assert "mislead on trial" in notes(Frames(0.25, way="mir_eval"))[0]


def test_a_bad_file_costs_only_its_row_in_a_pairing_and_conversions_are_noted(tmp_path):
    a, b = (Sound(samples, 8000) for samples in orthogonal(2))
    estimates = {"bad": tmp_path / "none.wav", "short": b.with_samples(b.samples[:12_000])}
    result = measure_estimates([a, b], estimates, permute=True)
    assert result.failed == (("trial", "bad"),) and list(result.table["source"]) == ["", "1"]
    assert "Padded with 4000 samples" in result.table["note"][1]
