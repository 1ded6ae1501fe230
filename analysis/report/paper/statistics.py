"""The paragraph on how the answers were analysed."""

from collections.abc import Iterator

from analysis.ratings.materials import material_noun
from analysis.ratings.rounds import rounds_of
from analysis.report.document import methods_paragraph
from analysis.report.paper.account import Account
from analysis.report.paper.prose import cite
from analysis.report.rating_text import is_adjusted
from analysis.statistics.analyse import Analysis
from analysis.statistics.choices.preferences import Preferences
from analysis.statistics.crossed.model import MIN_CLUSTERS
from analysis.statistics.scores import ALPHA
from protocols.methods.method import Method
from protocols.support.errors import counted, spoken

HOCHBERG = f"Hochberg's correction {cite('hochberg1988')}"
_UNCORRECTED = "Confidence intervals are not corrected."


def statistics(account: Account) -> str:
    """Returns the models, tests and corrections of an `account`'s analysis."""
    analysis = account.analysis
    if isinstance(analysis, Preferences):
        return methods_paragraph(*_of_preferences(analysis, account))
    if not isinstance(analysis, Analysis):
        return methods_paragraph(*_of_detection(analysis.summary["ci_low_general"].notna().any()))
    return methods_paragraph(
        "Repeated ratings were averaged." if analysis.ratings["repeat"].any() else "",
        *_models(analysis, account),
        _test_against_zero(account.method),
        _anova(analysis),
    )


def _test_against_zero(method: Method) -> str:
    if method.is_impairment:
        return (
            "Each system was tested against 0 on the grades of all listeners, since screening "
            f"selects for low grades, with {HOCHBERG}."
        )
    both_sides = f"Each system's own scores were tested against 0 on both sides, with {HOCHBERG}."
    return both_sides if method.can_beat_reference else ""


def _anova(analysis: Analysis) -> str:
    if not (anova := analysis.anova_of_systems) or anova.model == "none":
        return ""
    if "condition" not in (*anova.within, *anova.between):
        # The results report none but the systems' effect.
        return ""
    factors = ", and ".join(
        f"{spoken('system' if name == 'condition' else name for name in names)} {side} listeners"
        for names, side in ((anova.between, "between"), (anova.within, "within"))
        if names
    )
    if anova.model == "repeated measures":
        return (
            f"The systems' cell means also entered a type III ANOVA with {factors}, with the "
            "Greenhouse-Geisser correction."
        )
    bounds = "bounded at zero" if anova.is_bounded else "unbounded"
    return (
        "As the design was incomplete, the ANOVA of the systems' cell means was a linear mixed "
        f"model (REML, with variance components {bounds}) with {factors}, random effects of the "
        "listener and of the listener's interactions with the within factors, and type III Wald F "
        "tests with the Greenhouse-Geisser correction."
    )


def _models(analysis: Analysis, account: Account) -> Iterator[str]:
    systems = analysis.summary[analysis.summary["role"] == "system"]
    pairs = analysis.comparisons
    pairs = pairs[pairs[["higher", "lower"]].isin(set(systems["condition"])).all(axis=1)]
    for_pairs, for_means = (set(t.loc[t["se_general"].notna(), "model"]) for t in (pairs, systems))
    models, noun = for_pairs | for_means, material_noun(analysis.ratings)
    unit = "recording" if noun == "material" else noun
    if noun == "material":
        yield "The trials of one recording counted as one item."
    if "own" in models:
        fitted = ["each pair of systems' differences"] if "own" in for_pairs else []
        fitted += ["each system's own scores, for its interval"] if "own" in for_means else []
        yield (
            "So that results hold for new listeners and new material, a linear mixed model (REML) "
            f"with crossed random effects of the listener and the {unit} was fitted to "
            f"{', and to '.join(fitted)}, with Satterthwaite's degrees of freedom "
            f"{cite('judd2017')}."
        )
    if {*pairs["model"], *systems["model"]} - {"own"} and len(analysis.variances):
        yield from _pooled_model(analysis, account, noun == "material")
    elif is_adjusted(systems):
        yield "Means were adjusted for the trials and listeners that each system got."
    if "clustered" in models:
        yield (
            f"Their standard errors were clustered by listener and by {unit} "
            f"{cite('cameron2011')}, taking the largest of the one-way and two-way errors "
            f"{cite('mackinnon2024')}, with Satterthwaite's degrees of freedom from the effective "
            "numbers of clusters."
        )
    if "pooled" in models:
        yield (
            f"A system with under {MIN_CLUSTERS} listeners or {unit}s took that model's own "
            "standard errors, with Satterthwaite's degrees of freedom."
        )
    if analysis.not_general:
        tasks = spoken(map(account.labels, analysis.not_general))
        yield (
            ("The" if len(analysis.not_general) == len(account.tasks) else f"For {tasks}, the")
            + " trials were taken as fixed. Intervals and tests are then across listeners: by "
            "Student's t and paired t-tests where all had rated everything, and otherwise with "
            "standard errors clustered by listener."
        )
    if analysis.comparisons["p"].notna().any():
        yield f"All pairs of a task's conditions were tested, with {HOCHBERG} at α = {ALPHA}."
        yield _UNCORRECTED


def _pooled_model(analysis: Analysis, account: Account, has_materials: bool) -> Iterator[str]:
    yield (
        "Where systems were rated on different pages, estimates came from one linear mixed model "
        "(REML) of all systems, with random effects of the listener, the trial and the three "
        "interactions of two factors"
        + (", and of the recording and its interaction with the system." if has_materials else ".")
    )
    if rounds_of(analysis.ratings).nunique() > 1:
        yield "As systems were added while the study ran, each round also had a random effect."
    lacking = analysis.variances[analysis.variances["sd"].isna()].groupby("task")["term"]
    for terms, tasks in lacking.agg(spoken).reset_index().groupby("term")["task"]:
        start = (
            "It"
            if len(tasks) == len(account.tasks)
            else f"For {spoken(map(account.labels, tasks))}, it"
        )
        yield f"{start} left out {terms}, for which the design was not suited."


def _of_preferences(result: Preferences, account: Account) -> Iterator[str]:
    noun = "recording" if material_noun(result.ratings) == "material" else "trial"
    if ties := int((result.ratings["score"] == 0.5).sum()):
        yield f"{counted(ties, 'tie')} counted as half a win for each sound."
    yield (
        f"Scores are those of a Bradley–Terry model {cite('bradley1952')}, fitted by maximum "
        "likelihood and centred on the systems' mean."
    )
    if result.penalised:
        yield f"Firth's penalty {cite('firth1993')} kept the scores finite."
    yield (
        f"Standard errors come from a jackknife over listeners and, for new material, over {noun}s "
        f"and over both; the largest was taken {cite('mackinnon2024')}, and none below that of "
        f"independent choices. Degrees of freedom follow the effective number of listeners and "
        f"{noun}s. All pairs of a task were tested, with {HOCHBERG} at α = {ALPHA}."
    )
    yield _UNCORRECTED
    if tilted := list(map(account.labels, result.sides.loc[result.sides["in_scores"], "task"])):
        yield f"In {spoken(tilted)}, whose sides were uneven, the model had a term for the side."


def _of_detection(is_general: bool) -> Iterator[str]:
    yield (
        "Right answers were tested against guessing by one-sided exact binomial tests, pooled and "
        f"for each listener and each trial, with Holm's correction {cite('holm1979')} within each "
        f"of these families and each task, at α = {ALPHA}. d′ is that of an unbiased observer in "
        "the model of independent observations. Intervals, and the one-sided 95 % limits of what "
        "is ruled out, are Clopper and Pearson's, with the number of rounds reduced for the "
        f"variation between listeners{' and between materials' if is_general else ''} "
        f"{cite('korn1998')}."
    )
    if is_general:
        yield (
            f"For new material, upper limits are instead those for a bounded mean "
            f"{cite('learnedmiller2019')}, over materials or over listeners, whichever is higher."
        )
