"""Writing a study file where there may be one already."""

from itertools import count
from pathlib import Path

from protocols.support.errors import Notify, refuse
from protocols.support.files import DataFolders, read_bytes
from protocols.support.messages import Message
from protocols.support.writing import replacing


def check_replaceable(study_file: Path, *, overwrite: bool) -> None:
    """Refuses a study file that exists, unless it is to be overwritten and has no results."""
    if not study_file.exists():
        return
    add = Message("To give it another system, use `add`.", code="use_add")
    results = DataFolders.of(study_file).results
    if any(path.suffix.lower() == ".sqlite" for path in results.rglob("[!.]*")):
        words = "{add} To start afresh, write the new study into another folder with {@study_file}."
        remedy = Message(words, code="has_results", add=add)
        raise refuse("This study has results, so it cannot be replaced.", remedy, study_file)
    if not overwrite:
        remedy = Message("{add} {@overwrite} replaces it, and keeps a copy.", add=add)
        raise refuse("The study file exists already.", remedy, study_file)


def keep_old_version(study_file: Path, notify: Notify) -> None:
    """Copies the file, if there is one, to the first free name such as study.toml.1.bak."""
    if not study_file.is_file():
        return
    names = (study_file.with_name(f"{study_file.name}.{number}.bak") for number in count(1))
    with replacing(kept := next(path for path in names if not path.exists())) as scratch:
        scratch.write_bytes(read_bytes(study_file, limit_mb=1000))
    notify(f"The old study file is kept as {kept}.")
