"""What a sitting in a browser holds beside its ratings, and the rules of the headphone check."""

from dataclasses import dataclass, field

HEADPHONE_TRIALS = 6
HEADPHONE_ATTEMPTS = 2


@dataclass(frozen=True)
class Visit:
    claim_sha256: str = ""
    """Of the secret with which the listener's browser signed in."""
    tab: str = ""
    """The one whose steps count."""
    last_step: int = 0
    browser: str = ""
    output_rate_hz: int | None = None
    headphones: str = ""
    """A 1 for each right answer in the check, and a 0 for each wrong one."""
    declined: bool = False
    """The listener did not agree to take part."""
    recruiter_ids: dict[str, str] = field(default_factory=dict)
    """What a recruiting site put into the link, by the parameters' names."""

    @property
    def passed_headphones(self) -> bool:
        starts = range(0, len(self.headphones), HEADPHONE_TRIALS)
        return any(self.headphones.startswith("1" * HEADPHONE_TRIALS, start) for start in starts)

    @property
    def has_ended_early(self) -> bool:
        """The listener declined, or failed the headphone check."""
        return self.declined or self.is_turned_away

    @property
    def is_turned_away(self) -> bool:
        is_over = len(self.headphones) >= HEADPHONE_ATTEMPTS * HEADPHONE_TRIALS
        return is_over and not self.passed_headphones
