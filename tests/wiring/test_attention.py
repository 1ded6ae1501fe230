"""The keys for listeners who do not listen, and for a target of ratings."""

import numpy as np
import pytest

from analysis.measures.options import MeasureOptions
from analysis.measures.study import measure_study
from listening_test import presentation
from protocols import InputError, coverage_of, outcome_of, ratings_table, read_sittings
from protocols.support.errors import ignore
from stimuli import prepare_study
from stimuli.preparation.pack import pack_study
from tests.support.attention_tour import attention_guidelines
from tests.support.crowds import BEEPS, BROKEN, finished_sitting
from tests.support.listener import FastCard, Key, hear_the_page, open_window, press
from tests.support.sittings import rated
from tests.support.studies import paper_study
from tests.support.wiring import RATE_HZ, UNTRAINED, cases, covers, heard, trial, trials

ACR = f'protocol = "acr"\n{UNTRAINED}'
OWN_GOLD = trial("g", 'attention = "gold"\nexpected = { two = 4 }')


@cases(
    "rule, broken, beeps, others, passes",
    ("attention.gold", {"gold": 1}, 3, 5, (2, 4), True),
    ("attention.traps", {"traps": 1}, 1, 4, (2, 4), True),
    ("attention.gold_tolerance", {"gold_tolerance": 0}, 2, 5, (2, 4), False),
    ("attention.trap_tolerance", {"trap_tolerance": 0.25}, 1, 4, (2, 4), True),
    ("attention.allowed_misses", {"allowed_misses": 2}, 3, 5, (2, 4), True),
)
def test_each_key_of_the_rule_turns_a_verdict(rule, broken, beeps, others, passes):
    def is_approved(attention):
        study = paper_study(3, protocol="acr", attention=attention)[0]
        scores = {BROKEN: broken, BEEPS: beeps, "one": others[0]}
        sitting = finished_sitting(study, 0, lambda _, names: {0: scores.get(names[0], others[1])})
        return outcome_of(sitting).kind == "approved"

    assert (is_approved(True), is_approved(rule)) == (not passes, passes)


@covers("attention.least_variance")
@pytest.mark.parametrize(
    ("rule", "beeps", "passes"),
    [
        ({"traps": 1}, 5, True),
        ({"traps": 1}, 3, False),
        ({"traps": 1, "least_variance": 0}, 3, True),
        ({"traps": 0, "gold": 0}, 5, False),
    ],
)
def test_equal_ratings_fail_only_those_whom_the_items_do_not_clear(rule, beeps, passes):
    study, scores = paper_study(3, protocol="acr", attention=rule)[0], {BROKEN: 1, BEEPS: beeps}
    sitting = finished_sitting(study, 0, lambda _, names: {0: scores.get(names[0], 3)})
    assert (outcome_of(sitting).kind == "approved") == passes


@pytest.mark.parametrize("target", [True, False])
def test_made_sounds_change_no_other_and_survive_packing(lab, target):
    # It is loud enough for the whole study to be lowered.
    tone = 0.95 * np.sin(2 * np.pi * 440 / RATE_HZ * np.arange(RATE_HZ))[:, None]
    lab.write(target=tone, one=tone / 1.01, two=tone / 2)
    own = trial() if target else trial().replace('target = "target.wav"\n', "")
    before = lab.prepare(ACR, own).manifest.sound_records()
    prepared = lab.prepare(f"{ACR}attention = true", own)
    assert before.items() < prepared.manifest.sound_records().items()
    source = heard(prepared, "reference" if target else "one")
    broken, beeps = (heard(prepared, name) for name in (BROKEN, BEEPS))
    assert np.array_equal(beeps[: RATE_HZ // 4], source[: RATE_HZ // 4])
    assert abs(np.fft.rfft(beeps[4000:7200, 0])).argmax() * 5 == 1000
    assert np.corrcoef(broken[:, 0], source[:, 0])[0, 1] < 0.7
    assert max(abs(broken).max(), abs(beeps).max()) <= abs(source).max()
    packed = prepare_study(pack_study(lab.path, lab.folder / "pack", notify=ignore), notify=ignore)
    assert np.array_equal(heard(packed, BROKEN), broken)


@covers("trials.attention", "trials.expected")
def test_an_own_item_takes_the_place_of_the_made_ones_and_is_not_measured(lab):
    prepared = lab.prepare(f"{ACR}attention = {{ gold = 1 }}", trial(), OWN_GOLD)
    (page,) = (p for p in lab.pages(prepared) if p.lineups and p.lineups[0].trial == "g")
    assert page.lineups[0].conditions == ("two",) and page.expected[0].score == 4
    assert BROKEN not in prepared.trials["a"].conditions
    measured = measure_study(lab.path, options=MeasureOptions(only="si_sdr"), jobs=1)
    assert set(measured.table["trial"]) == {"a"} and BEEPS not in set(measured.table["condition"])


@pytest.mark.parametrize(
    ("head", "own", "key"),
    [
        ("", OWN_GOLD, "attention"),
        ("attention = true", OWN_GOLD.replace("two = 4", "two = 9"), "expected"),
        ("attention = true", OWN_GOLD.replace("two = 4", "ten = 4"), "expected"),
        ("attention = true", trial("g", 'attention = "trap"'), "expected"),
        ("attention = true", trial("g", "expected = { two = 4 }"), "expected"),
        ("attention.allowed_misses = 4", "", "allowed_misses"),
        ("attention = true", trial("g", systems=[BEEPS]), BEEPS),
    ],
)
def test_items_that_cannot_be_judged_are_refused(lab, head, own, key):
    with pytest.raises(InputError) as error:
        lab.prepare(ACR + head, trial(), own)
    assert [problem.key[-1] for problem in error.value.problems] == [key]


def test_a_changed_rule_is_told_and_spares_those_who_began(lab):
    lab.prepare(f"{ACR}attention = {{ gold = 0, traps = 0 }}", *trials("abcd"))
    rated(lab.path, "early")
    lab.prepare(f"{ACR}attention = {{ gold = 0, traps = 0, least_variance = 4 }}", *trials("abcd"))
    rated(lab.path, "late", notify=(notes := []).append)
    sittings = read_sittings(lab.results)
    assert [outcome_of(sitting).kind for sitting in sittings] == ["approved", "failed checks"]
    ratings_table(sittings, notify=notes.append)
    assert sum("changed after 1 listener had begun" in note for note in notes) == 2


def test_the_window_tells_the_rules_and_plays_the_items(lab, qapp):
    head = f'{ACR}guidelines = "Mine."\nattention = {{ gold = 1, traps = 1 }}'
    prepared = lab.prepare(head, trial(systems=["one"]))
    window = open_window(prepared, lab.results, "P1", FastCard(RATE_HZ))
    lab.callback(window.close)
    sitting, headings = window.booth.session.sitting, set()
    text = presentation.guidelines(sitting, prepared)
    assert text.startswith("Mine.") and "beeps" in text and "hiss" in text
    press(window, Key.Key_Return)
    for page in sitting.pages[1:-1]:
        headings.add(presentation.heading(sitting, prepared.study.trials[0]))
        hear_the_page(window)
        press(window, "1" if BROKEN in page.lineups[0].conditions else "5")
        press(window, Key.Key_Return)
    assert outcome_of(sitting).kind == "approved"
    assert len(headings) == 1 and "beeps" in headings.pop()[1]


@covers("web.ratings_per_sound")
def test_the_target_is_met_with_no_listener_to_spare(lab):
    head = f"{UNTRAINED}listening.trials_per_listener = 2\nweb.ratings_per_sound = 2"
    study = lab.prepare(head, *trials("abc")).study
    missing = []
    for subject in "PQR":
        rated(lab.path, subject)
        missing.append((coverage := coverage_of(study, read_sittings(lab.results))).missing)
    # Three trials have three sounds each, and a listener rates six of them.
    assert missing == [12, 6, 0] and coverage.is_complete


def test_a_browser_is_told_the_rules_that_its_items_need(lab):
    keys = ("gold_rating", "gold_choice", "trap_rating", "trap_choice", "trap_told")
    texts = attention_guidelines(lab, "".join(f'words.{key} = "«{key}»"\n' for key in keys))
    told = [[key for key in keys if f"«{key}»" in text] for text in texts]
    assert told == [list(keys[:4]), [*keys[:2], "trap_told"]]


def test_both_rules_stand_on_every_trial(lab):
    prepared = lab.prepare(f"{ACR}attention = true")
    hint, words = (
        lab.visitor(prepared).begin("P1").go_to("category").page["hint"],
        prepared.study.words,
    )
    assert words.gold_rating in hint and words.trap_rating in hint
