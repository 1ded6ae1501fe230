import numpy as np
import pandas as pd
import pytest

from analysis.report.frame_figure import MAX_DOTS, plot_frames


@pytest.mark.parametrize(("count", "dots"), [(MAX_DOTS, MAX_DOTS - 3), (MAX_DOTS + 1, 2)])
def test_a_long_curve_has_dots_only_where_a_value_stands_alone(tmp_path, count, dots):
    values = np.arange(count, dtype=float)
    values[[1, 10, 12]] = np.nan, np.inf, -np.inf
    ratios = dict.fromkeys(("sdr", "isr", "sir", "sar"), values)
    frames = pd.DataFrame({"trial": "song", "condition": "x", "start_s": range(count), **ratios})
    plot_frames(frames, tmp_path / "frames.svg")
    lines = (tmp_path / "frames.svg").read_text(encoding="utf-8").splitlines()
    # The legend has one more.
    assert sum("<use" in line and "#0072b2" in line for line in lines) == 4 * dots + 1
