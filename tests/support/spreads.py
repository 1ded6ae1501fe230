"""Simulated panels whose systems do not vary alike. In each, s0 and s1 are truly equal."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from analysis.statistics.crossed.one_mean import p_values
from analysis.statistics.pairs.models import TaskModels
from tests.support.crossed import DEVIATIONS, crossed_panel, heard


@dataclass(frozen=True)
class Scenario:
    means: tuple = (50, 50, 40, 60)
    spreads: tuple | float = 1
    """Each system's multiple of the usual deviations."""
    ends: tuple = (-np.inf, np.inf)
    is_rounded: bool = False
    kinship: float = 0
    """The correlation of s0's and s1's merits over listeners and over trials."""
    stems: int = 1
    listeners: int = 20
    trials: int = 10
    design: str = "complete"

    def panel(self, rng):
        shape = s, t, c = self.listeners, self.trials, len(self.means)
        shapes = ((s, 1, 1), (1, t, 1), (s, 1, c), (1, t, c), (s, t, 1), shape)
        parts = [rng.normal(0, sd, each) for sd, each in zip(DEVIATIONS, shapes, strict=True)]
        for part in parts[2:4]:
            part[..., 1] = self.kinship * part[..., 0] + (1 - self.kinship**2) ** 0.5 * part[..., 1]
        for part in (parts[1], parts[3]) if self.stems > 1 else ():
            # Three quarters of a trial's variance is its song's.
            song = rng.normal(0, 1, part[:, :: self.stems].shape).repeat(self.stems, axis=1)
            part[:] = part / 2 + 0.75**0.5 * song * DEVIATIONS[1 if part is parts[1] else 3]
        scores = self._as_rated(self.means + sum(parts) * self.spreads)
        subject, trial, system = np.nonzero(mask := heard(rng, self.design, shape))
        names = np.array([f"s{n}" for n in range(c)])
        columns = {"subject": subject, "trial": trial, "material": trial // self.stems}
        columns |= {"condition": names[system], "score": scores[mask]}
        return pd.DataFrame(columns | {"task": "quality", "role": "system"})

    def _as_rated(self, felt):
        return np.clip(felt.round() if self.is_rounded else felt, *self.ends)

    @property
    def truths(self):
        normal = stats.norm.ppf((np.arange(20_000)[:, None] + 0.5) / 20_000)
        felt = self.means + normal * np.linalg.norm(DEVIATIONS) * self.spreads
        return self._as_rated(felt).mean(axis=0)


CEILING = {"means": (50, 50, 95, 95, 95), "ends": (0, 100)}
ACR = {"means": (3, 3, 2.4, 4.3), "spreads": 0.05, "ends": (1, 5), "is_rounded": True}
SCENARIOS = {
    "equal spreads": Scenario(),
    "a ceiling": Scenario(**CEILING),
    "an ablation": Scenario(kinship=0.9),
    "ACR": Scenario(**ACR),
    "BS.1116": Scenario((-0.3, -0.3, -2), (0.015, 0.015, 0.06), (-4, 4), trials=8),
    "10 songs × 2 stems": Scenario(stems=2, trials=20),
    "5 songs × 4 stems": Scenario(stems=4, trials=20),
}
SPARSE = {
    name: Scenario(**options, design="sparse", listeners=40, trials=16)
    for name, options in {
        "equal spreads": {},
        "a ceiling": CEILING | {"means": (50, 50, 115, 115, 115)},
        "an ablation": {"kinship": 0.9},
        "ACR": ACR,
    }.items()
}


def rejects(estimates, truth=0):
    value, se, df = np.array([(each.value, each.se, each.df) for each in estimates]).T
    return ~(p_values(value - truth, se, df) >= 0.05)


def rates(rng, scenario, panels):
    """How often s0 and s1 are called different, and how often each system's interval covers."""
    pairs, means = [], []
    for _ in range(panels):
        models = TaskModels(scenario.panel(rng))
        pairs.append(models.difference("s0", "s1").general)
        means.append([models.means[f"s{n}"][0] for n in range(len(scenario.means))])
    by_system = zip(zip(*means, strict=True), scenario.truths, strict=True)
    return rejects(pairs).mean(), np.array([1 - rejects(*each).mean() for each in by_system])


def simulated_power(rng, difference, shape, deviations, panels):
    """Of one pair's test, in complete panels of `shape` listeners and trials."""
    found, means = [], np.array([difference, 0])
    for _ in range(panels):
        table = crossed_panel(rng, "complete", (*shape, 2), means, deviations)[0]
        found.append(TaskModels(table).difference("s0", "s1").general)
    return rejects(found).mean()
