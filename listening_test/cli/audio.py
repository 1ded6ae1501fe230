"""Commands that check this computer's audio."""

import time
from typing import Annotated

import typer

from listening_test.cli.console import (
    DeviceOption,
    ExclusiveOption,
    print_table,
    progress_bar,
    tell,
)
from protocols.support.errors import refuse, spoken


def devices(
    device: DeviceOption = None,
    check: Annotated[bool, typer.Option(help="Play the left/right check.")] = True,
    channels: Annotated[
        int, typer.Option(min=2, max=16, help="Check so many channels, as 6 for 5.1.")
    ] = 2,
) -> None:
    """List the audio outputs and play a left/right check."""
    from listening_test.playback.check import DESCRIPTION, channel_signal, left_right_signal
    from listening_test.playback.devices import find_device, output_devices
    from listening_test.playback.output import Output
    from stimuli.dsp.loudspeakers import LAYOUTS

    chosen = find_device(device)
    rows = [
        (d.full_name, d.channels, d.rate_hz, "default" if d.is_default else "")
        for d in output_devices()
    ]
    print_table(("Output", "Channels", "Rate (Hz)", ""), rows)
    if not check:
        return
    turns = f"a note from {spoken(LAYOUTS.get(channels, range(1, channels + 1)))} in turn"
    tell(f"Playing through {chosen.full_name}: {DESCRIPTION if channels == 2 else turns}.")
    output = Output(device, rate_hz=chosen.rate_hz, channels=channels)
    try:
        rate_hz = output.mixer.rate_hz
        signal = left_right_signal(rate_hz) if channels == 2 else channel_signal(rate_hz, channels)
        output.mixer.reset(loop=False)
        output.mixer.play(output.arranged(signal))
        while output.mixer.playing and output.is_alive():
            time.sleep(0.05)
    finally:
        output.close()


def booth(
    device: DeviceOption = None,
    seconds: Annotated[
        float, typer.Option(min=1, max=3600, help="How long a buffer must play without a fault.")
    ] = 20,
    exclusive: ExclusiveOption = None,
    file_order: Annotated[
        bool | None,
        typer.Option(
            "--file-order/--speaker-order",
            help="Send channels out as they stand in the file, or each to its loudspeaker.",
        ),
    ] = None,
) -> None:
    """Test this computer's playback, in silence, and remember a buffer that works."""
    from listening_test.playback.booth_test import try_buffers
    from listening_test.playback.devices import find_device
    from listening_test.playback.host_apis import reports_dropouts
    from listening_test.playback.remembered import remember, remembered, settings_file
    from listening_test.qt_app import prepare_for_audio

    chosen = find_device(device)
    earlier = remembered(chosen)
    exclusive = earlier.exclusive if exclusive is None else exclusive
    fault = "dropout" if reports_dropouts(chosen) else "late block"
    tell(f"Testing {chosen.full_name}. You will hear nothing.")
    prepare_for_audio()
    with progress_bar("Playing") as progress:
        outcomes = [*try_buffers(device, seconds=seconds, exclusive=exclusive, progress=progress)]
    print_table(
        ("Buffer (ms)", "Result"),
        (
            (f"{o.buffer_ms:.0f}", f"{'A' if o.faults else 'No'} {fault} in {o.seconds:.1f} s")
            for o in outcomes
        ),
    )
    last = outcomes[-1]
    for line in last.cautions:
        tell(line)
    if last.faults:
        remedy = "Close other programs and turn off power saving, or choose another output."
        raise refuse(f"Even a buffer of {last.buffer_ms:.0f} ms had a {fault}.", remedy)
    file_order = earlier.file_order if file_order is None else file_order
    remember(chosen, latency_ms=last.buffer_ms, exclusive=exclusive, file_order=file_order)
    print(f"Tests on this output will start with {last.buffer_ms:.0f} ms. See {settings_file()}")
