"""Go Listen's CSV: a row for each submission, under up to three rows of headers."""

from collections import Counter

import pandas as pd

from analysis.ratings.columns import find_column
from analysis.ratings.patterns import find_grid
from analysis.ratings.source import Source
from analysis.ratings.tools.listeners import one_listener_each
from analysis.ratings.tools.page_types import NOT_ANALYSED
from analysis.ratings.vocabulary import without_ending
from analysis.ratings.wide.headers import groups_of_repeats
from analysis.ratings.wide.table import EACH_ROW, Labels, read_labelled
from analysis.tables import BLOCK, Grid
from protocols.support.errors import listing
from protocols.support.files import fold

_RATING = " rating"


def _headers(grid: Grid) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for _, cells in grid.rows[:3]:
        start = [*map(fold, cells), ""][:2]
        if sorted(start) == ["", "tags"]:
            found["tags"] = cells
        elif start == ["name", "date"]:
            found["titles"] = cells
        elif start == ["", "sound filename"] or (start == ["", ""] and found):
            found["files"] = cells
        else:
            break
    return found


def wrote(grid: Grid) -> bool:
    return bool(_headers(grid).keys() & {"tags", "files"})


def read(grid: Grid, source: Source) -> pd.DataFrame:
    headers = _headers(grid)
    body = grid.rows[len(headers) :]
    width = max(len(cells) for cells in headers.values())
    tags, titles, files = (
        ["", "", *headers.get(row, [])[2:], *[""] * width][:width]
        for row in ("tags", "titles", "files")
    )
    names = [file or title for file, title in zip(files, titles, strict=True)]
    names[:2] = "Name", "Date"
    table = Grid(grid.path, [(0, names), *body]).table(0, source.notify).drop(columns=BLOCK)
    by_place = _by_files(files, titles) if any(files) else _by_titles(titles, tags)
    labels = {table.columns[place]: label for place, label in by_place.items()}
    labels = {column: label for column, label in labels.items() if not source.is_attribute(column)}
    if not labels:
        raise source.refuse("This Go Listen file has no MUSHRA or ACR page.", NOT_ANALYSED)
    if not any(files):
        table, labels = _with_sounds_apart(table, labels, source)
    if column := source.options.columns.get("subject"):
        mapping = {"subject": find_column(list(table.columns), column, source.path)}
    else:
        # Where the test asks for no name, the column holds the test's.
        are_names = table["Name"].nunique() > 1 or len(table) == 1
        typed = list(table["Name"]) if are_names else [""] * len(table)
        mapping = {"subject": "Name" if are_names else EACH_ROW}
        table[mapping["subject"]] = one_listener_each(typed, source)
    table.attrs["numbered"] = mapping["subject"] == EACH_ROW
    return read_labelled(table, labels, mapping, source, "Go Listen")


def _distinct(titles: dict[int, str]) -> dict[int, str]:
    """Pages may share a title."""
    uses = Counter(titles.values())
    return {
        place: title if uses[title] == 1 and title else f"{title or 'page'} {number}"
        for number, (place, title) in enumerate(titles.items(), 1)
    }


def _title(cell: str) -> str:
    return cell[: -len(_RATING)].strip()


def _by_files(files: list[str], titles: list[str]) -> dict[int, dict[str, str]]:
    sounds = {place: without_ending(file) for place, file in enumerate(files) if file}
    sounds = {p: name for p, name in sounds.items() if name != titles[p]} or sounds
    if any(titles[place] for place in sounds):
        starts = {p: titles[p] for p in sounds if titles[p] or p - 1 not in sounds}
        pages = _distinct(
            {p: _title(t) if fold(t).endswith(_RATING.strip()) else t for p, t in starts.items()}
        )
        trials = [pages[max(start for start in pages if start <= place)] for place in sounds]
    elif len(set(sounds.values())) < len(sounds) and not find_grid(set(sounds.values())):
        trials = [f"page {number}" for number in groups_of_repeats(list(sounds.values()))]
    else:
        return {place: {"condition": name} for place, name in sounds.items()}
    return {
        place: {"trial": trial, "condition": name}
        for (place, name), trial in zip(sounds.items(), trials, strict=True)
    }


def _by_titles(titles: list[str], tags: list[str]) -> dict[int, dict[str, str]]:
    pages = _distinct({p: _title(t) for p, t in enumerate(titles) if fold(t).endswith(_RATING)})
    own = [tags[place] for place in pages]
    if all(own) and 1 < len(set(own)) < len(own) and not find_grid(list(pages.values())):
        return {place: {"trial": title, "condition": tags[place]} for place, title in pages.items()}
    return {place: {"condition": title} for place, title in pages.items()}


def _with_sounds_apart(
    table: pd.DataFrame, labels: Labels, source: Source
) -> tuple[pd.DataFrame, Labels]:
    """An ACR page with several sounds has their ratings in one cell, parted by commas."""
    shared = [column for column in labels if table[column].str.contains(",").any()]
    if not shared:
        return table, labels
    source.tell(f"{listing(shared)}: the sounds have no names, and are numbered in each page.")
    apart, cells = {}, {}
    for column, label in labels.items():
        for number, values in table[column].str.split(",", expand=True).items():
            name = f"{column} {number + 1}"
            cells[name] = values.fillna("")
            trial = label.get("trial", label["condition"])
            apart[name] = {"trial": trial, "condition": f"sound {number + 1}"}
    return pd.concat([table.drop(columns=list(labels)), pd.DataFrame(cells)], axis=1), apart
