"""Statistics on the ratings table. Repeats of a rating are averaged first, everywhere."""

from analysis._old_paths import OLD_PATHS

__getattr__ = OLD_PATHS.install(__name__)
