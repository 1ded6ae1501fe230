"""Stand-ins for three libraries that Windows has, and Wine 8 lacks wholly or in part."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

_TOOLS = "x86_64-w64-mingw32-"
_RETURN_ZERO = ".text\n.globl zero\nzero:\n  movl $0, %eax\n  ret\n"


def _imported(program: Path, library: str) -> list[str]:
    """The functions that `program` takes from `library`."""
    listing = subprocess.check_output([f"{_TOOLS}objdump", "--private-headers", program], text=True)
    section = listing.partition(f"DLL Name: {library}.dll")[2].partition("\n\n")[0]
    return re.findall(r"^\s+[0-9a-f]+\s+\d+\s+(\w+)$", section, re.MULTILINE)


def _link(library: Path, exports: Mapping[str, str]) -> None:
    """Each export leads to `zero`, or to a function of another library, as in `name.function`."""
    with tempfile.TemporaryDirectory() as scratch:
        code, definition = Path(scratch, "zero.o"), Path(scratch, "exports.def")
        subprocess.run([f"{_TOOLS}as", "-o", code], input=_RETURN_ZERO, text=True, check=True)
        lines = [f"{name} = {target}" for name, target in exports.items()]
        definition.write_text("\n".join([f"LIBRARY {library.name}", "EXPORTS", *lines, ""]))
        library.unlink(missing_ok=True)
        subprocess.check_call(
            [f"{_TOOLS}ld", "--shared", "--entry=0", "-o", library, code, definition]
        )


def add_missing_libraries(system: Path, *, qt: Path, icu: Path) -> None:
    """Puts the stand-ins where Windows' programs look for them.

    Args:
        system: Wine's system32 folder.
        qt: PySide6's folder, from which the needed functions are read.
        icu: The folder with the DLLs of ICU, whose names end in its version.
    """
    # Rust's standard library, and so pydantic, gets its random numbers here.
    _link(system / "bcryptprimitives.dll", {"ProcessPrng": "advapi32.SystemFunction036"})
    # Qt does without the screen's colour profile if these fail.
    colours = _imported(qt / "plugins" / "platforms" / "qwindows.dll", "mscms")
    _link(system / "mscms.dll", dict.fromkeys(colours, "zero"))
    # Windows has ICU without the version in its names.
    version = next(icu.glob("icuuc[0-9]*.dll")).stem.removeprefix("icuuc")
    for part in ("icuuc", "icudt"):
        shutil.copy(icu / f"{part}{version}.dll", system)
    text = _imported(qt / "Qt6Core.dll", "icuuc")
    _link(system / "icuuc.dll", {name: f"icuuc{version}.{name}_{version}" for name in text})
