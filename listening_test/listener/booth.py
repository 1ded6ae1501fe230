"""What all pages share: the study's sounds, the output and the listener's session."""

from contextlib import suppress
from dataclasses import dataclass

from listening_test.playback.devices import AudioError, output_devices
from listening_test.playback.mixer import Mixer
from listening_test.playback.output import Output
from listening_test.playback.routes import Place, Route
from listening_test.presentation import open_sounds
from protocols.results.read import read_events
from protocols.sitting.session import Session
from protocols.study.model import ListeningOptions, Trial
from protocols.study.words import Words
from stimuli.audio import Array
from stimuli.preparation.manifest import PreparedSound, PreparedStudy


@dataclass(frozen=True)
class TrialSounds:
    """At the stream's rate. Only one trial is ever in memory."""

    reference: Array
    """Where the trial has none, its longest sound, which only sets the time line."""
    mixture: Array | None
    hidden: list[Array]
    shown: dict[str, Array]
    """The sounds that the listener can play by name, with any reference and mixture."""
    has_reference: bool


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

        named = open_sounds(self.session.sitting, self.session.page, self.trial(lineup), trial)
        hidden = [samples(trial.conditions[name]) for name in row.conditions]
        shown = {name: samples(entry) for name, entry in named.items()}
        has_reference = self.trial(lineup).target is not None
        if "reference" in shown:
            reference = shown["reference"]
        else:
            reference = samples(trial.reference) if has_reference else max(hidden, key=len)
        return TrialSounds(reference, shown.get("mixture"), hidden, shown, has_reference)

    def trial(self, lineup: int = 0) -> Trial:
        name = self.session.page.lineups[lineup].trial
        return next(trial for trial in self.prepared.study.trials if trial.name == name)

    def last_place(self) -> Place | None:
        """Where a resumed sitting last played, unless nothing is left to hear."""
        sitting = self.session.sitting
        events = read_events(sitting.path) if self.session.resumed and not sitting.finished else []
        if not (facts := next((e.detail for e in reversed(events) if e.kind == "device"), None)):
            return None
        identity = facts.get("route_id")
        return Place(facts["name"], Route(**identity, name=facts["route"]) if identity else None)

    def return_to(self, place: Place) -> bool:
        """Sends the sound to `place` again. False if it cannot come out there."""
        output = self.output
        if not place.is_same(output.place):
            device = output.device.full_name
            # A sound server is asked to move the sound. Otherwise only the device tells the place.
            if not (place.route and output.route):
                if output.is_chosen or place.device not in [d.full_name for d in output_devices()]:
                    return False
                device = place.device
            with suppress(AudioError):
                output.reopen(device, route=place.route)
        return output.is_alive() and not output.strayed and place.is_same(output.place)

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
