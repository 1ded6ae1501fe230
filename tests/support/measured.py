import pandas as pd

from analysis.measures.estimates import measure_estimates
from analysis.measures.options import MeasureOptions

LAYOUTS = {
    "sisec18": ("sisec18", "ref_vocals", "ref_accompaniment", "{}_vocals"),
    "singing-voice": ("singing-voice/audio", "ref", "accompaniment", "{}"),
}


def measured_folder(data, study, sounds, **options):
    """The measures of the files as published, in the order of the table `sounds`."""
    place, target, other, estimate = LAYOUTS[study]
    options = MeasureOptions(peass_weights=data / "peass-example" / "weights", **options)
    tables = []
    for trial, rows in sounds.groupby("trial"):
        folder = data / place / trial
        estimates = {name: folder / f"{estimate.format(name)}.flac" for name in rows["condition"]}
        references = [folder / f"{name}.flac" for name in (target, other)]
        tables.append(measure_estimates(references, estimates, trial=trial, options=options).table)
    return sounds[["trial", "condition"]].merge(pd.concat(tables), how="left")
