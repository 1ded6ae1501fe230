import pytest

from tests.support.listener import open_window
from tests.support.wiring import Lab


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as opened:
        yield opened


@pytest.fixture
def window_of(qapp, lab):
    def start(prepared, subject="P1", output=None):
        window = open_window(prepared, lab.results, subject, output)
        lab.callback(window.close)
        return window

    return start
