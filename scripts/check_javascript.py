"""Lints and type-checks the browser's page and the showcase. --write also formats them.

It needs the system's Node.js and npm, and installs the checkers into .venv. The browser tests run
one of them, axe-core, on each page.
"""

import shutil
import subprocess
import sys

from common import ROOT, VENV

CHECKERS = ("@biomejs/biome@2.6.11", "typescript@7.1.2", "axe-core@4.14.1")
PAGE = ROOT / "listening_test" / "web" / "static"
# Its HTML is a template, which Biome cannot read.
SHOWCASE = [p for p in (ROOT / "analysis" / "showcase" / "static").iterdir() if p.suffix != ".html"]
TOOLS = VENV / "javascript"


def node(*arguments: object, program: str = "node") -> None:
    path = shutil.which(program)
    if path is None:
        sys.exit(f"Checking the browser's page needs {program}. Install Node.js with npm.")
    if status := subprocess.call([path, *map(str, arguments)], cwd=ROOT):
        sys.exit(status)


if __name__ == "__main__":
    stamp, modules = TOOLS / "installed", TOOLS / "node_modules"
    if not stamp.exists() or stamp.read_text() != " ".join(CHECKERS):
        quiet = ("--no-audit", "--no-fund", "--no-update-notifier", "--ignore-scripts")
        node("install", "--prefix", TOOLS, *quiet, *CHECKERS, program="npm")
        stamp.write_text(" ".join(CHECKERS))
    options = ("--error-on-warnings", f"--config-path={ROOT / 'scripts'}", *sys.argv[1:])
    node(modules / "@biomejs" / "biome" / "bin" / "biome", "check", *options, PAGE, *SHOWCASE)
    for project in ("tsconfig.json", "tsconfig.showcase.json"):
        node(modules / "typescript" / "bin" / "tsc", "--project", ROOT / "scripts" / project)
