"""Whom the default checks refuse in simulated crowds, and how long a sign-in takes.

Usage: [LISTENERS OF EACH KIND] [STORED SITTINGS]
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from listening_test.web import messages
from listening_test.web.panel import Panel
from protocols.methods import all_protocols
from protocols.sitting.opening import begin_visit
from protocols.study.tasks import method_of, protocol_tasks
from protocols.support.errors import ignore
from protocols.visit import Visit
from stimuli import prepare_study
from tests.support.crowds import CHEATS, shares_refused
from tests.support.studies import paper_study, write_study

SYSTEMS = ("s0", "s1", "s2", "s3")


def refusals(count: int) -> None:
    """Prints a row for each protocol, with `count` simulated listeners of each kind."""
    print("| Protocol |", " | ".join(("honest", *CHEATS)), "|")
    for protocol in all_protocols():
        first, *rest = (task.model_dump() for task in protocol_tasks(protocol))
        if method_of(protocol_tasks(protocol)[0]).holds != "many":
            first["per_listener"] = 12
        study = paper_study(6, SYSTEMS, protocol=protocol, tasks=[first, *rest], attention=True)[0]
        shares = shares_refused(study, ("honest", *CHEATS), count)
        print(f"| `{protocol}` |", " | ".join(f"{100 * s:.1f}" for s in shares), "|", flush=True)


def sign_ins(stored: int) -> None:
    """Prints the time of a sign-in beside so many `stored` sittings, which are all at work."""
    head = 'protocol = "acr"\nattention = true\ntasks = [{ per_listener = 12 }]\n'
    head += "web = { ratings_per_sound = 5000, abandoned_after_min = 60 }"
    with tempfile.TemporaryDirectory() as folder:
        trials = [f"t{number}" for number in range(50)]
        prepared = prepare_study(write_study(Path(folder), head, trials, systems=SYSTEMS))
        results, sounds = Path(folder) / "results", prepared.manifest.sound_records()
        for number in range(stored):
            begin_visit(prepared.study, sounds, results, f"P{number}", Visit(), sittings=())
        panel, seconds = Panel(prepared, results, ignore), []
        for number in range(11):
            start = time.process_time()
            panel.sign_in(messages.SignIn(id=f"new {number}", claim="0" * 32), pilot=False)
            seconds.append(time.process_time() - start)
    print(f"A sign-in beside {stored:,} sittings: {statistics.median(seconds):.2f} s of processor")


if __name__ == "__main__":
    listeners, sittings = [*map(int, sys.argv[1:]), *(1000, 2000)[len(sys.argv) - 1 :]]
    if listeners:
        refusals(listeners)
    if sittings:
        sign_ins(sittings)
