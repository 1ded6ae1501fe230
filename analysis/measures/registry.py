"""The measures that are known, in the order of their columns."""

from analysis.measures.bss.declaration import BSS_EVAL
from analysis.measures.declaration import Column, Measure
from analysis.measures.fullness import FULLNESS
from analysis.measures.log_wmse import LOG_WMSE
from analysis.measures.mr_stft import MR_STFT
from analysis.measures.overall.declaration import OVERALL
from analysis.measures.peass.declaration import PEASS
from analysis.measures.plain_ratios import PLAIN_RATIOS
from analysis.measures.si_sir import SI_SIR
from analysis.measures.speech import PESQ, STOI
from protocols.support.errors import listing, refuse
from protocols.support.files import fold

LABELS = (
    "trial",
    "condition",
    "role",
    "source",
    "mixture",
    "material",
    "note",
    "doubtful",
    "silent",
)
"""The columns that say which sound a row is of, and what to make of it."""
SETTINGS = ("peass_version", "bss_distortion")
"""The measures' settings that every table states."""
BETTER = "_better"
"""It ends the name of the column that states the direction of a user's own measure."""
_SHIPPED = (BSS_EVAL, PEASS, PLAIN_RATIOS, OVERALL, SI_SIR, MR_STFT, LOG_WMSE, FULLNESS, PESQ, STOI)
_MEASURES = {measure.name: measure for measure in _SHIPPED}


def register_measure(measure: Measure) -> None:
    """Makes a measure known to all that measures, summarises and fits in this process.

    Args:
        measure: Its declaration. It replaces one that was registered under that name before.
    """
    if any(fold(measure.name) == own.name for own in _SHIPPED):
        raise refuse(f"There is a measure {measure.name} already.", "Give it another name.")
    others = [own for own in _MEASURES.values() if fold(own.name) != fold(measure.name)]
    taken = [*LABELS, *(fold(c.name) for own in (*others, measure) for c in own.columns)]
    names = [column.name for column in measure.columns]
    if clashes := [name for name in names if taken.count(fold(name)) > 1 or is_provenance(name)]:
        raise refuse(f"There is a column {listing(clashes)} already.", "Give it another name.")
    if unclear := [c.name for c in measure.columns if c.better not in ("higher", "lower")]:
        raise refuse(f"The column {listing(unclear)} has no direction.", "Use higher or lower.")
    _MEASURES[fold(measure.name)] = measure


def registered_measures() -> list[Measure]:
    """The declaration of every measure, starting with those that are shipped."""
    return list(_MEASURES.values())


def declared_columns() -> dict[str, Column]:
    """Every measure's columns, by their names in lower case."""
    return {fold(c.name): c for measure in _MEASURES.values() for c in measure.columns}


def own_directions(measures: list[Measure]) -> dict[str, str]:
    """The columns that tell a later reader which way a measure that we do not ship is better."""
    return {c.name + BETTER: c.better for m in measures if m not in _SHIPPED for c in m.columns}


def is_provenance(column: object) -> bool:
    """Whether a table's column says how its rows were made."""
    return fold(str(column)) in SETTINGS or fold(str(column)).endswith(("measure_version", BETTER))
