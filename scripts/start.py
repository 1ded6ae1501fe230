"""Sets everything up, then runs `listening-test ARGS`; with no ARGS, the demo."""

import supported  # noqa: F401 (first, as it stops a Python too old to read the rest)

# isort: split
import os
import subprocess
import sys

from bootstrap import set_up
from common import tool
from system_packages import RUNTIME_PACKAGES

if __name__ == "__main__":
    set_up(needed=set(), optional={"peass2", "m4a"}, packages=RUNTIME_PACKAGES)
    command = [str(tool("python")), "-P", "-m", "listening_test", *(sys.argv[1:] or ["demo"])]
    if os.name == "posix":
        os.execv(command[0], command)
    sys.exit(subprocess.call(command))
