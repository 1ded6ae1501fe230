"""Choosing and opening outputs, on imitations of PortAudio as Windows and macOS present it."""

import ctypes
import struct
from types import SimpleNamespace

import numpy as np
import pytest

from listening_test.cli.main import expanded
from listening_test.playback.devices import AudioError, find_device, output_devices
from listening_test.playback.output import Output, cautions
from listening_test.playback.remembered import remember, settings_file
from listening_test.playback.routes import CoreAudioRouter
from tests.support.rig import ROOT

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


class Imitation:
    PortAudioError = type("PortAudioError", (Exception,), {})
    WasapiSettings = CoreAudioSettings = dict

    def __init__(self, outputs):
        self.outputs, self.opened = outputs, []
        self.apis = list(dict.fromkeys(row[0] for row in outputs))
        self.default = SimpleNamespace(device=(-1, 0))

    def query_hostapis(self):
        owners = [row[0] for row in self.outputs]
        return [{"name": api, "default_output_device": owners.index(api)} for api in self.apis]

    def query_devices(self):
        keys = ("name", "max_output_channels", "default_samplerate", "default_low_output_latency")
        return [
            {"index": index, "hostapi": self.apis.index(api), **dict(zip(keys, rest, strict=True))}
            for index, (api, *rest) in enumerate(self.outputs)
        ]

    def OutputStream(self, **options):
        api, _, channels, rate_hz, _ = self.outputs[options["device"]]
        is_shared = api == "Windows WASAPI" and not options["extra_settings"]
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
        ("USB", False, (48_000, 2, 0.024, None), (False, True, False)),
        (None, False, (48_000, 8, 0.024, None), (False, True, False)),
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


def test_on_windows_only_patterns_of_files_are_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("training1.csv", "training2.csv"):
        (tmp_path / name).touch()
    options = ["--skip-trial", "training*", "--skip-subject=t*", "nothing*"]
    assert expanded(["t*.csv", *options]) == ["training1.csv", "training2.csv", *options]
