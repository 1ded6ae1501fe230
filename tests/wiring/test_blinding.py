"""The hidden reference costs the server the same work as any other hidden sound."""

from stimuli.preparation.manifest import PreparedStudy
from tests.support.wiring import UNTRAINED


def test_fetching_the_open_reference_does_not_make_the_hidden_one_come_sooner(lab, monkeypatch):
    visitor = lab.visitor(lab.prepare(UNTRAINED)).begin("P1").go_to("sliders")
    (lineup,) = visitor.page["lineups"]
    visitor.ask(lineup["open"][0]["at"])
    loaded, load = [], PreparedStudy.load
    monkeypatch.setattr(PreparedStudy, "load", lambda *own: loaded.append(own) or load(*own))
    for address in lineup["pool"]:
        visitor.ask(address)
    assert len(loaded) == len(lineup["hidden"]) == 3
