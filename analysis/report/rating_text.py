"""The sentences of the ratings report, filled in from the data."""

from importlib.metadata import version

import pandas as pd

from analysis.ratings.methods import methods_of
from analysis.statistics.analyse import Analysis
from analysis.statistics.scores import ALPHA
from analysis.statistics.screening.expertise import EASY_GRADE
from analysis.statistics.screening.rules import CATEGORY_MARGIN, Screening
from analysis.statistics.summaries import BOOTSTRAP_DRAWS
from protocols.study.method_defaults import P835
from protocols.support.errors import counted, spoken

_PRESENTATION = {
    "acr": "Each sound was heard alone and given an absolute category rating.",
    "dcr": "Each sound was heard after its reference and given a degradation category rating.",
    "bs1116": "Each system and the hidden reference were graded from 1 to 5 beside the open "
    "reference, after ITU-R BS.1116-3. The scores are difference grades: the system's less the "
    "hidden reference's.",
}
_AUDIBILITY = (
    "Each system was tested against 0 on the grades of all listeners, since screening selects "
    "for low grades, with Hochberg's correction."
)
_P835 = (
    "As in ITU-T P.835, each sound was heard and rated three times in a row: for the signal and "
    "the background, in an order that changed halfway, and then overall."
)


def _follows_p835(ratings: pd.DataFrame) -> bool:
    """In the application's own results, the three questions on a sound share their position."""
    own = ratings[ratings["task"].isin([task["name"] for task in P835])]
    if own["task"].nunique() < len(P835) or not {"trial_position", "sound_sha256"} <= set(own):
        return False
    places = own.groupby(["subject", "trial_position"])[["trial", "condition"]].nunique()
    return stated_method(own) == "acr" and bool((places == 1).all(axis=None))


def simulation_notice(ratings: pd.DataFrame) -> str:
    if "simulated" not in ratings or not ratings["simulated"].any():
        return ""
    simulated, total = (r["subject"].nunique() for r in (ratings[ratings["simulated"]], ratings))
    share = f"All {total}" if simulated == total else f"{simulated} of the {total}"
    return f"{share} listeners are simulated: a program made their ratings."


def set_aside(ratings: pd.DataFrame) -> list[str]:
    method, sentences = stated_method(ratings), ratings.attrs.get("set_aside", [])
    methods = ratings.attrs.get("set_aside_methods", [[method]] * len(sentences))
    sentences = [each for each, own in zip(sentences, methods, strict=True) if method in own]
    count = counted(len(sentences), "further sitting")
    return [f"Before screening, {count} had been set aside.", *sentences] if sentences else []


def panel(ratings: pd.DataFrame) -> list[str]:
    """Where the listeners were, who did not finish, and who was set aside."""

    def count(column: str, value: object) -> int:
        if column not in ratings:
            return 0
        return ratings.loc[ratings[column] == value, "subject"].nunique()

    browsers, desktops = count("taken_in", "browser"), count("taken_in", "desktop")
    checked, unfinished = count("headphone_check", "passed"), count("finished", False)
    places = f"{browsers} took the test in a web browser"
    places += f", and {desktops} in the desktop application" * bool(desktops)
    return [
        f"Of the listeners, {places}." * bool(browsers),
        f"{checked} had passed a headphone check by Huggins pitch (Milne et al. 2021), with six "
        "right answers of six in one of two rounds." * bool(checked),
        f"{counted(unfinished, 'listener')} did not finish; their answers so far are included."
        * bool(unfinished),
        *set_aside(ratings),
    ]


def stated_method(ratings: pd.DataFrame) -> str:
    return str(methods_of(ratings).iloc[0])


def score_name(ratings: pd.DataFrame) -> str:
    names = {"acr": "MOS", "dcr": "DMOS", "bs1116": "Difference grade"}
    return names.get(stated_method(ratings), "Score")


def decimals(ratings: pd.DataFrame) -> str:
    """The format of a score."""
    return ".1f" if (ratings["scale_max"] - ratings["scale_min"]).min() >= 20 else ".2f"


def is_adjusted(summary: pd.DataFrame) -> bool:
    return bool((summary["adjusted_mean"] - summary["mean"]).abs().max() > 1e-4)


def screening_method(screening: Screening) -> str:
    rules = {
        "mahalanobis": "by the Mahalanobis distance of their mean scores for the hidden reference "
        "and anchors in each task, with a robust, shrunk, leave-one-out covariance and the 0.975 "
        "quantile of χ² as the threshold",
        "itu": "by the post-screening rules of ITU-R BS.1534-3",
        "bs1116": "as in ITU-R BS.1116-3, by a one-sided t-test of their difference grades against "
        f"0 at α = {ALPHA}, without the items whose mean was −{-EASY_GRADE} or lower",
    }
    margin = (
        f", if one of those means was also over {CATEGORY_MARGIN} % of the scale from the median"
    )
    rules["categories"] = rules["mahalanobis"] + margin
    if not screening.applied:
        return "Listeners were not screened."
    return (
        f"Listeners were screened {', and '.join(rules[rule] for rule in screening.applied)}; "
        f"{len(screening.excluded)} of {len(screening.table)} were excluded."
    )


def _anova_method(analysis: Analysis) -> str:
    anova = analysis.anova
    factors = ", and ".join(
        f"{spoken(names)} {side} listeners"
        for names, side in ((anova.between, "between"), (anova.within, "within"))
        if names
    )
    return {
        "none": "",
        "repeated measures": f"Cell means of all conditions entered a type III ANOVA with {factors}"
        ", with the Greenhouse-Geisser correction.",
        "mixed model": "As the design was incomplete, cell means of all conditions entered a "
        f"linear mixed model (REML) with {factors}, random effects of the listener and of the "
        "listener's interactions with the within factors, and type III Wald F tests with the "
        "Greenhouse-Geisser correction.",
    }[anova.model]


def _model_method(analysis: Analysis) -> list[str]:
    sentences, pairs = [], analysis.comparisons
    if len(analysis.variances):
        sentences += [
            "In each task, the systems were ranked by a linear mixed model (REML) with the system "
            "as a fixed effect, and random effects of the listener, the trial and the three "
            "interactions of two factors.",
            *analysis.model_notes,
        ]
    if pairs["p_general"].notna().any():
        sentences.append(
            "Its t-tests, with Satterthwaite's degrees of freedom, generalise to new listeners "
            "and new material."
        )
    if pairs["p"].notna().any():
        sentences += [
            "With the trials taken as fixed, differences were tested across listeners: by paired "
            "t-tests where all had rated everything, and otherwise by the model's estimates with "
            "standard errors clustered by listener. Those results hold on these trials alone.",
            f"Hochberg's correction was applied within each task, at α = {ALPHA}.",
        ]
    return sentences


def methods(analysis: Analysis) -> str:
    ratings = analysis.ratings
    conditions = ratings.groupby("role")["condition"].nunique()
    sounds = [counted(conditions.get("system", 0), "system")]
    sounds += ["a hidden reference"] if "reference" in conditions else []
    sounds += [counted(conditions["anchor"], "anchor")] if "anchor" in conditions else []
    scales = ratings[["scale_min", "scale_max"]].drop_duplicates().itertuples(index=False)
    heard, trials = ratings.groupby("subject")["trial"].nunique(), ratings["trial"].nunique()
    span = "–".join(map(str, sorted({heard.min(), heard.max()})))
    sentences = [
        f"{counted(len(heard), 'listener')} rated {spoken(sounds)} in {counted(trials, 'trial')}"
        + (f" ({span} each)" if heard.min() < trials else "")
        + f", for {spoken(ratings['task'].unique())}, on a scale from "
        + f"{' or '.join(f'{low:g} to {high:g}' for low, high in scales)}.",
        _PRESENTATION.get(stated_method(ratings), ""),
        _P835 * _follows_p835(ratings),
        simulation_notice(ratings),
        "Repeated ratings were averaged." if ratings["repeat"].any() else "",
        *panel(ratings),
        screening_method(analysis.screening),
        _AUDIBILITY * (stated_method(ratings) == "bs1116"),
        "Means are those of all ratings, with 95 % intervals over listeners by Student's t and by "
        f"{BOOTSTRAP_DRAWS:,} bootstrap samples; medians and quartiles are those of listeners' "
        "means.",
        *_model_method(analysis),
        _anova_method(analysis),
        f"The analysis used listening-test {version('listening-test')}.",
    ]
    return " ".join(filter(None, sentences))
