"""The Pythons that the project names. Importing this stops a Python that is too old.

Keep this file, start.py and check.py within the syntax of Python 3.6, so that it gets that far.
"""

import sys

# Those with wheels on every computer in check_wheels.py. Newer ones are tried, not promised.
PYTHONS = ("3.11", "3.12", "3.13")
NAMED = f"Python {PYTHONS[0]} to {PYTHONS[-1]}"
ADVICE = (
    f"Get 64-bit Python {PYTHONS[-1]} from python.org or your package manager, and run this again "
    f"with it:\n  {'py -' if sys.platform == 'win32' else 'python'}{PYTHONS[-1]} {sys.argv[0]}"
)
RUNNING = sys.version.split()[0]

if sys.version_info < tuple(map(int, PYTHONS[0].split("."))):
    sys.exit(f"listening-test needs {NAMED}, and this is {RUNNING}.\n{ADVICE}")
