import random
from collections import Counter
from itertools import combinations

import pytest

from analysis import analyse, read_ratings
from protocols import export_ratings, open_session
from protocols.sitting.simulation import simulate_listener
from protocols.study.checks import departures
from tests.support.studies import paper_study


def dealt_study(systems, per_page, trials, **listening):
    names = [f"s{number}" for number in range(systems)]
    options = {"systems_per_page": per_page, **listening}
    return names, *paper_study(trials, names, listening=options, tasks=["global", "target"])


@pytest.mark.parametrize(
    ("systems", "per_page", "trials"), [(4, 2, 1), (9, 4, 3), (12, 6, 5), (13, 8, 4), (20, 7, 2)]
)
def test_every_pair_meets_about_equally_often(tmp_path, systems, per_page, trials):
    names, study, sounds = dealt_study(systems, per_page, trials)
    met, always = Counter(), set(study.conditions(study.trials[0])) - set(names)
    for listener in range(12):
        with open_session(study, sounds, tmp_path, f"P{listener}") as session:
            pages = [page for page in session.sitting.pages if page.kind == "trial"]
        assert len(pages) == 2 * trials * -(-systems // per_page)
        heard, sizes = Counter(), set()
        for page in pages:
            (lineup,) = page.lineups
            own = sorted(set(lineup.conditions) - always)
            assert always < set(lineup.conditions) and len(own) <= per_page
            sizes.add(len(own))
            heard.update((page.task, lineup.trial, name) for name in own)
            met.update(combinations(own, 2) if page.task == "global" else ())
        assert list(heard.values()) == [1] * 2 * trials * systems and max(sizes) - min(sizes) < 2
    counts = [met[pair] for pair in combinations(sorted(names), 2)]
    # Dealing at random gives a range of about 10 to 20.
    assert max(counts) - min(counts) <= 4


def test_a_dealt_study_is_analysed_from_its_export(tmp_path):
    names, study, sounds = dealt_study(10, 3, 3, repeated_trials=1)
    assert not departures(study, {})
    truth = {name: 0.1 + 0.08 * number for number, name in enumerate(names)} | {"reference": 1}
    for number in range(6):
        with open_session(study, sounds, tmp_path / "results", f"P{number}", simulated=True) as one:
            (training,) = {len(row.conditions) for row in one.sitting.pages[1].lineups}
            simulate_listener(one, lambda *key: truth.get(key[2], 0.05), random.Random(number))
        assert training == 13
    (tmp_path / "study.toml").touch()
    export_ratings(tmp_path, tmp_path / "ratings.csv")
    summary = analyse(read_ratings(tmp_path / "ratings.csv")).summary
    means = summary[summary["task"] == "global"].set_index("condition")["mean"]
    assert list(means[names]) == pytest.approx([100 * truth[name] for name in names], abs=8)
