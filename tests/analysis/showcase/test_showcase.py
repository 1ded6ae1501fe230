"""The folder that `showcase` writes, and each of its options."""

import random
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import soundfile
from matplotlib.image import imread

from analysis.showcase.write import write_showcase
from protocols.methods import METHODS
from protocols.sitting.opening import open_session
from protocols.sitting.simulation import simulate_listener
from protocols.study.labels import USUAL_LABELS
from protocols.support.errors import InputError
from protocols.support.messages import code_of
from stimuli import prepare_study
from tests.support.showcases import Site, number
from tests.support.studies import noise, trial_text, write_noise, write_study

AS_RECORDED = '[audio]\nnormalize = "none"\n'
USUAL = ["Mixture", "True source"]
TRUTHS = {"reference": 1, "one": 0.8, "two": 0.4}


def rate(study, subjects, truths=TRUTHS, data_dir=None, **options):
    prepared = prepare_study(study, data_dir=data_dir)
    sounds, results = prepared.manifest.sound_records(), (data_dir or study.parent) / "results"

    def truth(task, trial, condition):
        return truths.get(condition, 0.2) - (0.1 if trial == "b" and condition == "one" else 0)

    for name in subjects:
        with open_session(prepared.study, sounds, results, name, simulated=True, **options) as own:
            simulate_listener(own, truth, random.Random(name))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """One trial is for practice, and one lacks a system and has a comma in its name."""
    folder = tmp_path_factory.mktemp("private-folder")
    head = 'title = "Ours"\nprotocol = "mushra"\nanchors = ["anchor35"]\norder = ["two"]\n'
    path = write_study(folder, f'{head}[labels]\ntwo = "Second"\n{AS_RECORDED}', trials="a")
    practice = trial_text(folder, "p").replace("others", "practice = true\nothers")
    text = path.read_text() + trial_text(folder, "b, live", systems=["one"]) + practice
    path.write_text(text)
    return path


@pytest.fixture
def show(command, tmp_path):
    def run(study, *options):
        printed = command("showcase", study, "-o", tmp_path / "site", *options)
        site = Site(tmp_path / "site")
        site.out, site.err = printed
        return site

    return run


def files(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


def test_a_study_without_listeners_gives_its_samples_unchanged(study, show):
    site = show(study)
    assert (site.title, site.rows, site.kinds) == ("Ours", ["a", "b, live"], {})
    assert site.columns == [*USUAL, "Second", "one"] and ("b, live", "Second") not in site.sounds
    one, two, target, other = (
        soundfile.read(study.parent / f"a/{name}.wav", always_2d=True)[0]
        for name in ("one", "two", "target", "other")
    )
    for column, samples in zip(site.columns, (target + other, target, two, one), strict=True):
        found, rate_hz = site.audio("a", column)
        assert rate_hz == 22_050 and np.array_equal(found, samples)
    size = sum(path.stat().st_size for path in files(site.folder))
    assert f"7 sounds in 2 trials: {size / 1e6:.1f} MB" in site.out and "rights" in site.err
    assert not re.search(r"https?:|//\w+\.\w+/|private-folder|\.wav", site.html)
    for path in site.folder.rglob("*"):
        assert re.fullmatch(r"[a-z0-9]+(\.[a-z]+)?", path.name)


@pytest.mark.parametrize(
    ("options", "rows", "columns"),
    [
        (["--trials", "B, live"], ["b, live"], ["one"]),
        (["--trials", "b, live,a", "--systems", "one"], ["a", "b, live"], ["one"]),
        (["--systems", "TWO"], ["a"], ["Second"]),
        (["--trials", "a", "--anchors"], ["a"], ["Second", "one", "3.5 kHz anchor"]),
        (["--trials", "a", "--systems", "anchor35"], ["a"], ["3.5 kHz anchor"]),
        (["--order", "one,b, live"], ["b, live", "a"], ["one", "Second"]),
        (["--trials", "a", "--label", "two=2", "--label", "a=A/b"], ["A/b"], ["2", "one"]),
    ],
)
def test_subsets_labels_and_order(study, show, options, rows, columns):
    site = show(study, *options)
    assert (site.rows, site.columns) == (rows, [*USUAL, *columns])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--trials", "z"], "--trials: There is no trial 'z'"),
        (["--trials", "p"], "is for practice"),
        (["--systems", "onee"], "Did you mean 'one'"),
        (["--systems", ""], "It names no system"),
        (["--systems", "two", "--trials", "b, live"], "None of these trials"),
        (["--label", "three=3"], "nothing called 'three'"),
        (["--label", "one=Second"], "both be printed"),
        (["--measures", "sdr"], "--measure-table"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(study, command, tmp_path, options, words):
    assert words in command("showcase", study, "-o", tmp_path / "site", *options, status=1).err
    assert not (tmp_path / "site").exists()


def test_a_smaller_subset_removes_earlier_audio_and_no_file_of_the_users(study, show):
    site = show(study)
    own = {site.folder / name for name in ("CNAME", "media/mine.js", f"media/{'0' * 20}.js")}
    for path in own:
        path.write_text("mine")
    (site.folder / "media" / f".77-{'1' * 20}.js").write_text("a killed run's draft")
    # As Git checks it out on Windows.
    (site.folder / "index.html").write_bytes(site.html.replace("\n", "\r\n").encode())
    site = show(study, "--trials", "a", "--systems", "one", "--title", "New")
    used = set(re.findall(r'"(media/\w+\.\w+)"', site.html))
    assert files(site.folder) == own | {site.folder / name for name in (*used, "index.html")}
    assert (len(used), site.title) == (9, "New") and "mine.js" in site.err

    for text in (site.html.replace("</h1>", "</h1><p>Our abstract</p>"), "<p>My home page</p>"):
        (site.folder / "index.html").write_text(text, "utf-8")
        with pytest.raises(InputError) as refusal:
            write_showcase(study, site.folder)
        assert refusal.value.problems[0].code == "own_page"
        assert (site.folder / "index.html").read_text("utf-8") == text


def test_it_warns_of_what_will_be_public(study, tmp_path):
    for data_dir, is_inside in ((None, False), (tmp_path / "data", True)):
        notes = []
        write_showcase(study, tmp_path, data_dir=data_dir, trials=["a"], notify=notes.append)
        codes = set(map(code_of, notes))
        assert "public_audio" in codes and ("holds_the_study" in codes) == is_inside


def test_spectrograms_share_one_scale(tmp_path, show):
    study = write_study(tmp_path, f'protocol = "acr"\n{AS_RECORDED}', systems=["one"])
    for stem in ("target", "other", "one"):
        samples, rate_hz = soundfile.read(tmp_path / f"a/{stem}.wav")
        soundfile.write(tmp_path / f"b/{stem}.wav", samples / 8, rate_hz, "FLOAT")
    site = show(study)
    loud, quiet = (imread(site.file(row, "one", "picture")).mean() for row in "ab")
    assert quiet < 0.8 * loud


def test_trials_without_a_target_and_with_six_channels(tmp_path, show):
    write_noise(tmp_path / "short.wav", 1)
    write_noise(tmp_path / "long.wav", 2)
    study = write_study(tmp_path, f'protocol = "acr"\n{AS_RECORDED}', trials=["wide"], channels=6)
    same = np.repeat(noise("same"), 6, axis=1)
    for stem in ("target", "one", "two"):
        soundfile.write(tmp_path / f"wide/{stem}.wav", same, 22_050)
    bare = '[[trials]]\nname = "bare"\n[trials.systems]\none = "short.wav"\ntwo = "long.wav"\n'
    study.write_text(study.read_text() + bare)
    site = show(study)
    assert [column for row, column in site.sounds if row == "bare"] == ["one", "two"]
    short, long = (site.audio("bare", name)[0] for name in ("one", "two"))
    assert len(short) == len(long) == 44_100 and not short[22_050:].any()
    wide = site.audio("wide", "one")[0]
    assert wide.shape == (22_050, 2) and np.corrcoef(wide[:, 0], same[:, 0])[0, 1] > 0.99999
    assert "Mixed down to stereo for browsers: wide" in site.err and "stereo: wide" in site.html


def test_a_rate_too_high_for_browsers_is_resampled_without_clipping(tmp_path, show):
    # Without its highest overtones, a square wave overshoots by about a sixth.
    square = 0.88 * np.resize(np.repeat([1, -1], 64), 384_000)
    soundfile.write(tmp_path / "square.wav", square, 384_000)
    (study := tmp_path / "study.toml").write_text(
        f'protocol = "acr"\n{AS_RECORDED}[web]\nbit_depth = 16\n'
        '[[trials]]\nname = "a"\n[trials.systems]\none = "square.wav"\n'
    )
    site = show(study)
    samples, rate_hz = site.audio("a", "one")
    assert rate_hz == 192_000 and np.median(abs(samples)) == pytest.approx(0.44, abs=0.01)
    assert not (samples * 2**15 % 1).any() and "lowered by 6 dB" in site.err


@pytest.fixture(scope="module")
def every_method(tmp_path_factory):
    folder = tmp_path_factory.mktemp("methods")
    head = 'protocol = "mushra"\nanchors = ["anchor35"]\n[listening]\ntraining = "none"\n'
    head += "".join(f'[[tasks]]\nname = "{m}"\nmethod = "{m}"\nquestion = "?"\n' for m in METHODS)
    rate(study := write_study(folder, head), [f"secret-{n}" for n in range(3)])
    return study


def test_every_methods_scores_are_those_of_the_analysis(every_method, show):
    from analysis import analyse_by_method, read_ratings

    site = show(every_method, "--anchors", "--label", "acr=Opinion")
    assert "secret" not in site.html and "simulated" in site.cautions[0]
    ratings = read_ratings(every_method)
    names = USUAL_LABELS | {"reference": "True source"}
    for place, (name, method) in enumerate(METHODS.items()):
        (analysis,) = analyse_by_method(ratings[ratings["task"] == name]).values()
        overall = analysis.summary.assign(trial="Overall")
        if method.answer == "preference":
            # Of two systems, each wins what the other loses.
            own = analysis.ratings
            won = own["score"].where(own["condition"] == "one", 1 - own["score"])
            won = won.groupby(own["trial"]).mean()
            sounds = pd.DataFrame({"one": won, "two": 1 - won}).reset_index()
            sounds = sounds.melt("trial", var_name="condition", value_name="mean")
            overall["mean"] = overall["share"]
        else:
            sounds = analysis.sounds
            overall["mean"] = overall.get("adjusted_mean_these_trials", overall["mean"])
        factor, decimals = (100, 0) if method.is_choice else (1, 1 if name == "mushra" else 2)
        expected = {
            (row.trial, names.get(row.condition, row.condition)): factor * row.mean
            for row in pd.concat([overall, sounds]).itertuples()
        }
        found = {key: number(text) for key, text in site.scores(choice=place).items()}
        assert found == pytest.approx(expected, abs=0.5001 * 10**-decimals), name
        choice = site.kinds["rated"][place]
        assert method.title in choice["meaning"] and "3 listeners." in choice["meaning"]
        assert (choice["title"] == "Opinion") == (name == "acr")


def test_screening_pilots_and_the_data_folder(study, show, command, tmp_path):
    data, careless = tmp_path / "data", {"reference": 0.1, "anchor35": 1, "one": 0}
    options = ("--data-dir", data, "--systems", "one")
    rate(study, ["secret-pilot"], careless, data, pilot=True)
    assert show(study, *options).kinds == {}
    rate(study, [f"secret-{n}" for n in range(9)], data_dir=data)
    rate(study, ["secret-careless"], careless, data)
    command("export", study, "--data-dir", data, "-o", tmp_path / "all.csv")
    rows = pd.read_csv(tmp_path / "all.csv").query("trial == 'a' and condition == 'one'")
    scores = rows.set_index("subject")["score"].drop("secret-pilot")
    for screen, kept, words in (
        ((), scores.drop("secret-careless"), "9 listeners, after screening left out 1."),
        (("--screen", "none"), scores, "10 listeners."),
    ):
        site = show(study, *options, *screen)
        assert site.scores()["a", "one"] == f"{kept.mean():.1f}" and "secret" not in site.html
        assert words in site.kinds["rated"][0]["meaning"]
    site = show(study, *options, "--no-ratings")
    assert (site.kinds, site.cautions) == ({}, [])


def test_scores_of_a_sound_that_has_changed_carry_a_caution(every_method, show, command, tmp_path):
    study = shutil.copytree(every_method.parent, tmp_path / "study")
    write_noise(study / "other.wav").replace(study / "b/two.wav")
    command("prepare", study, "--accept-changes")
    assert show(study).cautions[1:] == ["Listeners rated an earlier version of two in b."]


def test_measures(study, show, command, tmp_path):
    (table := tmp_path / "private.csv").write_text(
        "trial,condition,sdr,mine,roughness_db,doubtful\nA,one,-1.26,0.5,1,False\n"
        'a,two,7,0.25,1,True\n"b, live",one,4.26,,1,False\np,one,99,9,9,False\n'
    )
    site = show(study, "--measure-table", table)
    assert [choice["title"].lower() for choice in site.kinds["measured"]] == ["sdr", "mine"]
    assert site.scores("measured") == {
        **{("a", "one"): "−1.3 dB", ("b, live", "one"): "4.3 dB", ("Overall", "one"): "1.5 dB"},
        ("a", "Second"): "7.0 dB*",
    }
    assert "private" not in site.html
    site = show(study, "--measure-table", table, "--measures", "mine")
    assert site.scores("measured") == {("a", "one"): "0.500", ("a", "Second"): "0.250*"}
    table.write_text("trial,condition,sdr\nanother,one,3\n")
    refusal = command("showcase", study, "-o", site.folder, "--measure-table", table, status=1)
    assert "no row for any" in refusal.err
