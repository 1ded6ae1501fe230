# The public names. Each is imported on first use.
from .cli.main import main as main
from .listener.window import ListenerWindow as ListenerWindow, open_output as open_output
from .playback.devices import (
    AudioError as AudioError,
    Device as Device,
    find_device as find_device,
    output_devices as output_devices,
)
from .playback.mixer import Mixer as Mixer
from .playback.output import Output as Output
from .web.server import serve_study as serve_study
from .workbench.window import Workbench as Workbench

def _hiding_paths() -> dict[str, str]: ...
