"""Reading CSV, TSV and xlsx as people save them, with every cell as text, and writing tables."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from protocols.support.errors import InputError, Notify, Problem, listing, refuse, warn
from protocols.support.files import fold, read_bytes, read_text
from protocols.support.messages import Message
from protocols.support.spreadsheet import unguard, write_table

__all__ = ["save_table"]

MAX_FILE_MB = 200
MAX_ROWS = 1_000_000
_HEADER_SEARCH = 50
_NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "?"}
_TOTALS = {"total", "sum", "mean", "average", "median", "std", "stdev"}
_INVISIBLE = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank, each with its line number."""

    path: Path
    rows: list[tuple[int, list[str]]]

    def header_index(self) -> int:
        """Finds the first row that is about as full as the fullest. Those above are titles."""
        filled = [sum(map(bool, cells)) for _, cells in self.rows[:_HEADER_SEARCH]]
        return next(i for i, count in enumerate(filled) if count > max(filled) / 2)

    def table(self, header: int, notify: Notify = warn) -> pd.DataFrame:
        """The table is indexed by line. Its column `BLOCK` counts repetitions of the header."""
        names = self.rows[header][1]
        folded = [fold(name) for name in names]
        blocks: list[tuple[list[str], dict[int, list[str]]]] = [(names, {})]
        # A label that is also used further up may be somebody's name.
        totals = _TOTALS - {fold(cells[0]) for _, cells in self.rows[header + 1 : -5]}
        for line, cells in self.rows[header + 1 :]:
            filled = [cell for cell in cells if cell]
            if fold(cells[0]) == folded[0] and self._is_header(filled, folded):
                blocks.append((cells, {}))
            elif len(filled) == 1 and len(names) > 2 and cells[0]:
                notify(f"{self.path}: line {line} was taken as a note: {filled[0][:60]!r}.")
            elif fold(cells[0]).rstrip(":") in totals and line >= self.rows[-5:][0][0]:
                notify(f"{self.path}: line {line} was taken as a summary: {cells[0]!r}.")
            elif any(cells[len(blocks[-1][0]) :]):
                raise refuse(
                    f"The row has {len(cells)} cells and the header {len(blocks[-1][0])}.",
                    "Put quotes around text or decimal commas that hold the separator.",
                    self.path,
                    f"line {line}",
                )
            else:
                width = len(blocks[-1][0])
                blocks[-1][1][line] = cells[:width] + [""] * (width - len(cells))
        merged: dict[tuple[str, ...], dict[int, list[object]]] = {}
        spelling = dict(zip(folded, names, strict=True))
        for number, (heads, rows) in enumerate(blocks):
            heads = heads if number == 0 else [spelling.get(fold(head), head) for head in heads]
            heads = [head or f"column {place}" for place, head in enumerate(heads, 1)]
            part = merged.setdefault(tuple(numbered_apart(heads)), {})
            part |= {line: [*cells, number] for line, cells in rows.items()}
        parts = [
            pd.DataFrame(list(rows.values()), list(rows), [*heads, BLOCK], dtype=object)
            for heads, rows in merged.items()
            if rows
        ]
        if not parts:
            raise refuse("The table has a header but no rows.", "Check the file.", self.path)
        return pd.concat(parts).fillna("").sort_index()

    @staticmethod
    def _is_header(filled: list[str], names: list[str]) -> bool:
        return 2 * sum(fold(cell) in names for cell in filled) > len(filled) > 1


BLOCK = "\0block"


def numbered_apart(names: Iterable[str], key: Callable[[str], str] = str) -> list[str]:
    """Adds (2), (3) and so on to a name whose `key` has come before."""
    uses: Counter[str] = Counter()
    result = []
    for name in names:
        uses[key(name)] += 1
        result.append(name if uses[key(name)] == 1 else f"{name} ({uses[key(name)]})")
    return result


def read_grid(
    path: Path, *, encoding: str | None = None, sheet: str | None = None, notify: Notify = warn
) -> Grid:
    head = read_bytes(path, limit_mb=MAX_FILE_MB)[:4]
    if head == b"\xd0\xcf\x11\xe0":
        raise refuse("This is Excel's old format.", "Save it as .xlsx or CSV.", path)
    if head == b"PK\x03\x04":
        raw = _workbook_rows(path, sheet, notify)
    else:
        raw = _text_rows(
            read_text(path, limit_mb=MAX_FILE_MB, encoding=encoding, notify=notify), path
        )
    cleaned = (
        (line, [unguard(cell.translate(_INVISIBLE).strip()) for cell in c]) for line, c in raw
    )
    rows = [(line, cells) for line, cells in cleaned if any(cells)]
    if not rows:
        raise refuse("The file is empty.", "Check the path.", path)
    return Grid(path, rows)


def _too_long(path: Path) -> InputError:
    return refuse(f"It has over {MAX_ROWS:,} rows.", "Split it.", path)


def _separator(text: str) -> str:
    def evidence(separator: str) -> tuple[int, int]:
        """Counts the rows of the commonest width. Decimal commas never reach the header."""
        reader = csv.reader(io.StringIO(text[:100_000]), delimiter=separator)
        widths = Counter(
            len(row) for row, _ in zip(reader, range(200), strict=False) if len(row) > 1
        )
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    return max("\t;,|", key=evidence)


def _text_rows(text: str, path: Path) -> list[tuple[int, list[str]]]:
    if text.count("\n") > MAX_ROWS + _HEADER_SEARCH:
        raise _too_long(path)
    # Excel's hint is blanked, so that lines keep their numbers.
    hint = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    text = "\n" + text[hint.end() :] if hint else text
    separator = hint[1] if hint else _separator(text)
    # A last row that is not there at the end has been swallowed by an open quote.
    reader = csv.reader(io.StringIO(text + "\n\1"), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error:
        rows.append((line, []))
    line, last = rows.pop()
    if last != ["\1"]:
        raise refuse("A quote is never closed.", "Close or remove it.", path, f"line {line}")
    return rows


def _workbook_rows(path: Path, sheet: str | None, notify: Notify) -> list[tuple[int, list[str]]]:
    from openpyxl import load_workbook

    def as_text(value: object) -> str:
        if isinstance(value, float) and value.is_integer():
            return str(int(value))
        return "" if value is None else str(value)

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > 5e6 * MAX_FILE_MB:
                raise _too_long(path)
        book = load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise refuse(f"It is not a workbook ({error}).", "Save it as .xlsx or CSV.", path) from None
    sheets = [s for s in book.worksheets if sheet is None or fold(s.title) == fold(sheet)]
    if not sheets:
        raise refuse(
            f"It has no sheet {sheet!r}.", f"Use one of: {listing(book.sheetnames)}.", path
        )
    for each in sheets:
        each.reset_dimensions()
        rows = [list(map(as_text, row)) for row in each.iter_rows(values_only=True)]
        if sum(sum(map(bool, row)) > 1 for row in rows) > 1:
            break
    if len(sheets) > 1:
        words = "{path}: read the sheet {sheet!r}. Choose another with {@sheet}."
        notify(Message(words, path=path, sheet=each.title))
    return list(enumerate(rows, 1))


def _number(text: str) -> float | None:
    text = fold(text).removesuffix("%").strip().replace("−", "-").replace("∞", "inf").lstrip("'")
    if text in _NO_VALUE:
        return np.nan
    try:
        return None if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None


def as_numbers(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Returns the numbers, with NaN for blanks, and a mask of the cells that are neither."""
    codes, distinct = pd.factorize(cells)
    # A missing cell has the code -1.
    known = [*(_number(str(cell)) for cell in distinct.array), np.nan]
    values, wrong = np.array(known, float), np.array([number is None for number in known])
    return (
        pd.Series(values[codes], cells.index, name=cells.name),
        pd.Series(wrong[codes], cells.index, name=cells.name),
    )


def numbers(cells: pd.Series, path: Path) -> pd.Series:
    """Works like `as_numbers`, but raises with the lines of cells that are not numbers."""
    values, wrong = as_numbers(cells)
    if wrong.any():
        raise InputError(
            *(
                Problem(
                    f"{cell!r} in the column {cells.name!r} is not a number.",
                    "Correct it, or leave the cell empty.",
                    path,
                    f"line {line}",
                )
                for line, cell in cells[wrong].head(10).items()
            )
        )
    return values


def is_numeric(cells: pd.Series) -> bool:
    """Most cells being numbers is enough: a slip must raise an error, not hide a column."""
    values, wrong = as_numbers(cells)
    return bool(values.notna().sum() >= max(1, wrong.sum()))


def folded(names: pd.Series) -> pd.Series:
    """Returns the names without their letter case. Each distinct one is folded once."""
    return names.map({name: fold(name) for name in names.unique()})


def as_first_spelt(names: pd.Series) -> pd.Series:
    """Gives names that differ in letter case alone the spelling that comes first."""
    return names.groupby(folded(names).to_numpy()).transform("first")


def has_fractions(values: pd.Series) -> bool:
    return bool((values % 1 > 0).any())


def save_table(table: pd.DataFrame, path: Path | str) -> None:
    """Writes CSV, TSV or xlsx so that no text can run as a formula in a spreadsheet."""
    cells = table.astype(object).where(table.notna(), None)
    write_table(Path(path), list(map(str, table.columns)), cells.itertuples(index=False))
