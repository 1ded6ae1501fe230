"""The paper's table, set so that it fits one column whatever its labels are."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from analysis.report.document import LATEX_MARKS
from analysis.report.latex import breakable, escaped, width_em, with_letters
from analysis.report.standing import Standing
from analysis.report.standing_figure import COLUMN_PT

_SIZES = {None: 10.95, 9: 9.25, 8: 8.5}
"""Computer Modern's em in points, by the size of type. The document's own may be up to 11 pt."""
_GAP_PT = 6
_NARROWEST_LABEL_PT = 56
_WIDEST_HEADING_EM = 6.5
_STAR_EM = 0.5


@dataclass(frozen=True)
class Cell:
    value: str = "–"
    interval: str = ""
    mark: str = ""
    """It is "best", "tied" or ""."""
    has_star: bool = False


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[Cell]
    is_text: bool = False


@dataclass(frozen=True)
class Table:
    labels: list[str]
    columns: list[Column]
    rules: set[int]
    """The rows that have a line above them."""


def table_of(standing: Standing, *, has_intervals: bool = True) -> Table:
    """Returns a column for each panel of a `standing`, and beside a single one, its letters.

    Args:
        standing: What to show.
        has_intervals: Whether an interval follows each value.
    """
    columns, is_alone = [], len(standing.panels) == 1
    for panel in standing.panels:
        rows, cells = {row.name: row for row in panel.rows.itertuples()}, []
        for row in map(rows.get, standing.labels):
            value, interval = panel.cell(row) if row else ("–", "")
            interval = interval if has_intervals else ""
            cells.append(Cell(value, interval, row.mark, bool(row.differs)) if row else Cell())
        columns.append(Column(panel.quantity if is_alone else panel.heading, cells))
        letters = [rows[name].letters if name in rows else "" for name in standing.labels]
        if is_alone and any(letters) and max(map(len, letters)) <= 8:
            columns.append(Column("Group", [Cell(own) for own in letters], is_text=True))
    rules = {n for n, name in enumerate(standing.labels) if standing.starts_group(name)}
    return Table(list(standing.labels.values()), columns, rules)


@dataclass(frozen=True)
class _Layout:
    size_pt: int | None
    is_stacked: bool
    """Each interval stands under its value."""
    across: int
    """Further columns go into further blocks of rows."""
    widths_em: list[float]
    label_em: float | None
    """Where labels must wrap, the width of their column."""


def _column_em(column: Column, is_stacked: bool, is_tight: bool) -> float:
    star = _STAR_EM * any(cell.has_star for cell in column.cells)
    widths = []
    for cell in column.cells:
        value, interval = width_em(cell.value, bold=cell.mark == "best"), width_em(cell.interval)
        widths.append(star + (max(value, interval) if is_stacked else value + interval + 0.34))
    longest_word = max(map(width_em, column.heading.split()), default=0)
    heading = min(longest_word, _WIDEST_HEADING_EM) if is_tight else width_em(column.heading)
    return max(heading + 0.05, *widths)


def _layouts(table: Table) -> Iterator[_Layout]:
    """Yields those that fit, from the plainest to the most cramped."""
    count, label_em = len(table.columns), max(map(width_em, ["System", *table.labels]))
    for blocks in range(1, count + 1):
        across = math.ceil(count / blocks)
        for is_stacked, may_wrap, size in product((False, True), (False, True), _SIZES):
            if may_wrap and size != 8:
                continue
            own = [_column_em(column, is_stacked, size == 8) for column in table.columns]
            widths = [max(own[place::across]) for place in range(across)]
            room_em = (COLUMN_PT - _GAP_PT * across) / _SIZES[size] - sum(widths)
            # Labels of three lines are worse than intervals under their values.
            least_em = max(_NARROWEST_LABEL_PT / _SIZES[8], 0 if is_stacked else label_em / 1.8)
            if label_em <= room_em:
                yield _Layout(size, is_stacked, across, widths, None)
            elif may_wrap and (room_em >= least_em or (is_stacked and across == 1)):
                yield _Layout(size, is_stacked, across, widths, room_em)


def _cell(cell: Cell, is_stacked: bool, has_stars: bool) -> str:
    value = LATEX_MARKS.get(cell.mark, "{}").format(escaped(cell.value))
    # A star hangs in a space that every row of its column has, so that the digits line up.
    star = (r"$^*$" if cell.has_star else r"\phantom{$^*$}") if has_stars else ""
    if not cell.interval:
        return value + star
    if is_stacked:
        lines = rf"{value}{star}\\{escaped(cell.interval)}" + (
            r"\phantom{$^*$}" if has_stars else ""
        )
        return rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}{lines}\end{{tabular}}"
    return f"{value} {escaped(cell.interval)}{star}"


def _wrapped(text: str, most_em: float, size_pt: int | None, how: str) -> str:
    if width_em(text) <= most_em:
        return escaped(text)
    place, side = how.split()
    width = f"{most_em * _SIZES[size_pt]:.1f}pt"
    return rf"\parbox[{place}]{{{width}}}{{\{side}\strut {breakable(text, most_em)}\strut}}"


def _block(table: Table, columns: Sequence[Column], layout: _Layout) -> Iterator[str]:
    headings = [
        _wrapped(column.heading, width, layout.size_pt, "b raggedleft")
        for column, width in zip(columns, layout.widths_em, strict=False)
    ]
    yield " & ".join(["System", *headings]) + r" \\"
    yield r"\midrule"
    stars = [any(cell.has_star for cell in column.cells) for column in columns]
    for row, label in enumerate(table.labels):
        if row in table.rules:
            yield r"\midrule"
        elif row and (layout.is_stacked or layout.label_em):
            yield r"\addlinespace[2pt]"
        cells = (
            _cell(column.cells[row], layout.is_stacked, has_stars)
            for column, has_stars in zip(columns, stars, strict=True)
        )
        label = _wrapped(label, layout.label_em or math.inf, layout.size_pt, "t raggedright")
        # After a line's end or a rule, LaTeX would take a parenthesis for an option.
        yield " & ".join(["{}" + label if label.startswith("(") else label, *cells]) + r" \\"


def table_height_pt(table: Table) -> float:
    """Returns about how tall `table_in_latex` makes this `table`."""
    layout = next(_layouts(table))
    lines = sum(
        max(1 + layout.is_stacked, math.ceil(width_em(label) / (layout.label_em or math.inf)))
        for label in table.labels
    )
    blocks = math.ceil(len(table.columns) / layout.across)
    return blocks * ((lines + 3) * 1.2 * (layout.size_pt or 10) + 2 * len(table.labels))


def table_in_latex(table: Table) -> str:
    """Returns this `table` as a bare tabular that needs only booktabs."""
    layout = next(_layouts(table))
    sides = ["l", *("l" if column.is_text else "r" for column in table.columns[: layout.across])]
    gap = rf"@{{\hspace{{{_GAP_PT}pt}}}}"
    lines = [rf"\begin{{tabular}}{{@{{}}{gap.join(sides)}@{{}}}}", r"\toprule"]
    for start in range(0, len(table.columns), layout.across):
        lines += [r"\midrule"] if start else []
        lines += _block(table, table.columns[start : start + layout.across], layout)
    source = "\n".join([*lines, r"\bottomrule", "\\end{tabular}%\n"])
    if size := layout.size_pt:
        source = f"{{\\fontsize{{{size}}}{{{1.2 * size:g}}}\\selectfont\n{source}}}%\n"
    return "% Needs \\usepackage{booktabs}.\n" + with_letters(source)
