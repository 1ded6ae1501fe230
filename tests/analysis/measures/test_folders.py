import numpy as np
import pandas as pd
import pytest

from analysis import MeasureOptions, measure_estimates, measure_folders, measure_study
from stimuli import Sound, init_study
from tests.support.folders import (
    RATE_HZ,
    STEMS,
    estimate,
    song,
    write,
    write_estimates,
    write_musdb,
)

SONGS = ("A (live)", "B [2]")
PATTERN = "out/{system}/{song}/{stem}.wav"
BSS = MeasureOptions(only="bss")
ALIGNED = MeasureOptions(only="bss", align=True)


def sdr(true, own):
    return 10 * np.log10(np.sum(true**2) / np.sum((own - true) ** 2))


@pytest.fixture
def songs(tmp_path):
    songs = write_musdb(tmp_path / "true", SONGS)
    write_estimates(tmp_path, songs, PATTERN, ["four"], {stem: stem for stem in STEMS})
    two = {"vocals": "vocals", "no_vocals": "accompaniment"}
    write_estimates(tmp_path, songs, PATTERN, ["two"], two)
    return songs


def test_every_estimate_is_measured_against_its_own_source(tmp_path, command, songs):
    folders = ["--references", tmp_path / "true", "--estimates", *(tmp_path / "out").iterdir()]
    outputs = ["-o", tmp_path / "m.csv", "--summary", tmp_path / "s.csv", "--only", "bss"]
    printed = command("measure", *folders, *outputs)
    table = pd.read_csv(tmp_path / "m.csv")
    assert len(table) == 12 and "accompaniment" in printed.out
    for row in table.itertuples():
        sounds = songs[row.mixture]
        own = estimate(sounds, row.source, row.condition)
        assert row.sdr == pytest.approx(sdr(sounds[row.source], own), abs=1e-3)
        rest = ["vocals"] if row.source == "accompaniment" else set(STEMS) - {row.source}
        true = [Sound(sounds[name], RATE_HZ) for name in (row.source, *rest)]
        alone = measure_estimates(true, {"x": Sound(own, RATE_HZ)}, options=BSS).table.iloc[0]
        assert (row.sir, row.sar) == pytest.approx((alone["sir"], alone["sar"]), abs=0.01)
    means = pd.read_csv(tmp_path / "s.csv").set_index(["source", "condition"])["sdr"]
    for key, own in table.groupby(["source", "condition"]):
        assert means[key] == pytest.approx(own["sdr"].mean())
    assert means["all", "four"] == pytest.approx(table["sdr"][table["condition"] == "four"].mean())
    assert "12 sounds already measured" in command("measure", *folders, *outputs).err
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "m.csv"), table)
    write(tmp_path / "out/two/A (live)/vocals.wav", songs[SONGS[0]]["mixture"])
    chosen = command("measure", *folders, "--target", "vocals", "bass", *outputs)
    assert "5 sounds already measured" in chosen.err and "Wrote 6 rows" in chosen.out


def test_a_bad_file_costs_only_its_own_rows(tmp_path, songs):
    (tmp_path / "out/two/A (live)/vocals.wav").write_bytes(b"not audio")
    write(tmp_path / "out/four/A (live)/bass.wav", songs[SONGS[0]]["bass"][:9000])
    (tmp_path / "true/B [2]/drums.wav").write_bytes(b"")
    result = measure_folders(tmp_path / "true", [tmp_path / "out"], options=BSS)
    assert len(result.failed) == 2 + 6 and result.table["sdr"].count() == 4
    assert "lasts 0.56 s" in " ".join(result.table["note"])


def test_a_mixture_at_another_level_gives_the_same_measures(tmp_path):
    sounds = song("u", ("speech", "noise"), seconds=4)
    own = estimate(sounds, "speech")
    for folder, samples in (
        ("clean", sounds["speech"]),
        ("noisy", sounds["mixture"] / 2),
        ("n", own),
    ):
        write(tmp_path / folder / "u.wav", samples)
    (row,) = measure_folders(tmp_path, options=BSS).table.itertuples()
    gained = sdr(sounds["speech"], own) - sdr(sounds["speech"], sounds["mixture"])
    assert row.sdr_improvement == pytest.approx(gained, abs=0.1)


def test_alignment_in_all_three_ways_to_measure(tmp_path):
    sounds = write_musdb(tmp_path / "true", ["a"])["a"]
    # It ends in silence, so that a delay costs none of it.
    own = estimate(sounds, "vocals") * (np.arange(2 * RATE_HZ) < 30_000)[:, None]
    late = write(tmp_path / "out/a/vocals.wav", np.roll(own, 1105, axis=0))
    true = [tmp_path / f"true/a/{stem}.wav" for stem in reversed(STEMS)]
    init_study(tmp_path, study := tmp_path / "study.toml")
    study.write_text(study.read_text().replace("align = true", ""))
    for measure in (
        lambda options: measure_folders(tmp_path, options=options, cache_dir=tmp_path / ".cache"),
        lambda options: measure_estimates(true, {"out": late}, options=options),
        lambda options: measure_estimates(true[::-1], {"out": late}, options=options, permute=True),
        lambda options: measure_study(study, options=options),
    ):
        assert measure(BSS).table["sdr"][0] < 0
        for _ in ("measured", "remembered"):
            row = measure(ALIGNED).table.iloc[0]
            assert row["sdr"] == pytest.approx(sdr(sounds["vocals"], own), abs=1e-3)
            assert "1105 samples late" in row["note"] and "now aligned" in row["note"]
