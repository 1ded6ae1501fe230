import pytest

from protocols.study.file import load_study
from stimuli.layouts.discover import discover_trials
from tests.support.studies import write_noise


@pytest.mark.parametrize(
    ("target", "other", "system"),
    [
        ("{t}/reference.wav", "{t}/accompaniment.wav", "{t}/{s}.wav"),
        ("audio/{t}/Vocals.WAV", "audio/{t}/drums.WAV", "audio/{t}/{s}.WAV"),
        ("{t}/ref_vocals.flac", "{t}/ref_accompaniment.flac", "{t}/{s}_vocals.flac"),
        ("{t}/{t}_clean.wav", "{t}/{t}_noise.wav", "{t}/{t}_{s}.wav"),
        ("reference/{t}.wav", "others/{t}.wav", "{s}/{t}.flac"),
        ("references/{t}/vocals.wav", "references/{t}/bass.wav", "{s}/{t}/vocals.wav"),
        ("{t}_target.wav", "{t}_InterfSrc1.wav", "{t}_{s}.wav"),
    ],
)
def test_layouts(tmp_path, command, target, other, system):
    for t in ("exp10", "exp2"):
        for name in (target, other, system.replace("{s}", "test5"), system.replace("{s}", "dé x")):
            write_noise(tmp_path / name.format(t=t), seconds=0.6)
    assert "test5" in command("init", tmp_path).out
    trials = load_study(tmp_path).study.trials
    assert [trial.name for trial in trials] == ["exp2", "exp10"]
    assert (trials[0].target, trials[0].others) == (
        target.format(t="exp2"),
        (other.format(t="exp2"),),
    )
    assert trials[0].systems == {s: system.format(t="exp2", s=s) for s in ("dé x", "test5")}
    command("prepare", tmp_path)
    assert "--force" in command("init", tmp_path, status=1).err
    assert "Not used" not in command("init", tmp_path, "--force").err


def test_an_unusual_target_needs_its_name(tmp_path, command):
    for name in ("violin", "net"):
        write_noise(tmp_path / "audio" / "song" / f"{name}.wav")
    assert "--target" in command("init", tmp_path / "audio", status=1).err
    command("init", tmp_path / "audio", "--target", "Violin", "-o", tmp_path / "s" / "study.toml")
    study = load_study(tmp_path / "s").study
    assert (study.protocol, study.trials[0].target) == ("mushra", "../audio/song/violin.wav")


def test_real_folders(data):
    for trial in discover_trials(data / "sisec18").trials:
        assert set(trial.systems) == {"JY3", "MDL1", "STL1", "TAK2", "TAU1", "UHL3"}
    trials = discover_trials(data / "singing-voice").trials
    assert [len(trial.others) for trial in trials] == [1] * 12


@pytest.mark.parametrize("name", ["True Colors", "piano", "clean_up", "The Voice", "Mix 2"])
def test_a_song_may_be_called_like_a_role(tmp_path, name):
    for folder in ("reference", "demucs", "umx"):
        for song in (name, "violin"):
            write_noise(tmp_path / folder / f"{song}.wav")
    trials = {trial.name: trial for trial in discover_trials(tmp_path).trials}
    assert set(trials) == {name, "violin"} and trials[name].target == f"reference/{name}.wav"
    assert trials[name].systems == {system: f"{system}/{name}.wav" for system in ("demucs", "umx")}
