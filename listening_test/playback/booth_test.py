"""Finding a buffer on which this computer plays without dropouts."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from listening_test.playback.devices import AudioError, find_device
from listening_test.playback.output import BUFFERS_MS, Output, cautions
from protocols.support.errors import Problem
from stimuli.support.progress import Progress, no_progress


@dataclass(frozen=True)
class Outcome:
    buffer_ms: float
    faults: int
    """Dropouts or, where none are reported, late blocks."""
    seconds: float
    cautions: list[str]


def _keep_the_interpreter_busy(seconds: float) -> None:
    end = time.perf_counter() + seconds
    while time.perf_counter() < end:
        pass


def try_buffers(
    device_name: str | None, *, seconds: float, exclusive: bool, progress: Progress = no_progress
) -> Iterator[Outcome]:
    """Plays silence on ever longer buffers, switching like a listener, until one has no fault."""
    device = find_device(device_name)
    for buffer_ms in sorted(set(map(device.buffer_ms, BUFFERS_MS))):
        output = Output(
            device_name, rate_hz=device.rate_hz, latency_ms=buffer_ms, exclusive=exclusive
        )
        try:
            silence = np.zeros((output.mixer.rate_hz, 2), np.float32)
            # Opening a stream disturbs it.
            time.sleep(0.5)
            start = time.monotonic()
            while (elapsed := time.monotonic() - start) < seconds and not output.strain:
                if not output.is_alive():
                    raise AudioError(Problem(f"{device.full_name} stopped.", "Check its cable."))
                output.mixer.play(silence)
                _keep_the_interpreter_busy(0.02)
                time.sleep(0.08)
                progress(int(10 * elapsed), int(10 * seconds))
            outcome = Outcome(buffer_ms, output.strain, min(elapsed, seconds), cautions(output))
        finally:
            output.close()
        yield outcome
        if not outcome.faults:
            return
