"""The analysis of variance, and the mixed model that stands in for it when cells are missing."""

from analysis._old_paths import OLD_PATHS

__getattr__, __dir__ = OLD_PATHS.in_folder(__name__)
