"""Released import paths, and where their names live now. Nothing here may be removed."""

from protocols.support.old_paths import Moved, OldPaths

OLD_PATHS = OldPaths(
    {
        "stimuli.anchor_files": Moved(("stimuli.preparation.anchor_files",), ("write_anchors",)),
        "stimuli.discover": Moved(("stimuli.layouts.discover",), ("Discovery", "discover_trials")),
        "stimuli.manifest": Moved(
            ("stimuli.preparation.manifest",),
            ("Manifest", "PreparedSound", "PreparedStudy", "PreparedTrial"),
        ),
        "stimuli.mdct": Moved(("stimuli.dsp.mdct",), ("Mdct",)),
        "stimuli.new_study": Moved(("stimuli.layouts.new_study",), ("init_study",)),
        "stimuli.prepare": Moved(("stimuli.preparation.prepare",), ("prepare_study",)),
        "stimuli.stft": Moved(("stimuli.dsp.stft",), ("Stft",)),
    }
)
