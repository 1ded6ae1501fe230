"""WASAPI's raw mode, which keeps a shared stream clear of the driver's "audio enhancements".

PortAudio asks for it, but opens the stream without a word if the driver refuses. So we put the same
request to the device ourselves, and read the answer.
"""

import ctypes
import sys
import uuid
from typing import Any

from listening_test.playback.devices import Device

_AUDIO_CLIENT_2 = uuid.UUID("726778cd-f60a-4eda-82de-e47610cd78aa")
# The places of these methods in the tables of IUnknown, IMMDevice and IAudioClient2.
_RELEASE, _ACTIVATE, _SET_CLIENT_PROPERTIES = 2, 3, 16
_ANY_CONTEXT, _RAW = 23, 1


def raw_settings(audio: Any) -> Any:
    """The `extra_settings` of a shared stream in raw mode, where `audio` is sounddevice."""
    settings = audio.WasapiSettings()
    # sounddevice has no argument for it.
    settings._streaminfo.streamOption = audio._lib.eStreamOptionRaw
    return settings


def _call(interface: ctypes.c_void_p, place: int, *arguments: Any) -> int:
    """Calls a method of a COM object. A negative result is a failure."""
    table = ctypes.cast(interface, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p))).contents
    # 64-bit Windows has only this one way of calling, and passes every argument in 64 bits.
    signature = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * (1 + len(arguments)))
    return signature(table[place])(interface, *arguments)


def accepts_raw_mode(endpoint: ctypes.c_void_p) -> bool:
    """Whether the driver behind `endpoint`, which is an IMMDevice, grants raw mode."""
    client, wanted = ctypes.c_void_p(), _AUDIO_CLIENT_2.bytes_le
    if _call(endpoint, _ACTIVATE, wanted, _ANY_CONTEXT, None, ctypes.byref(client)) < 0:
        return False
    try:
        # AudioClientProperties: its size, no offloading, the category "other", and the options.
        properties = (ctypes.c_uint32 * 4)(16, 0, 0, _RAW)
        return _call(client, _SET_CLIENT_PROPERTIES, properties) >= 0
    finally:
        _call(client, _RELEASE)


def has_raw_mode(audio: Any, device: Device) -> bool:
    """Whether a WASAPI `device` is known to grant raw mode, where `audio` is sounddevice."""
    endpoint = ctypes.c_void_p()
    # The function is PortAudio's, but sounddevice does not pass it on, and an old one lacks it.
    library = ctypes.CDLL(audio._libname) if sys.platform == "win32" else None
    if not (find := getattr(library, "PaWasapi_GetIMMDevice", None)):
        return False
    return find(device.index, ctypes.byref(endpoint)) == 0 and accepts_raw_mode(endpoint)
