"""Playing one sound at a time to the experimenter."""

from PySide6.QtCore import QObject, QTimer, Signal

from listening_test.playback.devices import AudioError
from listening_test.playback.output import Output
from listening_test.workbench.bench import Bench
from listening_test.workbench.wording import brief
from protocols.record import STARTING_VOLUME_DB
from stimuli.audio import Sound

# Rendering goes on while a sound plays, so the buffer is longer than a listener's.
_LATENCY_MS = 80


class Player(QObject):
    """Loops a sound on the output of the `bench`, and fades at every switch and stop."""

    moved = Signal(float)
    """It carries the position, as a share of the sound's length."""
    failed = Signal(str)
    """It carries the reason why nothing plays any more."""

    def __init__(self, bench: Bench, parent: QObject) -> None:
        super().__init__(parent)
        self._bench, self._seconds = bench, 1.0
        self.output: Output | None = None
        self._timer = QTimer(self, interval=33)
        self._timer.timeout.connect(self._poll)

    def play(self, sound: Sound, *, restart: bool = False) -> bool:
        """Switches to `sound`, at the same position unless `restart`. Returns whether it plays."""
        shape = sound.rate_hz, max(2, sound.channels)
        if self.output and (self.output.study_rate_hz, self.output.channels) != shape:
            self.stop()
        try:
            self.output = self.output or Output(
                self._bench.device,
                rate_hz=sound.rate_hz,
                channels=sound.channels,
                latency_ms=_LATENCY_MS,
            )
        except AudioError as error:
            self.failed.emit(brief(error.problems))
            return False
        mixer = self.output.mixer
        mixer.volume = 10 ** (STARTING_VOLUME_DB / 20)
        samples = self.output.arranged(sound.resampled(mixer.rate_hz).samples)
        mixer.play(samples, restart=restart or mixer.position >= len(samples))
        self._seconds = sound.seconds
        self._timer.start()
        return True

    def stop(self) -> None:
        """Fades out, and frees the output."""
        self._timer.stop()
        if self.output:
            self.output.close()
        self.output = None
        self.moved.emit(0)

    def _poll(self) -> None:
        if self.output and self.output.is_alive():
            self.moved.emit(self.output.mixer.position / self.output.mixer.rate_hz / self._seconds)
        else:
            self.stop()
            self.failed.emit("The audio output was lost. Check it under Run.")
