import json
import re

import numpy as np
import pandas as pd
import pytest

from protocols import Labels, read_sittings
from stimuli import prepare_study
from stimuli.demo.panel import simulate_panel
from tests.support.campaigns import campaign
from tests.support.papers import answers
from tests.support.studies import write_study


def first_column(folder):
    return re.findall(r"(?m)^([^%\n]+?) & ", (folder / "paper" / "table.tex").read_text("utf-8"))[
        1:
    ]


def test_a_studys_labels_change_what_is_printed_and_no_more(tmp_path, command):
    head = 'tasks = ["global", "target"]\nanchors = ["anchor35"]\n'
    study = write_study(tmp_path, head, systems=("uvr_out", "two"), seconds=0.5)
    simulate_panel(prepare_study(study), tmp_path / "results", listeners=3)
    command("analyze", study, "-o", plain := tmp_path / "plain")
    added = 'order = ["Anchor35", "two", "target"]\n[labels]\nUVR_out = "UVR"\nanchor35 = "Low"\n'
    added += 'global = "All"\na = "Song A"\nnobody = "X"\n'
    study.write_text(study.read_text().replace(head, head + added))
    assert not prepare_study(study).rendered
    simulate_panel(prepare_study(study), tmp_path / "later", listeners=1)
    assert b"UVR" not in read_sittings(tmp_path / "later")[0].path.read_bytes()

    said = command("analyze", study, "-o", out := tmp_path / "out", "--label", "two=Ours")
    assert "does not have: nobody" in said.err and "UVR" in said.out and "uvr_out" not in said.out
    assert first_column(out) == ["Low", "Ours", "UVR", "Hidden reference"]
    assert "System & Target & All" in (out / "paper" / "table.tex").read_text("utf-8")
    for path in plain.glob("*.csv"):
        assert path.read_bytes() == (out / path.name).read_bytes()
    printed = [*out.glob("latex/*"), *out.glob("figures/*.svg"), *out.glob("paper/*.[mt]*")]
    assert not any(re.search(r"uvr\\?_out|anchor35", path.read_text("utf-8")) for path in printed)
    assert "Song A" in (out / "figures" / "trials.svg").read_text("utf-8")
    rows = json.loads((out / ".answer.json").read_bytes())["sections"][0]["rows"]
    assert ("target", "uvr_out", "UVR") in [(r["task"], r["condition"], r["label"]) for r in rows]
    command("analyze", study, "-o", out, "--order", "uvr_out,reference")
    assert first_column(out) == ["UVR", "Hidden reference", "two", "Low"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--label", "s00=A"), "Did you mean 's0'"),
        (("--order", "s0,nobody"), "nothing called 'nobody'"),
        (("--label", "s0"), "has no ="),
        (("--label", "s0= "), "cannot be empty"),
        (("--label", "s0=s1"), "would both be printed as 's1'"),
    ],
)
def test_a_wrong_label_is_refused(tmp_path, command, options, words):
    answers("ab", np.random.default_rng(0), 2).to_csv(tmp_path / "r.csv", index=False)
    assert (
        words
        in command("analyze", tmp_path / "r.csv", "-o", tmp_path / "o", *options, status=1).err
    )
    assert not (tmp_path / "o" / "report.html").exists()


def test_a_comparison_takes_labels_and_an_order(tmp_path, command):
    table = campaign(np.random.default_rng(0), [1, 5, 9], stems=("vocals", "bass"))
    table.to_csv(tmp_path / "m.csv", index=False)
    options = (
        "--label",
        "s2=s0",
        "--label",
        "s0=Old",
        "--label",
        "bass=Low end",
        "--order",
        "s0,bass",
    )
    said = command("compare", tmp_path / "m.csv", "-o", tmp_path, *options, "--pair", "s0,s1").out
    assert (
        said.startswith("By SDR over all sources, s0 has the best mean") and "For Low end" in said
    )
    assert first_column(tmp_path) == ["Old", "s0", "s1"]
    assert "System & all & Low end & vocals" in (tmp_path / "paper" / "table.tex").read_text(
        "utf-8"
    )
    assert "Where Old and s1 differ" in (tmp_path / "report.html").read_text("utf-8")
    assert list(pd.read_csv(tmp_path / "summary.csv")["condition"][:3]) == ["s2", "s1", "s0"]


def test_later_labels_win_in_any_letter_case():
    labels = Labels({"a": "1", "A": "2"}, ["b"]) | Labels({"a": "3"})
    assert (labels("A"), labels("c"), labels.ordered("abc")) == ("3", "c", ["b", "a", "c"])
