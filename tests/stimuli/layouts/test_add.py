"""Changing a study that exists: adding a system, and replacing its file."""

import random
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from analysis import analyse, read_ratings, tidy_ratings
from analysis.report.rounds import ROUNDS
from analysis.statistics.pairs.models import fit_models
from protocols import InputError, load_study, make_plan, open_session, read_sittings
from stimuli import add_systems, prepare_study
from tests.support.findings import said
from tests.support.folders import write, write_estimates, write_musdb
from tests.support.sittings import rated
from tests.support.studies import paper_study, write_noise

LAYOUT = "{system}/{song}/{stem}.wav"


@pytest.fixture
def running(tmp_path, command):
    songs = write_musdb(tmp_path / "true", ["One", "Two"], seconds=1, channels=1)
    for folder, systems in (("old", "ab"), ("new", "c")):
        write_estimates(tmp_path / folder, songs, LAYOUT, systems, {"vocals": "vocals"})
    arguments = (tmp_path / "true", "--estimates", tmp_path / "old", "--method", "mushra")
    command("init", *arguments, "-o", study := tmp_path / "test" / "study.toml")
    study.write_text(study.read_text("utf-8") + "# my own note\n", "utf-8")
    return study, ("init", *arguments, "-o", study), songs


def test_add_joins_a_running_study_and_changes_no_rated_sound(tmp_path, command, running):
    study = running[0]
    rated(study, "P1", 0.6)
    before = prepare_study(study)
    sounds = before.manifest.sound_records()
    with open_session(before.study, sounds, study.parent / "results", "halfway") as session:
        session.advance()
    printed = command("add", study, "--estimates", tmp_path / "new").out
    assert "Added c to 2 of 2 trials" in printed and "# my own note" in study.read_text("utf-8")
    after = prepare_study(study)
    records = after.manifest.sound_records()
    assert not after.rendered and sounds.items() < records.items()
    with open_session(after.study, records, study.parent / "results", "halfway") as session:
        assert session.resumed and "c" not in session.sitting.systems
    rated(study, "P2", 0.3)
    ratings = read_ratings(study)
    assert ratings.groupby("subject")["study_round"].first().to_dict() == {"P1": "1", "P2": "2"}
    text = said(analyse(ratings), ROUNDS)
    assert "c joined the study after 1 listener" in text and "4 answers on" in text
    assert "differ from the earlier ones by −" in text
    assert "already" in command("add", study, "--estimates", tmp_path / "new", status=1).err


@pytest.mark.parametrize("fault", ["stereo", "silent", "click"])
def test_a_system_that_cannot_join_changes_nothing(tmp_path, running, fault):
    study, _, songs = running
    rated(study)
    text, sounds = study.read_bytes(), prepare_study(study).manifest
    vocals = songs["Two"]["vocals"]
    write(
        tmp_path / "new/c/Two/vocals.wav",
        np.c_[vocals, vocals / 2] if fault == "stereo" else 0 * vocals,
    )
    if fault == "click":
        vocals[99] = 8 * abs(songs["Two"]["mixture"]).max()
        write(tmp_path / "new/c/Two/vocals.wav", vocals)
    cause = {"stereo": "Two/c: .*more channels", "silent": "silent", "click": "Two/c: Its peak"}[
        fault
    ]
    with pytest.raises(InputError, match=cause):
        add_systems(study, [tmp_path / "new"])
    assert study.read_bytes() == text and prepare_study(study).manifest == sounds


def test_systems_without_true_sources_are_added_from_several_folders(tmp_path, command):
    for system in ("tts/a", "tts/b", "c", "d"):
        for item, seconds in (("one", 0.8), ("two", 1.3)):
            write_noise(tmp_path / system / f"{item}.wav", seconds)
    command("init", tmp_path / "tts", "--method", "acr")
    for item in ("one", "two"):
        write_noise(tmp_path / "wide" / f"{item}.wav", rate_hz=32_000)
    _, prepared = add_systems(study := tmp_path / "tts" / "study.toml", [tmp_path / "wide"])
    assert {trial.rate_hz for trial in prepared.trials.values()} == {32_000}
    rated(study)
    assert add_systems(study, [tmp_path / "c", tmp_path / "d"])[0] == {"c": 2, "d": 2}


def test_force_keeps_the_old_file_and_never_replaces_a_study_with_results(command, running):
    study, init, _ = running
    own = study.read_bytes()
    assert "use `add`" in command(*init, status=1).err
    for _ in range(2):
        command(*init, "--force")
    assert study.with_name("study.toml.1.bak").read_bytes() == own != study.read_bytes()
    assert study.with_name("study.toml.2.bak").exists()
    rated(study)
    study.write_bytes(own)
    assert "has results" in command(*init, "--force", status=1).err
    (config := study.with_name("c.yaml")).write_text("pages: []")
    assert (
        "has results" in command("import-webmushra", config, "-o", study, "--force", status=1).err
    )
    assert study.read_bytes() == own and load_study(study) and read_sittings(study.parent)


def two_rounds(method, per_listener, later=12):
    """Each listener's pages, in a panel that gains a sixth system after 20 listeners."""
    plans, task = [], {"method": method, "per_listener": per_listener, "checks": False}
    for systems, count in (("abcde", 20), ("abcdef", later)):
        study = paper_study(20, systems, protocol=method, tasks=[task])[0]
        for _ in range(count):
            plans.append(make_plan(study, len(plans), earlier_plans=plans))
    return [[page.lineups[0] for page in plan if page.kind == "trial"] for plan in plans]


@pytest.mark.parametrize(("method", "count"), [("acr", 30), ("acr", 5), ("ab", 30), ("bs1116", 11)])
def test_a_new_system_catches_up_beside_the_old_ones(method, count):
    for number, pages in enumerate(two_rounds(method, count)):
        heard = Counter(name for page in pages for name in page.conditions if name != "reference")
        assert len(set(pages)) == count and max(heard.values()) <= count / 2
        assert heard["f"] >= count / 3 if 20 <= number < 23 else number > 20 or not heard["f"]


def test_a_new_system_is_judged_without_bias_by_harsher_listeners():
    rows = [
        (f"L{number}", 1 + (number >= 20), page.trial, page.conditions[0])
        for number, pages in enumerate(two_rounds("acr", 30, later=8))
        for page in pages
    ]
    table = pd.DataFrame(rows, columns=["subject", "study_round", "trial", "condition"])
    rng, found = np.random.default_rng(0), []
    listeners, sounds = (
        table.groupby(keys).ngroup() for keys in ("subject", ["trial", "condition"])
    )
    for _ in range(15):
        luck = rng.normal(0, 0.2, 28)[listeners] + rng.normal(0, 0.3, 120)[sounds]
        luck += rng.normal(0, 0.7, len(table))
        # Each panel's mirror image cancels its luck, which leaves the bias alone.
        for sign in (1, -1):
            scores = 3.4 - 0.8 * (table["study_round"] == 2) + sign * luck
            ratings = table.assign(task="q", role="system", score=scores)
            means = pd.Series(fit_models(ratings)["q"].adjusted_means())
            plain = ratings.groupby("condition")["score"].mean()
            found.append([own["f"] - own.drop("f").mean() for own in (means, plain)])
    adjusted, plain = np.mean(found, axis=0)
    assert abs(adjusted) < 0.01 and plain < -0.5


def test_rounds_that_nothing_links_are_a_finding():
    rng = random.Random(0)
    rows = [
        (f"L{n}", 1 + n // 4, f"t{t}", system, rng.randint(1, 5))
        for n in range(8)
        for t in range(5)
        for system in ("ab", "c")[n // 4]
    ]
    table = pd.DataFrame(rows, columns=["subject", "study_round", "trial", "condition", "score"])
    assert "nothing links the two rounds" in said(analyse(tidy_ratings(table)), ROUNDS)
