"""Every number in the paper's results, captions and table, against the saved CSV tables."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import (
    analyse_by_method,
    compare_systems,
    read_ratings,
    write_comparison_report,
    write_report,
)
from analysis.report.answer import answer
from analysis.report.standing import standing_of
from analysis.statistics import summaries
from protocols import Labels
from tests.support.campaigns import STEMS, as_scores, campaign
from tests.support.papers import answers, sliders

NAMES = {
    "s0": "Ash",
    "s1": "Birch",
    "s2": "Cedar",
    "s3": "Elm",
    "reference": "Ref",
    "anchor35": "Low",
}
TASKS = {name: name.title() for name in ("global", "target", "interference", "artifacts")}
N, WHO = r"(−?[\d,]*\.?\d+)", f"({'|'.join(NAMES.values())})"
SCORE = rf"{N}(?: ± {N}| \[{N}, {N}\])?"
P = r"(?:corrected )?p ([<=] [\d.]*\d)"


def is_rounded(text, value):
    printed = float(text.replace("−", "-").replace(",", ""))
    return abs(printed - value) <= 0.5001 * 10 ** -len(text.partition(".")[2])


def is_p(text, p):
    return p < 0.001 if text == "< 0.001" else abs(float(text[2:]) - p) < 0.00051


class Reading:
    """Strikes out each phrase whose numbers have been checked, so that none can slip through."""

    def __init__(self, text):
        self.left = text

    def each(self, pattern):
        found = [match.groups() for match in re.finditer(pattern, self.left)]
        self.left = re.sub(pattern, " ", self.left)
        return found

    def done(self):
        assert not re.search(r"\d", self.left), self.left


class Tables:
    def __init__(self, folder, task=None):
        self.folder, self.task = folder, task
        self.summary = self.read("summary").set_index("condition")
        self.scope = "_general" if self.summary["ci_low_general"].notna().any() else ""

    def read(self, name):
        table = pd.read_csv(self.folder / f"{name}.csv").replace(NAMES)
        return table[table["task"] == self.task] if self.task and "task" in table else table

    def check_score(self, name, value, half, low, high):
        row, scope = self.summary.loc[name], self.scope
        factor = 100 if "d_prime" in row else 1
        mean = row.get("adjusted_mean" if scope else "adjusted_mean_these_trials", row["mean"])
        assert is_rounded(value, factor * mean)
        if half and scope:
            assert is_rounded(half, stats.t.isf(0.025, row["df_general"]) * row["se_general"])
        elif half:
            assert is_rounded(half, max(row["ci_high"] - row["mean"], row["mean"] - row["ci_low"]))
        elif low:
            assert is_rounded(low, factor * row[f"ci_low{scope}"])
            assert is_rounded(high, factor * row[f"ci_high{scope}"])

    def pair(self, first, second):
        """The difference, its interval, the corrected p and the verdict."""
        pairs, scope = self.read("comparisons").set_index(["higher", "lower"]), self.scope
        sign = 1 if (first, second) in pairs.index else -1
        row = pairs.loc[(first, second)[::sign]]
        ends = sorted(sign * row[f"ci_{end}{scope}"] for end in ("low", "high"))
        p = row[f"p{scope}_adjusted"]
        return sign * row[f"difference{scope}"], *ends, p, p < 0.05


def check_task(reading, tables):
    summary, leader = tables.summary, None
    for name, *score in reading.each(
        rf"{WHO} (?:was \w+ \w+|shared [\w ,]+) \((?:[A-Z]+ )?{SCORE}\)"
    ):
        tables.check_score(leader := name, *score)
        means = summary.get(
            "adjusted_mean" if tables.scope else "adjusted_mean_these_trials", summary["mean"]
        )
        assert means[name] == pytest.approx(means[summary["role"] == "system"].max())
    for denied, names in reading.each(r"(not )?significantly above ([\w ,]+)\."):
        rivals = re.findall(WHO, names) or set(summary.index[summary["role"] == "system"]) - {
            leader
        }
        assert all(tables.pair(leader, rival)[-1] != bool(denied) for rival in rivals)
    lead = rf"lead over {WHO} \({SCORE}\) was {N}(?: points)? "
    lead += rf"\((?:uncorrected )?95 % CI {N} to {N}; {P}\)"
    for rival, *score, size, low, high, p in reading.each(lead):
        tables.check_score(rival, *score)
        expected = tables.pair(leader, rival)
        assert all(map(is_rounded, (size, low, high), expected)) and is_p(p, expected[3])
        for share, count in reading.each(rf"won {N} % of their {N} direct"):
            own = (
                tables.read("pairs").set_index(["condition", "other_condition"]).loc[leader, rival]
            )
            assert is_rounded(share, 100 * own["share"]) and is_rounded(count, own["choices"])
    for name, p in reading.each(rf"{WHO} \({P}\)"):
        assert is_p(p, summary.filter(["p_audible", "p_against_zero"]).loc[name].item())
    for name, share, p in reading.each(rf"{WHO} \({N} % right; {P}\)"):
        assert is_rounded(share, 100 * summary["mean"][name]) and is_p(
            p, summary["p_adjusted"][name]
        )
    for (limit,) in reading.each(rf"over {N} % is ruled out"):
        limits = summary.loc[~summary["significant"], f"ruled_out_above{tables.scope}"]
        assert int(limit) == math.ceil(100 * limits.max())
    for count, name in reading.each(rf"{N} trials? did reveal {WHO}"):
        assert int(count) == tables.read("sounds").groupby("condition")["significant"].sum()[name]
    for median, name, low, high in reading.each(rf"{N} for {WHO} \(quartiles {N} and {N}\)"):
        assert all(map(is_rounded, (median, low, high), summary.loc[name, ["median", "q1", "q3"]]))
    for name, *score in reading.each(rf"{WHO}, {SCORE}"):
        tables.check_score(name, *score)


CASES = [
    *((kind, {}) for kind in ("mushra", "peass", "acr", "ab", "abx", "bs1116", "ccr")),
    *((kind, {"trials": 3}) for kind in ("mushra", "ab", "abx", "ccr")),
    ("mushra", {"kept": 0.9}),
    ("mushra", {"kept": 0.8, "trials": 3}),
    ("acr", {"kept": 0.5, "listeners": 14}),
]


@pytest.mark.parametrize(("kind", "sizes"), CASES, ids=str)
def test_every_number_is_that_of_the_tables(tmp_path, kind, sizes):
    ratings = answers(kind, np.random.default_rng(len(kind) + len(sizes)), 4, **sizes)
    labels = Labels({k: v for k, v in NAMES.items() if k in {*ratings["condition"]}})
    write_report(analyse_by_method(ratings), tmp_path, labels=labels)
    text = (tmp_path / "paper" / "results.md").read_text("utf-8")
    first, *parts = re.split("In the task “(\\w+)”", text)
    left = ""
    for heading, words in zip(parts[::2], parts[1::2], strict=True) if parts else [("", first)]:
        check_task(reading := Reading(words), Tables(tmp_path, heading.lower()))
        assert len(reading.left) < len(words) - 20
        left += reading.left
    reading, tables = Reading(left), Tables(tmp_path, "global" if parts else None)
    for df1, df2, f, epsilon, p in reading.each(rf"F\({N}, {N}\) = {N}, (?:ε = {N}, )?{P}"):
        row = tables.read("anova_systems").set_index("effect").loc["condition"]
        assert all(
            map(is_rounded, (df1, df2, f, epsilon or "1.00"), row[["df1", "df2", "F", "eps_gg"]])
        )
        assert is_p(p, row["p_gg"])
    has_screening = (tmp_path / "screening.csv").exists()
    kept = (
        (~tables.read("screening")["excluded"]).sum()
        if has_screening
        else sizes.get("listeners", 8)
    )
    counts = (str(kept), str(sizes.get("trials", 5)))
    assert reading.each(rf"from {N} listeners and {N} trials") == [counts] * 2
    assert reading.each(rf"\({N} trials; it takes 4\)") in ([], [(counts[1],)])
    reading.each(r"95 % confidence|1\.5 boxes|the \d cautions?")
    reading.done()

    rows = re.findall(
        rf"(?m)^{WHO} & (.*) \\\\$", (tmp_path / "paper" / "table.tex").read_text("utf-8")
    )
    assert {name for name, _ in rows} == set(tables.summary.index)
    for place, task in enumerate(TASKS if parts else [None]):
        check_column(
            {name: cells.split(" & ")[place] for name, cells in rows}, Tables(tmp_path, task)
        )


def check_column(cells, tables):
    summary = tables.summary
    (best,) = (name for name, cell in cells.items() if r"\textbf" in cell)
    for name, cell in cells.items():
        plain = (
            cell.replace(r"$\pm$", "±").replace("$-$", "−").replace("{[}", "[").replace("\\\\", " ")
        )
        plain = re.sub(
            r"\\begin.*?r@\{\}\}|\\phantom\{.*?\}|\\\w+\{(tabular)?|\}|\$\^\*\$", "", plain
        )
        tables.check_score(name, *re.fullmatch(SCORE, plain).groups())
        p = summary.filter(["p_audible", "p_against_zero", "p_adjusted"]).loc[name]
        assert bool(re.search(r"(?<!phantom\{)\$\^\*", cell)) == (p < 0.05).any()
        if summary["role"][name] == "system" and name != best and "d_prime" not in summary:
            assert (r"\underline" in cell) != tables.pair(best, name)[-1]


def test_every_number_of_a_comparison_is_that_of_its_tables(tmp_path):
    scores = as_scores(campaign(np.random.default_rng(0), [4, 6, 6.2], stems=STEMS))
    labels = Labels({name: NAMES[name] for name in ("s0", "s1", "s2")})
    write_comparison_report(compare_systems(scores), tmp_path, labels=labels)
    summary, pairs = (
        pd.read_csv(tmp_path / f"{n}.csv").replace(NAMES) for n in ("summary", "comparisons")
    )
    reading = Reading((tmp_path / "paper" / "results.md").read_text("utf-8"))
    found = reading.each(
        rf"(\w+)(?: sources)?, {WHO} has the best mean, {N} dB. It leads {WHO} by {N} dB "
        rf"\(95 % interval {N} to {N}; {P}\)"
    )
    assert [source for source, *_ in found] == list(summary["source"].unique())
    for source, best, mean, second, *numbers, p in found:
        assert is_rounded(mean, summary.query("source == @source")["mean"].max())
        pair = pairs.set_index(["source", "higher", "lower"]).loc[source, best, second]
        assert all(map(is_rounded, numbers, pair[["difference", "ci_low", "ci_high"]]))
        assert is_p(p, pair["p_adjusted"])
    assert reading.each(rf"over {N} materials") == [("12",)] * 2
    reading.each(r"95 % confidence|1\.5 boxes")
    reading.done()
    for file, column in (("table.tex", "mean"), ("table-medians.tex", "median")):
        rows = re.findall(
            rf"(?m)^{WHO} & (.*) \\\\$", (tmp_path / "paper" / file).read_text("utf-8")
        )
        assert len(rows) == 3
        for name, cells in rows:
            printed = re.findall(N, cells.replace("$-$", "−"))
            expected = summary.loc[summary["condition"] == name, column]
            assert len(printed) == 5 and all(map(is_rounded, printed, expected))


@pytest.mark.parametrize(
    ("means", "sizes", "words"),
    [
        ([30, 80], {}, "s1 was rated highest ({}), significantly above s0."),
        ([30, 50, 80], {}, "significantly above every other system."),
        ([50, 50], {}, "but was not significantly above s"),
        ([50], {}, "The only system, s0, scored {}."),
        ([30, 80], {"listeners": 1}, "There were too few answers to test it against s0."),
        ([30, 80], {"trials": 2}, "This holds on these trials alone, as there are too few trials"),
    ],
)
def test_the_answer_claims_no_more_than_was_shown(means, sizes, words):
    (analysis,) = analyse_by_method(sliders(np.random.default_rng(0), means, **sizes)).values()
    text = " ".join(answer(analysis, standing_of(analysis, Labels()), Labels()))
    assert re.search(re.escape(words).replace(r"\{\}", SCORE), text), text
    assert ("hold for new ones" in text) == (not sizes)


def test_a_lead_is_never_negative(data):
    ratings = read_ratings(data / "other-tools" / "webmushra.csv")
    (analysis,) = analyse_by_method(ratings).values()
    text = " ".join(answer(analysis, standing_of(analysis, Labels()), Labels()))
    assert "By their own comparison, C1 (3.76" in text and "was ahead of it by 0.01" in text


def test_the_quartiles_of_sisec08_are_those_of_the_grades(data):
    ratings = read_ratings(data / "sisec08" / "ratings.csv")
    summary = summaries.summarise(ratings).set_index(["task", "condition"])
    for key, grades in ratings.groupby(["task", "condition"])["score"]:
        ordered, half = np.sort(grades), (len(grades) + 1) // 2
        expected = [np.median(part) for part in (ordered[:half], ordered, ordered[-half:])]
        assert list(summary.loc[key, ["q1", "median", "q3"]]) == pytest.approx(expected)


@pytest.mark.parametrize("cells", [10, 2_000_000])
def test_resampled_medians_are_those_of_the_drawn_listeners_grades(monkeypatch, cells):
    monkeypatch.setattr(summaries, "_MOST_CELLS", cells)
    rng = np.random.default_rng(0)
    for _ in range(40):
        count = rng.integers(2, 7)
        listeners = np.repeat(np.arange(count), rng.integers(1, 5, count))
        grades, draws = (
            rng.integers(rng.choice([2, 100]), size=len(listeners)),
            rng.integers(count, size=(9, count)),
        )
        expected = [
            np.median(np.concatenate([grades[listeners == n] for n in panel])) for panel in draws
        ]
        assert list(summaries.resampled_medians(grades, listeners, draws)) == expected
