"""From a study's file or a table's column to the materials that general claims count."""

import numpy as np
import pandas as pd
import pytest

from analysis import ReadOptions, UnclearReading, analyse_by_method, read_ratings, tidy_ratings
from analysis.ratings.materials import materials_of
from protocols.support.errors import InputError
from tests.support import choices

SONGS = {f"{song}{number}": song.upper() for song in "ab" for number in (1, 2)}


def table(trials=SONGS, **columns):
    rows = [
        (f"L{n}", t, c, 20 + 7 * n + 9 * (c == "x")) for n in range(3) for t in trials for c in "xy"
    ]
    rows = pd.DataFrame(rows, columns=["subject", "trial", "condition", "score"])
    return rows.assign(**{name: rows["trial"].map(values) for name, values in columns.items()})


def found(ratings):
    return dict(zip(ratings["trial"], materials_of(ratings), strict=True))


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("material", {}),
        ("Material", {}),
        ("song", {"material": "song"}),
        ("Lied", {"material": "lied"}),
    ],
)
@pytest.mark.parametrize("is_wide", [False, True])
def test_a_column_gives_the_materials(tmp_path, name, columns, is_wide):
    rows = table(**{name: SONGS})
    if is_wide:
        rows = rows.pivot_table("score", ["subject", "trial", name], "condition").reset_index()
    rows.to_csv(path := tmp_path / "r.csv", index=False)
    assert found(read_ratings(path, options=ReadOptions(columns=columns))) == SONGS


def test_blanks_spellings_and_turning_it_off():
    rows = table(material={"a1": "A", "a2": "a ", "b1": "", "b2": "B"})
    rows.loc[0, "material"] = ""
    notes = []
    assert found(tidy_ratings(rows, notify=notes.append)) == {
        "a1": "A",
        "a2": "A",
        "b1": "b1",
        "b2": "B",
    }
    assert notes[0].endswith("is empty: b1.")
    with pytest.raises(InputError, match=r"several materials: a1 \(slip, A\)"):
        tidy_ratings(rows.assign(material=["slip", *rows["material"][1:]]))
    apart = tidy_ratings(rows, options=ReadOptions(columns={"material": ""}))
    assert materials_of(apart).equals(apart["trial"])


@pytest.mark.parametrize(("name", "columns"), [("song", {"material": "song"}), ("Material", {})])
def test_trials_that_are_named_by_their_stem_alone_are_told_apart(tmp_path, name, columns):
    rows = table(**{name: SONGS}).assign(
        trial=lambda rows: rows["trial"].str[1].map({"1": "bass", "2": "drums"})
    )
    rows.to_csv(path := tmp_path / "r.csv", index=False)
    ratings = read_ratings(path, options=ReadOptions(columns=columns))
    assert found(ratings) == {f"{song} {stem}": song for song in "AB" for stem in ("bass", "drums")}


def test_a_listeners_answer_of_that_name_stays_an_answer():
    rows, notes = table().assign(material=lambda rows: rows["subject"] + " likes jazz"), []
    ratings = tidy_ratings(rows, notify=notes.append)
    assert materials_of(ratings).equals(ratings["trial"]) and "varies within trials" in notes[0]
    exported = tidy_ratings(rows.assign(material_recorded=rows["trial"].map(SONGS)))
    assert found(exported) == SONGS and exported["material"][0] == "L0 likes jazz"


@pytest.mark.parametrize(
    ("form", "parts", "pattern"),
    [
        ("{song} ({part})", ("vocals", "drums"), "{material+} (*)"),
        ("my_{song}_{part}", ("1", "2"), "{material+}_*"),
        ("{part}-{song}", ("bass", "other"), "*-{material}"),
        ("{song} {part}", ("vocals", "drums"), "{material+} *"),
        ("{song}_{part}.wav", ("vocals", "drums"), "{material+}_*"),
        ("{song}{part}", ("1", "2"), None),
        ("item_{part}{song}", ("1", "2"), None),
    ],
)
def test_related_names_get_a_hint_whose_option_works(form, parts, pattern):
    names = {
        form.format(song=song, part=part): song for song in ("1984", "7", "42") for part in parts
    }
    notes = []
    tidy_ratings(table(names), notify=notes.append)
    hints = [note for note in notes if "--material-pattern" in note]
    assert len(hints) == bool(pattern)
    if pattern:
        assert "only 3 songs" in hints[0] and f'"{pattern}"' in hints[0]
        options, notes = ReadOptions(material_pattern=pattern), []
        grouped = found(tidy_ratings(table(names), options=options, notify=notes.append))
        assert {name: song.removeprefix("my_") for name, song in grouped.items()} == names
        assert "--material-pattern" not in " ".join(notes)


@pytest.mark.parametrize("pattern", ["{system}_*", "{material}-*", "*"])
def test_a_pattern_that_cannot_work_is_refused(pattern):
    with pytest.raises(InputError, match="`material_pattern`: "):
        tidy_ratings(table(), options=ReadOptions(material_pattern=pattern))


def test_the_commands_take_the_pattern(tmp_path, command):
    ratings = choices.categories(np.random.default_rng(0), [2, 4], kept=1)
    number = ratings["trial"].str[1:].astype(int)
    ratings["trial"] = "song" + (number // 3).astype(str) + "_" + (number % 3).astype(str)
    ratings.to_csv(path := tmp_path / "r.csv", index=False)
    command("analyze", path, "-o", tmp_path / "a")
    assert "only 4 songs" in (tmp_path / "a" / "cautions.txt").read_text("utf-8")
    option = ("--material-pattern", "{material}_*")
    assert "4 of 4 materials" in command("analyze", path, "-o", tmp_path / "a", *option).out
    plan = ("plan", path, "--difference", 0.5, "--trials", 8, "--listeners", 9, "-o", tmp_path)
    minutes = []
    for more in ((), option):
        command(*plan, *more)
        minutes.append(pd.read_csv(tmp_path / "power.csv")["minutes"][0])
    assert minutes[1] > 2 * minutes[0]


@pytest.mark.parametrize("make", [choices.preferences, choices.rounds])
def test_choices_count_materials_too(make):
    answers = make(np.random.default_rng(0), [0.6, 0.8], trials=12)
    number = answers["trial"].str[1:].astype(int)

    def general(rows):
        return next(iter(analyse_by_method(rows).values())).summary.filter(regex="^ci.*general")

    songs = answers.assign(material=(number // 3).astype(str))
    pd.testing.assert_frame_equal(general(songs), general(answers.assign(trial=songs["material"])))
    assert general(answers.assign(material=(number // 4).astype(str))).isna().all(axis=None)


def test_a_song_beside_its_trials_is_proposed_as_their_material(tmp_path):
    table(song=SONGS).to_csv(path := tmp_path / "r.csv", index=False)
    with pytest.raises(UnclearReading) as question:
        read_ratings(path)
    assert found(read_ratings(path, options=question.value.options)) == SONGS
