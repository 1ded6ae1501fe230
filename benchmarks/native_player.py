"""A control for dropouts: the same PortAudio, with a callback that needs no interpreter."""

import subprocess
import sys
from contextlib import contextmanager

_OUTPUT_UNDERFLOW = 4


def _play(buffer_ms, rate_hz):
    """Prints the dropouts so far for each line that it reads."""
    import numba
    import numpy as np
    import sounddevice
    from numba import types

    floats, counter = types.CPointer(types.float32), types.CPointer(types.int64)

    @numba.cfunc(
        types.intc(types.voidptr, floats, types.ulong, types.voidptr, types.ulong, counter)
    )
    def callback(_input, out, frames, _time, flags, count):
        for n in range(2 * frames):
            out[n] = 0
        if flags & _OUTPUT_UNDERFLOW:
            count[0] += 1
        return 0

    count, ffi = np.zeros(1, np.int64), sounddevice._ffi
    stream = sounddevice._StreamBase(
        "output",
        device="pulse",
        samplerate=float(rate_hz),
        channels=2,
        dtype="float32",
        latency=float(buffer_ms) / 1000,
        callback=ffi.cast("PaStreamCallback*", callback.address),
        userdata=ffi.cast("void*", count.ctypes.data),
    )
    with stream:
        for _ in sys.stdin:
            print(count[0], flush=True)


@contextmanager
def native_player(buffer_ms, rate_hz):
    """Yields a function that gives the dropouts since then."""
    command = [sys.executable, "-m", "benchmarks.native_player", str(buffer_ms), str(rate_hz)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as player:

        def count():
            print(file=player.stdin, flush=True)
            return int(player.stdout.readline())

        before = count()
        yield lambda: count() - before


if __name__ == "__main__":
    _play(*sys.argv[1:])
