"""The command that serves a study to browsers."""

import os
import signal
import sys
import threading
from typing import TYPE_CHECKING, Annotated

import typer

from listening_test import events
from listening_test.cli.console import DataDir, StudyArgument, tell
from listening_test.cli.design import prepared_study
from protocols.support.errors import refuse
from protocols.support.files import DataFolders
from protocols.support.messages import Message

if TYPE_CHECKING:
    from listening_test.web.addresses import Links


def serve(
    study: StudyArgument,
    host: Annotated[
        str, typer.Option(help="0.0.0.0 lets in other computers of the network.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65_535, help="0 takes any that is free.")] = 8000,
    public_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Where a proxy offers it to listeners.")
    ] = None,
    link_for: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Only print this listener's own link, to go on elsewhere."),
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Serve the test to browsers. The last line printed is the listeners' link."""
    from analysis.panel.codes import missing_codes
    from listening_test.web.addresses import is_loopback, own_link, site_address
    from listening_test.web.server import serve_study

    results = DataFolders.of(study, data_dir).results
    site = site_address(host, port, public_url)
    if link_for is not None:
        if not (port or public_url):
            raise refuse("Port 0 names no server.", "Give the one in use.", place="--link-for")
        print(own_link(results, link_for, site))
        return

    def announce(links: "Links") -> None:
        if events.are_wanted():
            words = "For pilots, who are not analysed: {pilot}\nFor listeners: {listeners}"
            tell(Message(words, code="links", pilot=links.pilot, listeners=links.listeners))
            return
        if sys.stdout.isatty() and (public_url or not is_loopback(host)):
            import segno

            segno.make_qr(links.listeners).terminal(compact=True, border=2)
        print(f"For pilots, who are not analysed: {links.pilot}")
        print("Press Ctrl+C to stop. For listeners:", links.listeners, sep="\n", flush=True)

    prepared = prepared_study(study, data_dir)
    for line in missing_codes(prepared.study):
        tell(line)
    if events.are_wanted():
        threading.Thread(target=_stop_with_the_workbench, daemon=True).start()
    serve_study(
        prepared, results, host=host, port=port, public_url=public_url, ready=announce, notify=tell
    )


def _stop_with_the_workbench() -> None:
    """Its end of the pipe closes even if it crashes."""
    while os.read(sys.stdin.fileno(), 1):
        pass
    signal.raise_signal(signal.SIGINT)
