"""A trial's material, from `init` to the export and the measures."""

import shutil

import pandas as pd
import pytest

from analysis import read_ratings
from protocols import load_study
from protocols.support.errors import InputError
from stimuli import pack_study, prepare_study
from tests.support.folders import write_estimates, write_musdb
from tests.support.sittings import rated
from tests.support.studies import write_study


def materials(table):
    return dict(zip(table["trial"], table["material"], strict=True))


def test_init_gives_the_stems_of_a_song_one_material(tmp_path, command):
    songs, stems = write_musdb(tmp_path / "true", ["One", "Two"], seconds=1), ("vocals", "drums")
    write_estimates(
        tmp_path / "out", songs, "{system}/{song}/{stem}.wav", ["x"], {s: s for s in stems}
    )
    folders = (tmp_path / "true", "--estimates", tmp_path / "out")
    command(
        "init", *folders, "--target", *stems, "--method", "mushra", "-o", tmp_path / "study.toml"
    )
    expected = {f"{song} ({stem})": song for song in songs for stem in stems}
    assert load_study(tmp_path).study.materials == expected
    command("measure", tmp_path, "--only", "bss", "-o", tmp_path / "m.csv")
    assert materials(pd.read_csv(tmp_path / "m.csv")) == expected
    rated(tmp_path / "study.toml")
    assert (
        materials(read_ratings(shutil.copytree(tmp_path / "results", tmp_path / "r"))) == expected
    )
    pack_study(tmp_path / "study.toml", tmp_path / "packed")
    assert load_study(tmp_path / "packed").study.materials == expected


def test_it_can_be_stated_after_the_listening_and_changes_no_sound(tmp_path):
    path = write_study(tmp_path, 'protocol = "mushra"')
    rated(path)
    assert materials(read_ratings(path)) == {"a": "a", "b": "b"}
    text = path.read_text()
    path.write_text(text.replace("[[trials]]", '[[trials]]\nmaterial = "song"'))
    assert materials(read_ratings(path)) == {"a": "song", "b": "song"}
    assert not prepare_study(path).rendered
    path.write_text(text.replace("[[trials]]", "[[trials]]\nmaterial = []"))
    with pytest.raises(InputError, match="material"):
        read_ratings(path)
