"""The options of the commands that read separators' folders."""

from pathlib import Path
from typing import Annotated

import typer

Estimates = Annotated[
    list[Path] | None,
    typer.Option(metavar="FOLDER...", help="The folders that hold the systems' estimates."),
]
MixtureName = Annotated[
    str | None, typer.Option(metavar="NAME", help="Where there are several, such as mix_both.")
]
