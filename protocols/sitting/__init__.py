"""Taking one listener through a study."""

from protocols._old_paths import OLD_PATHS

__getattr__ = OLD_PATHS.forwarder(__name__)
