"""Chromium and Firefox, driven by WebDriver BiDi, and WebKitGTK, by the older WebDriver.

Debian has no geckodriver for Selenium.
"""

import base64
import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
import urllib.request
from contextlib import suppress
from pathlib import Path
from unittest import mock

import psutil
import websocket

from tests.support.rig import start_screen, wait_for

PROGRAMS = {
    "chromium": ("chromedriver",),
    "firefox": ("firefox-esr", "firefox"),
    "webkit": ("WebKitWebDriver",),
}
ENTER, SHIFT, TAB, ESCAPE, BACKSPACE = "\ue006", "\ue008", "\ue004", "\ue00c", "\ue003"
END, HOME, UP, RIGHT, DOWN = "\ue010", "\ue011", "\ue013", "\ue014", "\ue015"
LEFT, F8 = "\ue012", "\ue038"
_CHROMIUM = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--no-proxy-server"),
    # No name resolves, so the browser can reach nothing but loopback.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
]
_FIREFOX = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "media.volume_scale": "1.0",
}


def program(name):
    return next(filter(None, map(shutil.which, PROGRAMS[name])), None)


class Browser:
    def __init__(self, name):
        self.name, self._count, self.errors = name, 0, []
        self._scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._log = Path(self._scratch.name) / "log"
        self._start()

    def _start(self):
        (self._start_chromium if self.name == "chromium" else self._start_firefox)()
        self.call("session.subscribe", events=["log.entryAdded"])
        self.tab = self.call("browsingContext.getTree")["contexts"][0]["context"]

    def _launch(self, *arguments, says="()", **variables):
        home = {"HOME": self._scratch.name, "TMPDIR": self._scratch.name, **variables}
        with self._log.open("w") as log:
            command = [program(self.name), *arguments]
            self._process = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | home)
        wait_for(lambda: re.search(says, self._log.read_text()), 60)
        return re.search(says, self._log.read_text())[1]

    def _connect(self, address):
        self._socket = websocket.create_connection(
            address, 60, suppress_origin=True, http_no_proxy=["*"]
        )

    def _start_chromium(self):
        port = self._launch("--port=0", says=r"successfully on port (\d+)")
        wanted = {"webSocketUrl": True, "goog:chromeOptions": {"args": _CHROMIUM}}
        wanted["unhandledPromptBehavior"] = "accept"
        body = json.dumps({"capabilities": {"alwaysMatch": wanted}}).encode()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://127.0.0.1:{port}/session", body) as answer:
            self._connect(json.load(answer)["value"]["capabilities"]["webSocketUrl"])

    def _start_firefox(self):
        (profile := Path(self._scratch.name) / "profile").mkdir()
        lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in _FIREFOX.items())
        (profile / "user.js").write_text("".join(lines))
        options = ("--headless", "--no-remote", "--profile", profile, "--remote-debugging-port=0")
        self._connect(self._launch(*options, says=r"listening on (ws://\S+)\s") + "/session")
        self.call(
            "session.new", capabilities={"alwaysMatch": {"unhandledPromptBehavior": "accept"}}
        )

    def close(self):
        self._socket.shutdown()
        self._end()

    def _end(self):
        family = psutil.Process(self._process.pid).children(recursive=True)
        self._process.kill()
        for each in family:
            with suppress(psutil.NoSuchProcess):
                each.kill()
        self._process.wait()
        self._scratch.cleanup()

    def call(self, method, **params):
        return self._send(method, params)

    def _send(self, method, params):
        self._count += 1
        self._socket.send(json.dumps({"id": self._count, "method": method, "params": params}))
        while (answer := json.loads(self._socket.recv())).get("id") != self._count:
            if answer.get("params", {}).get("type") == "javascript":
                self.errors.append(answer["params"]["text"])
        assert answer["type"] == "success", answer
        return answer["result"]

    def new_tab(self):
        self.switch_to(self.call("browsingContext.create", type="tab")["context"])

    def switch_to(self, tab):
        self.tab = tab
        self.call("browsingContext.activate", context=tab)

    def go(self, link):
        for address in ("about:blank", link):
            self.call("browsingContext.navigate", context=self.tab, url=address, wait="complete")
        self.until("document.querySelector('main h1')")

    def reload(self):
        self.call("browsingContext.reload", context=self.tab, wait="complete")
        self.until("document.querySelector('main h1')")

    def resize(self, width, height):
        size = {"width": width, "height": height}
        self.call("browsingContext.setViewport", context=self.tab, viewport=size)

    def emulate(self, **features):
        """Sets media features, such as forced_colors="active". Only Chromium can."""
        session = self.call("goog:cdp.getSession", context=self.tab)["session"]
        own = [{"name": name.replace("_", "-"), "value": each} for name, each in features.items()]
        self._send(
            "goog:cdp.sendCommand",
            {
                "method": "Emulation.setEmulatedMedia",
                "params": {"features": own},
                "session": session,
            },
        )

    def value(self, code):
        expression = f"(async () => JSON.stringify((await ({code})) ?? null))()"
        target = {"context": self.tab}
        answer = self.call(
            "script.evaluate", expression=expression, target=target, awaitPromise=True
        )
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return json.loads(answer["result"]["value"])

    def until(self, code, seconds=30):
        deadline = time.monotonic() + seconds
        while not self.value(f"Boolean({code})"):
            assert time.monotonic() < deadline, (code, self.text("body"), self.errors)
            time.sleep(0.02)

    def texts(self, selector):
        return self.value(f"[...document.querySelectorAll({selector!r})].map(e => e.textContent)")

    def text(self, selector):
        return " ".join(self.texts(selector))

    def press(self, keys, held=""):
        moves = [("keyDown", key) for key in held]
        moves += [(move, key) for key in keys for move in ("keyDown", "keyUp")]
        moves += [("keyUp", key) for key in held]
        actions = [{"type": move, "value": key} for move, key in moves]
        self._perform({"type": "key", "id": "keys", "actions": actions})

    def _perform(self, source):
        self.call("input.performActions", context=self.tab, actions=[source])

    def point(self, selector, *places, index=0, by="mouse"):
        """A click, or a drag through several places, given as shares of the width and height."""
        left, top, width, height = self.value(
            f"(e => (e.scrollIntoView({{block: 'nearest'}}), (b => [b.x, b.y, b.width, b.height])"
            f"(e.getBoundingClientRect())))(document.querySelectorAll({selector!r})[{index}])"
        )
        first, *rest = (
            {"type": "pointerMove", "x": round(left + x * width), "y": round(top + y * height)}
            for x, y in places or [(0.5, 0.5)]
        )
        down, up = ({"type": move, "button": 0} for move in ("pointerDown", "pointerUp"))
        source = {"type": "pointer", "id": by, "parameters": {"pointerType": by}}
        self._perform(source | {"actions": [first, down, *rest, up]})

    def screenshot(self, path):
        picture = self.call("browsingContext.captureScreenshot", context=self.tab)
        Path(path).write_bytes(base64.b64decode(picture["data"]))

    def ready(self):
        """Waits for the page's sounds."""
        self.until("!document.querySelector('.pause:disabled')")

    def turn(self, keys=ENTER, held=""):
        """Presses the keys, and waits for another page."""
        self.value("document.querySelector('main').firstChild.dataset.old = 1")
        if keys == ENTER:
            # The page takes two in quick succession for one.
            self.press(ESCAPE)
        self.press(keys, held)
        self.until("!document.querySelector('main').firstChild.dataset.old")
        self.ready()

    def begin(self, link, subject):
        self.go(link)
        self.turn(subject + ENTER)

    def saved(self):
        self.until("document.querySelector('#saved').textContent == 'Saved'")

    def wait_to_answer(self):
        self.until("document.querySelector('.answer[aria-disabled=false]')")


class WebKit(Browser):
    """It has one tab, and no headless mode, so it gets a screen of its own."""

    def _start(self):
        with mock.patch.dict(os.environ):
            self._screen, display = start_screen(), os.environ["DISPLAY"]
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        plain = {"GDK_BACKEND": "x11", "NO_AT_BRIDGE": "1", "WEBKIT_DISABLE_COMPOSITING_MODE": "1"}
        self._launch(f"--port={port}", DISPLAY=display, no_proxy="127.0.0.1", **plain)
        wait_for(lambda: any(psutil.Process(self._process.pid).net_connections("tcp")))
        self._address = f"http://127.0.0.1:{port}/session"
        wanted = {"alwaysMatch": {"unhandledPromptBehavior": "accept"}}
        self._address += "/" + self._ask("", {"capabilities": wanted})["sessionId"]

    def _ask(self, path, body=None):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        data = None if body is None else json.dumps(body).encode()
        with direct.open(self._address + path, data, timeout=60) as answer:
            return json.load(answer)["value"]

    def close(self):
        self._end()
        self._screen.terminate()
        self._screen.wait()

    def go(self, link):
        for address in ("about:blank", link):
            self._ask("/url", {"url": address})
        self.until("document.querySelector('main h1')")
        # This driver reports no errors of scripts.
        self.value("""(window.faults = [], ["error", "unhandledrejection"].forEach((kind) =>
          addEventListener(kind, (event) => faults.push(`${event.message ?? event.reason}`))))""")

    def reload(self):
        self.go(self.value("location.href"))

    def resize(self, width, height):
        wider, higher = self.value("[outerWidth - innerWidth, outerHeight - innerHeight]")
        self._ask("/window/rect", {"width": width + wider, "height": height + higher})

    def value(self, code):
        script = f"return (async () => [(await ({code})) ?? null, window.faults?.splice(0)])()"
        value, faults = self._ask("/execute/sync", {"script": script, "args": []})
        self.errors += faults or []
        return value

    def _perform(self, source):
        self._ask("/actions", {"actions": [source]})

    def screenshot(self, path):
        Path(path).write_bytes(base64.b64decode(self._ask("/screenshot")))


def open_browser(name):
    return (WebKit if name == "webkit" else Browser)(name)
