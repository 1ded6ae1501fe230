"""The pause for an output that is lost, or whose sound the system has moved elsewhere."""

from contextlib import suppress

from PySide6.QtWidgets import QCheckBox, QComboBox

from listening_test.listener.booth import Booth
from listening_test.listener.pages import PausePage
from listening_test.playback.devices import AudioError, output_devices
from listening_test.playback.output import Output
from listening_test.playback.routes import Place
from listening_test.widgets import named
from protocols.support.errors import Problem


def _real_place(output: Output) -> Place:
    """Returns where the sound comes out, even if the system has moved it."""
    return Place(output.device.full_name, output.strayed or output.route)


class OutputPause(PausePage):
    def __init__(self, booth: Booth, wanted: Place | None = None) -> None:
        """`wanted` is where the sound belongs. By default, that is where it was just now."""
        output, words = booth.output, booth.words
        self._booth, self._wanted = booth, wanted or output.place
        now = _real_place(output)
        message = words.say("output_lost")
        if self._wanted.is_same(now):
            booth.session.log("device_lost", name=now.device)
        else:
            names = {"before": self._wanted.name, "now": now.name}
            booth.session.log("route_changed", **names)
            if names["before"] != names["now"]:
                message = words.say("route_changed", **names)
        booth.session.save()
        self._choice = named(QComboBox(), words.say("output"))
        self._list_devices(now.device if self._wanted.route and now.route else self._wanted.device)
        self.accepted = QCheckBox(words.say("accept_route").replace("&", "&&"))
        super().__init__(words.say("paused"), message, self._reopen, self._choice, self.accepted)

    def _list_devices(self, chosen: str) -> None:
        self._choice.clear()
        self._choice.addItem(chosen)
        with suppress(AudioError):
            self._choice.addItems([d.full_name for d in output_devices() if d.full_name != chosen])

    def _reopen(self) -> None:
        output, chosen = self._booth.output, self._choice.currentText()
        wanted = None if self.accepted.isChecked() else self._wanted
        try:
            output.reopen(chosen, route=wanted.route if wanted else None)
        except AudioError:
            self._list_devices(chosen)
            raise
        now = _real_place(output)
        if output.strayed or (wanted and not wanted.is_same(now)):
            raise AudioError(Problem(self._booth.words.say("route_not_back", now=now.name)))
        self._booth.take_up_output()
