"""Released import paths, and where their names live now. Nothing here may be removed."""

from protocols.support.old_paths import Moved, OldPaths

OLD_PATHS = OldPaths(
    {
        "analysis.statistics.anova": Moved(
            ("analysis.statistics.anova.effects",), ("Anova", "mixed_anova")
        ),
        "analysis.statistics.comparisons": Moved(
            ("analysis.statistics.pairs.comparisons",), ("compare_conditions",)
        ),
        "analysis.statistics.distances": Moved(
            ("analysis.statistics.screening.distances",), ("listener_distances", "robust_distances")
        ),
        "analysis.statistics.power": Moved(("analysis.statistics.power.plan",), ()),
        "analysis.statistics.screening": Moved(
            ("analysis.statistics.screening.rules",), ("Screening", "screen_listeners")
        ),
    }
)
