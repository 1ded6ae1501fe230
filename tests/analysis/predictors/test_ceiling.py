import numpy as np
import pytest

from analysis.predictors.ceiling import ceiling
from analysis.predictors.criteria import criteria


@pytest.mark.parametrize("against", ["individual", "mean"])
@pytest.mark.parametrize(("listeners", "each"), [(2, 2), (40, 2), (30, 3), (12, 12)])
@pytest.mark.parametrize("bias", [0, 10])
def test_the_ceiling_is_what_the_true_means_reach(against, listeners, each, bias):
    rng = np.random.default_rng(0)
    truth = np.broadcast_to(rng.normal(50, 20, (3000, 1)), (3000, listeners))
    scores = truth + rng.normal(0, bias, listeners) + rng.normal(0, 10, truth.shape)
    scores[rng.random(truth.shape).argsort(axis=1) >= each] = np.nan
    reached = criteria(truth, scores, against=against)
    for name, value in ceiling(scores, against).items():
        # A few listeners' biases are no sample from a normal law, which consistency assumes.
        if name != "consistency" or not bias:
            assert value == pytest.approx(reached[name], abs=0.015)


def test_by_hand():
    # Without bias, the noise has the variance 2; the ratings' is 5, and that of the means 8.
    scores = np.array([[0.0, 2], [6, 4]])
    assert ceiling(scores, "individual")["accuracy"] == pytest.approx((1 - 2 * 0.75 / 5) ** 0.5)
    assert ceiling(scores, "mean")["accuracy"] == pytest.approx((1 - 1 / 8) ** 0.5)
    assert np.isnan(ceiling(scores[:, :1], "individual")["accuracy"])
