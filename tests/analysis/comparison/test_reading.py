"""Measures in the shapes that people have, and the command that compares them."""

import os

import numpy as np
import pandas as pd
import pytest
import soundfile

from analysis import compare_systems, read_scores
from protocols import InputError
from tests.support.campaigns import STEMS, campaign
from tests.support.rig import ROOT
from tests.support.studies import noise

MUSEVAL = ROOT / "tests/samples/museval"


@pytest.mark.parametrize(
    "inputs", [[MUSEVAL], [MUSEVAL / "frames.csv"], sorted(MUSEVAL.rglob("*.json"))]
)
def test_musevals_files_give_its_own_medians(inputs):
    told = []
    summary = compare_systems(read_scores(*inputs, notify=told.append)).summary
    ours = summary.set_index(["condition", "source", "measure"])["median"]
    theirs = pd.read_csv(MUSEVAL / "medians.csv", comment="#")
    assert len(theirs) == 16
    for row in theirs.itertuples():
        assert ours[row.method, row.target, f"{row.metric.lower()}_median"] == pytest.approx(
            row.score
        )
    assert any("dull (2 frames)" in line for line in told)


def _shapes(table):
    yield {"all.csv": table.rename(columns={"song": "Track", "system": "Model", "sdr": "SDR"})}
    yield {"long.csv": table.melt(["song", "stem", "system"], var_name="metric")}
    yield {f"{name}.csv": own.drop(columns="system") for name, own in table.groupby("system")}
    yield {"joined.csv": table.assign(song=table["song"] + "_" + table["stem"] + ".wav")}
    means = table.groupby(["stem", "system"], as_index=False)[["sdr", "sir"]].mean()
    yield {"means.csv": pd.concat([means.assign(song="Avg."), table, table.assign(stem="mean")])}
    yield {"timed.csv": table.assign(time=range(len(table))).rename(columns={"song": "snt_id"})}
    units = table.assign(sir=table["sir"].map("{} dB".format)).rename(columns={"sir": "S-I-R [dB]"})
    yield {"a.csv": table.query("system == 's0'"), "b.csv": units.query("system == 's1'")}
    yield {
        f"{name}/scores.csv": own.drop(columns="system") for name, own in table.groupby("system")
    }
    shouting = table.assign(song=table["song"].str.upper())
    yield {"a.csv": table.query("system == 's0'"), "b.csv": shouting.query("system != 's0'")}


@pytest.mark.parametrize("shape", range(9))
@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ",", "encoding": "utf-16"}])
def test_every_shape_gives_the_same_songs_and_means(tmp_path, shape, style):
    table = campaign(np.random.default_rng(0), [5, 6], 4, STEMS[:2], ["sdr", "sir"])
    files = list(_shapes(table))[shape]
    for name, own in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        own.to_csv(tmp_path / name, index=False, **style)
    summary = compare_systems(read_scores(*(tmp_path / name for name in files))).summary
    assert (summary["n"] == 4).all() and len(summary) == 12
    ours = summary.query("measure == 'sir' and source == 'all'").set_index("condition")["mean"]
    assert ours.rename(lambda name: name[:2]).to_dict() == pytest.approx(
        table.groupby("system")["sir"].mean().to_dict()
    )


def test_stems_in_the_names_of_songs_are_noticed_and_can_be_joined(tmp_path, command):
    table = campaign(np.random.default_rng(0), [5, 6], 5, STEMS)
    table.assign(song=table["song"] + "_" + table.pop("stem")).to_csv(
        tmp_path / "m.csv", index=False
    )
    assert "only 5 songs" in command("compare", tmp_path / "m.csv", "-o", tmp_path).err
    assert "only 5 songs" in (tmp_path / "report.html").read_text("utf-8")
    command("compare", tmp_path / "m.csv", "-o", tmp_path, "--material-pattern", "{material}_*")
    assert (pd.read_csv(tmp_path / "summary.csv")["n"] == 5).all()


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("m.csv", "what,system,sdr\na,x,1\n", "No column names the songs"),
        ("m.csv", "song,system,sdr\na,x,1\na,x,2\n", "several values of sdr"),
        ("m.csv", "song,system,metric,score\na,x,sdr,1\na,x,sdr,2\n", "several values of sdr"),
        ("m.csv", "song,system,sdr\na,x,1\nb,x,2\nc,x,oops\n", "line 4"),
        ("m.csv", "song,system,sdr\na,,1\n", "has no name"),
        ("m.json", '{"targets": 3}', "not a file of museval's"),
        ("m.json", "[", "not a file of museval's"),
    ],
)
def test_bad_input_is_refused_with_its_cause(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=words):
        read_scores(tmp_path / name)


def test_our_own_measures_stand_beside_musevals_and_silence_wins_nothing(tmp_path, command):
    for song in ("Ana - One", "Bo - Two.5", "Cy - Three"):
        true = {stem: noise(song + stem, 2, 8000, 2) for stem in ("vocals", "accompaniment")}
        for system, leak in (("true", 0), ("loud", 1.2), ("mute", None)):
            (folder := tmp_path / system / song).mkdir(parents=True)
            for stem, samples in true.items():
                own = 0 * samples if leak is None else samples + leak * sum(true.values())
                soundfile.write(folder / f"{stem}.wav", own, 8000, subtype="FLOAT")
    folders = (
        "--references",
        tmp_path / "true",
        "--estimates",
        tmp_path / "loud",
        tmp_path / "mute",
    )
    command("measure", *folders, "--measures", "bss", "--frames", 1, "-o", tmp_path / "m.csv")
    means = pd.read_csv(tmp_path / "m.csv").groupby("condition")["sdr"].mean()
    assert means["mute"] == pytest.approx(0, abs=1e-12) and means["loud"] < -1
    told = command("compare", tmp_path / "m.csv", MUSEVAL, "-o", tmp_path / "out").err
    assert "mute has 6 silent" in told and "dull, keen lack sdr" in told
    summary = pd.read_csv(tmp_path / "out" / "summary.csv").query("source == 'all'")
    ranks = summary.groupby("measure")["condition"].agg(list)
    assert ranks["sdr"] == ["loud", "mute"] and ranks["sdr_median"] == [
        "keen",
        "dull",
        "loud",
        "mute",
    ]
    assert (summary["n"] == 3).all()


def test_the_command_writes_a_report_and_a_table_for_a_paper(tmp_path, command):
    table = campaign(np.random.default_rng(0), [0, 9, 9.01], measures=["sdr", "own", "two_f"])
    table["checkpoint"] = table.pop("system").replace({"s0": "<b>a_&", "s1": "=1+1"})
    table.to_csv(tmp_path / "m.csv", index=False)
    options = ("--column", "condition=checkpoint", "--lower", "own", "--measures", "own,sdr")
    options += ("--pair", "S2,=1+1", "--title", "Mine", "--pdf")
    said = command("compare", tmp_path / "m.csv", "-o", tmp_path, *options).out
    assert said.startswith("By own, where less is better, <b>a_& has the best mean")
    page, paper = (tmp_path / "report.html").read_text("utf-8"), tmp_path / "paper"
    assert "<b>a_" not in page and "Where s2 and =1+1 differ most" in page and "<h1>Mine" in page
    assert "two_f" not in page and "'=1+1" in (tmp_path / "summary.csv").read_text("utf-8")
    grid = table.pivot(index="song", columns="checkpoint", values="own")
    assert f"<td>{(grid['s2'] - grid['=1+1']).abs().idxmax()}</td>" in page.partition("</tr>\n")[2]
    first, *rest = (paper / "table.tex").read_text("utf-8").splitlines()[5:8]
    assert first.startswith(r"\textless{}b\textgreater{}a\_\& & \textbf{")
    assert "".join(rest).count(r"\textbf") == "".join(rest).count(r"\underline") == 1
    assert all((paper / name).stat().st_size for name in ("figure.pdf", "figure.png", "methods.md"))
    assert (tmp_path / "figures" / "own.pdf").exists()


def test_a_plugin_and_further_measures_go_from_the_command_to_a_comparison(tmp_path, command):
    plugin = tmp_path / "loudest_error.py"
    plugin.write_text('better = "lower"\ndef measure(a, b, rate):\n    return abs(a - b).max()\n')
    target = noise("target")
    for name, samples in (
        ("t", target),
        ("near", target + 0.01),
        ("far", target + 0.2),
        ("mute", 0 * target),
    ):
        soundfile.write(tmp_path / f"{name}.wav", samples, 22_050, subtype="FLOAT")
    sounds = ("--target", *(tmp_path / f"{name}.wav" for name in ("t", "near", "far", "mute")))
    options = ("--measures", "si_sdr", "--also", "mr_stft", "--plugin", plugin)
    table, means = tmp_path / "m.csv", tmp_path / "means.tex"
    command("measure", *sounds, *options, "-o", table, "--summary", means)
    rows = pd.read_csv(table, index_col="condition")
    assert rows["loudest_error"][:2].tolist() == pytest.approx([0.01, 0.2], abs=1e-6)
    assert rows["silent"].tolist() == [False, False, True] and rows["sdr"].isna().all()
    assert r"mr\_stft & loudest\_error & Note \\" in means.read_text("utf-8")
    assert "use `compare`" in command("analyze", table, "-o", tmp_path, status=1).err
    said = command("compare", table, "-o", tmp_path)
    assert "mute has 1 silent" in said.err
    assert "By loudest_error, where less is better, near has the best mean" in said.out
    assert "will be CSV" in command("measure", *sounds, *options, "-o", tmp_path / "m.json").err


def test_the_frames_of_an_earlier_run_are_not_taken_for_this_ones(tmp_path):
    (tmp_path / "m.csv").write_text("song,system,sdr\na,x,1\n")
    (tmp_path / "m-frames.csv").write_text("song,system,time,sdr\na,x,0,2\na,x,1,2\n")
    assert read_scores(tmp_path / "m.csv")["measure"].tolist() == ["sdr", "sdr_median"]
    os.utime(tmp_path / "m-frames.csv", (1e9, 1e9))
    assert read_scores(tmp_path / "m.csv")["measure"].tolist() == ["sdr"]


def test_a_table_with_a_column_for_each_system(tmp_path, command):
    (path := tmp_path / "m.csv").write_text("track,Demucs,UMX\na,8,5\nb,9,7\n")
    assert "--columns-hold sdr" in command("compare", path, "-o", tmp_path, status=1).err
    said = command("compare", path, "--columns-hold", "SDR", "-o", tmp_path).out
    assert said.startswith("By SDR, Demucs has the best mean, 8.50 dB. It leads UMX by 2.50 dB")


def test_a_frame_that_museval_scores_for_nobody_counts_for_nobody(tmp_path):
    rows = "".join(
        f"Ana - One,vocals,mine,{start},{sdr}\n" for start, sdr in enumerate([90, 1, 2, 3])
    )
    (path := tmp_path / "m.csv").write_text(f"trial,source,condition,start_s,sdr\n{rows}")
    for inputs, median in (([path], 2.5), ([path, MUSEVAL], 2)):
        assert read_scores(*inputs).query("condition == 'mine'")["value"].tolist() == [median]
