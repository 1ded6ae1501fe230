"""Serving browsers, beside commit 9004c6f. Usage: [LISTENERS] [SECONDS]

First, one listener's downloads. Then a panel of simulated listeners on loopback, unless there are
0: each rates once a second, turns the page every 30 s, and then fetches ahead as the page would.
"""

import asyncio
import json
import os
import random
import secrets
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil

from benchmarks import downloads
from benchmarks.analysis import released_tree
from benchmarks.timing import report
from protocols import read_sittings
from tests.support.rig import DATA, ROOT
from tests.support.serving import Server, addresses_of

PAGE_S = 30
BASELINE = "9004c6f"


class Line:
    """HTTP by hand, so that the load leaves the server most of the two cores."""

    def __init__(self, link):
        self._address, self._streams, self.token, self.bytes = urlsplit(link), None, "", 0

    async def ask(self, path, body=None):
        if not self._streams or self._streams[0].at_eof():
            place = self._address.hostname, self._address.port
            self._streams = await asyncio.open_connection(*place, limit=1 << 20)
        (reader, writer), data = self._streams, b"" if body is None else json.dumps(body).encode()
        head = f"{'POST' if data else 'GET'} {self._address.path}{path} HTTP/1.1\r\nHost: here\r\n"
        head += f"X-Sitting: {self.token}\r\nContent-Length: {len(data)}\r\n\r\n"
        writer.write(head.encode() + data)
        answer = await reader.readuntil(b"\r\n\r\n")
        assert answer.startswith(b"HTTP/1.1 200"), answer
        left = int(answer.partition(b"content-length: ")[2].split()[0])
        if data:
            return json.loads(await reader.readexactly(left))
        self.bytes += left
        while left:
            left -= len(await reader.read(left))


def listed(upcoming):
    """The baseline names one lineup, under addresses that never recur."""
    return upcoming if isinstance(upcoming, list) else addresses_of(upcoming)


class Listener:
    def __init__(self, link, number):
        self.steps, self.sounds, self.number = Line(link), Line(link), number
        self.times, self._count, self._held = [], 0, set()

    async def begin(self):
        signing = {"id": f"simulated {self.number}", "claim": secrets.token_hex(16)}
        self.steps.token = self.sounds.token = (await self.steps.ask("sign-in", signing))["token"]
        opened = await self.steps.ask("open", {})
        self._tab, self._state = opened["tab"], opened["state"]
        await self.take({"kind": "next"})
        await self.take({"kind": "play", "sound": 0})
        await self.take({"kind": "next"})
        # The run begins in mid-test, so each turn fetches one page, however far ahead that lies.
        self._held.update(listed(self._page["upcoming"]))

    async def take(self, *steps):
        view, first = self._state["view"], self._count + 1
        numbered = [{"number": n, "view": view, "step": s} for n, s in enumerate(steps, first)]
        self._count += len(steps)
        answer = await self.steps.ask("steps", {"tab": self._tab, "view": view, "steps": numbered})
        assert not answer["refused"]
        self._state = answer["state"]
        self._page = self._state.get("page") or self._page

    async def fetch(self, upcoming):
        for address in listed(upcoming):
            if address not in self._held:
                self._held.add(address)
                await self.sounds.ask(address)

    async def rate(self, seconds):
        rng, fetches = random.Random(self.number), []
        start, phase = time.perf_counter() + rng.random(), rng.randrange(PAGE_S)
        for second in range(seconds):
            await asyncio.sleep(start + second - time.perf_counter())
            slot = second % len(self._state["scores"])
            rating = {"kind": "rate", "slot": slot, "score": rng.randrange(101)}
            await self.take({"kind": "play", "sound": slot}, rating)
            # From when it was due, so that a stall counts for every rating that it delays.
            self.times.append(time.perf_counter() - start - second)
            if second % PAGE_S == phase:
                if not self._state["missing"]:
                    await self.take({"kind": "next"})
                await asyncio.gather(*fetches)
                fetches = [asyncio.create_task(self.fetch(self._page["upcoming"]))]
        await asyncio.gather(*fetches)


async def load(link, count, seconds):
    listeners, start = [Listener(link, number) for number in range(count)], time.perf_counter()
    await asyncio.gather(*(listener.begin() for listener in listeners))
    report(f"Signing in {count} listeners at once", time.perf_counter() - start, "s")
    await asyncio.gather(*(listener.rate(seconds) for listener in listeners))
    times = [each for listener in listeners for each in listener.times]
    for share in (50, 95, 99):
        report(f"A rating is saved, {share}th percentile", 1000 * np.percentile(times, share), "ms")
    report(
        "Sounds sent meanwhile", sum(own.sounds.bytes for own in listeners) / seconds / 1e6, "MB/s"
    )


def flush_ms(path):
    """The control: what the disk alone takes."""
    with path.open("wb", buffering=0) as file:
        start = time.perf_counter()
        for _ in range(200):
            file.write(b"x" * 4096)
            os.fsync(file.fileno())
    return 5 * (time.perf_counter() - start)


async def measured(server, count, seconds):
    process = psutil.Process(server.process.pid)
    before_s = sum(process.cpu_times()[:2])
    job, memory = asyncio.create_task(load(server.link, count, seconds)), 0
    while not job.done():
        memory = max(memory, process.memory_info().rss)
        await asyncio.sleep(0.1)
    job.result()
    report("The server's memory, at most", memory / 1e6, "MB")
    report("The server's processor time", sum(process.cpu_times()[:2]) - before_s, "s")


def panel(tree, folder, count, seconds):
    with Server(DATA / "singing-voice", "--data-dir", folder, cwd=tree) as server:
        # Preparing takes memory that serving does not.
        server.kill()
        server.start()
        asyncio.run(measured(server, count, seconds))
    assert len(read_sittings(folder / "results")) == count


if __name__ == "__main__":
    count, seconds = [*map(int, sys.argv[1:]), *(200, 90)[len(sys.argv) - 1 :]]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        baseline = released_tree(folder, BASELINE)
        downloads.measure(folder, baseline)
        for name, tree in {BASELINE: baseline, "this tree": ROOT}.items() if count else ():
            print(f"\n{count} listeners, {name}")
            panel(tree, folder / f"panel of {name}", count, seconds)
        report("One flush to this disk", flush_ms(folder / "control"), "ms")
