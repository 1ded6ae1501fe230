import json
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import soundfile

from analysis.measures.estimates import measure_estimates
from analysis.measures.options import MeasureOptions
from analysis.measures.study import measure_study
from stimuli.audio import Sound, read_sound
from tests.support.families import sources_of
from tests.support.rig import wait_for
from tests.support.stems import hard_stems
from tests.support.studies import noise, write_noise, write_study

RATIOS = ["sdr", "isr", "sir", "sar"]
FEATURES = ["q_overall", "q_target", "q_interference", "q_artifacts"]
TARGET, OTHER, FAULT = (noise(name, 1.5, 16_000) for name in ("target", "other", "fault"))
USUAL = TARGET + 0.3 * OTHER + 0.1 * FAULT

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def measured(references, estimate, rate_hz=16_000, **options):
    references = [Sound(samples, 16_000) for samples in references]
    estimates = {"x": Sound(estimate, rate_hz)}
    result = measure_estimates(references, estimates, options=MeasureOptions(**options))
    assert not result.failed, result.table["note"][0]
    return result.table.iloc[0]


@pytest.mark.parametrize("version", [1, 2])
def test_an_estimate_equal_to_its_target(version):
    row = measured([TARGET, OTHER], TARGET, peass_version=version)
    assert list(row[[*RATIOS, "peass_sdr"]]) == [np.inf] * 5
    np.testing.assert_allclose(row[FEATURES].astype(float), 1)


def test_silence_is_named():
    row = measured([0 * TARGET, OTHER], USUAL)
    assert row[RATIOS + FEATURES].isna().all() and row["note"] == "The target is silent."
    row = measured([TARGET, OTHER], 0 * USUAL)
    assert (row["sdr"], row["note"]) == (0, "The estimate is silent.")
    assert row[["sir", *FEATURES, "ops"]].isna().all()


def test_with_no_other_source_there_is_no_interference():
    for references in ([TARGET], [TARGET, 0 * OTHER]):
        row = measured(references, USUAL)
        assert (row["sir"], row["peass_sir"]) == (np.inf, np.inf)
        assert row["q_interference"] == pytest.approx(1) and row["q_artifacts"] < 0.999


@pytest.mark.parametrize("version", [1, 2])
def test_panning_and_duplicates_change_little(version):
    columns = [*RATIOS, "peass_sir", "peass_sar"]
    plain = measured([TARGET, OTHER], USUAL, peass_version=version)[columns].astype(float)
    pan = np.array([0.8, 0.6])
    for references, estimate in (
        ([TARGET * pan, OTHER * pan], USUAL * pan),
        ([TARGET, OTHER / 2, OTHER / 2], USUAL),
        ([TARGET, OTHER], USUAL * [1, 1]),
    ):
        row = measured(references, estimate, peass_version=version)
        np.testing.assert_allclose(row[columns].astype(float), plain, atol=0.01)


def test_gaps_of_digital_silence():
    gap = (np.arange(len(TARGET)) // 6000 % 2)[:, None]
    row = measured([TARGET * gap, OTHER * gap], USUAL * gap)
    assert row["peass_sir"] == pytest.approx(-20 * np.log10(0.3), abs=0.5)
    assert row[FEATURES].between(0.8, 1).all()


@pytest.mark.parametrize("frames", [1, 2, 100, 2399, 2400, 3000])
def test_very_short_clips(frames):
    row = measured([TARGET[:frames], OTHER[:frames]], USUAL[:frames], both_decompositions=True)
    assert np.isfinite(row["sdr"]) and "too short" in row["note"]
    assert row[FEATURES].notna().all() == (frames >= 2400) == ("PEASS needs" not in row["note"])


def test_other_rates_and_lengths_are_converted():
    smooth = Sound(noise("slow", 1.5, 8000), 8000).resampled(16_000).samples
    faster = Sound(0.9 * smooth, 16_000).resampled(48_000).samples
    row = measured([smooth], np.pad(faster, ((0, 20_000), (0, 0))), 48_000, only="bss")
    assert row["sdr"] == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize(("delay", "words"), [(1105, "1105 samples late"), (-3, "3 samples early")])
def test_a_delay_is_noticed(delay, words):
    assert words in measured([TARGET, OTHER], np.roll(USUAL, delay), only="bss")["note"]
    assert measured([TARGET, OTHER], USUAL, only="bss")["note"] == ""


def test_without_weights_the_scores_are_empty_and_the_remedy_named(monkeypatch):
    monkeypatch.setattr("analysis.measures.peass.mapping._installed_weights", lambda: None)
    notes, sound = [], Sound(TARGET, 16_000)
    row = measure_estimates([sound], {"x": sound}, notify=notes.append).table.iloc[0]
    assert np.isnan(row["ops"]) and row["peass_version"] == 2 and row[FEATURES].notna().all()
    assert "--peass-weights" in notes[0]


def test_the_command_with_all_its_outputs(tmp_path, command):
    signals = {"t": TARGET, "o": OTHER, "n": FAULT, "of_o": OTHER + 0.1 * FAULT, "of_t": USUAL}
    for name, samples in signals.items():
        soundfile.write(tmp_path / f"{name}.wav", samples, 16_000, "FLOAT")
    t, o, n, *estimates = (tmp_path / f"{name}.wav" for name in signals)
    options = ("--permute", "--frames", 0.5, "--components", tmp_path / "parts", "--trial", "a")
    options += ("--both-decompositions", "--summary", tmp_path / "means.csv")
    command(
        "measure",
        "--target",
        t,
        "--other",
        o,
        "--noise",
        n,
        *estimates,
        "-o",
        tmp_path / "m.csv",
        *options,
    )
    table = pd.read_csv(tmp_path / "m.csv", index_col="condition")
    assert table["source"].to_dict() == {"of_o": "o", "of_t": "t"}
    assert table.loc["of_o", "sources_snr"] == pytest.approx(20, abs=0.3)
    assert table["bss_q_interference"].notna().all()
    assert len(pd.read_csv(tmp_path / "m-frames.csv")) == 6 and (tmp_path / "m-frames.svg").exists()
    means, frames = (pd.read_csv(tmp_path / name) for name in ("means.csv", "m-frames.csv"))
    assert list(means["sdr"]) == list(table["sdr"]) and (tmp_path / "m-cumulative.svg").exists()
    assert means["sir_median"][0] == sorted(frames["sir"][:3])[1]
    for kind in ("bss", "peass"):
        parts = [
            read_sound(p).samples[:20_000, 0] for p in (tmp_path / "parts/a/of_t").glob(f"{kind}_*")
        ]
        # PEASS's filterbank ripples, and leaves a third of a sample's delay in the treble.
        smoothed = [np.convolve(each, np.hanning(16)) for each in (sum(parts), USUAL[:20_000, 0])]
        assert len(parts) == 4 and np.corrcoef(smoothed)[0, 1] > (
            0.95 if kind == "peass" else 0.999999
        )


def test_a_study_resumes_and_survives_bad_files(tmp_path, command):
    study = write_study(tmp_path, trials="abc")

    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        measure_study(study, jobs=1, progress=interrupt)
    assert "6 sounds already measured" in command("measure", study, "-o", tmp_path / "1.csv").err
    whole = pd.read_csv(tmp_path / "1.csv", index_col=["trial", "condition"])
    assert len(whole) == 18 and whole.loc[("a", "reference"), "sdr"] == np.inf
    assert whole.loc[("a", "anchor_interference"), "sir"] == pytest.approx(0, abs=0.5)

    (tmp_path / "a/one.wav").write_bytes(b"damaged")
    (tmp_path / "b/target.wav").unlink()
    write_noise(tmp_path / "c/two.wav", seconds=0.9)
    printed = command("measure", study, "-o", tmp_path / "2.csv", status=1)
    assert "10 sounds already measured" in printed.err and "7 sounds could not" in printed.err
    rest = pd.read_csv(tmp_path / "2.csv", index_col=["trial", "condition"])
    assert "corrupt" in rest.loc[("a", "one"), "note"] and rest.loc["b", "sdr"].isna().all()
    assert (rest["sdr"] == whole["sdr"]).sum() == 10


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_cluster_gives_the_same_although_a_worker_dies(tmp_path):
    distributed = pytest.importorskip("distributed")
    study, file = write_study(tmp_path, trials="abcdef"), tmp_path / "scheduler.json"
    shared = ("--host", "127.0.0.1", "--scheduler-file", str(file), "--no-dashboard")
    dask = (sys.executable, "-m", "dask")
    worker = [*dask, "worker", *shared, "--nthreads", "1", "--no-nanny"]
    scheduler = [*dask, "scheduler", *shared, "--port", "0"]
    processes = [
        subprocess.Popen([*c, "--dashboard-address", "127.0.0.1:0"], stderr=subprocess.DEVNULL)
        for c in (scheduler, worker, worker)
    ]
    try:
        wait_for(lambda: file.exists() and file.read_text().endswith("}"), 60)
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            pids = client.run(os.getpid)

            def kill_a_busy_worker(done, total):
                if len(pids) == 2:
                    busy = next(name for name, tasks in client.processing().items() if tasks)
                    os.kill(pids.pop(busy), signal.SIGKILL)

            remote = measure_study(study, scheduler=address, progress=kill_a_busy_worker)
        assert len(pids) == 1 and not remote.failed
    finally:
        for process in processes:
            process.kill()
            process.wait()
    pd.testing.assert_frame_equal(
        remote.table, measure_study(study, data_dir=tmp_path / "local").table
    )


@pytest.mark.parametrize(
    ("family", "depth", "words"),
    [
        ("plain", "float", ""),
        ("upsampled", "16 bit", ""),
        ("upsampled", "float", "no source has any"),
    ],
)
def test_empty_bands_are_named_for_peass(family, depth, words):
    target, other = sources_of(0, [family], depth, frames=len(FAULT), channels=1, count=2)
    note = measured([target, other], target + 0.3 * other + 0.1 * FAULT, only="peass")["note"]
    assert words in note and bool(note) == bool(words)


def test_components_that_cancel_each_other_are_named(data):
    references, estimates = hard_stems(data, ["gapped"], "16 bit", seconds=4)
    options = MeasureOptions(only="peass")
    row = measure_estimates(references, {"x": estimates[0]}, options=options).table.iloc[0]
    assert row["peass_isr"] < row["peass_sdr"] and "larger than the whole error" in row["note"]
