"""Each method from the command line, with simulated listeners."""

import pandas as pd
import pytest

from protocols import load_study
from stimuli.demo.panel import simulate_panel
from stimuli.preparation.prepare import prepare_study
from tests.support.studies import write_study


@pytest.mark.parametrize("method", ["acr", "dcr", "ccr", "p835", "ab", "abx", "bs1116"])
def test_the_demo_of_each_method_ends_in_a_report(tmp_path, command, quick_demo, method):
    command("demo", tmp_path, "--method", method, "--simulate")
    page = (tmp_path / "report" / "report.html").read_text("utf-8")
    assert "listeners are simulated" in page and "The analysis used listening-test" in page
    assert ("(ITU-T P.835). Each sound was heard and rated three times" in page) == (
        method == "p835"
    )
    command("export", tmp_path, "-o", tmp_path / "r.xlsx")
    command("analyze", tmp_path / "r.xlsx", "-o", tmp_path / "again")
    first, second = (pd.read_csv(tmp_path / name / "summary.csv") for name in ("report", "again"))
    pd.testing.assert_frame_equal(first, second)
    # The contract of every method has their plans, and this protocol is no method.
    for source in ([tmp_path], ["--method", method]) if method == "p835" else ():
        command("plan", *source, "--difference", 0.5, "-o", tmp_path / "plan")
        assert pd.read_csv(tmp_path / "plan" / "power.csv")["power"].between(0.05, 1).all()
    assert "demo of" in command("demo", tmp_path, "--simulate", status=1).err


def test_a_study_of_all_methods_is_analysed_shown_and_fitted(tmp_path, command):
    methods = ["acr", "dcr", "ab", "abx", "bs1116"]
    tasks = ", ".join(f'{{ method = "{method}" }}' for method in methods)
    study = write_study(tmp_path, f'tasks = ["global", {tasks}]', trials="abcd", seconds=0.5)
    simulate_panel(prepare_study(study), tmp_path / "results", listeners=4)
    command("analyze", study, "-o", tmp_path / "report")
    summary = pd.read_csv(tmp_path / "report" / "summary.csv")
    assert list(summary["test_method"].unique()) == ["mushra", *methods]
    page = (tmp_path / "report" / "report.html").read_text("utf-8")
    assert page.count("<h2>Methods</h2>") == 6 and page.count("<html") == 1
    assert (tmp_path / "report" / "ab" / "pairs.csv").exists()
    command("status", study, "-o", tmp_path / "status.csv")
    assert pd.read_csv(tmp_path / "status.csv").eval("ratings == due").all()
    assert "--task" in command("plan", study, "--difference", 1, "-o", tmp_path, status=1).err
    command("measure", study, "--only", "global", "-o", tmp_path / "m.csv")
    options = ("--scheme", "trial", "--no-compare", "--mapping", "linear")
    command("fit", study, tmp_path / "m.csv", "-o", tmp_path / "fit", *options)
    fitted = pd.read_csv(tmp_path / "fit" / "performance.csv")["task"].unique()
    assert list(fitted) == [task.name for task in load_study(study).study.tasks]


def test_init_writes_the_method(tmp_path, command):
    write_study(tmp_path).unlink()
    command("init", tmp_path, "--method", "P835")
    assert [task.name for task in load_study(tmp_path).study.tasks] == [
        "signal",
        "background",
        "overall",
    ]
