"""What all pages share: the study's sounds, the output and the listener's session."""

from dataclasses import dataclass

from listening_test.playback.mixer import Mixer
from listening_test.playback.output import Output
from protocols.session import Session
from protocols.study import ListeningOptions
from protocols.words import Words
from stimuli.audio import Array
from stimuli.manifest import PreparedSound, PreparedStudy


@dataclass(frozen=True)
class TrialSounds:
    """At the stream's rate. Only one trial is ever in memory."""

    reference: Array
    mixture: Array | None
    hidden: list[Array]


@dataclass(frozen=True)
class Booth:
    prepared: PreparedStudy
    output: Output
    session: Session

    @property
    def mixer(self) -> Mixer:
        return self.output.mixer

    @property
    def options(self) -> ListeningOptions:
        return self.session.sitting.study.listening

    @property
    def words(self) -> Words:
        return self.session.sitting.study.words

    def load(self, lineup: int) -> TrialSounds:
        row = self.session.page.lineups[lineup]
        trial, rate_hz = self.prepared.trials[row.trial], self.mixer.rate_hz
        if trial.rate_hz != rate_hz:
            self.session.log("resample", trial=trial.name, from_hz=trial.rate_hz, to_hz=rate_hz)

        def samples(entry: PreparedSound) -> Array:
            sound = self.prepared.load(trial, entry).resampled(rate_hz)
            return self.output.arranged(sound.samples)

        return TrialSounds(
            samples(trial.reference),
            samples(trial.mixture) if trial.mixture and self.options.show_mixture else None,
            [samples(trial.conditions[name]) for name in row.conditions],
        )

    def take_up_output(self) -> None:
        self.apply_volume()
        self.session.set_device(self.output.device.full_name, **self.output.facts())

    def grow_buffer(self) -> None:
        """Call it between sounds."""
        if self.output.grow():
            self.session.log("buffer", latency_s=self.output.latency_s)
            self.session.save()

    def apply_volume(self) -> None:
        self.mixer.volume = 10 ** (self.session.sitting.volume_db / 20)
