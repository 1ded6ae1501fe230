"""Simulated tables of measures with a known truth."""

import numpy as np
import pandas as pd

STEMS = ("vocals", "drums", "bass", "other")


def campaign(rng, means, songs=12, stems=STEMS[:1], measures=("sdr",)):
    """A system's merit on a song is shared by its stems, so stems are no independent evidence."""
    shape = (songs, len(stems), len(means))
    names = [f"song {n}" for n in range(songs)], stems, [f"s{n}" for n in range(len(means))]
    index = pd.MultiIndex.from_product(names, names=["song", "stem", "system"])
    return pd.DataFrame(
        {
            name: (
                np.array(means)
                + rng.normal(0, 3, (songs, 1, 1))
                + rng.normal(0, 1, (songs, 1, len(means)))
                + rng.normal(0, 0.5, shape)
            ).ravel()
            for name in measures
        },
        index,
    ).reset_index()


def as_scores(table):
    """What `read_scores` gives for such a table."""
    ours = table.rename(columns={"song": "material", "stem": "source", "system": "condition"})
    long = ours.melt(["material", "source", "condition"], var_name="measure")
    return long.assign(excerpt="", silent=False, doubtful=False)
