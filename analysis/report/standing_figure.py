"""The main figure: every condition's mean and interval, over a box plot where there is one.

It is laid out by hand in points, so that its text has a known size and its rows a known place.
"""

import math
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from analysis.report.document import ROLE_MARKS, shortened
from analysis.report.fonts import SANS, SERIF, font_for
from analysis.report.standing import Panel, Standing

COLUMN_PT = 218
"""The narrowest column of the usual templates, ACL's, has 219 pt. IEEE's has 245 to 252."""
PAGE_PT = 500
"""So tall a figure or table fits a page, with its caption."""
_NARROWEST_PT, _GAP_PT = 42, 9


@dataclass(frozen=True)
class Look:
    width_pt: float
    family: str
    size_pt: float
    is_grey: bool = False


PAPER = Look(COLUMN_PT, SERIF, 8, is_grey=True)
REPORT = Look(690, SANS, 9)
WORKBENCH = Look(460.8, SANS, 8)


@dataclass(frozen=True)
class Drawing:
    figure: Figure
    areas: list[tuple[str, str, list[float]]]
    """A panel's name, a condition's, and its row's left, top, right and bottom as shares."""


def _width(text: str, font: FontProperties) -> float:
    return text_to_path.get_text_width_height_descent(text, font, False)[0]


def _wrapped(text: str, font: FontProperties, most_pt: float) -> list[str]:
    """Breaks at spaces, or else after a hyphen or the like, or else anywhere."""
    lines = []
    while len(text) > 1 and _width(text, font) > most_pt:
        fitting = max(1, int(len(text) * most_pt / _width(text, font)))
        while fitting > 1 and _width(text[:fitting], font) > most_pt:
            fitting -= 1
        after_sign = max(text.rfind(sign, 0, fitting) for sign in "-_/") + 1
        end = max(text.rfind(" ", 0, fitting + 1), 0) or after_sign or fitting
        lines.append(text[:end].rstrip())
        text = text[end:].lstrip()
    return [*lines, text]


def draw_standing(standing: Standing, look: Look) -> Drawing:
    """Draws a `standing` in a `look`. Call it within `plotting()`."""
    panels, count, line = standing.panels, len(standing.panels), 1.15 * look.size_pt
    words = [*standing.labels.values(), *(panel.heading + panel.quantity for panel in panels)]
    font = font_for("".join(words), look.family, look.size_pt)
    room = look.width_pt * (0.5 if look.is_grey else 0.36)
    labels = {name: _wrapped(text, font, room) for name, text in standing.labels.items()}
    left = 6 + max(_width(own, font) for lines in labels.values() for own in lines)

    letters = {shortened(own, 14) for panel in panels for own in panel.rows["letters"]} - {""}
    shows_letters = bool(letters) and not (look.is_grey and count > 1)
    beside = 5 + max(_width(own, font) for own in letters) if shows_letters else 0
    narrowest = _NARROWEST_PT * (0.72 if all(map(_has_few_points, panels)) else 1)
    narrowest = narrowest * (1 if look.is_grey else 2.2) + beside + _GAP_PT
    tiers = math.ceil(count / max(1, int((look.width_pt - left) // narrowest)))
    across = math.ceil(count / tiers)
    step = (look.width_pt - left) / across
    width = step - beside - (_GAP_PT if count > 1 else 4)

    padding = 3.5 if look.is_grey and tiers == 1 else 1.5 if look.is_grey else 5
    edges = [0, *accumulate(len(lines) * line + padding for lines in labels.values())]
    spans = {name: (edges[n], edges[n + 1]) for n, name in enumerate(labels)}
    titles = [_wrapped(own.heading, font, step - 4) if count > 1 else [] for own in panels]
    axis = [_wrapped(panel.quantity, font, step - 4) for panel in panels]
    above, below = 3 + line * max(map(len, titles)), 9 + line * (1 + max(map(len, axis)))
    tier = above + edges[-1] + below
    size = np.array([look.width_pt, tiers * tier])

    figure, areas = Figure(tuple(size / 72), dpi=300), []

    def write(x: float, y: float, lines: list[str], ha: str, va: str) -> None:
        text = "\n".join(lines)
        figure.text(x / size[0], 1 - y / size[1], text, font=font, ha=ha, va=va, linespacing=1.0)

    for number, panel in enumerate(panels):
        x, y = left + step * (number % across), above + tier * (number // across)
        bounds = np.array([x, size[1] - y - edges[-1], width, edges[-1]]) / [*size, *size]
        ax = figure.add_axes(tuple(bounds))
        _draw_panel(ax, panel, spans, look, width)
        breaks = [spans[name][0] for name in labels if standing.starts_group(name)]
        ax.hlines(breaks, 0, 1, "0.45", linewidth=0.5, transform=ax.get_yaxis_transform())
        ax.set_ylim(edges[-1], 0)
        write(x + width / 2, y - 3, titles[number], "center", "bottom")
        write(x + width / 2, y + edges[-1] + line + 6, axis[number], "center", "top")
        own = dict(zip(panel.rows["name"], panel.rows["letters"], strict=True))
        for name, (top, bottom) in spans.items():
            middle, is_first = y + (top + bottom) / 2, number % across == 0
            if is_first:
                write(left - 4, middle, labels[name], "right", "center")
            if shows_letters and own.get(name):
                write(x + width + 4, middle, [shortened(own[name], 14)], "left", "center")
            if name in own:
                corners = np.array([0 if is_first else x, y + top, x + step, y + bottom])
                areas.append((panel.name, name, (corners / [*size, *size]).round(5).tolist()))
    return Drawing(figure, areas)


def _has_few_points(panel: Panel) -> bool:
    """On a scale of categories, each has a tick, and a panel can be narrow."""
    return bool(panel.limits and 3 <= panel.limits[1] - panel.limits[0] <= 6)


def _draw_panel(
    ax: Axes, panel: Panel, spans: dict[str, tuple[float, float]], look: Look, width_pt: float
) -> None:
    """The vertical axis counts points from the top."""
    rows = panel.rows[panel.rows["name"].isin(list(spans))]
    rows = rows.assign(y=[sum(spans[name]) / 2 for name in rows["name"]])
    scale = look.size_pt / 8
    if panel.boxes:
        _draw_boxes(ax, panel, rows, 3.3 * scale if look.is_grey else 4.6 * scale)
    if panel.baseline is not None:
        ax.axvline(panel.baseline, color="0.35", linewidth=0.6, linestyle=(0, (3, 2)), zorder=1)
    for role, own in rows.groupby("role"):
        colour, marker = ROLE_MARKS[role]
        colour = "black" if look.is_grey else colour
        ax.hlines(own["y"], own["low"], own["high"], colour, linewidth=1.3 * scale, zorder=4)
        face = colour if role == "system" else "white"
        points = (3.2 if look.is_grey else 4.4) * scale
        ax.plot(own["value"], own["y"], marker, ms=points, c=colour, mfc=face, mew=0.8, zorder=5)
    if panel.limits:
        low, high = panel.limits
        margin = 3 * (high - low) / width_pt
        ax.set_xlim(low - margin, high + margin)
    is_whole = bool(panel.limits and panel.limits[1] - panel.limits[0] >= 3)
    bins = min(6, max(2, int(width_pt / (2.9 * look.size_pt))))
    if panel.limits and _has_few_points(panel) and width_pt >= 0.9 * look.size_pt * (high - low):
        bins = 7
    ticks = MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10], integer=is_whole)
    ends = panel.limits or ax.get_xlim()
    ax.set_xticks([x for x in ticks.tick_values(*ends) if ends[0] - 1e-9 <= x <= ends[1] + 1e-9])
    ax.xaxis.set_major_formatter(lambda x, _: f"{x:zg}".replace("-", "−"))
    ax.tick_params(labelsize=look.size_pt, labelfontfamily=look.family, length=2, pad=2, width=0.6)
    ax.set_yticks([])
    ax.spines["left"].set_visible(False)
    ax.spines["bottom"].set_linewidth(0.6)
    ax.grid(axis="x", color="0.88", linewidth=0.5)


def _draw_boxes(ax: Axes, panel: Panel, rows: pd.DataFrame, half_pt: float) -> None:
    """Each part is drawn once for all rows, which is much quicker than `Axes.boxplot`."""
    y = rows["y"].to_numpy()
    q1, median, q3 = np.array([panel.boxes[name] for name in rows["name"]]).T
    whiskers, outliers = [], []
    for name, place, low, high in zip(rows["name"], y, q1, q3, strict=True):
        values, reach = np.unique(panel.values[name]), 1.5 * (high - low) + 1e-9
        is_near = (values >= low - reach) & (values <= high + reach)
        whiskers.append((values[is_near].min(), values[is_near].max()))
        outliers += [(value, place) for value in values[~is_near]]
    ax.hlines(
        y,
        [w[0] for w in whiskers],
        [w[1] for w in whiskers],
        colors="0.45",
        linewidth=0.5,
        zorder=2,
    )
    corners = np.stack([[q1, q3, q3, q1], y + half_pt * np.array([[-1], [-1], [1], [1]])]).T
    ax.add_collection(PolyCollection([*corners], fc="0.87", ec="0.45", linewidths=0.5, zorder=3))
    ax.vlines(median, y - half_pt, y + half_pt, "0.15", linewidth=0.9, zorder=3.5)
    if outliers:
        ax.plot(*np.transpose(outliers), ".", color="0.45", markersize=2.2, markeredgewidth=0)
