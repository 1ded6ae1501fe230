import socket

import pytest

from listening_test.web.addresses import LOOPBACK, listening_socket
from protocols import InputError


def test_a_busy_port_is_called_that():
    with (
        socket.create_server((LOOPBACK, 0)) as other,
        pytest.raises(InputError, match="in use by another program"),
    ):
        listening_socket(LOOPBACK, other.getsockname()[1])
