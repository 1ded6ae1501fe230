"""An F test with the corrections for unequal variances among a stratum's contrasts."""

import numpy as np
from scipy import stats

from stimuli.audio import Array


def corrected_tests(
    f: float, df1: int, df2: int, residuals: Array, error_df: int
) -> dict[str, float]:
    """`residuals` are (listener, contrast), and `error_df` is the listeners less their groups."""
    size = residuals.shape[1]
    eigenvalues = np.linalg.svd(residuals, compute_uv=False) ** 2
    gg = eigenvalues.sum() ** 2 / (size * (eigenvalues**2).sum()) if size > 1 else 1.0
    room = size * (error_df - size * gg)
    # Huynh and Feldt's estimate, with Lecoutre's correction for several groups.
    hf = ((error_df + 1) * size * gg - 2) / room if room > 1e-9 and size > 1 else gg
    tests = {"df1": df1, "df2": df2, "F": f, "partial_eta2": f * df1 / (f * df1 + df2)}
    tests |= {"eps_gg": gg, "eps_hf": hf}
    for name, epsilon in (("p", 1), ("p_gg", gg), ("p_hf", min(1, hf))):
        tests[name] = stats.f.sf(f, epsilon * df1, epsilon * df2)
    return tests
