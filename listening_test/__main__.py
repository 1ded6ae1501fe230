"""Starts the command, for `python -m listening_test`."""

import os
import sys

from listening_test import _hiding_paths

if __name__ == "__main__":
    for path, cause in _hiding_paths().items():
        print(f"{cause} This command passes it over, but a script would not.", file=sys.stderr)
        sys.path[:] = [each for each in sys.path if os.path.abspath(each) != os.path.dirname(path)]
    # Once the command runs, it answers Ctrl+C itself.
    try:
        from listening_test.cli.main import main

        main()
    except KeyboardInterrupt:
        sys.exit(130)
