"""Finding audio outputs by name, since PortAudio's indices go stale."""

from dataclasses import dataclass, replace
from typing import Any

from protocols.support.errors import InputError, Problem, listing
from protocols.support.files import fold

__all__ = ["AudioError", "Device", "find_device", "output_devices"]

WASAPI = "Windows WASAPI"
# Windows lists each device once for each of these. The last two cut to 16 bits, and MME glitches.
_WINDOWS_APIS = (WASAPI, "ASIO", "Windows WDM-KS", "Windows DirectSound", "MME")


class AudioError(InputError):
    """There is no usable audio output."""


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    host_api: str
    channels: int
    rate_hz: int
    is_default: bool
    low_latency_s: float = 0
    number: int | None = None
    """Counts outputs of one host API that share a name."""

    @property
    def full_name(self) -> str:
        return f"{self.name}{f' #{self.number}' if self.number else ''} [{self.host_api}]"

    def buffer_ms(self, asked_ms: float) -> float:
        """Never under the device's own low latency."""
        return max(asked_ms, 1000 * self.low_latency_s)


def portaudio() -> Any:
    try:
        import sounddevice
    except Exception as error:
        # It raises OSError without the library, and its own error when that cannot start.
        remedy = "On Debian or Ubuntu, install the package libportaudio2."
        raise AudioError(Problem(f"Audio cannot be started ({error}).", remedy)) from None
    return sounddevice


def rescan() -> None:
    """Restarts PortAudio, which lists devices only then. No stream may be open."""
    audio = portaudio()
    try:
        if audio._initialized:
            audio._terminate()
        audio._initialize()
    except audio.PortAudioError as error:
        raise AudioError(Problem(f"Audio cannot be restarted ({error}).")) from None


def output_devices() -> list[Device]:
    """The audio outputs of this computer."""
    audio = portaudio()
    apis = audio.query_hostapis()
    preferred = [api["default_output_device"] for api in apis if api["name"] == WASAPI]
    default = next((index for index in preferred if index >= 0), audio.default.device[1])
    devices = [
        Device(
            index=found["index"],
            name=found["name"],
            host_api=apis[found["hostapi"]]["name"],
            channels=found["max_output_channels"],
            rate_hz=round(found["default_samplerate"]),
            is_default=found["index"] == default,
            low_latency_s=max(0, found["default_low_output_latency"]),
        )
        for found in audio.query_devices()
        if found["max_output_channels"] > 0
    ]
    names = [fold(device.full_name) for device in devices]
    return [
        replace(device, number=names[: n + 1].count(names[n]))
        if names.count(names[n]) > 1
        else device
        for n, device in enumerate(devices)
    ]


def find_device(name: str | None = None) -> Device:
    """The output whose name is or holds `name`; with no name, the system's default.

    On Windows it is WASAPI's entry, unless `name` names another host API.
    """
    devices = output_devices()
    if not devices:
        raise AudioError(
            Problem("There is no audio output.", "Connect headphones or a sound card.")
        )
    if not name:
        return next((device for device in devices if device.is_default), devices[0])
    matches = [d for d in devices if fold(name) == fold(d.full_name)]
    matches = matches or [d for d in devices if fold(name) in fold(d.full_name)]
    if best := next((api for api in _WINDOWS_APIS if api in [d.host_api for d in matches]), None):
        matches = [d for d in matches if d.host_api == best]
    matches = [d for d in matches if fold(name) == fold(d.name)] or matches
    if len(matches) == 1:
        return matches[0]
    cause = f"{'Several outputs match' if matches else 'No output matches'} {name!r}."
    names = listing((device.full_name for device in matches or devices), most=20)
    raise AudioError(Problem(cause, f"Choose one of: {names}."))
