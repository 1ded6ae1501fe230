"""One listener's downloads and waits in Chromium at 5 Mbit/s: two songs of 7 s, and four tasks."""

import json
import re
import socket
import threading
import time
from contextlib import suppress

from benchmarks.timing import report
from tests.support.browsers import DOWN, ENTER, ESCAPE, SHIFT, Browser
from tests.support.rig import DATA, ROOT
from tests.support.serving import Caller, Server, addresses_of

BYTES_PER_S = 5e6 / 8
# A hasty listener, who hears less than half of each sound.
SOUND_S = 3
# The page times itself, from the key, or from its own start, until its sounds can be played.
STOPWATCH = """() => {
  let since = 0;
  addEventListener("keydown", () => { since = performance.now(); window.waited = null; }, true);
  new MutationObserver(() => {
    if (document.querySelector(".pause:enabled") && !document.querySelector("main[inert]")) {
      window.waited ??= performance.now() - since;
    } else window.waited = null;
  }).observe(document, { subtree: true, childList: true, attributes: true });
}"""


class SlowLine:
    """A relay on loopback, whose connections share one slow line towards the browser."""

    def __init__(self, port):
        self._port, self._lock, self.bytes, self._free_at = port, threading.Lock(), 0, 0
        self.sound_at = 0
        self._socket = socket.create_server(("127.0.0.1", 0))
        self.port = self._socket.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        while True:
            near, far = (
                self._socket.accept()[0],
                socket.create_connection(("127.0.0.1", self._port)),
            )
            for ends in ((near, far, False), (far, near, True)):
                ends[1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=self._relay, args=ends, daemon=True).start()

    def _relay(self, source, sink, is_slow):
        with suppress(OSError):
            while data := source.recv(16_384):
                if is_slow:
                    with self._lock:
                        self.bytes += len(data)
                        due = max(self._free_at, time.monotonic()) + len(data) / BYTES_PER_S
                        self._free_at = due
                        # The answers to steps are smaller.
                        self.sound_at = due if len(data) > 10_000 else self.sound_at
                    time.sleep(max(0, due - time.monotonic()))
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)


def two_songs(folder):
    text = 'protocol = "peass"\n'
    for song in sorted(path for path in (DATA / "sisec18").iterdir() if path.is_dir()):
        files = {path.stem.removesuffix("_vocals"): path for path in sorted(song.glob("*.flac"))}
        files = {name: json.dumps(str(path.resolve())) for name, path in files.items()}
        text += f'[[trials]]\nname = "{song.name}"\ntarget = {files.pop("ref")}\n'
        text += f"others = [{files.pop('ref_accompaniment')}]\n[trials.systems]\n"
        text += "".join(f"{name} = {path}\n" for name, path in files.items())
    (study := folder / "two-songs.toml").write_text(text, encoding="utf-8")
    return study


def bytes_of_every_page(server):
    caller, total = Caller(server.link).begin("counted"), 0
    while caller.state["next"]:
        for lineup in caller.page.get("lineups", ()):
            total += sum(len(caller.ask(address)) for address in addresses_of(lineup))
        caller.received.clear()
        caller.complete_page()
    return total


def waits_of_a_sitting(browser, line, link):
    waits = []

    def note_wait():
        if browser.texts(".pause"):
            browser.until("window.waited", 120)
            waits.append(browser.value("waited") / 1000)

    def turn(held=""):
        browser.value("document.querySelector('main').firstChild.dataset.old = 1")
        browser.press(ESCAPE)
        browser.press(ENTER, held)
        browser.until("!document.querySelector('main').firstChild.dataset.old")
        note_wait()

    def hear(score=""):
        for letter in browser.texts(".sound:not([hidden])"):
            browser.press(letter.lower() + score)
            # Once the line is idle, lingering would shorten no wait.
            time.sleep(SOUND_S if time.monotonic() - line.sound_at < SOUND_S else 0)

    browser.call("script.addPreloadScript", functionDeclaration=STOPWATCH)
    browser.begin(link, "timed")
    has_gone_back = False
    while browser.texts(".next:not([hidden])"):
        for number in range(len(browser.texts(".recordings button"))):
            if number:
                browser.press(DOWN)
                note_wait()
            hear()
        if browser.texts(".track"):
            hear("50")
            browser.saved()
            if not has_gone_back:
                has_gone_back = True
                turn(SHIFT)
                turn()
                browser.reload()
                note_wait()
        turn()
    return waits


def measure(folder, baseline):
    study = two_songs(folder)
    with Server(study, "--data-dir", folder / "before", cwd=baseline) as server:
        report(f"Two songs, {baseline.name}: sounds sent", bytes_of_every_page(server) / 1e6, "MB")
    with Server(study, "--data-dir", folder / "now", cwd=ROOT) as server:
        line, browser = SlowLine(server.port), Browser("chromium")
        try:
            link = server.link.replace(f":{server.port}/", f":{line.port}/")
            first, *later = waits_of_a_sitting(browser, line, link)
        finally:
            browser.close()
        report("Two songs: stated by serve", float(re.search(r"(\S+) MB", server.log)[1]), "MB")
    report("Two songs: all that was sent, with Back and a reload", line.bytes / 1e6, "MB", "< 35")
    report("The first wait at 5 Mbit/s, with no time on the guidelines", first, "s")
    report(f"The longest of {len(later)} later waits", max(later), "s", "<= 3")
    print("Each in turn:", *(f"{wait:.1f}" for wait in later))
