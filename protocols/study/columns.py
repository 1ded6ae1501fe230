"""The columns of the ratings table, whose names a study's questions must respect."""

CORE_COLUMNS = ("subject", "task", "trial", "condition", "role", "score")
_FIRST_DETAILS = (
    "finished",
    "simulated",
    "repeat",
    "trial_position",
    "label",
    "scale_min",
    "scale_max",
    "rated_at",
    "sitting",
    "sound_sha256",
)
RESERVED_COLUMNS = frozenset(CORE_COLUMNS + _FIRST_DETAILS)
"""No question may have these names. The later columns make way, since a study may use theirs."""
MATERIAL_COLUMN = "material"
DETAIL_COLUMNS = (*_FIRST_DETAILS, MATERIAL_COLUMN, "volume_db", "listened_s", "dropouts_heard")
MARK_COLUMNS = ("set_aside", "set_aside_reason")
"""Present only where some sitting is marked."""
METHOD_COLUMNS = (
    "test_method",
    "other_condition",
    "other_role",
    "chosen",
    "x",
    "grade",
    "reference_grade",
)
"""Present only where some task has another method than the default one."""
COMMENT_COLUMN = "comment"
"""Present only where listeners could write one."""
PLACE_COLUMNS = ("taken_in", "browser", "output_rate_hz", "headphone_check")
"""Present only where some sitting was taken in a browser."""
ROUND_COLUMN = "study_round"
"""Present only where a system was added after some listeners had rated."""
