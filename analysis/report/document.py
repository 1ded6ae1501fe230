"""What all reports share: the page, its figures and its tables, each also saved as a file."""

import base64
import io
import math
import numbers
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.report.latex import escaped, with_letters
from protocols.support.writing import replacing, write_text

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#8a919c"
ROLE_MARKS = {"system": (BLUE, "o"), "reference": (GREEN, "s"), "anchor": (ORANGE, "D")}
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, "#000000")

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e3e6ea",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "listening-test",
    "pdf.fonttype": 42,
    "text.parse_math": False,
    "axes.formatter.use_mathtext": False,
}
LATEX_MARKS = {"best": r"\textbf{{{}}}", "tied": r"\underline{{{}}}"}

Format = str | Callable[[Any], str]
"""A format such as ".1f", or a function."""
Columns = dict[str, tuple[str, Format]]
"""Each column's heading and format; "" is the format of text."""


def titled(*names: str, form: Format = "") -> Columns:
    """Returns columns that have their names as headings."""
    return {name: (name.title(), form) for name in names}


def p_value(p: float) -> str:
    if 0.0495 <= p < 0.05:
        # Rounded to 0.050, it would seem to miss.
        return f"{math.floor(1e4 * p) / 1e4:.4f}"
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def p_text(p: float) -> str:
    """Returns a p-value as it stands in a sentence."""
    return f"p {p_value(p)}" if p < 0.001 else f"p = {p_value(p)}"


def signed(number: float, form: str) -> str:
    """Formats a number with a true minus sign, and none before a zero."""
    return format(number, form.replace(".", "z.")).replace("-", "−")


def percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def methods_paragraph(*sentences: str) -> str:
    """Joins the sentences that are not empty, and ends with the program's version."""
    program = f"The analysis used listening-test {version('listening-test')}."
    return " ".join([*filter(None, sentences), program])


def shortened(name: object, most: int = 28) -> str:
    text = re.sub(r"[\x00-\x1f]", " ", str(name))
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2 - 1) :]}"


@contextmanager
def plotting() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The browser draws the text, with fonts that matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph")
        yield


def panels(
    count: int, height_in: float, *, across: int = 2, width_in: float = 9.6
) -> tuple[Figure, list[Axes]]:
    columns = min(count, across)
    rows = math.ceil(count / columns)
    width = width_in if count > 1 or across == 1 else 0.7 * width_in
    figure = Figure((width, rows * height_in), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, n + 1) for n in range(count)]


def legend(ax: Axes, names: Sequence[object]) -> None:
    """Names the axes' lines, beside it."""
    # The invisible first character keeps matplotlib from hiding a name that starts with "_".
    labels = [f"\u200b{shortened(name)}" for name in names]
    ax.legend(ax.lines[: len(labels)], labels, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)


def figure_bytes(figure: Figure, kind: str, *, dpi: int = 150) -> bytes:
    """Returns the content of a `figure`'s file of a `kind` such as "svg", with no date in it."""
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    content = io.BytesIO()
    figure.savefig(content, format=kind, metadata=undated, dpi=dpi)
    return content.getvalue()


def save_figure(figure: Figure, path: Path, *, dpi: int = 150) -> bytes:
    content = figure_bytes(figure, path.suffix[1:].lower(), dpi=dpi)
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    return content


@dataclass(frozen=True)
class ShownTable:
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    marks: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """The cells that are "best" or "tied" with it, by row and column."""


def _cell(value: Any, form: Format) -> str:
    if value is None or (isinstance(value, numbers.Real) and math.isnan(value)):
        return "–"
    if callable(form):
        return form(value)
    return signed(value, form) if form else str(value)


def shown(table: pd.DataFrame, columns: Columns) -> ShownTable:
    forms = [form for _, form in columns.values()]
    rows = table[list(columns)].itertuples(index=False)
    return ShownTable(
        [heading for heading, _ in columns.values()],
        [bool(form) for form in forms],
        [[_cell(*pair) for pair in zip(row, forms, strict=True)] for row in rows],
    )


def with_interval(table: pd.DataFrame, score: str, *, of: str = "ci") -> pd.DataFrame:
    ends = zip(table[f"{of}_low"], table[f"{of}_high"], strict=True)
    words = [f"{signed(a, score)} to {signed(b, score)}" if a == a else "–" for a, b in ends]
    return table.assign(interval=[text.replace("%", " %") for text in words])


def filled(table: pd.DataFrame, columns: Columns) -> Columns:
    """Returns the columns that the table has, and that hold anything."""
    present = {name: how for name, how in columns.items() if name in table}
    return {name: how for name, how in present.items() if table[name].notna().any() or table.empty}


def latex(table: ShownTable) -> str:
    def line(row: int, cells: list[str]) -> str:
        texts = list(map(escaped, cells))
        forms = [LATEX_MARKS.get(table.marks.get((row, n), ""), "{}") for n in range(len(cells))]
        return " & ".join(map(str.format, forms, texts)) + r" \\"

    alignment = "".join("r" if numeric else "l" for numeric in table.numeric)
    lines = [
        r"% Needs \usepackage{booktabs}.",
        rf"\begin{{tabular}}{{{alignment}}}",
        *(r"\toprule", line(-1, table.headings), r"\midrule"),
        *(line(row, cells) for row, cells in enumerate(table.rows)),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return with_letters("\n".join(lines) + "\n")


class Document:
    def __init__(self, folder: Path, *, pdf: bool = False, page: str = "report.html") -> None:
        self.folder = folder
        self._pdf, self._page = pdf, page

    def figure(self, name: str, draw: Callable[[], Figure | None]) -> str | None:
        """Saves the figure under figures/ and returns it as an address for an <img>."""
        with plotting():
            if (figure := draw()) is None:
                return None
            svg = save_figure(figure, self.folder / "figures" / f"{name}.svg")
            if self._pdf:
                save_figure(figure, self.folder / "figures" / f"{name}.pdf")
        return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()

    def table(self, name: str, table: pd.DataFrame, columns: Columns) -> ShownTable:
        """Saves the table under latex/ and returns it ready for the page."""
        result = shown(table, columns)
        write_text(self.folder / "latex" / f"{name}.tex", latex(result))
        return result

    def render(self, template: str, **facts: object) -> str:
        environment = Environment(
            loader=PackageLoader("analysis.report"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
        )
        return environment.get_template(template).render(facts)

    def write(self, template: str, **facts: object) -> Path:
        write_text(self.folder / self._page, self.render(template, **facts))
        return self.folder / self._page
