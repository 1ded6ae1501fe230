"""What a report concludes, on simulated panels and on the shared cases of the same kinds."""

import html.parser

import numpy as np
import pandas as pd
import pytest

from analysis import (
    ReadOptions,
    analyse,
    analyse_by_method,
    analyse_discrimination,
    analyse_preferences,
    mixed_anova,
    read_ratings,
    screen_listeners,
    tidy_ratings,
    write_report,
)
from analysis.report.findings import ANOVA
from analysis.report.verdicts import FOLDED, GENERAL
from tests.support import choices
from tests.support.findings import said
from tests.support.panels import honest_panel, with_bad_listeners
from tests.support.spreads import SCENARIOS, Scenario


@pytest.fixture
def case(data):
    def analysed(name, **options):
        ratings = read_ratings(data.parent / "cases" / f"{name}.csv")
        return next(iter(analyse_by_method(ratings, **options).values()))

    return analysed


def test_a_slight_impairment_is_found_whatever_lies_beside_it(case):
    for name in ("bs1116_three", "bs1116_two"):
        result = case(f"conclusions/{name}")
        row = result.summary.set_index("condition").loc["slight"]
        assert row[["mean_of_all", "se_of_all", "df_of_all"]].tolist() == pytest.approx(
            [-0.281, 0.0424, 12.8], rel=4e-3
        )
        assert "reliably below the hidden reference: slight" in said(result, GENERAL)
    assert "8 items are too few to screen by" in said(result) and not result.screening.excluded
    assert "14 of 20 listeners. It would move the mean of slight most, from −0.28 to −0.42" in said(
        result
    )
    applied = case("conclusions/bs1116_two", screen="itu")
    assert len(applied.screening.excluded) == 14 and "too few to screen by" in said(applied)
    assert "moves the mean of slight most, from −0.28 to −0.42" in said(applied)


def test_the_other_shared_cases(case):
    assert "heard on t0: 32 of 32 right" in said(case("conclusions/abx_one_item"))
    assert "A significant" not in said(case("conclusions/identical_systems"), ANOVA)
    assert "(48 % to 68 %). Those alone would not" in said(
        case("conclusions/ab_four_systems"), FOLDED
    )
    table = case("exports/mos_backwards").screening.table
    assert set(table.loc[table["disagrees"], "subject"]) == {"L10", "L11"}


@pytest.mark.parametrize(("trials", "is_enough"), [(6, False), (40, True)])
def test_bs1116_screens_only_with_enough_items(trials, is_enough):
    table = choices.grades(np.random.default_rng(0), [0.7], 20, trials, guessers=2)
    default, forced = screen_listeners(table), screen_listeners(table, method="itu")
    assert (len(forced.excluded) == 2) == is_enough == (not default.too_few_items)
    assert default.excluded == (["L0", "L1"] if is_enough else [])


def test_an_item_that_everybody_hears_is_not_hidden_by_the_others():
    table = choices.rounds(np.random.default_rng(0), [0.5], listeners=6, trials=15)
    table["score"] = table.index % 2
    assert "ruled out" in said(analyse_discrimination(table))
    heard = analyse_discrimination(
        table.assign(score=table["score"].mask(table["trial"] == "t4", 1))
    )
    assert not heard.summary["significant"][0] and "ruled out" not in said(heard)
    assert "heard on 1 of 15 trials" in said(heard) and "t4: 24 of 24 right" in said(heard)


def test_the_findings_speak_of_systems_and_the_table_keeps_its_rows(tmp_path):
    table = Scenario((50, 50, 50, 100, 5), (0.3,) * 5, (0, 100)).panel(np.random.default_rng(0))
    table["score"] -= (
        table.groupby("condition")["score"]
        .transform("mean")
        .sub(50)
        .where(table["condition"] < "s3", 0)
    )
    ratings = tidy_ratings(table.drop(columns="role").replace({"s3": "reference", "s4": "anchor"}))
    write_report({"mushra": (result := analyse(ratings, screen="none"))}, tmp_path)
    whole, own = (
        pd.read_csv(tmp_path / f"{n}.csv", index_col="effect") for n in ("anova", "anova_systems")
    )
    assert (whole["df1"]["condition"], own["df1"]["condition"]) == (4, 2)
    assert whole["p"][
        "condition"
    ] < 1e-9 and "No significant effect of system: F(2, 38) = 0.00" in said(result)


def test_excluded_listeners_are_in_no_result():
    honest = honest_panel(np.random.default_rng(0), 12, 4).query("task == 'global'")
    ratings = tidy_ratings(with_bad_listeners(honest, ["inverted"], np.random.default_rng(0)))
    result = analyse(ratings)
    assert "bad0" in result.screening.excluded
    rest = analyse(ratings[~ratings["subject"].isin(result.screening.excluded)], screen="none")
    for name in ("summary", "sounds", "comparisons", "variances", "agreement", "differences"):
        pd.testing.assert_frame_equal(getattr(result, name), getattr(rest, name))
    for name in ("anova", "anova_of_systems"):
        pd.testing.assert_frame_equal(getattr(result, name).table, getattr(rest, name).table)
    assert result.anova.table["df2"][0] < mixed_anova(ratings).table["df2"][0]


def test_each_listener_is_correlated_with_the_others_and_flagged():
    table = tidy_ratings(SCENARIOS["ACR"].panel(np.random.default_rng(0)))
    table["score"] = table["score"].mask(table["subject"] == "3", 6 - table["score"])
    table["score"] = table["score"].mask(table["subject"] == "5", 3)
    result = analyse(table)
    found = result.screening.table.set_index("subject")
    grid = table.pivot_table("score", ["trial", "condition"], "subject")
    for name in ("0", "3"):
        others = grid.drop(columns=name).mean(axis=1)
        assert found["panel_correlation"][name] == pytest.approx(grid[name].corr(others))
    assert list(found.index[found["disagrees"]]) == ["3"] and np.isnan(
        found["panel_correlation"]["5"]
    )
    assert "give --skip-subject 3" in said(result) and "5 gave every sound the same" in said(result)


def test_honest_listeners_are_seldom_flagged_even_where_systems_sound_alike():
    rng = np.random.default_rng(0)
    for scenario in (SCENARIOS["ACR"], Scenario((50, 50), trials=4, ends=(0, 100))):
        tables = [screen_listeners(scenario.panel(rng)).table for _ in range(25)]
        assert pd.concat(tables)["disagrees"].mean() <= 0.01


def test_one_option_leaves_out_constant_answers(tmp_path, command):
    rng = np.random.default_rng(0)
    parts = [
        choices.categories(rng, [2, 4]),
        choices.preferences(rng, [0, 1, 2]),
        choices.rounds(rng, [0.7]),
    ]
    whole = pd.concat(part.assign(task=f"q{n}") for n, part in enumerate(parts))
    whole["score"] = whole["score"].mask(whole["subject"] == "L1", 1)
    kept = tidy_ratings(whole, options=ReadOptions(skip_constant=True))
    assert set(kept.loc[kept["subject"] == "L1", "test_method"]) == {"abx"}
    whole[whole["task"] == "q0"].to_csv(path := tmp_path / "r.csv", index=False)
    assert "19 listeners" in command("analyze", path, "-o", tmp_path / "o", "--skip-constant").out
    page = (tmp_path / "o" / "report.html").read_text("utf-8")
    assert "L1 gave one answer throughout" in page[page.index("<h2>Methods") :]


class InView(html.parser.HTMLParser):
    """The text of a page with its sections open, before any further click."""

    def __init__(self, page):
        super().__init__()
        self.text, self._open = "", []
        self.feed(page.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        if tag == "details":
            self._open.append("open" in dict(attributes) or ("class", "section") in attributes)

    def handle_endtag(self, tag):
        if tag == "details":
            self._open.pop()

    def handle_data(self, data):
        self.text += data if all(self._open) else ""


@pytest.mark.parametrize("trials", [3, 8])
@pytest.mark.parametrize("method", ["acr", "ab", "abx"])
def test_one_set_of_intervals_is_in_view(tmp_path, method, trials):
    rng = np.random.default_rng(0)
    make, truth = {
        "acr": (choices.categories, [2.5, 3.5]),
        "ab": (choices.preferences, [0, 1]),
        "abx": (choices.rounds, [0.7]),
    }[method]
    analyses = analyse_by_method(make(rng, truth, trials=trials, listeners=8))
    row, page = (
        analyses[method].summary.query("role == 'system'").iloc[0],
        write_report(analyses, tmp_path),
    )

    def interval(scope):
        form = "{:.0%}" if method == "abx" else "{:z.2f}"
        ends = (form.format(row[f"ci_{end}{scope}"]) for end in ("low", "high"))
        return " to ".join(ends).replace("%", " %").replace("-", "−")

    text = InView(page).text
    assert interval("") in page.read_text("utf-8")
    assert (interval("") in text, interval("_general") in text) == (trials == 3, trials == 8)


def test_a_finding_on_choices_has_the_scores_and_the_pairs_own_share():
    result = analyse_preferences(choices.preferences(np.random.default_rng(0), [0, 2]))
    pair, own = result.comparisons.iloc[0], result.pairs.iloc[0]
    low, high = pair.ci_low_general, pair.ci_high_general
    figures = f"{pair.difference:.2f} (95 % interval {low:.2f} to {high:.2f}; p"
    assert f"s1 is above s0 by {figures}" in said(result, GENERAL)
    assert f"won {100 * own.share:.0f} % of their 96 choices" in said(result, GENERAL)


def test_a_panel_that_is_split_in_half_is_flagged():
    table = Scenario((20, 40, 60, 80), 0.3, listeners=4).panel(np.random.default_rng(0))
    table["score"] = table["score"].mask(table["subject"] < 2, 100 - table["score"])
    assert screen_listeners(table).table["disagrees"].all()


def test_pairs_that_no_chain_links_keep_their_own_shares():
    table = choices.preferences(np.random.default_rng(0), [0, 3, 0, 3])
    table = table[(table["condition"] < "s2") == (table["other_condition"] < "s2")]
    text = said(analyse_preferences(table), GENERAL)
    assert "no ranking" in text and text.count("of 96 choices against") == 2
