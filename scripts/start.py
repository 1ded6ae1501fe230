"""Sets everything up, then runs `listening-test ARGS`; with no ARGS, the demo."""

import supported  # noqa: F401 (first, as it stops a Python too old to read the rest)

# isort: split
import os
import runpy
import signal
import subprocess
import sys

from bootstrap import set_up
from common import ROOT, stopping_quietly, tool, with_checkout
from system_packages import RUNTIME_PACKAGES

if __name__ == "__main__":
    with stopping_quietly():
        set_up(needed=set(), optional={"peass2", "m4a"}, packages=RUNTIME_PACKAGES)
    arguments = runpy.run_path(str(ROOT / "listening_test/cli/quotes.py"))["typed_arguments"]()
    command = [str(tool("python")), "-P", "-m", "listening_test", *(arguments or ["demo"])]
    if os.name == "posix":
        os.execve(command[0], command, with_checkout())
    # Ctrl+C reaches the command too, which needs time to end in good order.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command, env=with_checkout()))
