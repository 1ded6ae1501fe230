import atexit
import gc
import os
import shutil
from dataclasses import replace

import pytest
from hypothesis import settings

from listening_test.cli.main import main
from tests.support.rig import DATA, ROOT, SoundCard, start_screen

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


def pytest_collection_finish():
    # Otherwise each full collection of garbage walks through every imported library.
    gc.collect()
    gc.freeze()


def pytest_itemcollected(item):
    if "sound_card" in item.fixturenames:
        item.add_marker("playback")


@pytest.fixture(autouse=True)
def own_settings(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("LISTENING_TEST_SETTINGS", str(tmp_path_factory.mktemp("settings")))


def require(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def data():
    require(DATA.is_dir(), "the reference data is absent: set LISTENING_TEST_DATA")
    return DATA


@pytest.fixture(scope="session")
def qapp():
    from listening_test.qt_app import application

    if shutil.which("Xvfb"):
        from PySide6.QtWidgets import QApplication

        server = start_screen()
        # Qt aborts if its screen goes first.
        atexit.register(lambda: (QApplication.instance().shutdown(), server.terminate()))
    elif os.environ.setdefault("QT_QPA_PLATFORM", "offscreen") == "offscreen":
        # Its own screen has only 800 pixels. The option cannot hold a path with a drive's colon.
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(ROOT / "tests/support")
            patch.setenv("QT_QPA_PLATFORM", "offscreen:configfile=large_screen.json")
            return application("light")
    return application("light")


@pytest.fixture(scope="session")
def sound_card():
    from listening_test.playback.devices import rescan

    require(all(map(shutil.which, ("pulseaudio", "Xvfb"))), "PulseAudio or Xvfb is not installed")
    card = SoundCard()
    rescan()
    yield card
    card.close()


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def browser(request):
    """It plays into a sound card of its own, since Firefox's clock stands still without one.

    A test that asks for "webkit" as this fixture's parameter gets WebKitGTK.
    """
    from tests.support.browsers import open_browser, program

    require(program(request.param), f"{request.param} or its driver is not installed")
    require(all(map(shutil.which, ("pulseaudio", "Xvfb"))), "PulseAudio or Xvfb is not installed")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PULSE_SERVER", "")
        card = SoundCard()
        opened = open_browser(request.param)
        opened.card = card
        yield opened
        opened.close()
        card.close()
    assert not opened.errors


@pytest.fixture(scope="session")
def singing_voice(data, tmp_path_factory):
    from stimuli.preparation.prepare import prepare_study

    folder = tmp_path_factory.mktemp("singing-voice")
    return prepare_study(data / "singing-voice" / "study.toml", data_dir=folder)


@pytest.fixture
def quick_demo(monkeypatch):
    """The demo's tunes at four times the tempo. The installed wheel's test has them as they are."""
    from stimuli.demo.songs import SONGS

    quick = [replace(song, beat_s=song.beat_s / 4) for song in SONGS]
    monkeypatch.setattr("stimuli.demo.study.SONGS", quick)


@pytest.fixture
def command(capsys):
    """Runs the command line, checks its exit status, and returns stdout and stderr."""

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return run


@pytest.fixture(scope="session")
def measured_singing_voice(data):
    import pandas as pd

    from tests.support.measured import measured_folder

    published = pd.read_csv(data / "singing-voice" / "published_measures.csv")
    return measured_folder(data, "singing-voice", published)
