"""The real window, under Xvfb, playing through sounddevice into PulseAudio."""

import ctypes
import random
import time

import numpy as np
import pytest
import soundfile

from listening_test.listener.pages import PausePage
from listening_test.listener.window import open_output
from listening_test.playback.devices import find_device
from listening_test.playback.output import Output
from listening_test.playback.remembered import remembered
from protocols.results.export import export_ratings
from protocols.results.read import read_events
from stimuli.preparation.prepare import prepare_study
from tests.support.listener import Key, complete, go_to_trial, open_window, press, rate, wait
from tests.support.studies import read_rows, write_study

FADE = 220


@pytest.fixture
def start(qtbot, sound_card):
    def start(prepared, subject="P1", latency_ms=100):
        # A long buffer: these tests are about what is played, on a machine that may be busy.
        output = open_output(prepared, "pulse", latency_ms=latency_ms)
        window = open_window(prepared, prepared.folder.parent / "results", subject, output)
        qtbot.addWidget(window)
        return window

    return start


def test_twelve_songs_and_four_tasks_export_as_entered(start, singing_voice, data, command):
    window, rng, entered = start(singing_voice, "whole"), random.Random(0), {}

    def score_for(page, slot):
        # The condition is found from the samples being played, not from the plan.
        trial = singing_voice.trials[page.lineups[0].trial]
        playing = window.booth.mixer._wanted.samples
        (name,) = [n for n, s in sounds[trial.name].items() if np.array_equal(s, playing[:50_000])]
        entered[page.task, trial.name, name] = score = rng.randrange(101)
        return score

    sounds = {
        t.name: {
            n: singing_voice.load(t, s).samples[:50_000].copy() for n, s in t.conditions.items()
        }
        for t in singing_voice.manifest.trials
    }
    complete(window, score_for)
    folder = singing_voice.folder.parent
    command(
        "export", data / "singing-voice/study.toml", "--data-dir", folder, "-o", folder / "r.csv"
    )
    rows = [row for row in read_rows(folder / "r.csv") if row["subject"] == "whole"]
    assert len(rows) == 4 * 12 * 9
    assert {(r["task"], r["trial"], r["condition"]): int(r["score"]) for r in rows} == entered
    assert {(r["condition"][:6], r["role"]) for r in rows if r["role"] != "system"} == {
        ("refere", "reference"),
        ("anchor", "anchor"),
    }


def test_the_recording_is_bit_exact_across_switches_and_loops(start, singing_voice, sound_card):
    with sound_card.recording() as recording:
        window = start(singing_voice, "exact")
        press(window, Key.Key_Return, "++++++")
        wait(300)
        page = window.view
        sounds = [page.sounds.reference, page.sounds.mixture, *page.sounds.hidden[:4]]
        first, last = 88_200, 123_480
        page.set_region(first / len(sounds[0]), last / len(sounds[0]))
        for key in "rmabcd":
            press(window, key)
            wait(470)
        press(window, Key.Key_Space)
        wait(900)
    assert window.booth.session.sitting.dropouts == 0
    heard = recording.samples
    np.testing.assert_array_equal(heard[:, 0], heard[:, 1])
    sounding = np.flatnonzero(heard[:, 0])
    assert len(heard) - sounding[-1] > 10_000
    heard = heard[sounding[0] : sounding[-1] + 1, 0]
    positions = first + np.arange(len(heard)) % (last - first)
    exact = np.array([sound[positions, 0] == heard for sound in sounds])
    # Each sound in turn, at the position that an unbroken loop would have reached.
    runs = np.lib.stride_tricks.sliding_window_view(exact, 200, axis=1).all(axis=2)
    order = runs.argmax(axis=0)[runs.any(axis=0)]
    assert list(order[np.r_[True, np.diff(order) != 0]]) == list(range(6))
    loops = len(heard) // (last - first)
    assert loops >= 3
    assert (~exact.any(axis=0)).sum() <= 2 * FADE * (6 + loops)
    ceiling = np.max([abs(sound[positions, 0]) for sound in sounds], axis=0)
    assert (abs(heard) <= ceiling).all()


def test_a_lost_device_pauses_the_test_and_it_goes_on(start, sound_card, qtbot, tmp_path):
    window = start(prepare_study(write_study(tmp_path)))
    go_to_trial(window)
    rate(window, 0, 42)
    wait(300)
    sound_card.unplug()
    try:
        qtbot.waitUntil(lambda: isinstance(window.view, PausePage), timeout=8000)
        press(window, Key.Key_Return)
        assert isinstance(window.view, PausePage) and window.status.text()
    finally:
        sound_card.plug_in()
    with sound_card.recording() as recording:
        press(window, Key.Key_Return, "b")
        qtbot.waitUntil(lambda: bool(recording.samples.any()), timeout=8000)
    assert window.view.readings[0].text() == "42"


def test_a_device_without_the_rate_gets_resampled_sounds(start, tmp_path, monkeypatch):
    import sounddevice

    stream = sounddevice.OutputStream

    def fussy(**options):
        if options["samplerate"] == 22_050:
            raise sounddevice.PortAudioError("Invalid sample rate")
        return stream(**options)

    monkeypatch.setattr(sounddevice, "OutputStream", fussy)
    window = start(prepare_study(write_study(tmp_path)))
    go_to_trial(window)
    assert len(window.view.sounds.reference) == window.booth.mixer.rate_hz == 44_100
    events = {event.kind: event.detail for event in read_events(window.booth.session.sitting.path)}
    assert (events["resample"]["from_hz"], events["device"]["rate_hz"]) == (22_050, 44_100)


def test_devices_plays_left_then_right(sound_card, command):
    with sound_card.recording() as recording:
        assert "pulse [ALSA]" in command("devices", "--device", "PULSE").out
    left, right = (np.flatnonzero(channel) for channel in recording.samples.T)
    assert left[-1] < right[0]
    assert "No output matches" in command("devices", "--device", "gramophone", status=1).err


def events_of(window, kind):
    return [e.detail for e in read_events(window.booth.session.sitting.path) if e.kind == kind]


def test_sound_that_moves_to_the_loudspeakers_pauses_the_test(start, sound_card, qtbot, tmp_path):
    headphones = sound_card.add_sink("headphones", form="s16le")
    with sound_card.recording(sink="headphones"):
        window = start(prepare_study(write_study(tmp_path, rate_hz=44_100)))
        go_to_trial(window)
        rate(window, 0, 42)
        wait(400)
    (facts,) = events_of(window, "device")
    assert (facts["route"], facts["may_resample"], facts["may_cut_to_16_bits"]) == (
        "headphones",
        False,
        True,
    )
    with sound_card.recording() as loudspeakers:
        sound_card.remove_sink(headphones)
        qtbot.waitUntil(lambda: isinstance(window.view, PausePage), timeout=3000)
        press(window, Key.Key_Return, "b")
        wait(700)
    assert isinstance(window.view, PausePage) and "would still come from" in window.status.text()
    assert np.count_nonzero(loudspeakers.samples[:, 0]) < 0.5 * 44_100
    assert [event["before"] for event in events_of(window, "route_changed")] == ["headphones"]

    headphones = sound_card.add_sink("headphones")
    sound_card.control("set-default-sink", "lab")
    with sound_card.recording(sink="headphones") as recording:
        press(window, Key.Key_Return, "b")
        qtbot.waitUntil(lambda: bool(recording.samples.any()), timeout=8000)
        hold_the_interpreter(0.4)
        wait(500)
    assert window.view.readings[0].text() == "42"

    sound_card.remove_sink(headphones)
    qtbot.waitUntil(lambda: isinstance(window.view, PausePage), timeout=3000)
    window.close()
    window = start(prepare_study(tmp_path))
    assert isinstance(window.view, PausePage) and "from headphones" in window.view.message.text()
    window.view.accepted.click()
    press(window, Key.Key_Return)
    assert not isinstance(window.view, PausePage)
    assert events_of(window, "device")[-1]["route"] != "headphones"


SURROUND = ("front-left", "front-right", "front-center", "lfe", "rear-left", "rear-right")


@pytest.mark.parametrize("used", [(0, 1, 2, 3, 4, 5), (0, 1, 2, 4, 5), (0, 1, 4, 5)])
def test_each_channel_reaches_its_own_loudspeaker(start, sound_card, qtbot, tmp_path, used):
    study = write_study(tmp_path, "anchors = []", trials="a", rate_hz=44_100, channels=len(used))
    pitches = 300 + 100 * np.array(used)
    tones = 0.1 * np.sin(2 * np.pi * pitches * np.arange(44_100)[:, None] / 44_100)
    soundfile.write(tmp_path / "a/target.wav", tones, 44_100, "FLOAT")
    prepared, room = prepare_study(study), sound_card.add_sink("room", SURROUND)
    try:
        with sound_card.recording(sink="room", speakers=SURROUND) as recording:
            window = start(prepared)
            assert window.booth.output.is_remixed == (len(used) == 4)
            press(window, Key.Key_Return, "r")
            qtbot.waitUntil(
                lambda: bool(np.count_nonzero(recording.samples[:, 0]) > 20_000), timeout=9000
            )
            window.close()
    finally:
        sound_card.remove_sink(room)
    first = np.flatnonzero(recording.samples[:, 0])[0]
    spectra = abs(np.fft.rfft(recording.samples[first + 2000 :][:4410], axis=0))
    assert list(10 * spectra.argmax(axis=0)[list(used)]) == list(pitches)


def hold_the_interpreter(seconds):
    """As a long call into a library would."""
    ctypes.PyDLL(None).usleep(round(1e6 * seconds))


def test_a_dropout_is_recorded_with_its_sound_and_the_buffer_grows(start, sound_card, tmp_path):
    study = write_study(tmp_path, "[listening]\nmin_listening_s = 1", rate_hz=44_100)
    with sound_card.recording() as recording:
        window = start(prepare_study(study), latency_ms=100)
        go_to_trial(window)
        wait(300)
        began = time.monotonic()
        rate(window, 0, 10)
        assert "at least 1 s to: A." in window.status.text()
        wait(1400)
        assert "at least" not in window.status.text()
        elapsed = time.monotonic() - began
        rate(window, 1, 20)
        wait(200)
        hold_the_interpreter(0.5)
        wait(300)
        assert window.booth.output.buffer_ms == 100
        rate(window, 2, 30)
        heard_so_far = len(recording.samples)
        wait(900)
    assert window.booth.output.buffer_ms == 160 and len(events_of(window, "buffer")) == 1
    assert recording.samples[heard_so_far + 20_000 :].any()
    window.close()
    export_ratings(study, tmp_path / "r.csv")
    rows = read_rows(tmp_path / "r.csv")
    assert [int(row["dropouts_heard"]) > 0 for row in rows] == [False, True, False]
    assert float(rows[0]["listened_s"]) == pytest.approx(elapsed, abs=0.2)


def test_booth_remembers_the_first_buffer_that_works(sound_card, command, monkeypatch):
    holds = iter([0.3, 0.3])

    def busy(_seconds):
        time.sleep(0.2)
        hold_the_interpreter(next(holds, 0))
        time.sleep(0.2)

    monkeypatch.setattr("listening_test.playback.booth_test._keep_the_interpreter_busy", busy)
    with sound_card.recording() as recording:
        lines = command("booth", "--device", "pulse", "--seconds", 1).out.splitlines()
        buffer_ms = remembered(find_device("pulse")).latency_ms
        output = Output("pulse", rate_hz=44_100)
        output.close()
    assert [line.split()[:2] for line in lines[2:4]] == [["24", "A"], ["40", "A"]]
    assert lines[-2].split()[:2] == [f"{buffer_ms:.0f}", "No"] and output.buffer_ms == buffer_ms
    assert not recording.samples.any()
