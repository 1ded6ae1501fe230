"""What a study is and how a listener moves through it. No audio, no Qt."""

import lazy_loader

from protocols._old_paths import OLD_PATHS

_public_name, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__getattr__ = OLD_PATHS.install(__name__, _public_name)
