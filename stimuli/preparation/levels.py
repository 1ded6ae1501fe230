"""Bringing sounds to a study's loudness."""

from protocols.study.model import AudioSettings
from stimuli.audio import Sound
from stimuli.loudness import gain_for_loudness


def normalising_gain(sound: Sound, settings: AudioSettings) -> float:
    """The gain that gives a sound the study's loudness. Raises `ValueError` if none does."""
    if settings.loudness_lufs is not None:
        from stimuli.lufs import gain_for_lufs

        return gain_for_lufs(sound, settings.loudness_lufs)
    level = settings.full_scale_db_spl
    return gain_for_loudness(sound, settings.loudness_sone, full_scale_db_spl=level)
