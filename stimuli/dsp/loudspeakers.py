"""Which loudspeaker each channel of a file is for, in WAV's order, and mixing them to stereo."""

import numpy as np

from stimuli.audio import Array

LAYOUTS = {
    2: ("L", "R"),
    3: ("L", "R", "C"),
    4: ("L", "R", "Ls", "Rs"),
    5: ("L", "R", "C", "Ls", "Rs"),
    6: ("L", "R", "C", "LFE", "Ls", "Rs"),
    7: ("L", "R", "C", "LFE", "Cs", "Lside", "Rside"),
    8: ("L", "R", "C", "LFE", "Ls", "Rs", "Lside", "Rside"),
}
_HALF_POWER = 0.5**0.5
# ITU-R BS.775 leaves the LFE out, but a source may be nowhere else.
_TO_STEREO = {
    "L": (1, 0),
    "R": (0, 1),
    "C": (_HALF_POWER, _HALF_POWER),
    **dict.fromkeys(("LFE", "Cs"), (0.5, 0.5)),
    **dict.fromkeys(("Ls", "Lside"), (_HALF_POWER, 0)),
    **dict.fromkeys(("Rs", "Rside"), (0, _HALF_POWER)),
}


def stereo_gains(channels: int) -> Array:
    """(channel, side). Each side's add up to 1, so that nothing can clip."""
    gains = np.array([_TO_STEREO[speaker] for speaker in LAYOUTS[channels]])
    return gains / gains.sum(axis=0)
