"""The server on Windows' own event loop."""

import socket
import struct

from protocols import read_sittings
from tests.support.serving import Caller, Server
from tests.support.studies import write_study

# For a connection that was reset, Wine gives error 59. This adds the 64 of Windows itself.
LOSING_CONNECTIONS = """
import _overlapped, asyncio, itertools, runpy
register, turns = asyncio.IocpProactor._register, itertools.count()

def lose(*_):
    raise OSError(22, "The specified network name is no longer available", None, 64)

def sometimes_losing(self, operation, owner, finish):
    is_lost = finish.__name__ == "finish_accept" and next(turns) in (0, 1)
    return register(self, operation, owner, lose if is_lost else finish)

asyncio.IocpProactor._register = sometimes_losing
runpy.run_module("listening_test", run_name="__main__")
"""


def test_the_server_outlives_connections_that_are_lost_on_their_way_in(tmp_path):
    study = write_study(tmp_path, 'protocol = "mushra"\nanchors = []', trials="a")
    with Server(study, program=("-c", LOSING_CONNECTIONS)) as server:
        for _ in range(5):
            with socket.create_connection(("127.0.0.1", server.port)) as connection:
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("HH", 1, 0))
        caller = Caller(server.link).begin("Zoë").go_to("sliders")
        assert caller.hidden().startswith(b"fLaC")
        caller.complete_page()
    (sitting,) = read_sittings(tmp_path / "results")
    assert sitting.subject == "Zoë" and len(sitting.ratings) == 3
