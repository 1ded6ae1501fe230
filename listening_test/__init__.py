"""The application: commands, playback and windows."""

import os
import sys
import warnings
from importlib.machinery import PathFinder

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _hiding_paths() -> dict[str, str]:
    """Returns each file or folder that Python would import for a package of ours, and says so."""
    root, found = os.path.dirname(os.path.dirname(__file__)), {}
    for name in ("protocols", "stimuli", "analysis"):
        if spec := PathFinder.find_spec(name):
            path = next(iter(spec.submodule_search_locations or [str(spec.origin)]))
            if os.path.realpath(path) != os.path.realpath(os.path.join(root, name)):
                found[path] = f"{path} hides the package {name} of listening-test."
    return found


# Under `python -m`, __main__ deals with them.
for _cause in _hiding_paths().values() if sys.argv[:1] != ["-m"] else ():
    warnings.warn(f"{_cause} Rename it.", stacklevel=2)
