"""Sound in, sound out. Samples are (frames, channels), always 2-D; full scale is 1."""

import lazy_loader

from stimuli._old_paths import OLD_PATHS

_public_name, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__getattr__ = OLD_PATHS.install(__name__, _public_name)
