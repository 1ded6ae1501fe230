"""Sets everything up, then runs `listening-test ARGS`; with no ARGS, the demo."""

import os
import subprocess
import sys

from bootstrap import PYTHON, RUNTIME_PACKAGES, set_up

if __name__ == "__main__":
    set_up({"peass2"}, RUNTIME_PACKAGES)
    command = [str(PYTHON), "-P", "-m", "listening_test", *(sys.argv[1:] or ["demo"])]
    if os.name == "posix":
        os.execv(PYTHON, command)
    sys.exit(subprocess.call(command))
