"""A study, folders and loose files give one table, with shipped measures and with a test's own."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis import (
    Column,
    Distortion,
    Frames,
    Measure,
    Measured,
    MeasureOptions,
    campaign_table,
    measure_estimates,
    measure_folders,
    measure_study,
    read_measures,
    register_measure,
    registered_measures,
    save_table,
)
from protocols.support.errors import InputError
from stimuli import Sound, prepare_study
from tests.conftest import require
from tests.support.folders import RATE_HZ, source, write
from tests.support.released import unpack_release
from tests.support.sittings import rated

TARGET, OTHER, FAULT = (source(name) for name in ("target", "other", "fault"))
USUAL = TARGET + 0.2 * OTHER + 0.1 * FAULT
OWN_LABELS = ["trial", "source", "mixture", "material"]


def mono(samples):
    return samples.mean(axis=1, keepdims=True)


def lay_out(folder, estimate, rate_hz=RATE_HZ, true=(TARGET, OTHER), rest="drums"):
    """Returns a function for each way to measure the same files."""
    files = [
        write(folder / f"true/song/{n}.wav", s) for n, s in zip(("vocals", rest), true, strict=True)
    ]
    path = write(folder / "out/x/song/vocals.wav", USUAL if estimate is None else estimate, rate_hz)
    if estimate is None:
        path.write_bytes(b"not audio")
    others = 'others = ["true/song/drums.wav"]'
    (folder / "study.toml").write_text(
        'protocol = "mushra"\nanchors = []\n[audio]\nnormalize = "none"\n'
        '[[trials]]\nname = "song"\n'
        'target = "true/song/vocals.wav"\nsystems = { x = "out/x/song/vocals.wav" }\n'
        + (others if rest == "drums" else 'mixture = "true/song/mixture.wav"')
    )
    return {
        "loose": lambda **given: measure_estimates(files, {"x": path}, trial="song", **given),
        "folders": lambda **given: measure_folders(
            folder / "true", [folder / "out"], cache_dir=folder / ".measures", **given
        ),
        "study": lambda **given: measure_study(folder / "study.toml", **given),
    }


def row_of(result):
    row = result.table.set_index("condition").loc["x"].drop(OWN_LABELS, errors="ignore")
    return row.to_dict() | {"failed": ("song", "x") in result.failed}


def assert_alike(first, *rest, rtol=1e-9):
    for row in rest:
        pd.testing.assert_frame_equal(pd.DataFrame([row]), pd.DataFrame([first]), rtol=rtol)


AWKWARD = {
    "usual": ([USUAL], ""),
    # It ends in silence, since a study fades into the padding and the overall measures do not.
    "a little short": ([np.r_[USUAL[:-900], 0 * USUAL[:100]]], "Padded with 800 samples"),
    "a little long": ([np.r_[USUAL, USUAL[:800]]], "Trimmed by 800 samples"),
    "late": ([np.roll(USUAL, 300, axis=0)], "300 samples late"),
    "other rate": (
        [Sound(USUAL, RATE_HZ).resampled(24_000).samples, 24_000],
        "from 24000 to 16000",
    ),
    "mono": ([mono(USUAL)], "Mono copied to 2 channels"),
    "mono sources": ([USUAL, RATE_HZ, (mono(TARGET), mono(OTHER))], ""),
    "silent": ([0 * USUAL], "The estimate is silent."),
    "inverted": ([-USUAL], "polarity is inverted"),
    "swapped": ([USUAL[:, ::-1]], "channels are swapped"),
    "quiet": ([USUAL / 100], "40 dB quieter"),
    "offset": ([USUAL + 0.03], "DC offset"),
    "clipped": ([USUAL.clip(-0.05, 0.05)], "clipped"),
    "wrong source": ([OTHER + 0.1 * FAULT], "nearer to another source"),
    "unreadable": ([None], "Not measured."),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_the_three_inputs_give_one_row(tmp_path, case):
    sounds, words = AWKWARD[case]
    loose, *rest = (row_of(measure()) for measure in lay_out(tmp_path, *sounds).values())
    assert words in loose["note"] and bool(words) == bool(loose["note"])
    assert loose["failed"] == (case == "unreadable") == np.isnan(loose["sdr"])
    # The overall measures resample a file with a quicker filter than a study's preparation does.
    tolerance = 1e-2 if case == "other rate" else 1e-9
    assert_alike(loose, *rest, rtol=tolerance)


@pytest.mark.parametrize("options", [{"only": "global"}, {"only": "bss", "align": True}])
@pytest.mark.parametrize("case", ["late", "mono", "silent", "unreadable"])
def test_they_agree_when_streaming_or_aligning(tmp_path, case, options):
    ways = lay_out(tmp_path, *AWKWARD[case][0]).values()
    assert_alike(*(row_of(measure(options=MeasureOptions(**options))) for measure in ways))


@pytest.mark.parametrize("only", [None, "global"])
@pytest.mark.parametrize("seconds", [1, 3])
def test_a_length_that_is_far_off_is_never_scored(tmp_path, seconds, only):
    options = MeasureOptions(only=only)
    for measure in lay_out(tmp_path, np.r_[USUAL, FAULT][: seconds * RATE_HZ]).values():
        row = row_of(measure(options=options))
        assert row["failed"] and np.isnan([row[name] for name in options.measure_columns]).all()
        assert f"vocals.wav: It lasts {seconds}.00 s and the target 2.00 s. Check" in row["note"]


def test_a_mixture_at_another_level_is_fitted_alike(tmp_path):
    ways = lay_out(tmp_path, USUAL, true=(TARGET, (TARGET + OTHER) / 2), rest="mixture")
    rows = [row_of(ways[way](options=MeasureOptions(only="bss"))) for way in ("folders", "study")]
    assert_alike(*rows)
    assert "at -6.0 dB" in rows[0]["note"]


def test_a_row_does_not_depend_on_what_was_run_before(tmp_path):
    folders = lay_out(tmp_path, np.r_[np.zeros((12_000, 2)), USUAL])["folders"]
    # The overall measures allow for a delay that the others cannot take out.
    assert row_of(folders(options=MeasureOptions(only="global")))["two_f"] > 0
    assert (row := row_of(folders()))["failed"] and np.isnan(row["two_f"])


def test_a_prepared_sound_that_was_altered_is_not_measured(tmp_path):
    lay_out(tmp_path, USUAL)
    prepared = prepare_study(study := tmp_path / "study.toml")
    rated(study)
    write(tmp_path / "out/x/song/vocals.wav", TARGET + OTHER)
    trial = prepared.trials["song"]
    write(prepared.path(trial, trial.conditions["x"]), TARGET)
    row = row_of(measure_study(study, options=MeasureOptions(only="bss")))
    assert row["failed"] and "changed since it was prepared" in row["note"]


def test_a_remedy_names_the_commands_flag():
    with pytest.raises(InputError, match="Use `way='paper'`") as refusal:
        MeasureOptions(frames=Frames(), distortion=Distortion("varying-gain"))
    assert "Use --frames-as paper" in refusal.value.message


def peak_error(batch):
    for target, estimate in batch.pairs:
        yield {"peak_error": abs(estimate.samples - target.samples).max()}


PEAK = Measure(name="peak", columns=[Column("peak_error", "", "lower")], compute=peak_error)


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    known = {measure.name: measure for measure in registered_measures()}
    monkeypatch.setattr("analysis.measures.registry._MEASURES", known)


def measured(estimate=USUAL, true=(TARGET, OTHER), only="peak"):
    true, estimates = [Sound(s, RATE_HZ) for s in true], {"x": Sound(estimate, RATE_HZ)}
    return measure_estimates(true, estimates, options=MeasureOptions(only=only))


@pytest.mark.parametrize("only", [(), ("--only", "peak")])
def test_a_new_measure_appears_in_the_command_and_its_summary(tmp_path, command, monkeypatch, only):
    register_measure(replace(PEAK, default=not only))
    lay_out(tmp_path, USUAL)
    monkeypatch.chdir(tmp_path)
    for given in (
        ["study.toml"],
        ["--references", "true", "--estimates", "out"],
        ["--target", "true/song/vocals.wav", "out/x/song/vocals.wav"],
    ):
        printed = command(
            "measure", *given, *only, "--jobs", 2, "-o", "m.csv", "--summary", "s.csv"
        )
        table = pd.read_csv("m.csv").query("role == 'system'").iloc[0]
        expected = pytest.approx(abs(USUAL - TARGET).max(), rel=1e-5)
        assert table["peak_error"] == expected and pd.read_csv("s.csv")["peak_error"][0] == expected
        assert table["peak_measure_version"] == 1 and np.isnan(table["sdr"]) == bool(only)
        assert "peak_error" in printed.out and "peak_measure_version" not in pd.read_csv("s.csv")
    assert ("peak_error" in MeasureOptions().measure_columns) == (not only)
    assert "peak" in command("measure", "study.toml", "--only", "x", "-o", "m.csv", status=1).err


def test_a_new_measure_travels_to_a_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    # A worker in another process knows nothing of this function or of the registration.
    register_measure(replace(PEAK, compute=lambda batch: [{"peak_error": len(batch.sources)}]))
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        loose = lay_out(tmp_path, USUAL)["loose"]
        result = loose(options=MeasureOptions(only="peak"), scheduler=cluster.scheduler_address)
    assert row_of(result)["peak_error"] == 2


def test_a_new_measure_appears_in_fit(tmp_path, command):
    register_measure(PEAK)
    tables, ratings = [], []
    for trial in "abcd":
        target, fault = source(trial), source("fault", trial)
        estimates = {
            f"s{n}": Sound(target + n * fault / abs(fault).max() / 100, RATE_HZ)
            for n in range(1, 5)
        }
        options = MeasureOptions(only="peak")
        result = measure_estimates(
            [Sound(target, RATE_HZ)], estimates, trial=trial, options=options
        )
        tables.append(result.table)
        ratings += [
            (f"p{p}", trial, f"s{n}", 95 - 20 * n + p) for n in range(1, 5) for p in range(4)
        ]
    save_table(pd.concat(tables), tmp_path / "m.csv")
    columns = ["subject", "trial", "condition", "score"]
    save_table(pd.DataFrame(ratings, columns=columns), tmp_path / "r.csv")
    files = [tmp_path / "r.csv", tmp_path / "m.csv", "-o", tmp_path / "fit"]
    command("fit", *files, "--mapping", "linear", "--scheme", "trial", "--screen", "none")
    model = json.loads((tmp_path / "fit/model.json").read_text())
    (task,) = model["tasks"].values()
    assert [feature["name"] for feature in task["features"]] == ["peak_error"]
    assert model["measures"] == {"peak_measure_version": "1", "peak_error_better": "lower"}


def test_the_cache_follows_each_measures_own_version(tmp_path, monkeypatch):
    folders = lay_out(tmp_path, USUAL)["folders"]

    def value(version, given):
        register_measure(replace(PEAK, version=version, compute=lambda _: [{"peak_error": given}]))
        row = row_of(folders())
        assert not row["failed"] and row["sdr"] > 5
        return row["peak_error"]

    assert value(1, 10) == 10
    monkeypatch.delattr("analysis.measures.bss.evaluate.BssEval")
    assert [value(1, 20), value(2, 30)] == [10, 30]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"peak_error": 1, "spare": 2}, "undeclared column spare"),
        ({}, "left out its column peak_error"),
        (Measured({"peak_error": 1}, frames=[{"start_s": 0, "spare": 2}]), "column spare"),
    ],
)
def test_columns_must_be_those_declared(given, words):
    register_measure(replace(PEAK, compute=lambda batch: [given]))
    with pytest.raises(InputError, match=words):
        measured()


@pytest.mark.parametrize(
    "change",
    [
        {"name": "BSS"},
        {"columns": [Column("SDR", "dB", "higher")]},
        {"columns": [Column("note", "", "higher")]},
        {"columns": [Column("a", "", "lower")] * 2},
        {"columns": [Column("a", "", "up")]},
    ],
)
def test_an_unclear_declaration_is_refused(change):
    with pytest.raises(InputError):
        register_measure(replace(PEAK, **change))


def test_the_runner_meets_a_measures_needs():
    def rates(batch):
        return [{"peak_error": target.rate_hz + own.frames} for target, own in batch.pairs]

    register_measure(replace(PEAK, compute=rates, rate_hz=8000, needs_others=True))
    row = measured().table.iloc[0]
    assert row["peak_error"] == 8000 + 16_000 and "resampled to 8000 Hz" in row["note"]
    for result, words in (
        (measured(true=[TARGET]), "needs another source"),
        (measured(0 * USUAL), "estimate is silent"),
        (measured(true=[0 * TARGET, OTHER]), "target is silent"),
    ):
        assert np.isnan(result.table["peak_error"][0]) and words in result.table["note"][0]
    register_measure(replace(PEAK, needs_module="not_installed_here", extra="speech"))
    with pytest.raises(InputError, match="extra `speech`"):
        measured()


@pytest.mark.parametrize("compute", [lambda batch: 1 / 0, lambda batch: []])
def test_a_measure_that_fails_costs_only_its_own_columns(compute):
    register_measure(replace(PEAK, compute=compute, goes_with="bss"))
    result = measured(only="bss")
    assert result.failed and "peak failed" in result.table["note"][0] and result.table["sdr"][0] > 5


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_doubt_reaches_the_summary_whatever_its_words(tmp_path, ending):
    for result, is_doubtful in (
        (Measured({"peak_error": 1}, ["Beware."], doubtful=True), True),
        (Measured({"peak_error": 1}, ["This does not mislead."]), False),
    ):
        register_measure(replace(PEAK, compute=lambda batch, result=result: [result]))
        save_table(table := measured().table, tmp_path / f"m.{ending}")
        for own in (table, read_measures(tmp_path / f"m.{ending}")):
            assert bool(campaign_table(own)["note"][0]) == is_doubtful


def test_an_earlier_releases_cache_and_table_mean_the_same(tmp_path, monkeypatch):
    require(unpack_release("463005c", tmp_path / "old"), "the project's history is absent")
    ways = lay_out(tmp_path, USUAL[:-800])
    script = """
import analysis
assert "old" in analysis.__file__
options = analysis.MeasureOptions(frames=analysis.Frames(0.25, way="mir_eval"), peass_version=1)
analysis.measure_study("../study.toml", options=options)
result = analysis.measure_folders("../true", ["../out"], cache_dir="../.measures", options=options)
result.table.to_csv("../old.csv", index=False)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path / "old", check=True)
    old = pd.read_csv(tmp_path / "old.csv")
    assert "mislead on song" in campaign_table(old)["note"][0]
    for name in (
        "bss.evaluate.BssEval",
        "peass.measure.measure_peass",
        "overall.measure.measure_overall",
    ):
        monkeypatch.delattr(f"analysis.measures.{name}")
    options = MeasureOptions(frames=Frames(0.25, way="mir_eval"), peass_version=1)
    assert not ways["study"](options=options).failed
    result = ways["folders"](options=options)
    pd.testing.assert_frame_equal(result.table[list(old)], old, check_dtype=False)
    assert result.table["doubtful"][0] and len(result.frames) == 8
