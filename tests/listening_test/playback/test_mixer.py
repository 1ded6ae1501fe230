import numpy as np
from hypothesis import given, strategies as st

from listening_test.playback.mixer import Mixer

RATE, FADE = 2000, 10
RISE = np.sin(np.pi / 2 * (np.arange(FADE) + 0.5) / FADE) ** 2
A = np.arange(1, 201, dtype=np.float32)[:, None]
B = -A


def pull(mixer, frames, block=7):
    out = np.full((frames, 2), np.nan, np.float32)
    for start in range(0, frames, block):
        mixer.fill(out[start : start + block])
    np.testing.assert_array_equal(out[:, 0], out[:, 1])
    return out[:, 0]


def faded(samples):
    return samples[:, 0] * np.r_[RISE, np.ones(len(samples) - 2 * FADE), RISE[::-1]]


def test_a_switch_fades_out_then_in_and_keeps_the_position():
    mixer = Mixer(RATE)
    mixer.reset(loop=False)
    mixer.play(A)
    heard = [pull(mixer, 50)]
    mixer.play(B)
    heard = np.r_[*heard, pull(mixer, 250)]
    np.testing.assert_allclose(heard, np.r_[faded(A[:60]), faded(B[60:]), np.zeros(100)], rtol=1e-6)
    np.testing.assert_array_equal(heard[70:190], B[70:190, 0])
    assert mixer.silent and mixer.position == 0


def test_restart_on_switch():
    mixer = Mixer(RATE)
    mixer.play(A)
    pull(mixer, 50)
    mixer.play(B, restart=True)
    np.testing.assert_allclose(pull(mixer, 210)[10:], faded(B), rtol=1e-6)


def test_a_loop_fades_at_both_ends():
    mixer = Mixer(RATE)
    mixer.set_region(40, 100)
    mixer.play(A)
    np.testing.assert_allclose(pull(mixer, 180), np.tile(faded(A[40:100]), 3), rtol=1e-6)


def test_pausing_keeps_the_place():
    mixer = Mixer(RATE)
    mixer.play(A)
    pull(mixer, 50)
    mixer.stop()
    assert not pull(mixer, 50)[FADE:].any()
    mixer.play(A)
    np.testing.assert_allclose(pull(mixer, 140), faded(A[60:]), rtol=1e-6)


ACTIONS = st.sampled_from(["play", "restart", "stop", "seek", "region", "volume", "reset"])


@given(st.lists(st.tuples(ACTIONS, st.integers(0, 200), st.integers(0, 45)), max_size=60))
def test_no_sequence_of_actions_clicks(actions):
    mixer, heard = Mixer(RATE), [[0]]
    for action, number, frames in actions:
        if action in ("play", "restart"):
            mixer.play(np.sign(A if number % 2 else B), restart=action == "restart")
        elif action == "stop":
            mixer.stop()
        elif action == "seek":
            mixer.seek(number)
        elif action == "region":
            mixer.set_region(number // 2, number // 2 + 100)
        elif action == "volume":
            mixer.volume = number / 200
        else:
            mixer.reset(loop=bool(number % 2))
        heard.append(pull(mixer, frames))
    # A raised cosine's steepest step, in a fade and a change of volume together.
    assert abs(np.diff(np.concatenate([*heard, pull(mixer, 400)]))).max() <= 2 * np.pi / 2 / FADE
