"""What a real browser plays: rendered offline beside the desktop's mixer, and from its output.

Its decoder, its store and its clock are tested here too, which saves starting it again.
"""

import base64
import json
import random

import numpy as np
import pytest

from listening_test.playback.mixer import Mixer
from listening_test.web.encoding import as_flac, of_one_size
from stimuli import prepare_study
from stimuli.audio import Sound
from tests.support.browsers import SHIFT
from tests.support.rig import wait_for
from tests.support.serving import Caller, Server, addresses_of, samples_of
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
    head = 'protocol = "mushra"\n[listening]\ntraining = "none"\nrepeated_trials = 1'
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


DECODE = """(async (files, bits) => {
  const { decoded } = await import(new URL("static/flac.js", location.href));
  const bytes = (file) => Uint8Array.from(atob(file), (letter) => letter.charCodeAt(0));
  const whole = (sound) => sound.map((own) => Array.from(own, (x) => x * 2 ** (bits - 1)));
  return Promise.all(files.map((file) => decoded(bytes(file)).then(whole, () => null)));
})"""


def in_the_browser(browser, files, bits):
    texts = [base64.b64encode(file).decode() for file in files]
    return browser.value(f"{DECODE}(...{json.dumps([texts, bits])})")


@pytest.mark.parametrize("bits", [16, 24])
def test_every_kind_of_frame_is_decoded_to_the_bit(browser, served, bits):
    browser.go(served[0].link)
    rng, top, n = np.random.default_rng(1), 2 ** (bits - 1), np.arange(4096)
    noise, hiss = rng.integers(-top, top, (2, 4096)), rng.integers(-9, 9, 4096)
    tone = (0.9 * top * np.sin(n / 9)).astype(int)
    # Each makes the encoder choose another predictor, or another pair of channels.
    blocks = [(0 * n, 0 * n - top), noise, (tone, -tone), (tone, tone + hiss), (tone + hiss, tone)]
    blocks += [(n - 99, tone // 256 * 256), (noise[0] // 2 + hiss, noise[0] // 2 - hiss)]
    blocks += [(np.where(n % 999, 0, top - 1), hiss)]
    stereo = np.concatenate(blocks, axis=1).T[:-77]
    sounds = {44_100: stereo, 96_001: stereo[8192:8300, :1], 11_000: stereo[4096:4097]}
    files = [as_flac(Sound(own / top, rate_hz), bits) for rate_hz, own in sounds.items()]
    got = in_the_browser(browser, of_one_size(files[:2]) + files[2:], bits)
    assert got == [own.T.tolist() for own in sounds.values()]
    flipped = bytearray(files[1])
    flipped[-9] ^= 1
    assert in_the_browser(browser, [flipped, files[1][:-1], b"<html>", b""], bits) == [None] * 4


FETCHED = """performance.getEntriesByType("resource")
  .map((each) => each.name.match(/sound\\/.*/)?.[0]).filter(Boolean)"""


def caller_in(browser, server):
    """It reads the browser's sitting, and takes it over."""
    return Caller(server.link, browser.value("location.hash")[1:]).open()


def test_back_and_a_reload_fetch_nothing_again(browser, served):
    browser.begin(served[0].link, f"once in {browser.name}")
    browser.turn()
    assert browser.value("document.querySelector('.loading').hidden")
    for letter in browser.texts(".sound"):
        browser.press(f"{letter.lower()}50")
    browser.saved()
    browser.turn()
    browser.turn(held=SHIFT)
    fetched = browser.value(FETCHED)
    browser.reload()
    browser.ready()
    assert browser.value(FETCHED) == []
    assert sorted(fetched) == sorted(addresses_of(caller_in(browser, served[0]).page["lineups"][0]))


LIBRARY = """(async (token, lineup, mostBytes, damage) => {
  const own = (name) => import(new URL(`static/${name}.js`, location.href));
  const [{ Library }, { Shelf }] = await Promise.all([own("sounds"), own("shelf")]);
  if (!damage) IDBFactory.prototype.open = () => { throw new DOMException("", "SecurityError"); };
  const [shelf, shares] = [new Shelf(token, mostBytes), []];
  if (damage) await shelf.put(lineup.open[0].at, new Uint8Array(9));
  const library = new Library(token, () => shares.push(library.share), shelf);
  const alone = { hidden: [], pool: [], open: lineup.open.slice(0, 1), outline: null };
  let sounds;
  for (const each of [{ ...lineup, open: [] }, alone, lineup]) {
    library.want(each);
    ({ sounds } = await library.load(each));
  }
  return [lineup.hidden.map((_, slot) => [...sounds.get(slot)[1].slice(9000, 9004)]), shares];
})"""


@pytest.mark.parametrize("browser", ["chromium"], indirect=True)
@pytest.mark.parametrize(
    ("most_bytes", "damage", "times"),
    [(1e8, False, 1), (1, False, 2), (1, True, 1)],
    ids=["forbidden", "forbidden and full", "damaged"],
)
def test_the_sounds_come_whatever_the_storage_does(browser, served, most_bytes, damage, times):
    caller = Caller(served[0].link).begin(f"{browser.name} {most_bytes} {damage}").go_to("sliders")
    (lineup,) = caller.page["lineups"]
    browser.go(served[0].link)
    arguments = json.dumps([caller.token, lineup, most_bytes, damage])
    got, shares = browser.value(f"{LIBRARY}(...{arguments})")
    slots = range(len(lineup["hidden"]))
    assert got == [samples_of(caller.hidden(slot))[9000:9004, 1].tolist() for slot in slots]
    assert 0 < min(filter(None, shares)) < max(shares) == 1
    assert set(map(browser.value(FETCHED).count, lineup["pool"])) == {times}


CLOCK = """(async (looks) => {
  const { ClockWatch } = await import(new URL("static/clock.js", location.href));
  const player = { clockS: 1, isRunning: true, playing: true, stop() { this.playing = false; } };
  const sent = [];
  const watch = new ClockWatch(player, ({ kind }) => sent.push(kind), () => {});
  watch.stop();
  for (const kind of ["play", "volume"]) watch.pass({ kind });
  for (let n = 0; n < looks; n++) watch.look();
  player.clockS++;
  watch.look();
  return [sent, watch.hasStalled];
})"""


@pytest.mark.parametrize("browser", ["chromium"], indirect=True)
def test_a_clock_may_stand_for_19_looks_and_not_for_20(browser, served):
    browser.go(served[0].link)
    assert browser.value(f"{CLOCK}(19)") == [["play", "volume"], False]
    assert browser.value(f"{CLOCK}(20)") == [["volume"], True]


FREEZE_AND_PLAY = """(() => {
  const own = Object.getOwnPropertyDescriptor(BaseAudioContext.prototype, "currentTime").get;
  Object.defineProperty(BaseAudioContext.prototype, "currentTime", {
    get() {
      window.frozen ??= this;
      return this === frozen ? (window.at ??= own.call(this)) : own.call(this);
    },
  });
  // By then the page has looked at the clock as often.
  let looks = 0;
  setInterval(() => ++looks === 5 && document.querySelector(".sound").click(), 100);
})()"""


@pytest.mark.parametrize("browser", ["chromium"], indirect=True)
def test_a_frozen_context_is_told_of_and_replaced_and_nothing_counts(browser, served):
    browser.begin(served[0].link, "frozen")
    browser.turn()
    browser.value(FREEZE_AND_PLAY)
    browser.until("document.querySelector('#alert').textContent.includes('has stopped')")
    assert not browser.texts(".sound[aria-pressed=true]")
    browser.press("b")
    browser.until("frozen.state == 'closed' && document.querySelector('.sound.heard')")
    assert not browser.text("#alert")
    assert caller_in(browser, served[0]).state["heard"][0][:3] == [False, True, False]
    browser.go(served[0].link)
