"""What a sitting fetches: each sound once, exactly, and nothing that tells which is which."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from listening_test.web.delivery import PAGES_AHEAD
from listening_test.web.download_size import download_mb
from listening_test.web.keys import Keys
from listening_test.web.refusal import Refusal
from listening_test.web.sounds import Sounds
from protocols.methods import METHODS
from protocols.pages import REFERENCE, Lineup
from protocols.record import Sitting
from protocols.sitting.plan import make_plan
from protocols.study.tasks import method_of
from stimuli import prepare_study
from tests.support.serving import addresses_of, fits, samples_of
from tests.support.studies import noise, write_study


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    tasks = (f'{{ name = "{name}-task", method = "{name}", question = "?" }}' for name in METHODS)
    head = f'tasks = [{", ".join(tasks)}]\nanchors = "anchor35"\nlistening.repeated_trials = 1'
    return prepare_study(write_study(tmp_path_factory.mktemp("sent"), head, seconds=0.5))


def sitting_of(prepared, pages=None):
    pages = tuple(pages or make_plan(prepared.study, 7))
    return Sitting("s", "P1", 7, False, "", prepared.study, pages, {}, Path(), len(pages) - 1)


def told(prepared, pages=None):
    """Each lineup with what the browser is told of it, and the bytes at every address."""
    sitting, sounds = sitting_of(prepared, pages), Sounds(prepared, Keys("secret"))
    lineups = [
        (lineup, sounds.delivery(sitting).lineup(index, place))
        for index, page in enumerate(sitting.pages)
        for place, lineup in enumerate(page.lineups)
    ]
    addresses = {address for _, facts in lineups for address in addresses_of(facts)}
    found = {address: sounds.download(sitting, address) for address in addresses}
    return lineups, {address: path.read_bytes() + seal for address, (path, seal) in found.items()}


def pages_of(prepared, method, kinds=("training", "trial")):
    (task,) = (task for task in prepared.study.tasks if method_of(task) is method)
    return [p for p in make_plan(prepared.study, 7) if p.task == task.name and p.kind in kinds]


def without_tickets(lineups, files):
    sizes = {address: len(file) for address, file in files.items()}
    return [facts | {"hidden": len(facts["hidden"])} for _, facts in lineups], sizes


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
class TestEveryMethod:
    def test_each_letter_finds_its_own_samples(self, prepared, method):
        lineups, files = told(prepared, pages_of(prepared, method))
        for lineup, facts in lineups:
            trial = prepared.trials[lineup.trial]
            for name, ticket in zip(lineup.conditions, facts["hidden"], strict=True):
                (file,) = (files[own] for own in facts["pool"] if fits(ticket, files[own]))
                made = prepared.load(trial, trial.conditions[name]).samples
                assert np.array_equal(samples_of(file), np.rint(made * 2**23) / 2**23)

    def test_no_ticket_recurs_and_no_hidden_sound_is_like_an_open_one(self, prepared, method):
        lineups, files = told(prepared, pages_of(prepared, method))
        halves = [half for _, own in lineups for each in own["hidden"] for half in each.split("-")]
        assert len(set(halves)) == len(halves)
        for _, facts in lineups:
            (size,) = {len(files[address]) for address in facts["pool"]}
            assert size not in [len(files[each["at"]]) for each in facts["open"]]
            text = json.dumps(facts).encode()
            assert not any(files[address][-26:] in text for address in facts["pool"])

    def test_only_the_tickets_depend_on_which_letter_is_which(self, prepared, method):
        def rearranged(lineup):
            if method.answer != "detection":
                return Lineup(lineup.trial, (*lineup.conditions[1:], lineup.conditions[0]))
            first, second, _ = lineup.conditions
            return Lineup(lineup.trial, (second, first, REFERENCE))

        pages = pages_of(prepared, method, ["trial"])
        others = [replace(page, lineups=(rearranged(*page.lineups),)) for page in pages]
        assert without_tickets(*told(prepared, pages)) == without_tickets(*told(prepared, others))

    @pytest.mark.parametrize("is_trained", [False, True])
    def test_a_page_costs_the_same_whatever_it_tests(self, prepared, method, is_trained):
        page, costs = pages_of(prepared, method, ["trial"])[0], set()
        (lineup,) = page.lineups
        tested = next((name for name in lineup.conditions if name != REFERENCE), REFERENCE)
        names = (REFERENCE, "anchor35", "one", "two")
        training = replace(page, kind="training", lineups=(Lineup(lineup.trial, names),))
        # Only a reference pair can hold one sound twice.
        spare = [n for n in names if method.holds == "reference pair" or n not in lineup.conditions]
        for name in (tested, *spare):
            own = tuple(name if each == tested else each for each in lineup.conditions)
            pages = [training] * is_trained + [replace(page, lineups=(Lineup(lineup.trial, own),))]
            costs.add(tuple(sorted(map(len, told(prepared, pages)[1].values()))))
        assert len(costs) == 1


def test_a_whole_sitting_takes_each_sound_once(prepared):
    # For each trial: two systems, the anchor, the hidden reference, its copy for reference pairs,
    # the open reference, the mixture and the outline.
    assert len(told(prepared)[1]) == 2 * 8


def test_a_sound_is_served_from_three_pages_before_its_own(prepared):
    method = next(each for each in METHODS.values() if each.holds == "one")
    pages, sounds = pages_of(prepared, method, ["trial"]), Sounds(prepared, Keys("secret"))
    sitting = sitting_of(prepared, pages)
    delivery = sounds.delivery(sitting)
    (address,) = {*delivery.upcoming(1)} - {*delivery.upcoming(0), *delivery.lineup(0, 0)["pool"]}
    assert address in delivery.lineup(1 + PAGES_AHEAD, 0)["pool"]
    assert sounds.download(replace(sitting, position=1), address)
    with pytest.raises(Refusal):
        sounds.download(replace(sitting, position=0), address)


def test_another_depth_has_other_addresses(prepared):
    web = prepared.study.web.model_copy(update={"bit_depth": 16})
    other = replace(prepared, study=prepared.study.model_copy(update={"web": web}))
    assert told(prepared)[1].keys().isdisjoint(told(other)[1])


def test_the_stated_megabytes_are_those_that_are_fetched(prepared, command):
    fetched_mb = sum(map(len, told(prepared)[1].values())) / 1e6
    assert download_mb(prepared) == pytest.approx(fetched_mb, rel=1e-4)
    study = prepared.folder.parent / "study.toml"
    assert f"downloads about {fetched_mb:.2g} MB" in command("prepare", study).out


def test_many_long_sounds_are_estimated_from_a_sample(tmp_path):
    head = 'protocol = "ab"\naudio.normalize = "none"'
    study = write_study(tmp_path, head, trials="abcdefg", seconds=9, rate_hz=8000)
    for path in tmp_path.glob("*/*.wav"):
        # A sample of only the start would be far too small.
        soundfile.write(path, noise(path, 9, 8000) * np.linspace(0, 1, 72_000)[:, None] ** 3, 8000)
    prepared = prepare_study(study)
    fetched_mb = sum(map(len, told(prepared)[1].values())) / 1e6
    assert download_mb(prepared) == pytest.approx(fetched_mb, rel=0.05)
