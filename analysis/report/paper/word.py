"""The paper's table for Word."""

import io
from datetime import UTC, datetime
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt

from analysis.report.latex import width_em
from analysis.report.paper.table import Table
from analysis.report.standing_figure import COLUMN_PT

_SIZE_PT = 8
_MARGIN_PT = 2
_NARROWEST_LABEL_PT = 50


def _element(name: str, *children: Any, **values: object) -> Any:
    element = OxmlElement(f"w:{name}", {qn(f"w:{key}"): str(own) for key, own in values.items()})
    element.extend(children)
    return element


def _rule(row: Any, **eighths_pt: int) -> None:
    for cell in row.cells:
        sides = (_element(side, val="single", sz=size) for side, size in eighths_pt.items() if size)
        cell._tc.get_or_add_tcPr().append(_element("tcBorders", *sides))


def _widths_pt(table: Table) -> list[float]:
    """Where the table would be too wide, Word breaks each cell between value and interval."""
    labels = max(map(width_em, ["System", *table.labels])) * _SIZE_PT + 2 * _MARGIN_PT
    for is_stacked in (False, True):
        widths = []
        for column in table.columns:
            texts = [
                text
                for cell in column.cells
                for text in (
                    (cell.value, cell.interval)
                    if is_stacked
                    else (cell.value + " " + cell.interval,)
                )
            ]
            star = 0.5 if any(cell.has_star for cell in column.cells) else 0
            words = (min(6.5, width_em(word)) for word in column.heading.split())
            widths.append(max(star + max(map(width_em, texts)), *words) * _SIZE_PT + 2 * _MARGIN_PT)
        if (room := COLUMN_PT - sum(widths)) >= min(labels, max(labels / 2, _NARROWEST_LABEL_PT)):
            break
    return [min(labels, max(room, _NARROWEST_LABEL_PT)), *widths]


def table_in_word(table: Table, caption: str) -> bytes:
    """Returns a .docx file that holds this `table` under its `caption`."""
    document, widths = docx.Document(), _widths_pt(table)
    style, facts = document.styles["Normal"], document.core_properties
    style.font.name, style.font.size = "Times New Roman", Pt(_SIZE_PT)
    style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1)
    style.paragraph_format.line_spacing = 1
    facts.author, facts.comments, facts.created = "", "", datetime.now(UTC)
    document.add_paragraph(caption).paragraph_format.space_after = Pt(6)
    grid = document.add_table(1 + len(table.labels), len(widths))
    grid.autofit = False
    margins = (_element(side, w=20 * _MARGIN_PT, type="dxa") for side in ("left", "right"))
    grid._tbl.tblPr.find(qn("w:tblLook")).addprevious(_element("tblCellMar", *margins))
    for own, width in zip(grid.columns, widths, strict=True):
        own.width = Pt(width)
    for number, row in enumerate(grid.rows, -1):
        cells = row.cells
        for cell, width in zip(cells, widths, strict=True):
            cell.width = Pt(width)
        cells[0].text = table.labels[number] if number >= 0 else "System"
        for cell, column in zip(cells[1:], table.columns, strict=True):
            line, content = cell.paragraphs[0], column.cells[number]
            line.alignment = WD_ALIGN_PARAGRAPH.LEFT if column.is_text else WD_ALIGN_PARAGRAPH.RIGHT
            if number < 0:
                line.add_run(column.heading)
                continue
            value = line.add_run(content.value)
            value.bold, value.underline = content.mark == "best", content.mark == "tied"
            interval = content.interval.replace(" ", "\N{NO-BREAK SPACE}")
            line.add_run((f" {interval}" if interval else "") + ("*" if content.has_star else ""))
        top = 8 if number < 0 else 4 if number == 0 or number in table.rules else 0
        _rule(row, top=top, bottom=8 if number == len(table.labels) - 1 else 0)
    content_file = io.BytesIO()
    document.save(content_file)
    return content_file.getvalue()
