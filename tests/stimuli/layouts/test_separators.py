"""The folders that corpora and separators come in. Every role of every trial is checked."""

import os
import re

import numpy as np
import pytest

from protocols import load_study
from stimuli import discover_trials, prepare_study
from tests.support.folders import (
    STEMS,
    estimate,
    song,
    source,
    write,
    write_estimates,
    write_mp4,
    write_musdb,
)

# Windows drops a dot at the end of a name.
SONGS = ("Al James - Bass (Live) [2]", "Clean Bandit - No Vocals & Co" + "." * (os.name != "nt"))
SAME = {stem: stem for stem in STEMS}
TRUE = "musdb18hq/test/{song}/{stem}.wav"


def decoys(folder):
    write(folder / "old takes (2)" / "jingle [final].wav", source("jingle"))
    (folder / "notes (old).txt").write_text("hello")
    (folder / "._hidden.wav").write_text("a resource fork")
    return {"old takes (2)/jingle [final].wav", "notes (old).txt"}


def roles(trial):
    return trial.targets, set(trial.others), trial.mixture, trial.systems


def musdb_roles(name, target, systems, true=TRUE):
    parts = [s for s in STEMS if s != "vocals"] if target == "accompaniment" else [target]
    path = {stem: true.format(song=name, stem=stem) for stem in (*STEMS, "mixture")}
    targets = tuple(path[stem] for stem in sorted(parts))
    return targets, {path[s] for s in STEMS if s not in parts}, path["mixture"], systems


def initialised(command, folder, *arguments):
    printed = command("init", *arguments, "-o", folder / "study.toml", "--force")
    return {trial.name: trial for trial in load_study(folder).study.trials}, printed


@pytest.mark.parametrize(
    "pattern",
    [
        "separated/{system}/{song}/{stem}.wav",
        "separated/{system}/test/{song}/{stem}.flac",
        "separated/{system}/{song}.stem/{stem}.WAV",
        "separated/{system}/{stem}/{song}.wav",
        "separated/{system}/{song}_{stem}.wav",
        "separated/{system}/1_{song}_({stem}).wav",
        "separated/{song}_({stem})_{system}.wav",
        "separated/{song}/{system}_{stem}.wav",
        "separated/{song}/{system}/mixture/{stem}.wav",
    ],
)
@pytest.mark.parametrize("is_told", [True, False])
def test_musdb(tmp_path, command, pattern, is_told):
    songs, systems = write_musdb(tmp_path / "musdb18hq/test", SONGS), ("htdemucs", "Kim_Vocal_2")
    systems = systems if "({stem})_" in pattern else ("htdemucs", "mdx (extra)")
    write_musdb(tmp_path / "musdb18hq/train", ["Unseparated"])
    write(tmp_path / "musdb18hq/test" / SONGS[0] / "click [x].wav", source("click"))
    write(tmp_path / "musdb18hq/test" / SONGS[0] / "preview.flac", songs[SONGS[0]]["mixture"])
    write_estimates(tmp_path, songs, pattern, systems, SAME)
    write_estimates(tmp_path, {"No truth": song("else")}, pattern, systems, SAME)
    decoys(tmp_path / "separated")
    where = [tmp_path / "musdb18hq/test", "--estimates", tmp_path / "separated"]
    where = where if is_told else [tmp_path]
    trials, printed = initialised(command, tmp_path, *where, "--target", "Vocals", "drums")
    used = set()
    for name in SONGS:
        for target in ("vocals", "drums"):
            own = {s: pattern.format(song=name, system=s, stem=target) for s in systems}
            trial = trials.pop(f"{name} ({target})")
            assert roles(trial) == musdb_roles(name, target, own)
            used |= {*trial.targets, *trial.others, trial.mixture, *own.values()}
    assert not trials
    listed = {line.strip() for line in printed.err.splitlines()}
    for path in tmp_path.rglob("[!.]*.*"):
        is_ours = path.is_file() and path.suffix != ".toml"
        if is_ours and not (is_told and "train" in path.parts):
            assert (str(path) in listed) == (path.relative_to(tmp_path).as_posix() not in used)


@pytest.mark.parametrize(
    ("pattern", "word"),
    [
        ("out/{system}/{song}/{stem}.wav", "no_vocals"),
        ("out/{system}/{song}/{stem}.wav", "accompaniment"),
        ("out/{song}_({stem})_{system}.wav", "Instrumental"),
        ("out/{song}_({stem})_{system}.wav", "other"),
        ("musdb18hq/test/{song}/{song}_({stem})_{system}.wav", "Instrumental"),
    ],
)
def test_two_stems(tmp_path, command, pattern, word):
    songs = write_musdb(tmp_path / "musdb18hq/test", SONGS)
    write_estimates(tmp_path, songs, pattern, "AB", {"Vocals": "vocals", word: "accompaniment"})
    extra = decoys(tmp_path)
    found = discover_trials(tmp_path)
    rests = {pattern.format(song=name, system=s, stem=word) for name in SONGS for s in "AB"}
    assert set(found.reasons) == rests | extra
    for name, trial in zip(SONGS, found.trials, strict=True):
        own = {s: pattern.format(song=name, system=s, stem="Vocals") for s in "AB"}
        assert (trial.name, *roles(trial)) == (name, *musdb_roles(name, "vocals", own))
    trials, _ = initialised(command, tmp_path, tmp_path, "--target", "no_vocals")
    for name in SONGS:
        own = {s: pattern.format(song=name, system=s, stem=word) for s in "AB"}
        assert roles(trials[name]) == musdb_roles(name, "accompaniment", own)
    prepared = prepare_study(tmp_path)
    trial = prepared.trials[SONGS[0]]
    gain = 10 ** (trial.reference.gain_db / 20) * prepared.manifest.study_gain
    reference = prepared.load(trial, trial.reference).samples
    np.testing.assert_allclose(reference, gain * songs[SONGS[0]]["accompaniment"], atol=1e-6)
    assert not prepared.warnings


@pytest.mark.parametrize(
    "pattern",
    [
        "{system}/{song}_est{stem}.wav",
        "{system}/s{stem}/{song}.wav",
        "{system}/{song}_s{stem}.wav",
        "{system}/{song}_{stem}.wav",
    ],
)
@pytest.mark.parametrize("mixture", ["mix_clean", "mix_both", "mix"])
def test_librimix_in_either_order(tmp_path, pattern, mixture):
    names = ("121-1_8-2", "a (b)_c [d]")
    songs = {name: song(name, ("s1", "s2"), channels=1) for name in names}
    for name, sounds in songs.items():
        noise = source(name, "noise", channels=1) / 3
        sounds["mixture"] += noise * (mixture == "mix_both")
        files = {"s1": sounds["s1"], "s2": sounds["s2"], "noise": noise, mixture: sounds["mixture"]}
        for folder, samples in files.items():
            write(tmp_path / folder / f"{name}.wav", samples)
    write_estimates(tmp_path, songs, pattern, ["conv tasnet"], {"1": "s1", "2": "s2"})
    write_estimates(tmp_path, songs, pattern, ["sepformer"], {"1": "s2", "2": "s1"})
    extra = decoys(tmp_path)
    found = discover_trials(tmp_path)
    trials = {trial.name: trial for trial in found.trials}
    for name in names:
        for own, other in ("12", "21"):
            others = {f"s{other}/{name}.wav", *[f"noise/{name}.wav"] * (mixture == "mix_both")}
            systems = {
                system: pattern.format(song=name, system=system, stem=number)
                for system, number in (("conv tasnet", own), ("sepformer", other))
            }
            expected = ((f"s{own}/{name}.wav",), others, f"{mixture}/{name}.wav", systems)
            assert roles(trials.pop(f"{name} (s{own})")) == expected
    noises = {f"noise/{name}.wav" for name in names if mixture != "mix_both"}
    assert not trials and set(found.reasons) == extra | noises
    assert sum("estimates s" in line for line in found.evidence) == 8
    assert sum(f"sum to {mixture}" in line for line in found.evidence) == 2


def test_one_of_several_mixtures_is_chosen_aloud(tmp_path):
    sounds = song("u", ("s1", "s2", "noise"))
    sounds |= {"mix_both": sounds["mixture"], "mix_clean": sounds["s1"] + sounds["s2"]}
    for name in ("s1", "s2", "noise", "mix_both", "mix_clean"):
        write(tmp_path / name / "u.wav", sounds[name])
    write_estimates(tmp_path, {"u": sounds}, "net/u_est{stem}.wav", "n", {"1": "s1", "2": "s2"})
    found = discover_trials(tmp_path)
    assert found.trials[0].mixture == "mix_clean/u.wav"
    assert "--mixture" in found.reasons["mix_both/u.wav"]
    trial = discover_trials(tmp_path, mixture="mix_both").trials[0]
    assert (trial.mixture, set(trial.others)) == ("mix_both/u.wav", {"s2/u.wav", "noise/u.wav"})


@pytest.mark.parametrize(
    ("clean", "noisy", "systems", "name"),
    [
        (
            "clean/clean_fileid_{n}.wav",
            "noisy/bus (2)_snr{n}5_fileid_{n}.wav",
            {s: s + "/bus (2)_snr{n}5_fileid_{n}.wav" for s in ("clean_unet", "NSNet [2]")},
            "fileid_{n}",
        ),
        (
            "clean_testset_wav/p 232_({n}).wav",
            "noisy_testset_wav/p 232_({n}).wav",
            {"dfn": "dfn/p 232_({n})_DeepFilterNet3.wav", "mix_net": "mix_net/p 232_({n}).flac"},
            "p 232_({n})",
        ),
    ],
)
def test_speech_enhancement(tmp_path, clean, noisy, systems, name):
    for n in (7, 70):
        sounds = song(str(n), ("speech", "noise"), channels=1)
        write(tmp_path / clean.format(n=n), sounds["speech"])
        write(tmp_path / noisy.format(n=n), sounds["mixture"])
        for system, pattern in systems.items():
            write(tmp_path / pattern.format(n=n), estimate(sounds, "speech", system))
    extra = decoys(tmp_path)
    for told in ((), [tmp_path / system for system in systems]):
        found = discover_trials(tmp_path, estimates=told)
        assert set(found.reasons) == extra
        for n, trial in zip((7, 70), found.trials, strict=True):
            own = {system: pattern.format(n=n) for system, pattern in systems.items()}
            assert roles(trial) == ((clean.format(n=n),), set(), noisy.format(n=n), own)
            assert trial.name == name.format(n=n)


def test_stem_files_and_m4a(tmp_path, command):
    songs = {name: song(name, seconds=3) for name in SONGS}
    for name, sounds in songs.items():
        write_mp4(tmp_path / f"db/{name}.stem.mp4", *(sounds[s] for s in ("mixture", *STEMS)))
        write_mp4(tmp_path / f"out/site/{name}/online.m4a", estimate(sounds, "vocals"))
    write_estimates(tmp_path, songs, "out/{system}/{song}.stem/{stem}.wav", ["demucs"], SAME)
    decoys(tmp_path)
    trials, printed = initialised(command, tmp_path, tmp_path, "--excerpt", "1")
    for name in SONGS:
        own = {
            "demucs": f"out/demucs/{name}.stem/vocals.wav",
            "site": f"out/site/{name}/online.m4a",
        }
        assert roles(trials[name]) == musdb_roles(name, "vocals", own, "db/{song}.stem.mp4#{stem}")
    assert "online.m4a of site estimates vocals" in printed.out
    prepared = prepare_study(tmp_path)
    assert not prepared.warnings and prepare_study(tmp_path).rendered == ()
    trial, start = prepared.trials[SONGS[0]], round(16_000 * trials[SONGS[0]].excerpt_s[0])
    true = songs[SONGS[0]]["vocals"][start : start + 16_000]
    heard = prepared.load(trial, trial.reference).samples
    assert np.corrcoef(true.ravel(), heard.ravel())[0, 1] > 0.9


@pytest.mark.parametrize("true", ["{stem}/{song}.wav", "{song}/{stem}.wav"])
@pytest.mark.parametrize("is_told", [True, False])
def test_roles_that_only_the_audio_tells(tmp_path, true, is_told):
    songs = {name: song(name, ("violin", "cello")) for name in ("duo (1)", "duo (2)")}
    for name, sounds in songs.items():
        for word, stem in (("both", "mixture"), ("violin", "violin"), ("cello", "cello")):
            write(tmp_path / "corpus" / true.format(song=name, stem=word), sounds[stem])
    pattern = "runs/{system}/{song}_est{stem}.wav"
    write_estimates(tmp_path, songs, pattern, ["net"], {"0": "cello", "1": "violin"})
    told = [tmp_path / "runs"] * is_told
    found = discover_trials(tmp_path, estimates=told, target="violin" * (not is_told) or None)
    trial = next(trial for trial in found.trials if "violin" in trial.target)
    violin, cello, both = (
        f"corpus/{true}".format(song="duo (1)", stem=stem) for stem in ("violin", "cello", "both")
    )
    assert roles(trial) == ((violin,), {cello}, both, {"net": "runs/net/duo (1)_est1.wav"})
    assert any("sum to both, exactly" in line for line in found.evidence)


@pytest.mark.parametrize("has_own", [True, False])
def test_estimates_beside_a_copy_of_the_mixture_are_not_the_truth(tmp_path, has_own):
    songs = write_musdb(tmp_path / "zoo", SONGS)
    write_estimates(tmp_path, songs, "{system}/{song}/{stem}.wav", "ab", SAME)
    for name, sounds in songs.items():
        if not has_own:
            (tmp_path / "zoo" / name / "mixture.wav").unlink()
        write(tmp_path / "a" / name / "mixture.wav", sounds["mixture"])
    for name, trial in zip(SONGS, discover_trials(tmp_path).trials, strict=True):
        own = {system: f"{system}/{name}/vocals.wav" for system in "ab"}
        targets, others, mixture, _ = musdb_roles(name, "vocals", own, "zoo/{song}/{stem}.wav")
        assert roles(trial) == (
            targets,
            others,
            mixture if has_own else f"a/{name}/mixture.wav",
            own,
        )


def test_estimates_alone_are_never_taken_as_the_truth(tmp_path, command):
    songs = {name: song(name) for name in SONGS}
    write_estimates(tmp_path, songs, "{system}/{song}/{stem}.wav", "ab", SAME)
    write_estimates(tmp_path, songs, "uvr/1_{song}_({stem}).wav", "c", SAME)
    assert "--estimates" in command("init", tmp_path, status=1).err


def test_a_target_that_is_not_there_is_refused(tmp_path, command):
    songs = write_musdb(tmp_path / "true", SONGS)
    write_estimates(tmp_path, songs, "out/{song}/{stem}.wav", "a", SAME)
    for targets in (["drms"], ["vocals", "drms"]):
        error = command("init", tmp_path, "--target", *targets, status=1).err
        assert "bass, drums, other, vocals" in error
    assert "--target" in command("init", "--target", "vocals", tmp_path).err


def test_a_sample_keeps_a_corpus_within_the_limit(tmp_path, command):
    for folder in ("clean", "net"):
        first = write(tmp_path / folder / "0.wav", source(folder, seconds=0.6))
        for number in range(1, 1001):
            (tmp_path / folder / f"{number}.wav").hardlink_to(first)
    assert "--sample" in command("init", tmp_path, status=1).err
    assert len(discover_trials(tmp_path, sample=1000).trials) == 1000
    found = discover_trials(tmp_path, sample=3)
    assert (len(found.trials), len(found.unused)) == (3, 2 * 998)


def test_too_many_systems_are_dealt(tmp_path, command):
    songs = write_musdb(tmp_path / "true", SONGS[:1], seconds=0.6)
    for systems, per_page in (("abcdefgh", None), ("i", 8)):
        write_estimates(tmp_path, songs, "out/{system}/{song}/{stem}.wav", systems, SAME)
        initialised(command, tmp_path, tmp_path)
        assert load_study(tmp_path).study.listening.systems_per_page == per_page


def test_estimates_that_sum_better_than_coded_sources_are_not_the_truth(tmp_path, command):
    sounds = song("a")
    for stem in (*STEMS, "mixture"):
        write(tmp_path / f"zoo/a/{stem}.wav", sounds[stem] + source("coding", stem) / 30)
        write(
            tmp_path / f"umx/a/{stem}.wav",
            0.6 * sounds[stem] + sounds["mixture"] / (2.5 if stem == "mixture" else 10),
        )
    assert "--estimates" in command("init", tmp_path, status=1).err


def test_folders_of_one_name_are_different_systems(tmp_path):
    songs = write_musdb(tmp_path / "true", SONGS)
    pattern = "{system}/demucs.v4/{song}/{stem}.wav"
    write_estimates(tmp_path, songs, pattern, ["run2"], SAME)
    write_estimates(tmp_path, {SONGS[0]: songs[SONGS[0]]}, pattern, ["run1"], SAME)
    runs = [tmp_path / f"run{number}/demucs.v4" for number in (1, 2)]
    first, second = discover_trials(tmp_path / "true", estimates=runs).trials
    assert list(first.systems) == ["run1/demucs.v4", "run2/demucs.v4"]
    assert list(second.systems) == ["run2/demucs.v4"]


@pytest.mark.parametrize(
    ("true", "estimated"),
    [
        ("{system}/examples/{song}/s{stem}.wav", "{system}/examples/{song}/s{stem}_estimate.wav"),
        (
            "{system}/audio_results/{song}_source{stem}.wav",
            "{system}/audio_results/{song}_source{stem}hat.wav",
        ),
    ],
)
def test_toolkits_that_copy_the_truth_beside_each_model(tmp_path, true, estimated):
    songs = {name: song(name, ("s1", "s2")) for name in ("ex_1", "ex_2")}
    for system in ("dprnn", "tasnet"):
        for name, sounds in songs.items():
            for number in "12":
                write(
                    tmp_path / true.format(system=system, song=name, stem=number),
                    sounds[f"s{number}"],
                )
            mixture = re.sub(r"s\w*\{stem\}", "mix", true).format(system=system, song=name)
            write(tmp_path / mixture, sounds["mixture"])
        write_estimates(tmp_path, songs, estimated, [system], {"1": "s2", "2": "s1"})
    trials = discover_trials(tmp_path).trials
    assert [trial.name for trial in trials] == [f"{n} (s{s})" for n in songs for s in "12"]
    own = {s: estimated.format(system=s, song="ex_1", stem="2") for s in ("dprnn", "tasnet")}
    assert trials[0].systems == own


def test_a_missing_stem_makes_no_accompaniment(tmp_path, command):
    songs = write_musdb(tmp_path / "true", SONGS)
    (tmp_path / "true" / SONGS[1] / "drums.wav").unlink()
    stems = {"vocals": "vocals", "no_vocals": "accompaniment"}
    write_estimates(tmp_path, songs, "out/{song}/{stem}.wav", "a", stems)
    trials, printed = initialised(command, tmp_path, tmp_path, "--target", *stems)
    assert len(trials) == 3 and f"{SONGS[1]} (accompaniment)" not in trials
    assert "lacks drums" in printed.out
    (warning,) = prepare_study(tmp_path).warnings
    assert "unexplained" in warning.cause and SONGS[1] in warning.place
