import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import (
    Outlook,
    ReadOptions,
    Spread,
    outlook_from_pilot,
    power_table,
    read_ratings,
    tidy_ratings,
)
from analysis.statistics.scores import in_percent
from protocols import estimated_minutes
from protocols.study.duration import minutes_for_shape
from tests.support.crossed import crossed_panel
from tests.support.spreads import simulated_power
from tests.support.studies import paper_study


@pytest.mark.parametrize(("difference", "shape"), [(10, (12, 10)), (20, (4, 4)), (15, (30, 5))])
def test_power_is_that_of_simulated_studies(difference, shape):
    table = power_table(difference, Outlook(systems=6), listeners=shape[:1], trials=shape[1:])
    found = simulated_power(np.random.default_rng(0), difference, shape, (9, 6, 6, 8, 6, 12), 600)
    assert found == pytest.approx(table["power"][0], abs=0.05)


def test_with_only_trials_varying_it_is_a_paired_t_tests_power():
    outlook = Outlook(systems=2, spread=Spread(listener_system=0, trial_system=8, residual=1e-6))
    # Cohen (1988): 34 pairs have a power of 0.8 at dz = 0.5.
    power = power_table(0.5 * 8 * 2**0.5, outlook, listeners=[5], trials=[33, 34])["power"]
    assert power[0] < 0.8 < power[1]
    assert power[1] == pytest.approx(
        stats.nct.sf(stats.t.ppf(0.975, 33), 33, 34**0.5 / 2), abs=1e-5
    )


def test_the_defaults_are_the_medians_of_the_real_studies(data):
    spreads = []
    for name in (
        "sisec08/ratings",
        "singing-voice/ratings",
        "rated/vocals-2018/ratings",
        "sparse/gensvs",
    ):
        anchors = ("Quality", "Interferer") if "singing" in name else ()
        ratings = in_percent(
            read_ratings(data / f"{name}.csv", options=ReadOptions(anchors=anchors))
        )
        spreads += [
            vars(outlook_from_pilot(ratings, task=t).spread) for t in ratings["task"].unique()
        ]
    assert pd.DataFrame(spreads).median().round().to_dict() == vars(Spread())


def test_a_pilot_gives_its_spreads_and_says_what_it_cannot_tell():
    def pilot(design, shape):
        table = crossed_panel(np.random.default_rng(0), design, shape)[0]
        return tidy_ratings(table, options=ReadOptions(scale=(-100, 200)))

    spread, notes = outlook_from_pilot(pilot("complete", (30, 30, 6))).spread, []
    assert list(vars(spread).values()) == pytest.approx([4, 8, 11], rel=0.15)
    outlook_from_pilot(pilot("complete", (9, 1, 3)), notify=notes.append)
    assert "cannot tell the spread of trial × system" in " ".join(notes)


def test_the_time_is_that_of_such_a_study():
    study, _ = paper_study(trials=3)
    assert minutes_for_shape(4, 3, 6, 10) == estimated_minutes(study, {})


def test_the_command(tmp_path, command):
    plan = ("plan", "-o", tmp_path, "--difference")
    command(*plan, 10, "--listeners", "20,10", "--trials", 8)
    table = pd.read_csv(tmp_path / "power.csv")
    assert table[["listeners", "trials"]].to_numpy().tolist() == [[10, 8], [20, 8]]
    assert table["power"].is_monotonic_increasing and (tmp_path / "figures/power.svg").exists()
    for wrong in (
        [0],
        ["nan"],
        [101],
        [5, "--trials", 3],
        [5, "--listeners", "x"],
        [5, "--systems", 1],
    ):
        assert "Error: --" in command(*plan, *wrong, status=1).err
