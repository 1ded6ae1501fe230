import html.parser
import xml.etree.ElementTree as ElementTree

import numpy as np
import pandas as pd
import pytest

from analysis.ratings.read import read_ratings, tidy_ratings
from analysis.report.ratings import write_ratings_report
from analysis.statistics.analyse import analyse
from tests.support.panels import honest_panel, with_bad_listeners
from tests.support.studies import read_rows


def panel(listeners=14):
    ratings = honest_panel(np.random.default_rng(0), listeners, trials=3)
    return ratings[ratings["task"].isin(["global", "target"])]


def test_names_stay_text_everywhere(tmp_path, command):
    names = {"bad0": "<script>", "L01": "=1+1", "s1": "<script>", "s2": "=1+1", "s3": r"$\x_{$"}
    ratings = with_bad_listeners(panel(), ["inverted"], np.random.default_rng(0))
    ratings.replace(names | {"global": "../<script>", "t0": "@<script>"}).to_csv(tmp_path / "r.csv")
    out = tmp_path / "out"
    command("analyze", tmp_path / "r.csv", "-o", out, "--pdf", "--title", "<script>")
    tags, parser = [], html.parser.HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page := (out / "report.html").read_text("utf-8"))
    assert "&lt;script&gt;" in page and "script" not in dict(tags)
    assert [a["src"][:5] for tag, a in tags if tag == "img"] == ["data:"] * 5
    for path in out.glob("*.csv"):
        assert not any(cell[:1] in ("=", "@") for row in read_rows(path) for cell in row.values())
    words = set(ElementTree.parse(out / "figures" / "ranking.svg").getroot().itertext())
    assert {"<script>", "=1+1", r"$\x_{$"} <= words
    assert r"\$\textbackslash{}x\_\{\$" in (out / "latex" / "summary.tex").read_text("utf-8")
    assert len(list(out.glob("figures/*.pdf"))) == 5
    assert "=1+1" in set(read_ratings(out / "ratings.csv")["subject"])
    assert "overwritten" in command("analyze", out / "ratings.csv", "-o", out, status=1).err


def test_the_report_says_when_screening_matters():
    ratings = panel().query("trial == 't0'").copy()
    ratings.loc[ratings["condition"] == "s1", "score"] = 51
    ratings.loc[ratings["condition"] == "s2", "score"] = 50
    rogue = ratings[ratings["subject"] == "L00"].assign(subject="rogue")
    rogue["score"] = np.where(rogue["condition"] == "s2", 100, 0)
    result = analyse(tidy_ratings(pd.concat([ratings, rogue])))
    assert "rogue" in result.screening.excluded
    assert "s1 above s2 (global)" in " ".join(result.changes_without_screening)


@pytest.mark.parametrize(
    "change",
    [
        lambda r: r[r["subject"] == "L00"],
        lambda r: r.head(1),
        lambda r: r.assign(score=100),
        lambda r: r[r["role"] != "system"],
        lambda r: r.iloc[:-11],
        lambda r: r[(r["task"] == "global") == (r["subject"] < "L04")],
    ],
    ids=["one listener", "one rating", "all 100", "no system", "unfinished", "a task each"],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_degenerate_data_still_gets_a_report(tmp_path, change):
    page = write_ratings_report(analyse(tidy_ratings(change(panel()))), tmp_path).read_text("utf-8")
    assert "Methods" in page and ">nan<" not in page and "(nan)" not in page


def test_the_first_screen_has_the_answer_and_who_was_excluded(tmp_path):
    ratings = with_bad_listeners(panel(), ["inverted"], np.random.default_rng(0))
    page = write_ratings_report(analyse(tidy_ratings(ratings)), tmp_path).read_text("utf-8")
    top = page[page.index("<body>") : page.index("What was read")]
    assert top.count("<img") == 1 and top.count("was rated highest") == 2
    assert "Screening excluded" in top and "bad0" in top
