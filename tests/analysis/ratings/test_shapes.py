"""In every shape, a known panel is read as that panel or gets a question."""

import random

import pytest

from analysis import UnclearReading, read_ratings
from tests.support.shapes import SHAPES, made_up_panel, waet, written

SEEDS = 20


def is_the_panel(table, panel, factor):
    """Names that the shape does not hold are matched in their order."""
    keys = []
    for part, names in zip(
        ("subject", "trial", "condition"),
        (panel.listeners, panel.trials, panel.conditions),
        strict=True,
    ):
        found = list(table[part].unique())
        if len(found) != len(names):
            return False
        keys.append(
            table[part].map(
                dict(zip(found, found if set(found) == set(names) else names, strict=True))
            )
        )
    scores = dict(zip(zip(*keys, strict=True), (table["score"] * factor).round(6), strict=True))
    return scores == panel.scores and len(table) == len(scores) and table["task"].nunique() == 1


def outcome(shape, seed, folder):
    rng = random.Random(f"{shape.__name__} {seed}")
    panel = made_up_panel(rng)
    path = written(shape(rng, panel), folder / str(seed), rng.choice(",;\t"))
    factor = 100 if shape is waet else 1
    try:
        return "read" if is_the_panel(read_ratings(path), panel, factor) else "wrong"
    except UnclearReading as question:
        confirmed = read_ratings(path, options=question.options)
        return "confirmed" if is_the_panel(confirmed, panel, factor) else "asked"


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.__name__)
def test_never_another_panel_and_the_likeliest_reading_is_mostly_right(shape, tmp_path):
    outcomes = [outcome(shape, seed, tmp_path) for seed in range(SEEDS)]
    assert "wrong" not in outcomes
    assert "read" in outcomes and outcomes.count("asked") <= SEEDS / 4
