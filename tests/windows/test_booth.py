"""The windows and WASAPI, on the two outputs that under_wine.py provides."""

import numpy as np
import pytest

from listening_test.listener.pages import PausePage
from listening_test.listener.window import open_output
from listening_test.playback.devices import WASAPI, output_devices, portaudio
from listening_test.workbench.window import Workbench
from protocols import read_sittings
from protocols.results.read import read_events
from stimuli import prepare_study
from tests.conftest import require
from tests.support.listener import go_to_trial, open_window, press, rate, show
from tests.support.studies import write_study

pytestmark = pytest.mark.playback


@pytest.fixture
def prepared(qapp, tmp_path):
    names = [device.name for device in output_devices() if device.host_api == WASAPI]
    require("headphones" in names, "it needs the sound server of scripts/check.py --windows")
    head = 'protocol = "mushra"\nanchors = []'
    return prepare_study(write_study(tmp_path, head, trials="a", rate_hz=44_100, channels=2))


def test_a_trial_is_heard_through_wasapi_and_its_rating_saved(prepared, tmp_path, qtbot):
    audio, heard = portaudio(), []
    monitor = audio.InputStream(
        device="Monitor of headphones WASAPI",
        latency=0.2,
        callback=lambda block, *_: heard.append(block.copy()),
    )
    output = open_output(prepared, "headphones", latency_ms=200)
    window = open_window(prepared, tmp_path / "results", output=output)
    go_to_trial(window)
    trial = prepared.trials["a"]
    wanted = prepared.load(trial, trial.reference).samples[20_000:22_000] * output.mixer.volume

    def has_come():
        got = np.concatenate([wanted * 0, *heard])
        starts = np.flatnonzero(np.abs(got[: 1 - len(wanted)] - wanted[0]).max(axis=1) < 1e-6)
        return any(np.allclose(got[n : n + len(wanted)], wanted, 0, 1e-6) for n in starts)

    with monitor:
        press(window, "r")
        qtbot.waitUntil(has_come, timeout=15_000)
    rate(window, 0, 73)
    window.close()
    (sitting,) = read_sittings(tmp_path / "results")
    assert [rating.score for rating in sitting.ratings.values()] == [73]
    facts = next(event.detail for event in read_events(sitting.path) if event.kind == "device")
    # Wine has no enhancements, and so agrees to every such request.
    assert (facts["host_api"], facts["raw_mode"]) == (WASAPI, True)


def test_a_sitting_begun_on_headphones_never_resumes_on_loudspeakers_unasked(prepared, tmp_path):
    def start(device):
        window = open_window(prepared, tmp_path / "results", output=open_output(prepared, device))
        found = isinstance(window.view, PausePage), window.booth.output.device.name
        window.close()
        return found

    assert start("headphones") == start(None) == (False, "headphones")
    assert start("loudspeakers") == (True, "loudspeakers")
    assert read_sittings(tmp_path / "results")[0].device == f"headphones [{WASAPI}]"


def test_the_workbench_prepares_a_study_in_a_process_of_its_own(qapp, tmp_path, qtbot):
    study = write_study(
        tmp_path / "Hörtest 試験 [2]", 'protocol = "mushra"\nanchors = []', trials="a"
    )
    window = show(Workbench(study))
    window.bench.prepare()
    qtbot.waitUntil(lambda: not window.bench.command.running, timeout=120_000)
    window.close()
    assert not prepare_study(study).rendered
