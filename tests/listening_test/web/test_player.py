"""What a real browser plays: rendered offline beside the desktop's mixer, and from its output."""

import json
import random

import numpy as np
import pytest

from listening_test.playback.mixer import Mixer
from stimuli import prepare_study
from tests.support.rig import wait_for
from tests.support.serving import Server
from tests.support.studies import write_study

RATE_HZ, LEAD, LENGTH = 44_100, 1323, 30_000
RENDER = """(async (script, frames, loops) => {
  const { Player } = await import(new URL("static/player.js", location.href));
  const context = new OfflineAudioContext(2, frames, 44100);
  let now = 0;
  Object.defineProperty(context, "currentTime", { get: () => now / 44100 });
  const tone = (step) => Float32Array.from({ length: 30000 }, (_, n) => Math.cos(step * n) / 2);
  const sounds = [[tone(0.01), tone(0.013)], [tone(0.017)]];
  const player = new Player(context);
  player.reset(loops);
  for (const [frame, action, first, second] of script) {
    now = frame;
    player[action](action === "play" ? sounds[first] : first, second);
  }
  const output = await context.startRendering();
  return [0, 1].map((channel) => [...output.getChannelData(channel)]);
})"""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("played")
    head = 'protocol = "mushra"\n[listening]\ntraining = "none"'
    study = write_study(folder, head, trials="a", rate_hz=RATE_HZ, channels=2, subtype="FLOAT")
    with Server(study) as server:
        yield server, prepare_study(study)


def rendered(browser, script, frames, loops=True):
    return np.array(browser.value(f"{RENDER}(...{json.dumps([script, frames, loops])})")).T


def by_the_mixer(script, frames, loops):
    steps = ([0.01, 0.013], [0.017])
    sounds = [(np.cos(np.outer(np.arange(LENGTH), own)) / 2).astype(np.float32) for own in steps]
    mixer, output, done = Mixer(RATE_HZ), np.empty((frames, 2), np.float32), 0
    mixer.reset(loop=loops)
    for frame, action, *values in script:
        mixer.fill(output[done : (done := frame + LEAD)])
        if action == "play":
            mixer.play(sounds[values[0]], restart=values[1])
        else:
            {"stop": mixer.stop, "seek": mixer.seek, "setRegion": mixer.set_region}[action](*values)
    mixer.fill(output[done:])
    return output


@pytest.mark.parametrize("loops", [True, False])
def test_fades_loops_and_positions_are_those_of_the_desktop(browser, served, loops):
    browser.go(served[0].link)
    script = [(0, "play", 0, False), (5001, "play", 1, False), (9003, "stop")]
    script += [(12_000, "play", 0, False), (20_007, "seek", 25_000), (40_000, "play", 1, True)]
    script += [(41_000, "setRegion", 4000, 26_050), (70_001, "play", 0, False)] * loops
    expected = by_the_mixer(script, 100_000, loops)
    assert abs(rendered(browser, script, 100_000, loops) - expected).max() < 1e-6


def test_no_order_of_commands_gives_a_click(browser, served):
    browser.go(served[0].link)
    for rng in map(random.Random, range(4)):
        script, frame = [], 0
        for _ in range(60):
            frame += rng.choice([0, 1, 100, 220, 441, 3000])
            start = rng.randrange(7000)
            actions = [("play", rng.randrange(2), rng.random() < 0.2)] * 4 + [("stop",)]
            actions += [("seek", rng.choice([0, 29_700, LENGTH])), ("setVolume", -rng.randrange(9))]
            script.append((frame, *rng.choice([*actions, ("setRegion", start, start + 22_050)])))
        output = rendered(browser, script, frame + 5000)
        # The tones' steepest slope is 0.0085, and a fade adds 0.0036.
        assert abs(output).max() > 0.2 and abs(np.diff(output, axis=0)).max() < 0.015


def is_in(block, recorded):
    near = np.flatnonzero(
        abs(recorded[: len(recorded) - len(block)] - block[0]).max(axis=1) < 2**-23
    )
    return any(abs(recorded[n : n + len(block)] - block).max() < 2**-23 for n in near)


def test_the_output_is_the_prepared_samples_to_24_bits(browser, served):
    (server, prepared), trial = served, served[1].trials["a"]
    browser.begin(server.link, browser.name)
    browser.turn()
    browser.press("+" * 6)
    for key, entry in (("r", trial.reference), ("m", trial.mixture)):
        blocks = np.array_split(prepared.load(trial, entry).samples[220:-220], 40)
        with browser.card.recording() as recording:
            browser.press(key)

            def all_are_found(blocks=blocks, recording=recording):
                # On a busy computer, a block may need another turn of the loop to come whole.
                recorded = recording.samples[-RATE_HZ:]
                if len(recorded) == RATE_HZ:
                    blocks[:] = [block for block in blocks if not is_in(block, recorded)]
                return not blocks

            wait_for(all_are_found, 40)
    browser.press(" ")


LATE = """(async () => {
  const { Player } = await import(new URL("static/player.js", location.href));
  const context = new OfflineAudioContext(1, 44100, 44100);
  Object.defineProperty(context, "currentTime", { get: () => 0 });
  const player = new Player(context);
  player.play([new Float32Array(44100).fill(0.5)]);
  context.suspend(0.5).then(() => {
    player.play([new Float32Array(44100).fill(-0.5)]);
    context.resume();
  });
  return [...(await context.startRendering()).getChannelData(0)];
})()"""


@pytest.mark.parametrize("browser", ["chromium"], indirect=True)
def test_a_switch_that_comes_late_still_fades_out_and_then_in(browser, served):
    """Firefox cannot suspend an offline context."""
    browser.go(served[0].link)
    output = np.array(browser.value(LATE))
    assert (output[20_000], output[30_000]) == (0.5, -0.5) and abs(np.diff(output)).max() < 0.004
