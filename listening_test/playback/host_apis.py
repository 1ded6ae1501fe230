"""How to open a stream on each of PortAudio's host APIs, and what then happens to the samples."""

from dataclasses import dataclass
from typing import Any

from listening_test.playback.devices import WASAPI, AudioError, Device
from listening_test.playback.raw_mode import raw_settings
from protocols.record import UNFLAGGED_HOST_APIS
from protocols.support.errors import Problem

CORE_AUDIO = "Core Audio"
ALWAYS_ENHANCED = ("MME", "Windows DirectSound")
"""They have no raw mode, so a driver's audio enhancements always reach them."""
_DIRECT = ("ASIO", "Windows WDM-KS", "JACK Audio Connection Kit")


@dataclass(frozen=True)
class Attempt:
    rate_hz: int
    channels: int


def attempts(device: Device, rate_hz: int, channels: int) -> list[Attempt]:
    """In order of preference."""
    # WASAPI may insist on all of its mixer's channels. The spare ones stay silent.
    widths = (channels, device.channels) if device.host_api == WASAPI else (channels,)
    rates = (rate_hz, device.rate_hz)
    return list(dict.fromkeys(Attempt(rate, width) for rate in rates for width in widths))


def offers_exclusive(device: Device) -> bool:
    return device.host_api in (WASAPI, CORE_AUDIO)


def extra_settings(audio: Any, device: Device, *, exclusive: bool) -> Any:
    """For `audio.OutputStream`, where `audio` is sounddevice."""
    if not exclusive:
        return raw_settings(audio) if device.host_api == WASAPI else None
    if not offers_exclusive(device):
        cause = f"{device.full_name} has no exclusive mode."
        raise AudioError(Problem(cause, f"Only {WASAPI} and {CORE_AUDIO} have; leave it out."))
    if device.host_api == WASAPI:
        return audio.WasapiSettings(exclusive=True)
    return audio.CoreAudioSettings(change_device_parameters=True, fail_if_conversion_required=True)


@dataclass(frozen=True)
class Fidelity:
    """What the system may do between our stream and the device."""

    may_resample: bool
    may_cut_to_16_bits: bool


def fidelity(device: Device, rate_hz: int, *, exclusive: bool) -> Fidelity:
    api = device.host_api
    if exclusive or api in _DIRECT or (api == "ALSA" and "(hw:" in device.name):
        return Fidelity(False, False)
    if api == WASAPI:
        # Shared streams open only at the mixer's rate, and leave in the format set for it.
        return Fidelity(False, True)
    if api == CORE_AUDIO:
        return Fidelity(rate_hz != device.rate_hz, False)
    # MME, DirectSound and ALSA's plug-ins take any rate and format, and tell nothing.
    return Fidelity(True, True)


def reports_dropouts(device: Device) -> bool:
    return device.host_api not in UNFLAGGED_HOST_APIS
