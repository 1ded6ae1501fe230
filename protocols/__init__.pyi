# The public names. Each is imported on first use.
from .pages import Page as Page
from .record import (
    Event as Event,
    Listening as Listening,
    Rating as Rating,
    Sitting as Sitting,
    SoundRecord as SoundRecord,
)
from .results.coverage import Coverage as Coverage, coverage_of as coverage_of
from .results.export import (
    RatingsTable as RatingsTable,
    export_ratings as export_ratings,
    ratings_table as ratings_table,
)
from .results.marks import mark_sitting as mark_sitting
from .results.merge import merge_copies as merge_copies
from .results.outcomes import Outcome as Outcome, outcome_of as outcome_of
from .results.read import (
    read_events as read_events,
    read_sitting as read_sitting,
    read_sittings as read_sittings,
)
from .results.store import StorageError as StorageError
from .sitting.opening import open_session as open_session
from .sitting.plan import listener_seed as listener_seed, make_plan as make_plan
from .sitting.session import Session as Session
from .sitting.simulation import simulate_listener as simulate_listener
from .study.attention import AttentionRule as AttentionRule
from .study.document import StudyDocument as StudyDocument
from .study.duration import estimated_minutes as estimated_minutes
from .study.file import StudyFile as StudyFile, load_study as load_study, read_study as read_study
from .study.labels import Labels as Labels
from .study.language_file import write_language_file as write_language_file
from .study.model import (
    REFERENCE as REFERENCE,
    AnchorSettings as AnchorSettings,
    AudioSettings as AudioSettings,
    ListeningOptions as ListeningOptions,
    OracleSettings as OracleSettings,
    Question as Question,
    Role as Role,
    Study as Study,
    Trial as Trial,
)
from .study.tasks import (
    MUSHRA_TASKS as MUSHRA_TASKS,
    PEASS_TASKS as PEASS_TASKS,
    Scale as Scale,
    Task as Task,
)
from .study.words import Words as Words
from .support.errors import (
    InputError as InputError,
    ListeningTestWarning as ListeningTestWarning,
    Notify as Notify,
    Problem as Problem,
)
from .support.files import DataFolders as DataFolders
from .webmushra.convert import Conversion as Conversion, import_webmushra as import_webmushra
