"""Results of format 6 must always open whole. The sample's ratings are scripted, not heard."""

import shutil
from pathlib import Path

from protocols import outcome_of, ratings_table, read_sittings

SAMPLE = Path(__file__).parents[2] / "samples" / "format-6"


def test_results_format_6(tmp_path):
    (sitting,) = read_sittings(shutil.copytree(SAMPLE, tmp_path / "sample"))
    assert sitting.format == 6 and sitting.visit.recruiter_ids == {"STUDY_ID": "sample"}
    # Its gold item got 2, which passes, and its trap got 4.
    assert outcome_of(sitting).reason == "Missed 1 of 2 gold and trapping items; the rule allows 0."
    assert sorted((row[3], row[5], row[-2]) for row in ratings_table([sitting]).rows) == [
        ("one", 3, "failed checks"),
        ("reference", 5, "failed checks"),
    ]
