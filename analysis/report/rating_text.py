"""The sentences of the ratings report, filled in from the data."""

from collections.abc import Iterator

import pandas as pd

from analysis.ratings.materials import material_noun, materials_of
from analysis.ratings.methods import stated_method
from analysis.ratings.rounds import rounds_of
from analysis.report.document import methods_paragraph
from analysis.statistics.analyse import Analysis
from analysis.statistics.crossed.model import MIN_CLUSTERS
from analysis.statistics.scores import ALPHA
from analysis.statistics.screening.expertise import EASY_GRADE
from analysis.statistics.screening.rules import CATEGORY_MARGIN, Screening
from analysis.statistics.summaries import BOOTSTRAP_DRAWS
from protocols.methods.method import Method
from protocols.support.errors import counted, spoken


def _protocol_sentences(ratings: pd.DataFrame) -> Iterator[str]:
    """In the application's own results, the questions on one sound share their position."""
    if not {"trial_position", "sound_sha256"} <= set(ratings):
        return
    yield stated_method(ratings).procedure
    for protocol in stated_method(ratings).protocols:
        own = ratings[ratings["task"].isin([task.get("name") for task in protocol.tasks])]
        if protocol.presentation and own["task"].nunique() == len(protocol.tasks):
            places = own.groupby(["subject", "trial_position"])[["trial", "condition"]].nunique()
            yield protocol.presentation if (places == 1).all(axis=None) else ""


def _test_against_zero(method: Method) -> str:
    if method.is_impairment:
        return (
            "Each system was tested against 0 on the grades of all listeners, since screening "
            "selects for low grades, with Hochberg's correction."
        )
    both_sides = (
        "Each system's own scores were tested against 0 on both sides, with Hochberg's correction."
    )
    return both_sides if method.can_beat_reference else ""


def simulation_notice(ratings: pd.DataFrame) -> str:
    if "simulated" not in ratings or not ratings["simulated"].any():
        return ""
    simulated, total = (r["subject"].nunique() for r in (ratings[ratings["simulated"]], ratings))
    share = f"All {total}" if simulated == total else f"{simulated} of the {total}"
    return f"{share} listeners are simulated: a program made their ratings."


def set_aside(ratings: pd.DataFrame) -> list[str]:
    method, sentences = stated_method(ratings).name, ratings.attrs.get("set_aside", [])
    methods = ratings.attrs.get("set_aside_methods", [[method]] * len(sentences))
    sentences = [each for each, own in zip(sentences, methods, strict=True) if method in own]
    count = counted(len(sentences), "further sitting")
    return [f"Before screening, {count} had been set aside.", *sentences] if sentences else []


def panel(ratings: pd.DataFrame) -> list[str]:
    """Says where the listeners were, who did not finish, and who was set aside."""

    def count(column: str, value: object) -> int:
        if column not in ratings:
            return 0
        return ratings.loc[ratings[column] == value, "subject"].nunique()

    browsers, desktops = count("taken_in", "browser"), count("taken_in", "desktop")
    checked, unfinished = count("headphone_check", "passed"), count("finished", False)
    places = f"{browsers} took the test in a web browser"
    places += f", and {desktops} in the desktop application" if desktops else ""
    sentences = {
        f"Of the listeners, {places}.": browsers,
        f"{checked} had passed a headphone check by Huggins pitch (Milne et al. 2021), with six "
        "right answers of six in one of two rounds.": checked,
        f"{counted(unfinished, 'listener')} did not finish; their answers so far are "
        "included.": unfinished,
    }
    return [
        *(sentence for sentence, listeners in sentences.items() if listeners),
        *set_aside(ratings),
    ]


def decimals(ratings: pd.DataFrame) -> str:
    """Returns the format of a score."""
    return ".1f" if (ratings["scale_max"] - ratings["scale_min"]).min() >= 20 else ".2f"


def is_adjusted(summary: pd.DataFrame) -> bool:
    return bool((summary["adjusted_mean"] - summary["mean"]).abs().max() > 1e-4)


def screening_method(screening: Screening) -> str:
    rules = {
        "mahalanobis": "by the Mahalanobis distance of their mean scores for the hidden reference "
        "and anchors in each task, with a robust, shrunk, leave-one-out covariance and the 0.975 "
        "quantile of χ² as the threshold",
        "itu": "by the post-screening rules of ITU-R BS.1534-3",
    }
    by_expertise = (
        "as in ITU-R BS.1116-3, by a one-sided t-test of their difference grades against 0 at "
        f"α = {ALPHA}, without the items whose mean was −{-EASY_GRADE} or lower"
    )
    margin = (
        f", if one of those means was also over {CATEGORY_MARGIN} % of the scale from the median"
    )
    rules["categories"] = rules["mahalanobis"] + margin
    if not screening.applied:
        return "Listeners were not screened."
    applied = ", and ".join(rules.get(rule, by_expertise) for rule in screening.applied)
    return (
        f"Listeners were screened {applied}; "
        f"{len(screening.excluded)} of {len(screening.table)} were excluded."
    )


def _anova_method(analysis: Analysis) -> str:
    if not (anova := analysis.anova_of_systems) or anova.model == "none":
        return ""
    factors = ", and ".join(
        f"{spoken('system' if name == 'condition' else name for name in names)} {side} listeners"
        for names, side in ((anova.between, "between"), (anova.within, "within"))
        if names
    )
    if anova.model == "repeated measures":
        return (
            f"The systems' cell means entered a type III ANOVA with {factors}, with the "
            "Greenhouse-Geisser correction."
        )
    bounds = "bounded at zero" if anova.is_bounded else "unbounded"
    return (
        "As the design was incomplete, the systems' cell means entered a linear mixed model (REML, "
        f"with variance components {bounds}) with {factors}, random effects of the listener and of "
        "the listener's interactions with the within factors, and type III Wald F tests with the "
        "Greenhouse-Geisser correction."
    )


def _model_method(analysis: Analysis) -> list[str]:
    systems = analysis.summary[analysis.summary["role"] == "system"]
    pairs = analysis.comparisons
    pairs = pairs[pairs[["higher", "lower"]].isin(set(systems["condition"])).all(axis=1)]
    for_pairs, for_means = (set(t.loc[t["se_general"].notna(), "model"]) for t in (pairs, systems))
    noun, sentences = material_noun(analysis.ratings), []
    if noun == "material":
        count = counted(materials_of(analysis.ratings).nunique(), "material")
        sentences.append(f"The trials were cut from {count}, and those of one counted as one item.")
    if "own" in for_pairs | for_means:
        fitted = ["each pair of systems' differences"] if "own" in for_pairs else []
        fitted += ["each system's own scores, for its interval"] if "own" in for_means else []
        sentences.append(
            "For new listeners and new material, a linear mixed model (REML) with crossed random "
            f"effects of the listener and the {noun} was fitted to {', and to '.join(fitted)}, "
            "with Satterthwaite's degrees of freedom (Judd, Westfall and Kenny 2017)."
        )
    if {*pairs["model"], *systems["model"]} - {"own"} and len(analysis.variances):
        sentences += [
            "Where systems were rated on different pages, estimates came from one linear mixed "
            "model (REML) of all systems, with random effects of the listener, the trial and the "
            "three interactions of two factors"
            + (
                ", and of the material and its interaction with the system."
                if noun == "material"
                else "."
            ),
            "As systems were added while the study ran, each round also had a random effect."
            if rounds_of(analysis.ratings).nunique() > 1
            else "",
            *analysis.model_notes,
        ]
    if "clustered" in for_pairs | for_means:
        sentences.append(
            f"Their standard errors were clustered by listener and by {noun} (Cameron, Gelbach and "
            "Miller 2011), taking the largest of the one-way and two-way errors (MacKinnon, "
            "Nielsen and Webb 2024), with Satterthwaite's degrees of freedom from the effective "
            "numbers of clusters."
        )
    if "pooled" in for_pairs | for_means:
        sentences.append(
            f"A system with under {MIN_CLUSTERS} listeners or {noun}s took that model's own "
            "standard errors, with Satterthwaite's degrees of freedom."
        )
    if analysis.comparisons["p"].notna().any():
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
    return methods_paragraph(
        f"{counted(len(heard), 'listener')} rated {spoken(sounds)} in {counted(trials, 'trial')}"
        + (f" ({span} each)" if heard.min() < trials else "")
        + f", for {spoken(ratings['task'].unique())}, on a scale from "
        + f"{' or '.join(f'{low:g} to {high:g}' for low, high in scales)}.",
        stated_method(ratings).presentation,
        *_protocol_sentences(ratings),
        simulation_notice(ratings),
        "Repeated ratings were averaged." if ratings["repeat"].any() else "",
        *panel(ratings),
        screening_method(analysis.screening),
        _test_against_zero(stated_method(ratings)),
        "Plain means are those of all ratings, with 95 % intervals over listeners by Student's t "
        f"and by {BOOTSTRAP_DRAWS:,} bootstrap samples; medians and quartiles are those of "
        "listeners' means.",
        *_model_method(analysis),
        "Intervals were cut at the ends of the scale.",
        _anova_method(analysis),
    )
