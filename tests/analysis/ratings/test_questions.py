"""Patterns, words, doubtful columns, and the commands that questions give."""

import os
import shlex

import numpy as np
import pandas as pd
import pytest

from analysis import UnclearReading
from analysis.ratings.patterns import Pattern
from analysis.ratings.wide.summaries import summaries
from protocols.support.errors import InputError


@pytest.mark.parametrize(
    ("name", "pattern", "system", "item"),
    [
        ("N18_TF1_30034.wav", "{system}_{item}", "N18", "TF1_30034"),
        ("N18_TF1_30034.wav", "{system}_*_{item}.wav", "N18", "30034"),
        ("method_a_0089.wav", "{system+}_{item}", "method_a", "0089"),
        ("method_a_0089.wav", "{system}_{system}_{item}", "method_a", "0089"),
        ("demucs\\song 1.flac", "{condition}/{trial}", "demucs", "song 1"),
        ("s1(a+)t2", "{item}({system}){item}", "a+", "s1_t2"),
    ],
)
def test_patterns(name, pattern, system, item):
    assert Pattern(pattern).match(name) == {"condition": system, "trial": item}


def long_table(names):
    rows = [f"L{n},{name},{1 + (n + len(name)) % 5}" for n in range(3) for name in names]
    return "\n".join(["listener,stimulus,score", *rows])


def test_a_pattern_that_is_none_or_does_not_match_says_so(read):
    text = long_table(["a_1", "b_1", "c"])
    with pytest.raises(InputError, match="is not a pattern"):
        read(text, pattern="{sytsem}_{item}")
    with pytest.raises(InputError, match="'c' does not"):
        read(text, pattern="{system}_{item}")


def test_the_command_that_a_question_gives_leads_to_the_reading_that_it_shows(tmp_path, command):
    names = [
        f"{system}_TF1_{item}.wav" for system in ("N18", "B01") for item in (30034, 30035, 30040)
    ]
    path = tmp_path / "it's $HOME.csv"
    path.write_text(long_table(names))
    said = command("analyze", path, "-o", tmp_path / "out", status=1).err
    assert "18 ratings: 3 listeners, 1 task, 3 trials, 2 conditions" in said
    assert "Systems: N18, B01" in said and not (tmp_path / "out").exists()
    # PowerShell doubles an apostrophe between apostrophes.
    line = (
        said.splitlines()[-1].replace("''", "'\"'\"'") if os.name == "nt" else said.splitlines()[-1]
    )
    assert "3 trials, 2 conditions" in command(*shlex.split(line)[1:]).out
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert page.index("What was read") < page.index("N18, B01") < page.index("Findings")


def test_names_can_be_kept_whole_and_tasks_are_asked_about(read):
    names = ["opus_6", "opus_12", "lyra_6", "lyra_12"]
    assert list(read(long_table(names), pattern="{system}")["condition"].unique()) == names
    names = [f"song{n}_{s}_{task}" for n in (1, 2) for s in ("a", "b_2") for task in ("SIG", "BAK")]
    with pytest.raises(UnclearReading, match="2 tasks, 2 trials, 2 conditions"):
        read(long_table(names))


def test_a_pattern_is_suggested_when_every_trial_has_one_condition(read):
    rows = [f"L{n},{s},{s}_{item},{n + 1}" for n in range(3) for s in "xy" for item in ("u1", "u2")]
    text = "\n".join(["listener,system,utterance,score", *rows])
    assert read(text)["trial"].nunique() == 4
    assert any('--pattern "{system}_{item}"' in note for note in read.notes)
    assert read(text, pattern="{system}_{item}")["trial"].nunique() == 2


@pytest.mark.parametrize(
    "cells",
    [("Bad", "FAIR", "excellent"), ("1 - Bad", "3", "5 (best)"), ("low (1)", "mid [3]", "5: top")],
)
def test_standard_words_and_labelled_numbers(read, cells):
    table = read("listener,reference,sysA,sysB\nL1,{2},{0},{1}\nL2,{2},{1},{0}".format(*cells))
    assert list(table["score"]) == [5, 1, 3, 5, 3, 1] and set(table["scale_max"]) == {5}


def test_attribute_is_honoured_for_a_column_that_is_named_like_a_score(read):
    text = "item,system,L1,L2,MOS\ns,a,1,2,4\ns,b,3,5,1"
    assert list(read(text, attributes=("mos",))["score"]) == [1, 2, 3, 5]


def test_a_constant_or_a_stranger_may_be_a_listener_so_it_is_asked_about(read):
    rows = [f"s{n // 2},{'ab'[n % 2]},{n * 9},{n * 7 + 5},{n * 8 + n % 3},50" for n in range(8)]
    assert read("\n".join(["item,system,L1,L2,L3,L4", *rows]))["subject"].nunique() == 4
    with pytest.raises(UnclearReading, match=r"'jay' \(it is 50 in every row"):
        read("\n".join(["item,system,fox,owl,elk,jay", *rows]))
    with pytest.raises(UnclearReading, match=r"'elk' \(its name is unlike"):
        read("\n".join(["item,system,L1,L2,elk,L4", *rows]))


def test_slots_that_name_nobody_and_tables_of_means_are_not_taken_for_listeners(read):
    with pytest.raises(UnclearReading, match="do not say who gave each rating"):
        read("item,system,vote1,vote2\ns,a,1,2\ns,b,3,5")
    with pytest.raises(InputError, match="looks like a mean"):
        read("system,MOS\na,3.25\nb,4.17")
    with pytest.raises(InputError, match="holds numbers, not names"):
        read("80,35,62\n75,40,66")


@pytest.mark.parametrize(("count", "is_slip"), [(10, False), (11, True)])
def test_one_score_far_above_the_rest_is_a_slip(read, count, is_slip):
    text = "\n".join(["listener,system,score", *(f"L{n},a,3" for n in range(count)), "M,a,44"])
    if is_slip:
        with pytest.raises(InputError, match="first 44 by M"):
            read(text)
    assert set(read(text, scale=(0, 100) if is_slip else None)["scale_max"]) == {100}


@pytest.mark.parametrize("listeners", [3, 9, 10, 40])
@pytest.mark.parametrize("top", [5, 100])
def test_summaries_are_found_by_their_values_and_ratings_never_surely(listeners, top):
    rng = np.random.default_rng(listeners)
    cells = pd.DataFrame(rng.integers(1, top + 1, (24, listeners))).add_prefix("L").astype(float)
    cells.iloc[3, 0] = np.nan
    extra = {"a": cells.mean(axis=1), "b": cells.std(axis=1), "c": 1.96 * cells.sem(axis=1)}
    found = summaries(cells.assign(**extra).round(2))
    assert {name for name, summary in found.items() if summary.is_sure} == set(extra)


def panel(header, row):
    cells = [(who, item, s) for who in range(6) for item in ("rock", "pop") for s in ("x", "y")]
    rows = [row(f"L{who}", item, s, 1 + (who + ord(s)) % 5) for who, item, s in cells]
    return "\n".join([header, *(",".join(map(str, each)) for each in rows)])


@pytest.mark.parametrize(
    ("header", "row", "arguments"),
    [
        (
            "listener,item,system,MOS,opinion",
            lambda w, i, s, n: (w, i, s, len(i) - 0.5, n),
            "score=opinion",
        ),
        ("listener,item,system,score,vote", lambda w, i, s, n: (w, i, s, n / 7, n), "score=vote"),
        (
            "listener,item,model,engine,score",
            lambda w, i, s, n: (w, i, "m", s, n),
            "condition=engine",
        ),
        ("listener,stimulus,model,score", lambda *row: row, "condition=model trial=stimulus"),
        (
            "listener,trial,utterance,system,score",
            lambda w, i, s, n: (w, 1 + (int(w[1]) + len(i)) % 2, i, s, n),
            "trial=utterance",
        ),
        (
            "listener,item,codec,bitrate,score",
            lambda w, i, s, n: (w, i, "opus", {"x": 24, "y": 64}[s], n),
            "condition=bitrate",
        ),
        (
            "WorkerId,WorkTimeInSeconds,Input.item,Input.system,Answer.naturalness",
            lambda w, i, s, n: (w, 20 + n * len(i), i, s, n),
            "score=Answer.naturalness",
        ),
    ],
)
def test_values_that_belie_a_columns_name_get_a_question_with_the_right_answer(
    read, header, row, arguments
):
    with pytest.raises(
        UnclearReading, match="24 ratings: 6 listeners, 1 task, 2 trials, 2 cond"
    ) as asked:
        read(panel(header, row))
    assert asked.value.arguments[1::2] == tuple(arguments.split())


def test_a_code_for_no_answer_is_not_a_score(read):
    text = panel("listener,item,system,score", lambda w, i, s, n: (w, i, s, 99 if n == 1 else n))
    with pytest.raises(InputError, match="code for no answer"):
        read(text)


@pytest.mark.parametrize(
    "ending", ["MOS,4.33,2.67\n95% CI,1.4,1.4", "Ø,4.33,2.67\nσ,0.58,0.58", "Average,4,3"]
)
def test_rows_of_summaries_are_not_listeners(read, ending):
    assert len(read(f"listener,sysA,sysB\nSD,4,3\nL2,5,2\nL3,4,3\n{ending}")) == 6


def test_means_between_the_parts_go_but_a_system_called_median_stays(read):
    rows = [
        f"{w},{i},median,{n}"
        for i in "abc"
        for w, n in (("L1", 1), ("L2", 2), ("L3", 2), ("mean", 1.67))
    ]
    assert len(read("\n".join(["listener,item,system,score", *rows]))) == 9


def test_jspsychs_other_screens_are_left_out(read):
    rows = ["html-button-response,0,9,L1,Welcome,0"] * 3
    rows += [
        f"audio-slider-response,1,9,L1,{name},{score}" for name, score in (("a", 70), ("b", 20))
    ]
    table = read(
        "\n".join(["trial_type,trial_index,time_elapsed,subject,stimulus,response", *rows])
    )
    assert list(table["score"]) == [70, 20]


def test_a_setting_that_tells_repeats_apart_is_joined_to_the_system(read):
    text = panel("listener,kbps,codec,score", lambda w, i, s, n: (w, 16 * len(i), s, n))
    with pytest.raises(UnclearReading, match="Systems: x 64, y 64, x 48, y 48"):
        read(text)
