"""Each tool's files, in the forms that its source code writes."""

import json

import pandas as pd
import pytest

from analysis import UnclearReading, read_ratings
from protocols.support.errors import InputError

LIKERT = "session_test_id,trial_id,stimuli_rating,stimuli,rating_time\n"
MUSHRA = "session_test_id,trial_id,rating_stimulus,rating_score,rating_time,rating_comment\n"


def keyed(table):
    return table.set_index(["subject", "task", "trial", "condition"])["score"].to_dict()


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        *((f"summary-{kind}.csv", (48, 6, 2, 4)) for kind in ("std", "dmos", "mos")),
        *((f"{n}.csv", (48, 6, 2, 4)) for n in ("qualtrics", "qualtrics-one-header", "pymushra")),
        *((f"{n}.csv", (48, 6, 2, 4)) for n in ("golisten", "golisten-same-names")),
        *((f"{n}.csv", (24, 6, 2, 2)) for n in ("golisten-acr", "lms", "lss")),
        ("rating-slots.csv", (24, 6, 4, 2)),
        ("mushra-question-added.csv", (24, 4, 2, 3)),
        ("beaqlejs", (24, 3, 2, 4)),
    ],
)
def test_the_known_cases_need_no_option(data, name, counts):
    table = read_ratings(data.parent / "cases" / "ratings" / name)
    assert (len(table), *table[["subject", "trial", "condition"]].nunique()) == counts
    if name == "summary-std.csv":
        assert table.loc[table["condition"] == "sysA", "score"].mean() == 71.25


def test_webmushras_choices_and_paired_grades(read):
    header = "trial_id,choice_reference,choice_non_reference,choice_answer,choice_time"
    answers = ("correct", "Incorrect", "undecided", "correct")
    rows = [f"p{n},reference,a,{answer},900" for n, answer in enumerate(answers)]
    table = read("\n".join([header, *rows]))
    assert list(table["score"]) == [1, 0, 1] and set(table["test_method"]) == {"abx"}
    assert any("1 answer of undecided" in note for note in read.notes)
    with pytest.raises(InputError, match=r"line 2.*'perhaps'"):
        read(f"{header}\np,reference,a,perhaps,1")
    header = "trial_id,rating_non_reference,rating_reference_score,rating_non_reference_score"
    table = read(f"{header}\np,a,5,4\nq,a,4.8,5")
    assert list(table["score"]) == [-1, 0.2] and set(table["scale_min"]) == {-4}
    with pytest.raises(InputError, match="grade 50 is outside"):
        read(f"{header}\np,a,50,4")


def test_pymushras_choices_and_paired_grades(read):
    def record(kind, **response):
        answers = [{"nonReference": "a", **response}]
        return {"id": "p", "type": kind, "questionaire": {"uuid": "u"}, "responses": answers}

    grades = record("bs1116", referenceScore=5, nonReferenceScore=3.5)
    text = json.dumps({"t": {"1": record("paired_comparison", answer="correct"), "2": grades}})
    assert list(read(text, "r.json")["score"]) == [1]
    assert list(read(text, "r.json", page_type="bs1116")["score"]) == [-1.5]


def test_the_shared_cases_of_choices_and_grades(data, tmp_path, command):
    for name, expected in (("paired_comparison", [8 / 12, 7 / 12]), ("bs1116", [-0.74, -2.80])):
        command("analyze", data.parent / "cases" / "ratings" / f"{name}.csv", "-o", tmp_path)
        means = pd.read_csv(tmp_path / "summary.csv", index_col="condition")["mean"]
        assert list(means[["sysA", "sysB"]]) == pytest.approx(expected, abs=0.005)


def test_other_tools_choices_are_named_for_what_they_are(read):
    with pytest.raises(InputError, match="ABX or preference"):
        read('[true,false,{"UserName":"x"}]', "r.txt")
    with pytest.raises(InputError, match="choices of the Web Audio Evaluation Tool's AB test"):
        read('<waetresult key="k"><waet><setup interface="AB"/></waet></waetresult>', "r.xml")


def test_likert_words_need_their_order_and_na_is_counted(read):
    text = LIKERT + "t,p, not a lot ,a,10\nt,p, a lot ,b,11\nt,p, NA ,a,12\nt,p, a lot ,b,13"
    with pytest.raises(InputError, match=r"'a lot', 'not a lot'.*`words="):
        read(text)
    table = read(text, words=("None at all", "not a lot", "A lot"))
    assert list(table["score"]) == [2, 3, 3] and set(table["scale_max"]) == {3}
    assert any("1 empty score" in note for note in read.notes)


def test_several_likert_scales_are_tasks_also_where_pages_differ(read):
    header = LIKERT.replace("stimuli_rating", "stimuli_rating1,stimuli_rating2")
    assert keyed(read(header + "t,p,1,2,a,10\nt,q,3,a,11\nt,r,4,5,3,a,12")) == {
        ("S01", "stimuli_rating1", "p", "a"): 1,
        ("S01", "stimuli_rating2", "p", "a"): 2,
        ("S01", "stimuli_rating 1 of 1", "q", "a"): 3,
        **{("S01", f"stimuli_rating {n} of 3", "r", "a"): s for n, s in ((1, 4), (2, 5), (3, 3))},
    }


def test_a_system_in_the_pages_id(read):
    rows = [
        f"t,{s}_{i},{3 + (s == 'gt')},C1,10" for s in ("gt", "method_a") for i in ("0089", "0090")
    ]
    table = read(LIKERT + "\n".join(rows * 2))
    assert table.groupby("condition")["score"].mean().to_dict() == {"gt": 4, "method_a": 3}
    assert set(table["trial"]) == {"0089", "0090"} and table["subject"].nunique() == 2


def test_other_types_of_page_are_listed_and_kept_apart(read, tmp_path):
    mushra, likert = MUSHRA + "t,p,a,70,9,\nt,p,b,30,9,\n", LIKERT + "t,check,4,c,10\n"
    assert list(read(mushra + likert)["score"]) == [70, 30]
    assert any("likert_multi_stimulus (1 row)" in note for note in read.notes)
    folder = tmp_path / "results"
    folder.mkdir()
    (folder / "mushra.csv").write_text(mushra)
    (folder / "lss.csv").write_text(likert)
    assert list(read_ratings(folder)["score"]) == [70, 30]
    assert list(read(mushra + likert, page_type="lms")["score"]) == [4]


def test_a_shifted_answer_goes_only_to_a_question_that_is_sure(read):
    header = MUSHRA.replace("trial_id", "name,age,trial_id")
    table = read(header + "t,P1,30,p,a,70,9,\nt,yes,P2,41,p,a,60,9,\nt,P3,5,52,p,a,50,9,")
    assert list(zip(table["subject"], table["age"], table["score"], strict=True)) == [
        ("P1", "30", 70),
        ("P2", "41", 60),
        ("P3", "", 50),
    ]


def test_pymushras_likert_scales(read):
    record = {"id": "p", "type": "likert_single_stimulus", "questionaire": {"uuid": "u"}}
    record["responses"] = [{"stimulus": "a", "stimulusRating": [2, "5"], "time": 9000}]
    table = read(json.dumps({"test": {"1": record}}), "db.json")
    assert keyed(table) == {("u", "scale 1", "p", "a"): 2, ("u", "scale 2", "p", "a"): 5}


def test_go_listens_acr_page_with_several_sounds_is_no_decimal(read):
    table = read('Tags,,,\nName,Date,"rock rating","pop rating"\nx,today,"3,4","1,5"')
    assert list(table["score"]) == [3, 4, 1, 5] and list(table["trial"].unique()) == ["rock", "pop"]


def test_qualtrics_asks_about_a_matrix_with_other_rows(read):
    ids = [f"Q{q}_{n}" for q, count in ((1, 2), (2, 3), (3, 3)) for n in range(1, count + 1)]
    rows = [f"0,100,{n % 2},R{n},{n + 1},5,1,2,3,{n + 1},4,5" for n in range(3)]
    text = "\n".join(["Status,Progress,Finished,ResponseId," + ",".join(ids), *rows])
    with pytest.raises(UnclearReading) as question:
        read(text)
    assert question.value.arguments == ("--attribute", "Q1_1", "--attribute", "Q1_2")
    table = read(text, attributes=("q1_*",))
    assert len(table) == 18 and list(table["finished"][::6]) == [False, True, False]


def test_waets_axes_roles_repeats_and_unfinished_pages(read):
    def page(name, state, value):
        sounds = "".join(
            f'<audioelement ref="{name}{kind}" type="{kind}" url="{kind[:2]}.wav"><value '
            f'interface-name="depth">{value}</value><value interface-name="width">1</value>'
            "</audioelement>"
            for kind in ("normal", "anchor", "reference")
        )
        return f'<page ref="{name}" state="{state}">{sounds}</page>'

    pages = page("p", "complete", 0.2) + page("p-repeat-0", "complete", 0.4) + page("q", "empty", 0)
    table = read(f'<?xml version="1.0"?><waetresult key="k">{pages}</waetresult>', "save.xml")
    depth = table[table["task"] == "depth"].groupby(["trial", "condition", "role"])["score"].sum()
    assert list(depth.index) == [
        ("p", "an", "anchor"),
        ("p", "no", "system"),
        ("p", "reference", "reference"),
    ]
    assert list(depth) == pytest.approx([0.6] * 3) and not table["finished"].any()


def test_a_damaged_file_in_a_folder_is_named_and_a_copy_counts_once(tmp_path):
    session = json.dumps([{"TestID": "t", "rating": {"a": 5, "b": 70}}, {"UserName": "x"}])
    for name in ("1.txt", "2.txt"):
        (tmp_path / name).write_text(session)
    assert len(read_ratings(tmp_path)) == 2
    (tmp_path / "3.txt").write_text(session[:30])
    with pytest.raises(InputError, match=r"3\.txt: It is not valid JSON"):
        read_ratings(tmp_path)


def test_titles_above_a_tools_header_and_a_time_for_each_sound(read):
    rows = [
        f"t,{page},{sound},{n},{n * 7 + ord(sound)},"
        for n in (20, 30)
        for page in "pq"
        for sound in "ab"
    ]
    table = read("Spring test\n" + MUSHRA + "\n".join(rows))
    assert table.groupby("subject")["score"].sum().to_dict() == {"S01": 80, "S02": 120}
