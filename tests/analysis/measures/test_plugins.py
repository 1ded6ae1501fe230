"""A user's own file as a measure, the notice of a long run, and a cluster without workers."""

import math
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from analysis import MeasureOptions, measure_estimates, measure_folders, registered_measures
from analysis.measures import forecast
from analysis.measures.entries import Entry, Truth
from analysis.measures.plugins import load_plugin
from analysis.measures.registry import declared_columns
from protocols.support.errors import InputError, ignore
from protocols.support.messages import as_keyword, spelled
from stimuli import Sound
from stimuli.preparation.recording import Recording
from tests.support.folders import RATE_HZ, source, write

TARGET = source("target", seconds=0.5)
ESTIMATES = {"x": Sound(TARGET + 0.25, RATE_HZ), "y": Sound(TARGET + 0.5, RATE_HZ)}
HEAD = 'better = "lower"\ndef measure(reference, estimate, rate):\n'
PEAK = f"{HEAD}    return abs(estimate - reference).max()\n"
DECLARED = """import analysis
def count(batch):
    for target, estimate in batch.pairs:
        yield {"frames": estimate.frames}
columns = [analysis.Column("frames", "", "higher")]
"""
DECLARATION = 'analysis.Measure(name="length", columns=columns, compute=count, rate_hz=8000)'
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    known = {measure.name: measure for measure in registered_measures()}
    monkeypatch.setattr("analysis.measures.registry._MEASURES", known)


@pytest.fixture
def plugin(tmp_path):
    def load(text, name="mine.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return load_plugin(tmp_path / name)

    return load


def measured(only, **given):
    options = MeasureOptions(only=only)
    true = [Sound(TARGET, RATE_HZ)]
    return measure_estimates(true, ESTIMATES, options=options, notify=ignore, **given)


def songs(folder, only, count=1, **given):
    # A file that is written again has another hash, since it holds the time.
    for song in range(0 if (folder / "true").exists() else count):
        write(folder / f"true/song{song}/vocals.wav", true := source(song, seconds=0.5))
        write(folder / f"out/x/song{song}/vocals.wav", true + 0.25)
    given |= {"cache_dir": folder / "cache", "options": MeasureOptions(only=only)}
    return measure_folders(folder / "true", [folder / "out"], **given)


def test_a_plain_function_is_named_after_its_file(plugin):
    assert (names := plugin(f'unit = "FS"\n{PEAK}')) == ["mine"]
    assert measured(names).table["mine"].tolist() == pytest.approx([0.25, 0.5])
    assert (declared_columns()["mine"].better, declared_columns()["mine"].unit) == ("lower", "FS")
    assert not MeasureOptions().has("mine") and MeasureOptions(also=names).has("mine")


def test_a_dict_gives_several_columns_and_the_arrays_are_copies(plugin):
    names = plugin("""better = {"rate": "higher", "level": "lower"}
def measure(reference, estimate, rate):
    reference += 1
    return {"rate": rate + estimate.shape[1], "level": reference.mean()}
""")
    table = measured(names, jobs=1).table
    assert table["rate"].tolist() == [RATE_HZ + 2] * 2
    assert table["level"].tolist() == pytest.approx([1 + TARGET.mean()] * 2)
    assert declared_columns()["rate"].better == "higher"


@pytest.mark.parametrize("line", ["LENGTH = {}", "analysis.register_measure({})"])
def test_a_declared_measure_keeps_its_needs(plugin, line):
    assert plugin(DECLARED + line.format(DECLARATION)) == ["length"]
    assert measured("length").table["frames"].tolist() == [4000] * 2
    assert not MeasureOptions().has("length")


def test_the_cache_serves_only_the_same_text(plugin, tmp_path):
    def run(value):
        told = []
        table = songs(tmp_path, plugin(f"{HEAD}    return {value}"), notify=told.append).table
        return table["mine"][0], "1 sound already measured." in told

    assert [run(1), run(1), run(2)] == [(1, False), (1, True), (2, False)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = 1\ndef measure(:", "line 2: SyntaxError"),
        ("\n\nimport not_installed_here", "line 3: ModuleNotFoundError"),
        ("raise SystemExit(2)", "line 1: SystemExit"),
        ("x = 1", "no function `measure`"),
        ("\ndef measure(a, b): pass", "line 2: `measure` does not take three"),
        (PEAK.replace("better", "other"), "line 2: It does not say whether"),
        (PEAK.replace("lower", "up"), "It does not say whether"),
        (PEAK.replace('"lower"', '{"sdr": "lower"}'), "column sdr already"),
        (DECLARED + "x = analysis.Measure()", "line 6: TypeError"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(plugin, text, words):
    with pytest.raises(InputError, match=rf"mine\.py: .*{words}"):
        plugin(text)


def test_a_missing_file_and_a_name_that_is_taken_are_refused(plugin, tmp_path):
    with pytest.raises(InputError, match=r"absent\.py: It cannot be read"):
        load_plugin(tmp_path / "absent.py")
    plugin(PEAK)
    with pytest.raises(InputError, match="has a measure mine too"):
        plugin(PEAK, "other/mine.py")


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ("1 / 0", "line 4: ZeroDivisionError: division by zero."),
        ("__import__('sys').exit()", "line 4: SystemExit."),
        ("None", "line 2: It returned None for mine. Return one real number."),
        ("'3'", "line 2: It returned '3'"),
        ("1j", "line 2: It returned 1j"),
        ("estimate.mean(axis=0)", "line 2: It returned array("),
        ("{'a': 1}", "line 2: It returned a, and not mine."),
    ],
)
def test_an_error_or_nonsense_costs_only_its_own_row(plugin, result, words):
    text = f"{HEAD}    if estimate.mean() > 0.4:\n        return {result}\n    return 7"
    outcome = measured(plugin(text), jobs=1)
    assert outcome.failed == (("trial", "y"),) and outcome.table["mine"][0] == 7
    assert f"mine.py: {words}" in outcome.table["note"][1]


@pytest.mark.parametrize(
    ("result", "words"),
    [("yield 1 / 0", "line 4: Zero"), ("yield 1", "line 2: It returned 1"), ("pass", "0 results")],
)
def test_a_declared_measure_fails_with_its_line_too(plugin, result, words):
    text = DECLARED.replace('yield {"frames": estimate.frames}', result) + f"x = {DECLARATION}"
    outcome = measured(plugin(text))
    assert outcome.failed and words in outcome.table["note"][0]


def test_nan_is_an_empty_value_with_a_note(plugin):
    outcome = measured(plugin(f"{HEAD}    return float('nan')"))
    assert not outcome.failed and math.isnan(outcome.table["mine"][0])
    assert "mine.py gave NaN for mine." in outcome.table["note"][0]


def test_a_cluster_needs_no_file_and_its_last_worker_is_missed(plugin, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    # A lock cannot be pickled, and the file is gone before the worker starts.
    names = plugin(f"import threading\nlock = threading.Lock()\n{HEAD}    with lock: return rate")
    (tmp_path / "mine.py").unlink()
    monkeypatch.setattr("analysis.measures.execution._POLL_S", 0.1)
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **LOCAL) as cluster:
        lost_at = []

        def lose_the_worker(done, total):
            if not lost_at:
                cluster.sync(cluster.workers[0].close)
                monkeypatch.setattr("analysis.measures.execution._PATIENCE_S", 2)
                lost_at.append(time.monotonic())

        with pytest.raises(InputError, match="lost its last worker"):
            songs(tmp_path, names, 4, scheduler=cluster.scheduler_address, progress=lose_the_worker)
        assert time.monotonic() - lost_at[0] < 15
    told = []
    assert songs(tmp_path, names, 4, notify=told.append).table["mine"].tolist() == [RATE_HZ] * 4
    assert any("already measured" in notice for notice in told)


def forecast_for(sounds, costs_s, told):
    """Each sound is one second of stereo at 44.1 kHz, and there are two workers."""
    truth = Truth((Recording.of(Sound(source(seconds=1, rate_hz=44_100), 44_100)),))
    entries = [Entry(("trial", str(n)), {}, truth) for n in range(sounds)]
    measures = [replace(registered_measures()[0], name=n, cost_s=s) for n, s in costs_s.items()]
    return forecast.Forecast(entries, lambda entry: measures, 2, told.append)


def test_only_a_long_run_is_announced_with_what_is_quicker():
    forecast_for(10, {"slow": 540, "quick": 60}, told := [])
    assert not told
    forecast_for(240, {"slow": 540, "quick": 60}, told)
    assert told == [
        "Measuring 240 sounds will take roughly 20 minutes. "
        "With --measures quick, it would take 2 minutes."
    ]
    assert "`only='quick'`" in spelled(told[0], as_keyword)


def test_an_unknown_cost_is_told_once_from_the_pace(monkeypatch):
    clock = iter([0, 5, 30, 60])
    monkeypatch.setattr(forecast, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    own = forecast_for(22, {"mine": None}, told := [])
    for done in (1, 2, 3):
        own.update(done)
    assert told == ["At the pace so far, measuring will take another 5 minutes."]


def test_the_runner_announces_before_it_measures_and_not_for_cached_sounds(tmp_path, monkeypatch):
    monkeypatch.setattr(forecast, "_LONG_S", 0)
    songs(tmp_path, "si_sdr", notify=(told := []).append, progress=lambda *_: told.append("done"))
    assert "will take roughly" in told[0] and "done" in told
    songs(tmp_path, "si_sdr", notify=(told := []).append)
    assert not any("will take" in notice for notice in told)
