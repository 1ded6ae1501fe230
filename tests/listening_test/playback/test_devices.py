"""Choosing and opening outputs, on imitations of PortAudio as Windows and macOS present it."""

import ctypes
import struct
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtWidgets import QComboBox

from listening_test.listener.pages import PausePage
from listening_test.listener.window import ListenerWindow
from listening_test.playback.devices import AudioError, find_device, output_devices
from listening_test.playback.output import Output, cautions
from listening_test.playback.raw_mode import accepts_raw_mode
from listening_test.playback.remembered import remember, settings_file
from listening_test.playback.routes import CoreAudioRouter
from protocols.results.read import read_sitting
from stimuli import prepare_study
from tests.support.listener import Key, press, show
from tests.support.rig import ROOT
from tests.support.studies import write_study

USB = "Headphones (2- Scarlett 2i2 USB Audio)"
# Host API, name, channels, rate, low latency. Each API's first is its default.
WINDOWS = [
    ("MME", "Speakers (Realtek(R) Audio)", 8, 44_100, 0.09),
    ("MME", "Microsoft Sound Mapper - Output", 2, 44_100, 0.09),
    ("MME", "Microphone (USB Camera)", 0, 44_100, 0.09),
    ("MME", USB[:31], 2, 44_100, 0.09),
    ("Windows DirectSound", "Primary Sound Driver", 2, 44_100, 0.12),
    ("Windows DirectSound", USB, 2, 44_100, 0.12),
    ("Windows WASAPI", "Speakers (Realtek(R) Audio)", 8, 48_000, 0.003),
    ("Windows WASAPI", USB, 2, 48_000, 0.003),
    ("Windows WDM-KS", "Output (Scarlett 2i2 USB)", 2, 44_100, 0.01),
]
MAC = [
    ("Core Audio", "MacBook Pro Speakers", 2, 48_000, 0.0187),
    ("Core Audio", "USB Audio DAC", 2, 48_000, 0.004),
    ("Core Audio", "USB Audio DAC", 6, 44_100, 0.004),
    ("Core Audio", "AirPods", 2, 48_000, 0.171),
]


RAW = {"streamOption": 1}


class WasapiSettings(dict):
    """What is set in its structure shows as an item."""

    def __init__(self, **options):
        super().__init__(options)
        self._streaminfo = type("Structure", (), {})()
        self._streaminfo.__dict__ = self


class Imitation:
    PortAudioError = type("PortAudioError", (Exception,), {})
    WasapiSettings, CoreAudioSettings = WasapiSettings, dict
    _lib = SimpleNamespace(eStreamOptionRaw=1)
    _initialized, grants_raw_mode = False, True

    def __init__(self, outputs):
        self.outputs, self.opened = outputs, []
        self.apis = list(dict.fromkeys(row[0] for row in outputs))
        self.default = SimpleNamespace(device=(-1, 0))

    def _initialize(self):
        pass

    def query_hostapis(self):
        owners = [row[0] for row in self.outputs]
        return [
            {"name": api, "default_output_device": [*owners, api].index(api)} for api in self.apis
        ]

    def query_devices(self):
        keys = ("name", "max_output_channels", "default_samplerate", "default_low_output_latency")
        return [
            {"index": index, "hostapi": self.apis.index(api), **dict(zip(keys, rest, strict=True))}
            for index, (api, *rest) in enumerate(self.outputs)
        ]

    def OutputStream(self, **options):
        api, _, channels, rate_hz, _ = self.outputs[options["device"]]
        is_shared = api == "Windows WASAPI" and "exclusive" not in options["extra_settings"]
        if is_shared and (options["samplerate"], options["channels"]) != (rate_hz, channels):
            raise self.PortAudioError("Invalid sample rate")
        self.opened.append(options)
        return SimpleNamespace(latency=options["latency"], start=lambda: None, close=lambda: None)


@pytest.fixture
def system(monkeypatch):
    def install(outputs):
        audio = Imitation(outputs)
        for module in ("devices", "output"):
            monkeypatch.setattr(f"listening_test.playback.{module}.portaudio", lambda: audio)
        monkeypatch.setattr("listening_test.playback.routes._router_for", lambda device: None)
        monkeypatch.setattr(
            "listening_test.playback.output.has_raw_mode", lambda *_: audio.grants_raw_mode
        )
        return audio

    return install


@pytest.mark.parametrize(
    ("name", "index"),
    [(None, 6), ("usb", 7), ("Realtek", 6), (USB[:31], 7), (f"{USB[:31]} [MME]", 3), ("wdm", 8)],
)
def test_windows_prefers_wasapi(system, name, index):
    system(WINDOWS)
    assert find_device(name).index == index


def test_outputs_with_one_name_are_numbered(system):
    system(MAC)
    assert [find_device(device.full_name).index for device in output_devices()] == [0, 1, 2, 3]
    assert find_device("dac #2").channels == 6
    with pytest.raises(AudioError, match=r"Several.*DAC #1 \[Core Audio\], USB Audio DAC #2"):
        find_device("USB Audio DAC")


@pytest.mark.parametrize(
    ("name", "exclusive", "opened", "facts"),
    [
        ("USB", False, (48_000, 2, 0.024, RAW), (False, True, False)),
        (None, False, (48_000, 8, 0.024, RAW), (False, True, False)),
        ("USB", True, (44_100, 2, 0.024, {"exclusive": True}), (False, False, False)),
        ("Mapper", False, (44_100, 2, 0.09, None), (True, True, False)),
        ("Primary", False, (44_100, 2, 0.12, None), (True, True, True)),
        ("AirPods", False, (44_100, 2, 0.171, None), (True, False, True)),
        ("#2", False, (44_100, 2, 0.024, None), (False, False, True)),
        (
            "#1",
            True,
            (
                44_100,
                2,
                0.024,
                {"change_device_parameters": True, "fail_if_conversion_required": True},
            ),
            (False, False, True),
        ),
    ],
)
def test_what_is_asked_for_and_recorded(system, name, exclusive, opened, facts):
    audio = system(WINDOWS + MAC)
    remember(find_device(name), exclusive=exclusive)
    output = Output(name, rate_hz=44_100)
    asked = [
        audio.opened[0][key] for key in ("samplerate", "channels", "latency", "extra_settings")
    ]
    assert tuple(asked) == opened
    keys = ("may_resample", "may_cut_to_16_bits", "reports_dropouts")
    assert tuple(output.facts()[key] for key in keys) == facts
    assert ("not reported" in " ".join(cautions(output))) != facts[2]


def test_exclusive_mode_is_refused_where_there_is_none(system):
    system(WINDOWS)
    with pytest.raises(AudioError, match="no exclusive mode"):
        Output("Mapper", rate_hz=44_100, exclusive=True)


def test_without_a_flag_late_blocks_make_the_buffer_grow(system, monkeypatch):
    audio, clock = system(WINDOWS), iter([0, 0.01, 0.02, 0.2])
    output = Output("USB", rate_hz=48_000)
    output.mixer.play(np.ones((48_000, 1), np.float32))
    times = SimpleNamespace(perf_counter=lambda: next(clock), monotonic=lambda: 0, sleep=id)
    monkeypatch.setattr("listening_test.playback.output.time", times)
    grown = []
    for _ in range(4):
        audio.opened[0]["callback"](np.empty((480, 2), np.float32), 480, None, None)
        grown.append(output.grow())
    assert grown == [False, False, False, True] and audio.opened[-1]["latency"] == 0.04
    assert output.dropouts == 0


@pytest.mark.parametrize(
    ("api", "file_order", "expected"),
    [
        ("Core Audio", False, [1, 2, 3, 0, 4, 5]),
        ("ALSA", False, [1, 2, 4, 5, 3, 0]),
        ("ALSA", True, [1, 2, 3, 4, 5]),
    ],
)
def test_five_channels_in_a_stream(system, api, file_order, expected):
    audio = system([(api, "card", 8, 48_000, 0.01)])
    remember(find_device(), file_order=file_order)
    output = Output(rate_hz=48_000, channels=5)
    assert list(output.arranged(np.array([[1, 2, 3, 4, 5]]))[0]) == expected
    assert audio.opened[0]["channels"] == len(expected)


def test_quadraphony_in_a_mixer_that_insists_on_eight_channels(system):
    system(WINDOWS)
    output = Output(rate_hz=48_000, channels=4)
    assert list(output.arranged(np.array([[1, 2, 3, 4]]))[0]) == [1, 2, 0, 0, 3, 4, 0, 0]


def test_settings_of_format_1_and_damaged_ones(system):
    system(MAC)
    text = (ROOT / "tests/samples/format-1/booth.json").read_text()
    settings_file().write_text(text, "utf-16")
    assert Output(rate_hz=48_000).buffer_ms == 64
    settings_file().write_text(text[:-3])
    with pytest.raises(AudioError, match=r"booth\.json: The settings cannot be read"):
        Output(rate_hz=48_000)


def test_a_macs_socket_is_followed():
    values = {
        (1, b"dev#"): struct.pack("=2I", 40, 41),
        (40, b"name"): b"Built-in Microphone\0",
        (41, b"name"): b"Built-in Output\0",
        (41, b"ssrc"): struct.pack("=I", int.from_bytes(b"hdpn")),
    }

    def get(owner, address, _qualifier_size, _qualifier, size, value):
        if (found := values.get((owner, address[0].to_bytes(4)))) is None:
            return -1
        ctypes.memmove(value, found, len(found))
        size[0] = len(found)
        return 0

    library = SimpleNamespace(AudioObjectGetPropertyData=get)
    router = CoreAudioRouter("Built-in Output", library)
    before = router.route()
    values[41, b"ssrc"] = struct.pack("=I", int.from_bytes(b"ispk"))
    assert before.name == "Headphones (Built-in Output)" and router.route() != before
    assert CoreAudioRouter("Built-in Microphone", library).route() is None


@pytest.mark.parametrize(
    ("name", "exclusive", "granted", "recorded", "is_warned"),
    [
        ("USB", False, True, True, False),
        ("USB", False, False, False, True),
        ("USB", True, False, None, False),
        ("Mapper", False, True, None, True),
        ("AirPods", False, False, None, False),
    ],
)
def test_raw_mode_is_recorded_and_its_lack_is_told(
    system, name, exclusive, granted, recorded, is_warned
):
    system(WINDOWS + MAC).grants_raw_mode = granted
    output = Output(name, rate_hz=48_000, exclusive=exclusive)
    assert output.facts()["raw_mode"] is recorded
    assert ("audio enhancements" in " ".join(cautions(output))) == is_warned


def com_object(methods):
    """A pointer to a pointer to a table of functions, and what must be kept alive for it."""
    table = (ctypes.c_void_p * 20)()
    functions = {
        place: ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * count)(method)
        for place, (count, method) in methods.items()
    }
    for place, function in functions.items():
        table[place] = ctypes.cast(function, ctypes.c_void_p)
    itself = ctypes.pointer(ctypes.pointer(table))
    return ctypes.cast(itself, ctypes.c_void_p), (itself, functions)


@pytest.mark.parametrize("answer", [0, 0x8889_0027 - 2**32], ids=["S_OK", "RAW_MODE_UNSUPPORTED"])
def test_the_driver_s_answer_to_raw_mode_is_read(answer):
    calls = []

    def set_properties(_, properties):
        calls.append(struct.unpack("=4I", ctypes.string_at(properties, 16)))
        return answer

    def activate(_, _interface, _context, _parameters, result):
        ctypes.c_void_p.from_address(result).value = client.value
        return 0

    def release(_):
        calls.append("released")
        return 0

    client, _kept = com_object({2: (1, release), 16: (2, set_properties)})
    endpoint, _also_kept = com_object({3: (5, activate)})
    assert accepts_raw_mode(endpoint) == (answer == 0)
    assert calls == [(16, 0, 0, 1), "released"]


@pytest.fixture
def resume(qapp, system, tmp_path):
    """Begins a sitting on the USB headphones. The function that it gives resumes it."""
    prepared, audio = prepare_study(write_study(tmp_path, 'protocol = "mushra"')), system(WINDOWS)
    windows = []

    def start(device=None, outputs=WINDOWS):
        for window in windows:
            window.close()
        audio.outputs = outputs
        windows.append(ListenerWindow(prepared, tmp_path / "results", open_on(device), "P1"))
        windows[-1].output_changed.connect(lambda: start.changes.append(device))
        return show(windows[-1])

    def open_on(device):
        output = Output(device, rate_hz=48_000)
        output.is_alive = lambda: output._stream is not None
        return output

    start.changes = []
    start("USB")
    start.audio = audio
    yield start
    windows[-1].close()


def stored_device(window):
    return read_sitting(window.booth.session.sitting.path).device


HEADPHONES, LOUDSPEAKERS = (f"{row[1]} [Windows WASAPI]" for row in (WINDOWS[7], WINDOWS[6]))
UNPLUGGED = [row for row in WINDOWS if "Scarlett" not in row[1]]


def test_a_sitting_resumes_on_its_own_device_and_not_the_default(resume, qtbot):
    window = resume()
    assert not isinstance(window.view, PausePage)
    assert window.booth.output.device.full_name == stored_device(window) == HEADPHONES
    qtbot.waitUntil(lambda: resume.changes == [None])


def test_a_sitting_waits_for_its_headphones(resume):
    window = resume(outputs=UNPLUGGED)
    assert f"from {HEADPHONES} to {LOUDSPEAKERS}" in window.view.message.text()
    press(window, Key.Key_Return)
    assert isinstance(window.view, PausePage) and stored_device(window) == HEADPHONES
    resume.audio.outputs = WINDOWS
    press(window, Key.Key_Return)
    assert not isinstance(window.view, PausePage)
    assert window.booth.output.device.full_name == HEADPHONES


@pytest.mark.parametrize(("device", "outputs"), [("Realtek", WINDOWS), (None, UNPLUGGED)])
def test_another_device_needs_the_experimenter_s_word(resume, device, outputs):
    window = resume(device, outputs)
    window.view.findChild(QComboBox).setCurrentText(LOUDSPEAKERS)
    press(window, Key.Key_Return)
    assert f"would still come from {LOUDSPEAKERS}" in window.status.text()
    assert stored_device(window) == HEADPHONES and window.view.accepted.isVisible()
    window.view.accepted.click()
    press(window, Key.Key_Return)
    assert not isinstance(window.view, PausePage) and stored_device(window) == LOUDSPEAKERS
