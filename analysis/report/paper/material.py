"""The paragraph on what listeners heard: excerpts, systems, levels and anchors."""

import math

from analysis.ratings.materials import material_noun, materials_of
from analysis.report.paper.account import Account, span
from analysis.report.paper.prose import cite, gap, paragraph
from protocols.record import Sitting
from protocols.study.labels import USUAL_LABELS
from protocols.study.model import LOW_PASS_ANCHORS, PEASS_ANCHORS, Study
from protocols.support.errors import counted, spoken
from protocols.support.files import fold

_MOST_NAMED = 20
_UNCONFIRMED = gap("confirm the levels and the anchors, or analyse the study beside its prepared/")


def material(account: Account) -> str:
    """Returns what the listeners of an `account` heard."""
    ratings, systems = account.ratings, account.named("system")
    named = spoken(map(account.labels, systems)) if 0 < len(systems) <= _MOST_NAMED else ""
    are = "system was" if len(systems) == 1 else "systems were"
    songs = counted(materials_of(ratings).nunique(), "recording")
    skipped = counted(ratings.attrs.get("skipped_trials", 0), "further trial")

    def maker(sitting: Sitting) -> Study:
        return account.facts.makers.get(sitting.id, sitting.study)

    return paragraph(
        _excerpts(account),
        f"They were cut from {songs}." if material_noun(ratings) == "material" else "",
        gap("the corpus, the kind of material, and how the excerpts were chosen") + ".",
        f"The analysis leaves out {skipped} {gap('why')}."
        if "skipped_trials" in ratings.attrs
        else "",
        f"The {are} {named}." if named else "",
        gap("each system's version and reference") + ".",
        account.told(lambda sitting: _oracles(account, maker(sitting))),
        account.told(lambda sitting: _levels(account, maker(sitting)))
        or gap("how the sounds were matched in loudness") + ".",
        account.told(lambda sitting: _anchors(account, maker(sitting)))
        or (gap("how the anchors were made") + "." if account.named("anchor") else ""),
        f"{_UNCONFIRMED}." if account.sittings and not account.excerpts else "",
    )


def _excerpts(account: Account) -> str:
    count = account.ratings["trial"].nunique()
    start = "The excerpt" if count == 1 else f"The {count:,} excerpts"
    if not (trials := [excerpt.prepared for excerpt in account.excerpts]):
        return f"{start} lasted {gap('their length, channels and sampling rate')}."
    seconds = span((excerpt.seconds for excerpt in account.excerpts), ".1f")
    channels = sorted({trial.channels for trial in trials})
    layouts = " or ".join({1: "mono", 2: "stereo"}.get(n, f"{n} channels") for n in channels)
    rates = " or ".join(f"{hz / 1000:g}" for hz in sorted({trial.rate_hz for trial in trials}))
    return f"{start} lasted {seconds} s, in {layouts} at {rates} kHz."


def _oracles(account: Account, study: Study) -> str:
    kinds = {"filter": "filter", "wiener": "Wiener mask", "inversion": "local inversion"}
    told = [
        f"{account.labels(name)} was an oracle {kinds.get(own.kind, own.kind.replace('-', ' '))} "
        + (
            f"of {own.length} taps"
            if own.domain == "time"
            else f"({own.domain.upper()} of {own.length} samples)"
        )
        for name, own in study.oracles.items()
        if name in account.named("system")
    ]
    return (
        f"{spoken(told)}, made from the true sources {cite('vincent2007oracle')}." if told else ""
    )


def _levels(account: Account, study: Study) -> str:
    audio = study.audio
    level = (
        f"{audio.loudness_sone:g} sone {cite('iso532')}, taking a full-scale sine as "
        f"{audio.full_scale_db_spl:g} dB SPL"
        if audio.loudness_lufs is None
        else f"{span([audio.loudness_lufs])} LUFS {cite('bs1770')}"
    )
    lacks = {excerpt.stated.target is None for excerpt in account.excerpts}
    leader = "the reference" if True not in lacks else "the first system in the study"
    leader = "the reference, or else the first system," if len(lacks) > 1 else leader
    matching = {
        "reference": f"In each trial, {leader} was brought to a loudness of {level}. The other "
        "sounds got the same gain, so that a system's error of level stayed audible.",
        "each": f"Every sound was matched in loudness on its own, to {level}.",
        "none": f"The files kept their own levels {gap('any matching of loudness beforehand')}.",
    }
    lowered = [-20 * math.log10(own.study_gain) for own in account.excerpts if own.study_gain < 1]
    fades = audio.fade_ms and any(excerpt.stated.excerpt_s for excerpt in account.excerpts)
    return paragraph(
        matching[audio.normalize],
        f"All were then lowered by {span(lowered, '.1f')} dB to avoid clipping." if lowered else "",
        "Any constant delay between them was removed." if audio.align and lacks != {True} else "",
        f"Cuts were faded over {audio.fade_ms:g} ms." if fades else "",
        f"Files at another rate were converted to {audio.rate_hz / 1000:g} kHz."
        if audio.rate_hz
        else "",
    )


def _anchors(account: Account, study: Study) -> str:
    own = study.anchor_settings
    recipes = {
        "anchor35": "the reference low-passed at 3.5 kHz",
        "anchor70": "the reference low-passed at 7 kHz",
        "anchor_target": f"the reference without its STFT coefficients above "
        f"{own.cutoff_hz / 1000:g} kHz and a random {100 * own.target_zeroed:g} % of the rest",
        "anchor_interference": "the reference plus the other sources, at equal loudness",
        "anchor_artifacts": f"the reference plus an equally loud copy with a random "
        f"{100 * own.artifacts_zeroed:g} % of its STFT coefficients set to zero",
    }
    replaced = {fold(name) for excerpt in account.excerpts for name in excerpt.stated.anchors}
    made = [n for n in account.named("anchor") if n in study.anchors and fold(n) not in replaced]
    others = [account.labels(name) for name in account.named("anchor") if name not in made]
    source = f" {cite('emiya2011')}" if set(made) & set(PEASS_ANCHORS) else ""
    told = "; ".join(
        # A usual label with the frequency in it needs no pointing out.
        recipes[name]
        if name in LOW_PASS_ANCHORS and account.labels(name) == USUAL_LABELS[name]
        else f"{recipes[name]} (“{account.labels(name)}”)"
        for name in made
    )
    return paragraph(
        f"The {'anchor was' if len(made) == 1 else 'anchors were'}: {told}{source}."
        if made
        else "",
        gap(f"how these anchors were made: {spoken(others)}") + "." if others else "",
    )
