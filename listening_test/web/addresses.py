"""Where the server listens, and the links that lead there."""

import errno
import ipaddress
import re
import socket
from dataclasses import dataclass
from pathlib import Path

import ifaddr

from listening_test.web.keys import Keys
from protocols.results.export import sitting_named
from protocols.support.errors import ignore, refuse
from protocols.support.messages import Message, option

LOOPBACK = "127.0.0.1"
PORT = 8000
_REASONS = {
    "EADDRINUSE": "the port is already in use by another program",
    "EACCES": "the system keeps the port for itself or another program",
    "EADDRNOTAVAIL": "it is no address of this computer",
}


@dataclass(frozen=True)
class Links:
    listeners: str
    pilot: str
    """Sittings that begin here are marked as pilots."""


def listening_socket(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listening = socket.create_server(address, family=family, backlog=1024)
        # Otherwise each answer's body waits 40 ms for its header to be acknowledged.
        listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listening
    except (OSError, UnicodeError) as error:
        cause = f"Nothing can be served at {host}, port {port}, as {_why_not(error)}."
        remedy = Message("Choose another with {@port} or {@host}.", code="cannot_serve")
        raise refuse(cause, remedy) from None


def _why_not(error: OSError | UnicodeError) -> str:
    if isinstance(error, UnicodeError | socket.gaierror):
        return _REASONS["EADDRNOTAVAIL"]
    # Windows' sockets have numbers of their own, under the same names with WSA before them.
    name = errno.errorcode.get(error.errno or 0, "").removeprefix("WSA")
    return _REASONS.get(name, f"the system refuses it ({error.strerror})")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def network_addresses() -> list[str]:
    """This computer's own, the likeliest first."""
    found = [ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips]
    own = [ipaddress.ip_address(ip) for ip in found if isinstance(ip, str)]
    usable = [str(ip) for ip in own if not (ip.is_loopback or ip.is_link_local)]
    # Virtual machines and containers usually have the addresses in 172.
    return sorted(usable, key=lambda ip: (ip.startswith("172."), not ip.startswith("192.168.")))


def site_address(host: str, port: int, public_url: str | None = None) -> str:
    if public_url:
        if not re.fullmatch(r"https?://([\w.-]+|\[[0-9a-fA-F:]+\])(:\d+)?(/[^\s?#]*)?", public_url):
            remedy = "Write it as https://example.org or https://example.org/test."
            raise refuse(
                f"{public_url!r} is no address of a site.", remedy, place=option("public_url")
            )
        return public_url.rstrip("/")
    if host in ("0.0.0.0", "::"):
        host = next(iter(network_addresses()), LOOPBACK) if host != "::" else socket.gethostname()
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def links_at(site: str, keys: Keys) -> Links:
    return Links(f"{site}/{keys.link()}/", f"{site}/{keys.link(pilot=True)}/")


def own_link(results: Path, subject: str, site: str) -> str:
    """With it, a listener goes on in any browser."""
    if not (sitting := sitting_named(results, subject, notify=ignore)).visit:
        raise refuse(f"{subject} began in the desktop window.", "Go on there.", results)
    keys = Keys.of(results)
    return f"{links_at(site, keys).listeners}#{keys.token(sitting.id)}"
