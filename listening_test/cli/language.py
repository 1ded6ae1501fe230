"""The command that writes a language's texts for a lab to correct."""

from pathlib import Path
from typing import Annotated

import typer


def language(
    code: Annotated[str, typer.Argument(help="de, es, fr, ja, zh, or another to translate into.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The TOML file to write.")],
) -> None:
    """Write all that listeners read in a language, beside the English, to correct it."""
    from protocols.study.language_file import write_language_file

    write_language_file(code, output)
    print(f"Wrote {output}. Correct it, and name it in the study as language_file.")
