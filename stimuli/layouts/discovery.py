"""What a look through folders has found."""

from dataclasses import dataclass, field

from protocols.methods import DEFAULT_METHOD, DEFAULT_PROTOCOL
from protocols.study.model import Trial


@dataclass(frozen=True)
class Discovery:
    layout: str
    trials: tuple[Trial, ...]
    """With paths relative to the folder."""
    unused: tuple[str, ...]
    """The audio files that no trial has."""
    reasons: dict[str, str] = field(default_factory=dict)
    """Why each of those, and each file that is not audio, was not used."""
    evidence: tuple[str, ...] = ()
    """What was decided from the audio, and why."""
    targets: dict[str, bool] = field(default_factory=dict)
    """Each source that has estimates, and whether it has trials."""

    @property
    def protocol(self) -> str:
        """The four-task protocol where every trial has what its anchors need."""
        has_others = all(trial.others or trial.mixture for trial in self.trials)
        return DEFAULT_PROTOCOL.name if has_others else DEFAULT_METHOD.name
