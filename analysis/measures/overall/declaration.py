"""The overall measures: the 2f-model, and the distances behind `predicted_global`."""

from analysis.measures.declaration import Batch, Column, Measure, Measured

TWO_F = ("two_f", "avg_mod_diff1", "adb")
DISTANCES = ("audible_steps", "level_error_db", "loudness_error", "loudness_error_rms")
# About the least of each distance that could be heard.
_UNITS_AND_LEAST = (("steps", 1), ("dB", 0.01), ("", 0.001), ("", 0.001))


def _compute(batch: Batch) -> list[Measured]:
    # Importing this compiles the ear model.
    from analysis.measures.overall.measure import measure_overall

    return [measure_overall(*pair) for pair in batch.recordings]


OVERALL = Measure(
    name="global",
    title="Overall quality",
    cost_s=0.8,
    columns=[
        Column(TWO_F[0], "points", "higher", title="2f-model"),
        *(Column(name, "", "lower", headline=False) for name in TWO_F[1:]),
        *(
            Column(name, unit, "lower", headline=False, log_offset=least)
            for name, (unit, least) in zip(DISTANCES, _UNITS_AND_LEAST, strict=True)
        ),
    ],
    compute=_compute,
    version=2,
    version_column="measure_version",
    citation="Kastner and Herre (2019), on the ear model of ITU-R BS.1387-1",
    works=("kastner2019",),
    streams=True,
)
