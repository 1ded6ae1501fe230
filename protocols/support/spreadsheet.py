"""Writing tables that Excel, R and pandas all open correctly."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from protocols.support.errors import refuse
from protocols.support.writing import replacing

# Apostrophes are matched too, so that guarding can always be undone.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
# Those of studies, results and audio. A slip of the Tab key must not cost one of them.
_OTHER_ENDINGS = re.compile(
    r"\.(toml|sqlite|wave?|flac|og[ga]|opus|mp[34]|m4a|aac|aif[fc]?)", re.IGNORECASE
)


def check_table_name(path: Path) -> None:
    """Refuses a `path` for a table whose ending is that of a study, its results or audio."""
    if _OTHER_ENDINGS.fullmatch(path.suffix):
        raise refuse("A table cannot go here.", "Name a .csv or .xlsx file.", path)


def guard(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Writes CSV, or TSV or a workbook where the name ends in .tsv or .xlsx."""
    check_table_name(path)
    with replacing(path) as scratch:
        if path.suffix.lower() == ".xlsx":
            _write_workbook(scratch, columns, rows)
            return
        # Excel needs the byte-order mark to read UTF-8.
        with scratch.open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.writer(file, delimiter="\t" if path.suffix.lower() == ".tsv" else ",")
            writer.writerow(map(guard, columns))
            for row in rows:
                writer.writerow(guard(c) if isinstance(c, str) else _blank_nan(c) for c in row)


def _blank_nan(cell: object) -> object:
    return None if isinstance(cell, float) and math.isnan(cell) else cell


def _write_workbook(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("table")

    def typed(value: object) -> object:
        if not isinstance(value, str) and value not in (math.inf, -math.inf):
            return _blank_nan(value)
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
        cell.data_type = "s"
        return cell

    for row in (columns, *rows):
        sheet.append([typed(value) for value in row])
    book.save(path)
