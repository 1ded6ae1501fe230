import json
import random

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from analysis.ratings.read import read_ratings
from protocols.support.errors import InputError

ROWS = [
    ["Listener", "Page", "Sound", "Rating", "Ort"],
    ["007", "é", "Ref", "100", "Zürich"],
    ["007", "é", "x", "55.5", "Zürich"],
    ["NA", "é", "Ref", "90", "Rennes"],
    ["NA", "é", "x", "0", "Rennes"],
]
EXPECTED = [
    ("007", "é", "Ref", "reference", 100),
    ("007", "é", "x", "system", 55.5),
    ("NA", "é", "Ref", "reference", 90),
    ("NA", "é", "x", "system", 0),
]
PLAIN = "\n".join(map(",".join, ROWS))


def core(table):
    columns = ["subject", "trial", "condition", "role", "score"]
    return list(table[columns].itertuples(index=False, name=None))


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (PLAIN.replace(",", ";").replace(".", ","), "cp1252"),
        ("sep=|\n" + PLAIN.replace(",", "|"), "utf-8"),
        ("My test, final,,,\n\n" + PLAIN.replace("\n", "\n,,,,\n") + "\nExported today", "utf-8"),
        (PLAIN.replace(",", " , ").replace("\n", "\r"), "utf-8"),
        (PLAIN.replace("NA,é,x", "NA,É,x"), "utf-8"),
        (PLAIN + "\nMean,,,61,", "utf-8"),
    ],
)
def test_files_as_people_save_them(read, text, codec):
    table = read(text, codec=codec)
    assert core(table) == EXPECTED
    assert list(table.columns[5:7]) == ["score", "Ort"] and table["Ort"][0] == "Zürich"
    assert any("subject = Listener" in note for note in read.notes)


@pytest.mark.parametrize(
    ("name", "codec"), [("Слушатель первый", "cp1251"), ("リスナーです", "cp932")]
)
def test_other_scripts_are_guessed_with_a_warning(read, name, codec):
    assert read(f"listener,sound,score\n{name},x,5", codec=codec)["subject"][0] == name
    assert codec in read.notes[0]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Data")
    for row in (["Title"], [], ROWS[0], *([*r[:3], float(r[3]), r[4]] for r in ROWS[1:])):
        sheet.append(row)
    book.save(tmp_path / "r.xlsx")
    assert core(read_ratings(tmp_path / "r.xlsx")) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "listener,age,song,ref,x\nA,30,s1,100,1\nA,30,s2,90,2\nB,41,s1,80,3\nB,41,s2,70,4",
        "listener,s1_ref,s1_x,s2_ref,s2_x\nA,100,1,90,2\nB,80,3,70,4",
        "listener,ref-s1.wav,x-s1.wav,ref-s2.wav,x-s2.wav\nA,100,1,90,2\nB,80,3,70,4",
        "song,system,A,B\ns1,ref,100,80\ns1,x,1,3\ns2,ref,90,70\ns2,x,2,4",
    ],
)
def test_wide_tables(read, text):
    scores = read(text).set_index(["subject", "trial", "condition"])["score"].sort_index()
    assert list(scores) == [100, 1, 90, 2, 80, 3, 70, 4]
    assert scores.index[-1] == ("B", "s2", "x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("Ort", "Score"), "add `columns={'score': 'Rating'}"),
        (PLAIN.replace("55.5", "5o"), "line 3: '5o' in the column 'Rating' is not a number"),
        (PLAIN.replace("55.5", "55,5"), "line 3: The row has 6 cells"),
        (PLAIN.replace("55.5", "555"), "555 by 007"),
        (PLAIN.replace("55.5", '"55'), "line 3: A quote is never closed"),
        (PLAIN.replace("NA,é,x", ",é,x"), "line 5: The 'Listener' is empty"),
        (PLAIN.replace("Listener", "Who"), "`columns={'subject': 'NAME'}"),
        (
            "listener,q,sound,score\nA,1,x,5\nA,2,x,6\nA,1,y,5\nA,2,y,7",
            "add `columns={'trial': 'q'}",
        ),
        ("", "empty"),
        ("listener,sound,score", "no rows"),
        ("a,b\nx,y", "No column of scores"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_options_settle_what_names_cannot(read):
    table = read(PLAIN.replace("Ort", "Score"), columns={"score": "rating"}, anchors=("X",))
    assert list(table["role"]) == ["reference", "anchor"] * 2
    with pytest.raises(InputError, match="Did you mean 'Ref'"):
        read(PLAIN, references=("reff",))


def webmushra(submissions, questions="", answers=lambda number: "", headers=False):
    """Each score is its submission's number."""
    header = f"session_test_id,{questions}trial_id,rating_stimulus,rating_score,rating_time,"
    lines = []
    for number, pages in enumerate(submissions):
        lines += [header + "rating_comment"] * (headers or number == 0)
        for page in pages:
            time = 1000 + len(lines) // 99
            for sound in ("C1", "reference"):
                facts = f"{page},{sound},{number},{time}"
                lines.append(f'test,{answers(number)}{facts},"two\nlines, really"')
    return "\n".join(lines)


def one_listener_each(table, count):
    return table.groupby("subject")["score"].nunique().tolist() == [1] * count


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("pages", "of"), [(10, 96), (6, 6), (3, 4), (1, 1)])
def test_webmushra_without_a_listener_column(read, seed, pages, of):
    rng = random.Random(seed)
    assert one_listener_each(read(webmushra([rng.sample(range(of), pages) for _ in range(20)])), 20)


def test_webmushra_with_repeated_headers_or_a_stated_length(read):
    assert one_listener_each(read(webmushra(["ab", "cd", "efg"], headers=True)), 3)
    assert one_listener_each(read(webmushra(["ab", "cd"]), pages_per_listener=2), 2)
    assert one_listener_each(read(webmushra(["abcdef", "abcdef", "abcd"])), 3)


def test_webmushra_questionnaire_reused_code_and_training(read):
    text = webmushra(
        [["training", "a"]] * 3, "name,Rating,", lambda n: ["P1,9,", "P1,9,", "P2,8,"][n]
    )
    table = read(text, skip_trials=("TRAIN*",), scale=(0, 100))
    assert table.groupby("subject")["score"].max().to_dict() == {"P1": 0, "P1 (2)": 1, "P2": 2}
    assert set(table["trial"]) == {"a"} and set(table["Rating"]) == {"8", "9"}


def test_pymushra(read):
    records = {
        str(n): {
            "id": f"t{n % 2}",
            "responses": [{"stimulus": "reference", "score": 100}, {"stimulus": "C1", "score": n}],
            "questionaire": {"uuid": f"u{n // 2}", "age": 30},
        }
        for n in range(4)
    }
    table = read(json.dumps({"_default": {}, "test": records}), "db.json")
    assert core(table)[-1] == ("u1", "t1", "C1", "system", 3) and len(table) == 8
    with pytest.raises(InputError, match="pymushra's layout"):
        read("[1]", "db.json")


def test_the_peass_database_as_described(tmp_path):
    names = [f"exp{trial:02}_test{n}" for trial in range(1, 11) for n in range(1, 9)] * 4
    masks = ["GlobalScore", "TargetPreservationScore", "OtherSourceSuppressionScore"]
    masks.append("ArtificialNoiseAbsenceScore")
    scores = np.random.default_rng(0).integers(0, 101, (23, 320))
    content = {f"I{mask}": np.arange(320) // 80 == n for n, mask in enumerate(masks)}
    content |= {"scores": scores[:20], "outlierScores": scores[20:]}
    savemat(tmp_path / "db.mat", content | {"soundNames": np.array(names, dtype=object)})
    table = read_ratings(tmp_path / "db.mat").set_index(["subject", "task", "trial", "condition"])
    assert len(table) == 23 * 320
    assert table.loc[("outlier02", "interference", "exp02", "test5"), "score"] == scores[21, 172]


def test_several_sites(tmp_path):
    for name, text in (
        ("a", PLAIN),
        ("copy", PLAIN),
        ("b", PLAIN.replace("0,", "1,").replace("101", "9")),
    ):
        (tmp_path / f"{name}.csv").write_text(text, "utf-8")
    table = read_ratings(*(tmp_path / f"{name}.csv" for name in ("a", "copy", "b")))
    assert list(table["subject"].unique()) == ["007", "NA", "007 (b)", "NA (b)"]


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("singing-voice/ratings.csv", (6528, 24, 2, 16)),
        ("sisec08/ratings.csv", (2156, 14, 1, 14, 11)),
        ("other-tools/webmushra.csv", (408, 17, 1, 8)),
        ("other-tools/golisten.csv", (836, 19, 1, 11, 4)),
    ],
)
def test_real_files_reach_a_report(data, tmp_path, command, name, counts):
    command("analyze", data / name, "-o", tmp_path)
    table = read_ratings(tmp_path / "ratings.csv")
    found = (len(table), *table[["subject", "task", "trial", "condition"]].nunique())
    assert found[: len(counts)] == counts
    assert f"{counts[0]:,} ratings" in (tmp_path / "report.html").read_text("utf-8")


def test_our_own_table_is_read_as_it_stands(read):
    header = "subject,task,trial,condition,role,score,rating1,rating2,item1,item2"
    rows = [
        f"{who},q,t,song{n}_{s},system,5,1,2,a,b"
        for who in ("Total", "P")
        for n in (1, 2)
        for s in "ab"
    ]
    table = read("\n".join([header, *rows]))
    assert len(table) == 8 and table["condition"].nunique() == 4
