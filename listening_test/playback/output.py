"""The one audio stream, kept open from the first page to the last."""

import threading
import time
from typing import Any

from listening_test.playback.devices import AudioError, Device, find_device, portaudio, rescan
from listening_test.playback.mixer import Mixer
from protocols.errors import Problem
from stimuli.audio import Array

__all__ = ["Output"]

LATENCY_MS = 24.0
_STALL_S = 1.5
# Bluetooth and sound servers can be slow to ask for their first block.
_FIRST_BLOCK_S = 4.0


class Output:
    """Opens at `rate_hz`, or at the device's own rate where it lacks that one."""

    def __init__(
        self,
        device_name: str | None = None,
        *,
        rate_hz: int,
        channels: int = 2,
        latency_ms: float = LATENCY_MS,
    ) -> None:
        self.study_rate_hz = rate_hz
        self.channels = max(2, channels)
        self.dropouts = 0
        """Gaps while a sound was playing."""
        self._latency_s = latency_ms / 1000
        self._stream: Any = None
        self._closer: threading.Thread | None = None
        self._open(find_device(device_name))

    def _open(self, device: Device) -> None:
        audio = portaudio()
        if device.channels < self.channels:
            raise AudioError(
                Problem(
                    f"{device.full_name} has {device.channels} channels, not {self.channels}.",
                    "Choose another output, or for stereo set downmix = true under [audio].",
                )
            )
        for rate_hz in (self.study_rate_hz, device.rate_hz):
            self.mixer = Mixer(rate_hz)
            self._frames = self._frames_seen = 0
            try:
                self._stream = audio.OutputStream(
                    device=device.index,
                    samplerate=rate_hz,
                    channels=self.channels,
                    dtype="float32",
                    latency=self._latency_s,
                    callback=self._callback,
                )
                self._stream.start()
            except audio.PortAudioError as error:
                failure = error.args[0]
                self.close()
                continue
            self.device = device
            self.latency_s = float(self._stream.latency)
            self._deadline = time.monotonic() + _FIRST_BLOCK_S
            return
        remedy = "Close programs that use it, or choose another output."
        raise AudioError(Problem(f"{device.full_name} cannot be opened ({failure}).", remedy))

    def _callback(self, out: Array, frames: int, _time: object, status: Any) -> None:
        if status.output_underflow and not self.mixer.silent:
            self.dropouts += 1
        self.mixer.fill(out)
        self._frames += frames

    def facts(self) -> dict[str, object]:
        return {
            "host_api": self.device.host_api,
            "rate_hz": self.mixer.rate_hz,
            "study_rate_hz": self.study_rate_hz,
            "channels": self.channels,
            "latency_s": self.latency_s,
        }

    def is_alive(self) -> bool:
        """Call it regularly. An unplugged device may just stop asking for audio."""
        if self._stream is None:
            return False
        if self._frames != self._frames_seen:
            self._frames_seen = self._frames
            self._deadline = time.monotonic() + _STALL_S
        return time.monotonic() < self._deadline

    def reopen(self, device_name: str | None) -> None:
        """Looks for devices afresh and opens one, with a new `mixer`."""
        self.close()
        if self._closer is None or not self._closer.is_alive():
            rescan()
        self._open(find_device(device_name))

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream is None:
            return
        sounding = not self.mixer.silent
        self.mixer.stop()
        if sounding:
            time.sleep(0.05 + 2 * self.latency_s)
        # Closing a lost device can hang.
        self._closer = threading.Thread(target=stream.close, daemon=True)
        self._closer.start()
        self._closer.join(2)
