import re
import shlex

import numpy as np
import pandas as pd
import pytest

from analysis.report.fit_figures import of_systems
from stimuli.demo import study as demo_study
from stimuli.demo.panel import simulate_panel
from stimuli.preparation.prepare import prepare_study
from tests.support.folders import RATE_HZ, write_estimates, write_musdb
from tests.support.rig import ROOT


def check_measures(table, prepared):
    by_role = table.groupby(table["condition"].where(table["role"] != "system", "system"))
    assert np.isinf(by_role.get_group("reference")[["sdr", "sir", "sar", "si_sdr"]]).all(axis=None)
    assert np.isfinite(table.loc[table["role"] != "reference", ["sdr", "isr", "sir"]]).all(
        axis=None
    )
    assert (by_role.get_group("anchor_interference")["sar"] > 60).all()
    for row in table[table["role"] != "reference"].itertuples():
        trial = prepared.trials[row.trial]
        true, heard = (
            prepared.load(trial, sound).samples.astype(float)
            for sound in (trial.reference, trial.conditions[row.condition])
        )
        error = np.sum((heard - true) ** 2) / np.sum(true**2)
        assert row.sdr == pytest.approx(-10 * np.log10(error), abs=1e-6)
        # The three errors are orthogonal, so their energies add up.
        share = np.sum(heard**2) / np.sum(true**2)
        artifacts = share / (1 + 10 ** (row.sar / 10))
        interference = (share - artifacts) / (1 + 10 ** (row.sir / 10))
        assert 10 ** (-row.isr / 10) + interference + artifacts == pytest.approx(error, rel=1e-3)


def test_the_readmes_tour_runs_as_written(tmp_path, monkeypatch, command, quick_demo):
    start = "python3 scripts/start.py "
    lines = (ROOT / "README.md").read_text("utf-8").splitlines()
    steps = [shlex.split(line, comments=True)[2:] for line in lines if line.startswith(start)]
    tour = [step for step in steps if any(word.startswith("tour") for word in step)]
    assert [step[0] for step in tour] == ["demo", "measure", "compare", "fit", "predict"]
    monkeypatch.chdir(tmp_path)
    for step in tour:
        command(*step)
    check_measures(pd.read_csv("tour/measures.csv"), prepare_study("tour"))
    assert (pd.read_csv("tour/comparison/summary.csv")["n"] == 8).all()
    table = pd.read_csv("tour/predicted.csv")
    assert (
        len(table) == 8 * 8
        and table.groupby("role")["predicted_global"].mean().idxmax() == "reference"
    )
    performance = of_systems(pd.read_csv("tour/fit/performance.csv"))
    own = performance[performance["predictor"] == "model"]
    assert len(own) == 4 and (own["accuracy_low"] > 0).all()
    assert len(pd.read_csv("tour/fit/global_score.csv")) == 7 * 3 * 2
    assert "simulated" in (tmp_path / "tour/fit/model.json").read_text("utf-8")
    command("predict", "builtin", "tour/measures.csv", "-o", "builtin.csv")
    assert pd.read_csv("builtin.csv")["predicted_interference"].between(0, 100).all()


def test_the_readmes_way_from_folders_runs_as_written(tmp_path, monkeypatch, command):
    songs = write_musdb(tmp_path / "musdb18hq/test", ["A song"], seconds=10)
    pattern = "separated/{system}/{song}/{stem}.wav"
    write_estimates(tmp_path, songs, pattern, ["htdemucs", "umx"], {"vocals": "vocals"})
    lines = (ROOT / "README.md").read_text("utf-8").splitlines()
    steps = [
        shlex.split(line, comments=True)[2:]
        for line in lines
        if re.match(r"python3 \S+ (init|prepare|run) ", line)
    ]
    assert [step[0] for step in steps] == ["init", "prepare", "run"]
    monkeypatch.chdir(tmp_path)
    for step in steps[:2]:
        command(*step)
    prepared = prepare_study(steps[2][1])
    assert not prepared.rendered and prepared.trials["A song"].frames == 8 * RATE_HZ


def test_a_demo_with_other_songs_keeps_its_sounds_and_results(tmp_path, monkeypatch, quick_demo):
    with monkeypatch.context() as earlier:
        earlier.setattr(demo_study, "SONGS", demo_study.SONGS[:4])
        simulate_panel(
            prepare_study(demo_study.write_demo_study(tmp_path)), tmp_path / "results", listeners=1
        )
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert len(prepare_study(demo_study.write_demo_study(tmp_path)).trials) == 4
    assert all(path.read_bytes() == content for path, content in before.items())
