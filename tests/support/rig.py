"""A virtual screen and a virtual sound card, both private to this process."""

import os
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("LISTENING_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
STEREO = ("front-left", "front-right")


def wait_for(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def start_screen():
    """Starts Xvfb and points Qt at it."""
    reader, writer = os.pipe()
    command = ["Xvfb", "-displayfd", str(writer), "-screen", "0", "2600x1500x24"]
    server = subprocess.Popen(
        [*command, "-nolisten", "tcp", "-noreset"], pass_fds=[writer], stderr=subprocess.DEVNULL
    )
    os.close(writer)
    with os.fdopen(reader) as pipe:
        os.environ.update(DISPLAY=f":{pipe.readline().strip()}", QT_QPA_PLATFORM="xcb")
    os.environ.pop("WAYLAND_DISPLAY", None)
    return server


class SoundCard:
    """PulseAudio with a null sink, which sounddevice sees as the device "pulse"."""

    def __init__(self, rate_hz=44_100):
        self.rate_hz = rate_hz
        self._scratch = tempfile.TemporaryDirectory()
        self._socket = Path(self._scratch.name) / "socket"
        os.environ["PULSE_SERVER"] = f"unix:{self._socket}"
        self.plug_in()

    def plug_in(self):
        self._socket.unlink(missing_ok=True)
        sink = f"sink_name=lab rate={self.rate_hz} channels=2 format=float32le norewinds=1"
        self._server = subprocess.Popen(
            [
                *("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1"),
                *("--disable-shm=yes", "--use-pid-file=no"),
                *("-L", f"module-null-sink {sink}"),
                *("-L", f"module-native-protocol-unix socket={self._socket} auth-anonymous=1"),
            ],
            env=os.environ | dict.fromkeys(("HOME", "XDG_RUNTIME_DIR"), self._scratch.name),
            stderr=subprocess.DEVNULL,
        )
        wait_for(self._socket.exists)

    def unplug(self):
        self._server.kill()
        self._server.wait()

    def close(self):
        self.unplug()
        self._scratch.cleanup()

    def control(self, *words):
        return subprocess.check_output(["pactl", *map(str, words)], text=True).strip()

    def add_sink(self, name, speakers=STEREO, form="float32le"):
        """Makes it the default. Returns the number by which `remove_sink` takes it away."""
        options = f"rate={self.rate_hz} channel_map={','.join(speakers)} format={form} norewinds=1"
        options += f" channels={len(speakers)} sink_properties=device.description={name}"
        module = self.control("load-module", "module-null-sink", f"sink_name={name} {options}")
        self.control("set-default-sink", name)
        return module

    def remove_sink(self, module):
        self.control("unload-module", module)

    @contextmanager
    def recording(self, latency_ms=20, sink="lab", speakers=STEREO):
        recording = Recording(len(speakers))
        options = [f"--rate={self.rate_hz}", f"--latency-msec={latency_ms}"]
        options += [f"--channels={len(speakers)}", f"--channel-map={','.join(speakers)}"]
        command = ["parec", "-d", f"{sink}.monitor", "--format=float32le", *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0) as recorder:
            reader = threading.Thread(target=recording.read, args=[recorder.stdout])
            reader.start()
            try:
                wait_for(lambda: recording.chunks)
                yield recording
            finally:
                recorder.terminate()
                reader.join()


class Recording:
    def __init__(self, channels):
        self.channels = channels
        self.chunks = []
        self.times = []

    def read(self, pipe):
        while chunk := pipe.read(1 << 16):
            self.times.append(time.monotonic())
            self.chunks.append(chunk)

    @property
    def samples(self):
        data = b"".join(self.chunks)
        whole = len(data) - len(data) % (4 * self.channels)
        return np.frombuffer(data[:whole], np.float32).reshape(-1, self.channels)
