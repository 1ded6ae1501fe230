"""Which listeners to exclude or to flag."""

from analysis._old_paths import OLD_PATHS

__getattr__, __dir__ = OLD_PATHS.in_folder(__name__)
