import pytest

from protocols.study.document import StudyDocument
from protocols.study.duration import estimated_minutes
from protocols.study.edits import moved_column
from tests.support.studies import paper_study

TEXT = r"""# My étude
Seed   = 3  # lucky

[[trials]]  # the first
name = 'a'
target = "song\target.wav"
others = [ "o.wav", ]  # drums
[trials.systems]
one = "1.wav"  # ours

[listening]
loop = false

# the second
[[trials]]
name = "b"
target = "t.wav"
mixture = "m.wav"
systems = { one = "2.wav" }
"""


def opened(folder, encoding="utf-8"):
    (folder / "study.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    return StudyDocument.open(folder / "study.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_opening_and_saving_changes_no_byte(tmp_path, encoding):
    document = opened(tmp_path, encoding)
    before = document.path.read_bytes()
    document.save()
    assert document.path.read_bytes() == before and not document.is_modified


def test_an_edit_changes_only_its_own_line(tmp_path):
    document = opened(tmp_path, "utf-16")
    document.accept(document.text_with({("seed",): 4}))
    document.save()
    assert document.path.read_bytes().decode("utf-16") == TEXT.replace("= 3", "= 4").replace(
        "\n", "\r\n"
    )


def test_new_keys_land_in_their_tables_and_comments_stay(tmp_path):
    document = opened(tmp_path)
    edits = {
        ("guidelines",): 'Say "a\\b"\n\nnow',
        ("trials", 0, "seed"): 9,
        ("audio", "downmix"): True,
    }
    edits |= moved_column(document.file.study, ("systems", "one"), ("anchors", "x y"))
    edits["trials", 2] = {"name": "c", "target": "c.wav"}
    document.accept(document.text_with(edits))
    document.save(tmp_path / "deeper" / "s.toml")
    study = StudyDocument.open(tmp_path / "deeper" / "s.toml").file.study
    assert (study.guidelines, study.audio.downmix, study.listening.loop) == (
        edits["guidelines",],
        True,
        False,
    )
    assert [t.target for t in study.trials] == ["../song/target.wav", "../t.wav", "../c.wav"]
    assert (study.trials[0].seed, study.trials[1].anchors) == (9, {"x y": "../2.wav"})
    assert all(
        f"# {note}" in document.text for note in ("My", "lucky", "the first", "drums", "the second")
    )


def test_the_duration_by_hand():
    study, _ = paper_study(2, tasks=["global", "target"])
    # A trial plays 8 sounds of 5 s three times, and has 6 ratings of 4 s.
    assert estimated_minutes(study, {"t0": 5, "t1": 5}) == pytest.approx((360 + 4 * 144) / 60)
