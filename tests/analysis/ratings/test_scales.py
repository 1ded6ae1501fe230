import pandas as pd
import pytest

from analysis import ReadOptions, tidy_ratings
from protocols import InputError


def table(**tasks):
    rows = [
        ("L", task, name, score)
        for task, scores in tasks.items()
        for name, score in zip(("a", "reference"), scores, strict=True)
    ]
    return pd.DataFrame(rows, columns=["subject", "task", "condition", "score"])


def scales(ratings):
    return [tuple(row) for row in ratings.groupby("task")[["scale_min", "scale_max"]].max().values]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ((20, 100), (2, 4.8), [(0, 100), (1, 5)]),
        ((0, 5), (2, 5), [(0, 5), (0, 5)]),
        ((2, 7), (2, 4.5), [(1, 7), (1, 7)]),
        ((2, 7), (2, 5), [(1, 7), (1, 5)]),
        ((0.2, 1), (12, 60), [(0, 1), (0, 100)]),
    ],
)
def test_a_task_gets_its_own_scale_only_on_evidence(first, second, expected):
    notes = []
    assert scales(tidy_ratings(table(x=first, y=second), notify=notes.append)) == expected
    assert "The scale seems to be" in notes[-1]


def test_one_tasks_scale_can_be_given(tmp_path, command):
    ratings = table(x=(20, 100), y=(2, 5))
    ratings.to_csv(tmp_path / "r.csv", index=False)
    command(
        "analyze",
        tmp_path / "r.csv",
        "-o",
        tmp_path / "out",
        "--scale",
        "Y=0,6",
        "--scale",
        "0,200",
    )
    assert scales(pd.read_csv(tmp_path / "out/ratings.csv")) == [(0, 200), (0, 6)]
    with pytest.raises(InputError, match="no task 'z'"):
        tidy_ratings(ratings, options=ReadOptions(task_scales={"z": (1, 5)}))


def test_two_scales_in_one_task_become_one():
    ratings, notes = table(x=(4.6, 50)).assign(scale_min=[1, 0], scale_max=[5, 100]), []
    assert list(tidy_ratings(ratings, notify=notes.append)["score"]) == [90, 50]
    assert "put on 0 to 100" in notes[-1]
