"""Finding audio outputs by name, since PortAudio's indices go stale."""

from dataclasses import dataclass
from typing import Any

from protocols.errors import InputError, Problem, listing
from protocols.files import fold

__all__ = ["AudioError", "Device", "find_device", "output_devices"]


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

    @property
    def full_name(self) -> str:
        return f"{self.name} [{self.host_api}]"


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
    audio = portaudio()
    return [
        Device(
            index=found["index"],
            name=found["name"],
            host_api=audio.query_hostapis(found["hostapi"])["name"],
            channels=found["max_output_channels"],
            rate_hz=round(found["default_samplerate"]),
            is_default=found["index"] == audio.default.device[1],
        )
        for found in audio.query_devices()
        if found["max_output_channels"] > 0
    ]


def find_device(name: str | None = None) -> Device:
    """The output whose name is or holds `name`; with no name, the system's default."""
    devices = output_devices()
    if not devices:
        raise AudioError(
            Problem("There is no audio output.", "Connect headphones or a sound card.")
        )
    if not name:
        return next((device for device in devices if device.is_default), devices[0])
    matches = [d for d in devices if fold(name) in (fold(d.name), fold(d.full_name))]
    matches = matches or [d for d in devices if fold(name) in fold(d.full_name)]
    if len(matches) == 1:
        return matches[0]
    cause = f"{'Several outputs match' if matches else 'No output matches'} {name!r}."
    names = listing((device.full_name for device in matches or devices), most=20)
    raise AudioError(Problem(cause, f"Choose one of: {names}."))
