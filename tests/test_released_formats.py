"""What earlier releases stored must open whole. The samples' ratings are scripted, not heard."""

import math
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from analysis.predictors.model import load_model, predict_scores
from listening_test.web.keys import Keys
from protocols.results.export import export_ratings, ratings_table
from protocols.results.read import read_sittings
from protocols.sitting.opening import open_session
from protocols.study.file import load_study
from stimuli.preparation.manifest import read_manifest
from tests.support.studies import read_rows


@pytest.fixture
def sample(tmp_path):
    return shutil.copytree(Path(__file__).parent / "samples" / "format-1", tmp_path / "sample")


def holds(loaded, written):
    if isinstance(written, dict):
        return all(holds(loaded[key], value) for key, value in written.items())
    if isinstance(written, list):
        return all(holds(*pair) for pair in zip(loaded, written, strict=True))
    return loaded == written


def test_study_format_1(sample):
    written = tomllib.loads((sample / "study.toml").read_text())
    assert holds(load_study(sample).study.model_dump(), written)


def test_results_and_manifest_format_1(sample):
    export_ratings(sample, sample / "out.csv")
    rows = [(r["condition"], r["score"], r["location"]) for r in read_rows(sample / "out.csv")]
    conditions = ["one", "reference", "anchor35", "anchor_target", "own"]
    scores = ["3.5", "5", "2", "1.5", "1"]
    assert rows == [(*pair, "lab") for pair in zip(conditions, scores, strict=True)]
    sounds = read_manifest(sample / "prepared").sound_records()
    with open_session(load_study(sample).study, sounds, sample / "results", "Sample") as session:
        assert session.resumed and session.page.repeat


def test_model_format_1(sample):
    notes = []
    measures = pd.DataFrame({"sdr": [20], "q_target": [0.5], "peass_version": [1]})
    table = predict_scores(load_model(sample), measures, notify=notes.append)
    # The sigmoid's input is -2 + ln 3 + 2, which gives 3/4.
    assert table["predicted_quality"][0] == pytest.approx(1 + 4 * 0.8 * 0.75)
    assert "fitted with peass_version 2" in notes[0]


def test_results_format_1_do_not_claim_a_listening_time(sample):
    export_ratings(sample, sample / "out.csv")
    assert {(r["listened_s"], r["dropouts_heard"]) for r in read_rows(sample / "out.csv")} == {
        ("", "")
    }


def test_results_format_2(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "samples" / "format-2", tmp_path / "sample")
    (sitting,) = read_sittings(folder)
    table = ratings_table([sitting])
    assert sitting.study.words.next == "Weiter" and sitting.study.listening.min_listening_s == 2
    assert [(row[5], *row[-3:]) for row in table.rows] == [
        (80, -9, 2.5, 1),
        (35, -9, 3, "not reported"),
    ]


def test_results_format_3(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "samples" / "format-3", tmp_path / "sample")
    (sitting,) = read_sittings(folder)
    assert sitting.format == 3 and sitting.study.audio.align
    assert (sitting.mark, sitting.mark_reason) == ("excluded", "A sample")
    scores = sorted((row[3], row[5]) for row in ratings_table([sitting]).rows)
    assert scores == [("a", 10), ("b", 20), ("c", 30), ("d", 40), *[("reference", 100)] * 2]


def test_model_format_2():
    model = load_model(Path(__file__).parent / "samples" / "format-2")
    row = predict_scores(model, pd.DataFrame({"audible_steps": [math.exp(2) - 1]})).iloc[0]
    # The output is 1 - 0.1 × 2, and the line makes that 0.1 + 0.4.
    assert list(row[1:4]) == pytest.approx([50, 20, 80])
    assert row["outside_global"] == "audible_steps is low"


def test_results_format_4(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "samples" / "format-4", tmp_path / "sample")
    (sitting,) = read_sittings(folder)
    table = ratings_table([sitting])
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    assert sitting.format == 4 and {row["tired"] for row in rows} == {"no"}
    assert [(r["test_method"], r["score"], r["comment"]) for r in rows] == [
        ("dcr", 4, "A sample"),
        ("ab", 0.5, None),
        ("abx", 1, None),
        ("bs1116", -1.5, None),
    ]


def test_a_browsers_sitting_and_its_links_of_format_1(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "samples" / "browser", tmp_path / "sample")
    (sitting,) = read_sittings(folder)
    table = ratings_table([sitting])
    (row,) = (dict(zip(table.columns, row, strict=True)) for row in table.rows)
    assert (row["score"], row["taken_in"], row["output_rate_hz"]) == (42, "browser", 48_000)
    # By OpenSSL: the HMAC-SHA256 of ["study"] under 64 zeros, in base 32.
    assert Keys.of(folder).link() == "fb63ystmrm3j7s6dun5n4j2rsr"


def test_results_format_5(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "samples" / "format-5", tmp_path / "sample")
    (sitting,), notes = read_sittings(folder), []
    table = ratings_table([sitting], notify=notes.append)
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    assert [(r["trial"], r["material"], r["score"]) for r in rows] == [("t1", "song", 4)]
    assert (sitting.format, sitting.guidelines_edition, sitting.systems) == (5, 2, ["one"])
    assert len(sitting.ratings) == 2 and sitting.study.audio.loudness_lufs == -23
    # The sample is an older copy, and its receipts tell of one more rating.
    assert "lack 1 rating that they gave: quality/t2/one" in notes[-1]
