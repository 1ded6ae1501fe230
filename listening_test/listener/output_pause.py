"""The pause for an output that is lost, or whose sound the system has moved elsewhere."""

from contextlib import suppress

from PySide6.QtWidgets import QCheckBox, QComboBox

from listening_test.listener.booth import Booth
from listening_test.listener.pages import PausePage
from listening_test.playback.devices import AudioError, output_devices
from protocols.support.errors import Problem


class OutputPause(PausePage):
    def __init__(self, booth: Booth) -> None:
        output, words = booth.output, booth.words
        self._booth, self._route, lost = booth, output.route, output.device.full_name
        message = words.say("output_lost")
        if output.route and output.strayed:
            before, now = output.route.name, output.strayed.name
            booth.session.log("route_changed", before=before, now=now)
            message = (
                words.say("route_changed", before=before, now=now) if before != now else message
            )
        else:
            booth.session.log("device_lost", name=lost)
        booth.session.save()
        self._choice = QComboBox()
        self._choice.setAccessibleName(words.say("output"))
        self._list_devices(lost)
        self.accepted = QCheckBox(words.say("accept_route").replace("&", "&&"))
        super().__init__(words.say("paused"), message, self._reopen, self._choice, self.accepted)
        self.accepted.setVisible(self._route is not None)

    def _list_devices(self, chosen: str) -> None:
        self._choice.clear()
        self._choice.addItem(chosen)
        with suppress(AudioError):
            self._choice.addItems([d.full_name for d in output_devices() if d.full_name != chosen])

    def _reopen(self) -> None:
        output, chosen = self._booth.output, self._choice.currentText()
        try:
            output.reopen(chosen, route=None if self.accepted.isChecked() else self._route)
        except AudioError:
            self._list_devices(chosen)
            raise
        if output.strayed:
            raise AudioError(
                Problem(self._booth.words.say("route_not_back", now=output.strayed.name))
            )
        self._booth.take_up_output()
