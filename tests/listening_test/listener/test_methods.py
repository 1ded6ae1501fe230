"""The pages of the methods other than MUSHRA, comments, and further sounds."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from listening_test.listener.views import current_view
from protocols.pages import Lineup
from protocols.results.export import export_ratings
from stimuli.preparation.pack import pack_study
from stimuli.preparation.prepare import prepare_study
from tests.support.listener import (
    FastCard,
    Key,
    go_to_trial,
    hear_the_page,
    open_window,
    press,
    wait,
)
from tests.support.studies import read_rows, write_noise, write_study


@pytest.fixture
def start(qapp, tmp_path):
    windows = []

    def start(study, card=None):
        windows.append(open_window(prepare_study(study), tmp_path / "results", output=card))
        go_to_trial(windows[-1])
        return windows[-1]

    yield start
    for window in windows:
        window.close()


def test_a_category_waits_for_the_end_and_nothing_can_be_skipped(start, tmp_path):
    window = start(write_study(tmp_path, 'protocol = "acr"'))
    session, mixer, view = window.booth.session, window.booth.mixer, window.view
    press(window, "a")
    mixer.fill(np.empty((11_000, 2), np.float32))
    QTest.mouseClick(view.waveform, Qt.MouseButton.LeftButton)
    press(window, Key.Key_Space, "]", Key.Key_Right)
    mixer.fill(np.empty((30_000, 2), np.float32))
    wait(80)
    press(window, "4")
    assert session.score(0) is None and window.status.property("role") == "warning"
    assert 11_000 <= mixer.position < 11_200
    press(window, Key.Key_Space)
    mixer.fill(np.empty((30_000, 2), np.float32))
    wait(80)
    press(window, "4", Key.Key_Down)
    assert session.score(0) == 3 and mixer.frames_played == 22_050
    assert [each.isChecked() for each in view.answers.buttons.values()] == [0, 0, 1, 0, 0]


@pytest.mark.parametrize(("protocol", "last"), [("dcr", 0), ("ccr", 1)])
def test_two_sounds_play_in_turn_even_if_the_second_is_asked_for(start, tmp_path, protocol, last):
    head = f'protocol = "{protocol}"\ntasks = [{{ checks = false }}]'
    window = start(write_study(tmp_path, head, subtype="FLOAT"), card := FastCard())
    wait(20)
    card.played.clear()
    window.view.play(last)
    while not window.booth.session.sitting.has_heard_to_end(last):
        wait(10)
    played = np.concatenate(card.played)[:, 0] / window.booth.mixer.volume
    sounds, played = window.view.sounds, played[played != 0]
    assert len(played) == 2 * 22_050
    for own, sound in zip(
        np.split(played, 2), [sounds.reference, *sounds.hidden][-2:], strict=True
    ):
        np.testing.assert_allclose(own[500:-500], sound[500:-500, 0], atol=1e-6)


@pytest.mark.parametrize("protocol", ["abx", "bs1116"])
def test_the_page_is_the_same_whichever_sound_is_hidden_where(
    start, tmp_path, protocol, monkeypatch
):
    window = start(write_study(tmp_path, f'protocol = "{protocol}"'))
    booth, sitting, seen = window.booth, window.booth.session.sitting, []
    loads, load = [], type(booth.prepared).load
    monkeypatch.setattr(type(booth.prepared), "load", lambda *own: loads.append(1) or load(*own))
    orders = [("reference", "one"), ("one", "reference")]
    for names in [(*pair, x) for pair in orders for x in pair] if protocol == "abx" else orders:
        page = replace(sitting.page, lineups=(Lineup("a", names),))
        sitting.pages = tuple(
            page if n == sitting.position else p for n, p in enumerate(sitting.pages)
        )
        loads.clear()
        sitting.heard.clear()
        booth.mixer.reset(loop=True)
        booth.mixer.fill(np.empty((500, 2), np.float32))
        window._show(current_view(booth))
        switches = []
        for slot in [*range(len(names)), 0]:
            press(window, sitting.label(slot))
            booth.mixer.fill(block := np.empty((500, 2), np.float32))
            switches.append(booth.mixer.position)
        wait(80)
        words = [
            (w.accessibleName(), w.accessibleDescription(), w.toolTip())
            for w in window.view.findChildren(QWidget)
        ]
        assert not any(name in str(words) for name in ("'one'", "hidden"))
        seen.append((window.grab().toImage(), words, len(loads), switches))
        # Every switch dips to silence, also that to a copy of what is playing.
        assert abs(block[108:112]).max() < 1e-3
    assert all(each == seen[0] for each in seen)


def test_a_grade_can_be_typed_with_either_decimal_sign(start, tmp_path):
    window = start(write_study(tmp_path, 'protocol = "bs1116"'))
    press(window, "a4.3", "b2,7")
    assert [window.booth.session.score(slot) for slot in (0, 1)] == [4.3, 2.7]
    for typed, grade in (("a4.26", 4.3), ("a0.5", 4.3), ("a6.5", 4.3), ("a.3", 4.3)):
        press(window, typed)
        assert window.booth.session.score(0) == grade
    for key in "a2.8":
        press(window, key)
        window.view._typed_at -= 5
    assert window.booth.session.score(0) == 2.8 and not window.view.whole.isVisible()


def test_a_negative_rating_can_be_typed(start, tmp_path):
    task = 'tasks = [{ name = "quality", scale = { min = -3, max = 9, step = 0.5 } }]'
    window = start(write_study(tmp_path, f'protocol = "mushra"\n{task}'))
    press(window, "a-2", "b-1,5", "c.5", "d-.5", "e-5")
    assert list(map(window.booth.session.score, range(5))) == [-2, -1.5, 0.5, -0.5, None]


@pytest.mark.parametrize(
    ("ends", "typed", "score"),
    [
        ((0, 10), "10", 10),
        ((0, 10), "20", 0),
        ((1, 10), "10", 10),
        ((-3, 3), "3", 3),
        ((-3, 3), "-2", -2),
        ((-3, 3), "--2", -2),
        ((-3, 3), "-0", None),
        ((-1, 3), "-3", None),
        ((11, 15), "12", None),
    ],
)
def test_a_typed_category_is_the_one_that_is_stored(start, tmp_path, ends, typed, score):
    head = 'protocol = "acr"\ntasks = [{{ scale = {{ min = {}, max = {} }} }}]'.format(*ends)
    # Then the page has the volume too, whose key is the minus.
    head += '\n[listening]\ntraining = "none"'
    window = start(write_study(tmp_path, head))
    window.booth.session.hear_to_end(0)
    press(window, typed)
    assert window.booth.session.score(0) == score


def test_a_sound_that_starts_by_itself_leaves_the_keys_with_the_comment(start, tmp_path):
    window = start(write_study(tmp_path, 'protocol = "dcr"\n[listening]\ncomments = true'))
    press(window, "r")
    window.view.comment.setFocus()
    while not window.booth.session.sitting.has_heard_to_end(0):
        window.booth.mixer.fill(np.empty((30_000, 2), np.float32))
        wait(40)
    press(window, "at 2 s")
    assert window.booth.session.comment == "at 2 s" and window.booth.session.score(0) is None


def test_a_comment_takes_every_key_and_is_exported_as_text(start, tmp_path):
    study = write_study(tmp_path, 'protocol = "ab"\n[listening]\ncomments = true')
    window = start(study)
    hear_the_page(window)
    press(window, "1")
    QTest.keyClick(window.windowHandle(), Key.Key_K, Qt.KeyboardModifier.ControlModifier)
    position = window.booth.session.sitting.position
    press(window, "=a 2 b", Key.Key_Left, Key.Key_Up, Key.Key_Return)
    assert window.booth.session.score(0) == 1 and window.booth.session.sitting.position == position
    press(window, "2")
    window.close()
    assert start(study).view.comment.text() == "=a 2 b"
    export_ratings(study, tmp_path / "r.csv")
    assert [(row["score"], row["comment"]) for row in read_rows(tmp_path / "r.csv")] == [
        ("0", "'=a 2 b")
    ]


def test_further_sounds_and_a_trial_with_no_target_keep_their_lengths(start, tmp_path):
    for name, seconds in (("a", 1), ("b", 2), ("voice", 3)):
        write_noise(tmp_path / f"{name}.wav", seconds)
    study = tmp_path / "study.toml"
    study.write_text(
        'tasks = [{ method = "ab", show_reference = false }]\n[[trials]]\nname = "t"\n'
        'systems = { a = "a.wav", b = "b.wav" }\nshown = { "R&B <i>" = "voice.wav" }'
    )
    window = start(pack_study(study, tmp_path / "packed"))
    view = window.view
    assert sorted(len(sound) // 22_050 for sound in view.sounds.hidden) == [1, 2]
    assert view.buttons["R&B <i>"].text() == "R&&B <i>  (F1)"
    assert not view.buttons["reference"].isVisible()
    press(window, "r", Key.Key_F1)
    assert view.choice == "R&B <i>" and len(view.sounds.shown[view.choice]) == 3 * 22_050
    mixer = window.booth.mixer
    for slot, sound in enumerate(view.sounds.hidden):
        view.set_region(0.6, 0.9)
        mixer.fill(np.empty((3000, 2), np.float32))
        view.play(slot)
        # Past the fade of the sound before, it plays from its start to its end.
        mixer.fill(np.empty((mixer.fade_frames + len(sound) - 1, 2), np.float32))
        assert mixer.position == len(sound) - 1 and not view.whole.isVisible()
