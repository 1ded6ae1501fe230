"""The predictors that `fit` compares, after tables 3 and 4 of Emiya et al. (2011)."""

from dataclasses import replace

from analysis.measures.bss.declaration import AUDITORY_FEATURES
from analysis.measures.decomposition import IMAGE_RATIOS
from analysis.measures.peass.versions import FEATURES, RATIOS
from analysis.predictors.training import Recipe
from protocols.support.files import fold

MODEL = "model"
"""The predictor that is saved."""

# Each lists its overall, target, interference and artifacts measure.
_FAMILIES = {
    "BSS Eval ratios": IMAGE_RATIOS,
    "PEASS ratios": RATIOS,
    "BSS Eval features": tuple(AUDITORY_FEATURES.values()),
    "PEASS features": FEATURES,
}
_SUBSETS = {"target, artifacts": (1, 3), "three specific": (1, 2, 3), "all four": (0, 1, 2, 3)}


def contenders(recipe: Recipe, *, compare: bool) -> dict[str, Recipe]:
    def using(*features: str) -> Recipe:
        return replace(recipe, features=features, select_features=False)

    found = {MODEL: recipe}
    if not compare:
        return found
    if len(recipe.features) > 1 and recipe.select_features:
        found["all features"] = using(*recipe.features)
    if recipe.mapping != "linear":
        found["linear, all features"] = replace(
            using(*recipe.features), mapping="linear", units=None
        )
    for name in recipe.features:
        found[f"{name} alone" if name in found else name] = using(name)
    spelt = {fold(name): name for name in recipe.features}
    for family, members in _FAMILIES.items():
        for subset, places in _SUBSETS.items():
            if all(members[place] in spelt for place in places):
                found[f"{family}: {subset}"] = using(*(spelt[members[p]] for p in places))
    return found
