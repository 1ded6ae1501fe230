"""Released import paths, and where their names live now. Nothing here may be removed."""

from protocols.support.old_paths import Moved, OldPaths

OLD_PATHS = OldPaths(
    {
        "protocols.duration": Moved(("protocols.study.duration",), ("estimated_minutes",)),
        "protocols.errors": Moved(
            ("protocols.support.errors",), ("InputError", "Notify", "Problem")
        ),
        "protocols.export": Moved(
            ("protocols.results.export",), ("RatingsTable", "export_ratings", "ratings_table")
        ),
        "protocols.files": Moved(("protocols.support.files",), ("DataFolders",)),
        "protocols.plan": Moved(
            ("protocols.record", "protocols.sitting.plan"), ("Page", "listener_seed", "make_plan")
        ),
        "protocols.session": Moved(
            ("protocols.sitting.session", "protocols.sitting.opening"), ("Session", "open_session")
        ),
        "protocols.simulation": Moved(("protocols.sitting.simulation",), ("simulate_listener",)),
        "protocols.sitting": Moved(
            ("protocols.record", "protocols.results.read"),
            (
                "Event",
                "Listening",
                "Sitting",
                "SoundRecord",
                "read_events",
                "read_sitting",
                "read_sittings",
            ),
        ),
        "protocols.store": Moved(("protocols.results.store",), ("StorageError",)),
        "protocols.study": Moved(
            ("protocols.study.model",),
            (
                "REFERENCE",
                "AnchorSettings",
                "AudioSettings",
                "ListeningOptions",
                "OracleSettings",
                "Question",
                "Role",
                "Study",
                "Trial",
            ),
        ),
        "protocols.study_document": Moved(("protocols.study.document",), ("StudyDocument",)),
        "protocols.study_file": Moved(
            ("protocols.study.file",), ("StudyFile", "load_study", "read_study")
        ),
        "protocols.tasks": Moved(
            ("protocols.study.tasks",), ("MUSHRA_TASKS", "PEASS_TASKS", "Scale", "Task")
        ),
        "protocols.words": Moved(("protocols.study.words",), ("Words",)),
    }
)
