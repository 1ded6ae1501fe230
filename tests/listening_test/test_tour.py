import shlex

import pandas as pd

from tests.support.rig import ROOT


def test_the_readmes_tour_runs_as_written(tmp_path, monkeypatch, command):
    start = "python3 scripts/start.py "
    lines = (ROOT / "README.md").read_text("utf-8").splitlines()
    steps = [shlex.split(line, comments=True)[2:] for line in lines if line.startswith(start)]
    tour = [step for step in steps if any(word.startswith("tour") for word in step)]
    assert [step[0] for step in tour] == ["demo", "measure", "fit", "predict"]
    monkeypatch.chdir(tmp_path)
    for step in tour:
        command(*step)
    table = pd.read_csv("tour/predicted.csv")
    assert (
        len(table) == 32
        and table.groupby("role")["predicted_global"].mean().idxmax() == "reference"
    )
    assert len(pd.read_csv("tour/fit/global_score.csv")) == 7 * 2 * 2
    assert "simulated" in (tmp_path / "tour/fit/model.json").read_text("utf-8")
    command("predict", "builtin", "tour/measures.csv", "-o", "builtin.csv")
    assert pd.read_csv("builtin.csv")["predicted_interference"].between(0, 100).all()
