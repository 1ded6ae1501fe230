"""The one audio stream, kept open from the first page to the last."""

import threading
import time
from typing import Any

from listening_test.playback import host_apis, speakers
from listening_test.playback.devices import (
    WASAPI,
    AudioError,
    Device,
    find_device,
    portaudio,
    rescan,
)
from listening_test.playback.mixer import Mixer
from listening_test.playback.raw_mode import has_raw_mode
from listening_test.playback.remembered import remembered
from listening_test.playback.routes import Place, Route, RouteWatch, opening_on
from protocols.support.errors import Problem
from protocols.support.messages import sentences
from stimuli.audio import Array
from stimuli.preparation.remedies import SET_DOWNMIX

__all__ = ["Output"]

BUFFERS_MS = (24.0, 40.0, 64.0, 100.0, 160.0)
"""The steps by which the buffer grows."""
_STALL_S = 1.5
# Bluetooth and sound servers can be slow to ask for their first block.
_FIRST_BLOCK_S = 4.0


class Output:
    """Opens at `rate_hz`, or at the device's own rate where it lacks that one.

    `latency_ms` and `exclusive` are by default as this computer remembers them for the device.
    """

    def __init__(
        self,
        device_name: str | None = None,
        *,
        rate_hz: int,
        channels: int = 2,
        latency_ms: float | None = None,
        exclusive: bool | None = None,
    ) -> None:
        self.study_rate_hz = rate_hz
        self.channels = max(2, channels)
        self.dropouts = 0
        """Gaps while a sound was playing, where the host API reports them."""
        self.strain = 0
        """On the present buffer: dropouts or, where none are reported, late blocks."""
        self.is_chosen = bool(device_name)
        """The experimenter named the device, so it is not changed without a question."""
        self._asked = latency_ms, exclusive
        self._stream: Any = None
        self._closer: threading.Thread | None = None
        self._watch: RouteWatch | None = None
        self._open(find_device(device_name))

    def _open(self, device: Device, route: Route | None = None) -> None:
        if device.channels < self.channels:
            raise AudioError(
                Problem(
                    f"{device.full_name} has {device.channels} channels, not {self.channels}.",
                    sentences("Choose another output, or for stereo", SET_DOWNMIX),
                )
            )
        settings, (latency_ms, exclusive) = remembered(device), self._asked
        self.exclusive = settings.exclusive if exclusive is None else exclusive
        is_shared_wasapi = device.host_api == WASAPI and not self.exclusive
        self.raw_mode = has_raw_mode(portaudio(), device) if is_shared_wasapi else None
        """Whether the driver's enhancements are bypassed. Only shared WASAPI is asked."""
        self.buffer_ms = device.buffer_ms(latency_ms or settings.latency_ms)
        width = min(speakers.stream_channels(self.channels), device.channels)
        width = self.channels if settings.file_order or width % 2 else width
        for attempt in host_apis.attempts(device, self.study_rate_hz, width):
            self.mixer = Mixer(attempt.rate_hz)
            order = speakers.speakers_of(attempt.channels, alsa=device.host_api == "ALSA")
            self.speakers = () if settings.file_order else order
            if not (failure := self._start(device, attempt, route)):
                return
        remedy = "Close programs that use it, or choose another output."
        raise AudioError(Problem(f"{device.full_name} cannot be opened ({failure}).", remedy))

    def _start(self, device: Device, attempt: host_apis.Attempt, route: Route | None) -> str:
        """Returns the reason if it fails."""
        audio = portaudio()
        self._frames = self._frames_seen = self.strain = 0
        self._host_api = device.host_api
        self._is_flagged, self._due = host_apis.reports_dropouts(device), float("inf")
        try:
            with opening_on(route, device):
                self._stream = audio.OutputStream(
                    device=device.index,
                    samplerate=attempt.rate_hz,
                    channels=attempt.channels,
                    dtype="float32",
                    latency=self.buffer_ms / 1000,
                    extra_settings=host_apis.extra_settings(
                        audio, device, exclusive=self.exclusive
                    ),
                    callback=self._callback,
                )
            self.latency_s = float(self._stream.latency)
            self._stream.start()
        except audio.PortAudioError as error:
            self.close()
            return str(error.args[0])
        self.device, self._attempt = device, attempt
        self._watch = RouteWatch(device, route)
        self._deadline = time.monotonic() + _FIRST_BLOCK_S
        return ""

    def _callback(self, out: Array, frames: int, _time: object, status: Any) -> None:
        if self._is_flagged:
            if status.output_underflow and not self.mixer.silent:
                self.dropouts += 1
                self.strain += 1
        else:
            now = time.perf_counter()
            self.strain += now > self._due and not self.mixer.silent
            self._due = now + self.latency_s + frames / self.mixer.rate_hz
        self.mixer.fill(out)
        self._frames += frames

    def arranged(self, samples: Array) -> Array:
        """For the mixer, with each channel at its own loudspeaker."""
        return speakers.arranged(samples, self.speakers)

    @property
    def reports_dropouts(self) -> bool:
        return host_apis.reports_dropouts(self.device)

    @property
    def route(self) -> Route | None:
        """Where the sound should come out, if the system tells."""
        return self._watch.expected if self._watch else None

    @property
    def place(self) -> Place:
        return Place(self.device.full_name, self.route)

    @property
    def strayed(self) -> Route | None:
        """Where the system has moved the sound instead."""
        return self._watch.strayed if self._watch else None

    @property
    def fidelity(self) -> host_apis.Fidelity:
        rate_hz = self.mixer.rate_hz
        known = self.route and self.route.fidelity(rate_hz)
        return known or host_apis.fidelity(self.device, rate_hz, exclusive=self.exclusive)

    @property
    def is_remixed(self) -> bool:
        """A sound server spreads or folds surround sound to suit its sink."""
        own = len(self.speakers) or self.channels
        return (
            self.channels > 2 and self.route is not None and self.route.channels not in (None, own)
        )

    def facts(self) -> dict[str, object]:
        return {
            "host_api": self.device.host_api,
            "rate_hz": self.mixer.rate_hz,
            "study_rate_hz": self.study_rate_hz,
            "channels": self.channels,
            "speakers": self.speakers,
            "latency_s": self.latency_s,
            "exclusive": self.exclusive,
            "raw_mode": self.raw_mode,
            "route": self.route and self.route.name,
            "route_id": self.route and self.route.identity,
            "is_remixed": self.is_remixed,
            "reports_dropouts": self.reports_dropouts,
            **vars(self.fidelity),
        }

    def is_alive(self) -> bool:
        """Call it regularly. An unplugged device may just stop asking for audio."""
        if self._stream is None:
            return False
        if self._frames != self._frames_seen:
            self._frames_seen = self._frames
            self._deadline = time.monotonic() + _STALL_S
        return time.monotonic() < self._deadline

    def grow(self) -> bool:
        """After a dropout, fades out and opens again with a longer buffer and the same `mixer`."""
        longer = [step for step in BUFFERS_MS if self.strain and step > self.buffer_ms]
        if not longer or self._stream is None or self.strayed:
            return False
        self.close()
        self.buffer_ms, self._asked = longer[0], (longer[0], self._asked[1])
        # If it fails, the output is no longer alive.
        return not self._start(self.device, self._attempt, self.route)

    def reopen(self, device_name: str | None, *, route: Route | None = None) -> None:
        """Looks for devices afresh and opens one, with a new `mixer`.

        With a `route`, the sound goes back there, or else `strayed` says where it is.
        """
        self.close()
        if self._closer is None or not self._closer.is_alive():
            rescan()
        self._open(find_device(device_name), route)

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream is None:
            return
        if self._watch:
            self._watch.stop()
        # A sound that was just stopped may still be in the buffer.
        sounding = not self.mixer.silent or self.strain
        self.mixer.stop()
        if sounding:
            time.sleep(0.05 + 2 * self.latency_s)
        if self._host_api == "ASIO":
            # Its driver answers only on the thread that opened it.
            stream.close()
            return
        # Closing a lost device can hang.
        self._closer = threading.Thread(target=stream.close, daemon=True)
        self._closer.start()
        self._closer.join(2)


def cautions(output: Output) -> list[str]:
    """For the experimenter: what stands between the prepared samples and the device."""
    fidelity, lines = output.fidelity, []
    if output.mixer.rate_hz != output.study_rate_hz:
        lines.append(f"It lacks the study's {output.study_rate_hz} Hz, so sounds are resampled.")
    changes = ["resample the sound"] if fidelity.may_resample else []
    if fidelity.may_cut_to_16_bits:
        changes.append("cut it to 16 bits" if changes else "cut the sound to 16 bits")
    if changes:
        can_prevent = host_apis.offers_exclusive(output.device)
        remedy = " Exclusive mode prevents that." if can_prevent else ""
        lines.append(f"The system may {' and '.join(changes)}.{remedy}")
    if output.raw_mode is False or output.device.host_api in host_apis.ALWAYS_ENHANCED:
        lines.append(
            "The driver's audio enhancements, such as loudness equalisation, may change the sound. "
            "Turn them off in Windows' sound settings, or use WASAPI's exclusive mode."
        )
    if output.is_remixed and output.route:
        route = output.route
        lines.append(f"{route.name} has {route.channels} channels, so the system remixes them.")
    if not output.reports_dropouts:
        lines.append(f"Dropouts are not reported on {output.device.host_api}.")
    return lines
