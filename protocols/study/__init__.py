"""What a study is: its model, its file, the checks on it, and editing it."""

from protocols._old_paths import OLD_PATHS

__getattr__, __dir__ = OLD_PATHS.in_folder(__name__)
