"""Figures in one style. Lines differ in dash and marker as well as in colour."""

import math
from collections.abc import Sequence
from itertools import cycle, zip_longest
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator, NullLocator

from queue_lib.files import Row
from queue_lib.grids.plots import Plot
from queue_lib.values import NUMBER

MAX_LINES = 12
MAX_PANELS = 12
_MAX_POINTS = 400
_LOG_RANGE = (1e-300, 1e300)
"""What a logarithmic axis shows. Its margins must still be doubles, or it shows nothing."""

# Okabe and Ito's palette, without the yellow, which is faint on white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = ("o", "s", "^", "D", "v")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.handlelength": 3.2,
    "pdf.fonttype": 42,
    "svg.hashsalt": "queue-lib",
}


def _literal(text: str) -> str:
    """Text that Matplotlib will not take for a formula."""
    return (text if len(text) <= 70 else text[:67] + "...").replace("$", r"\$")


def _grouped(rows: Sequence[Row], columns: Sequence[str]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        named = (
            f"{k.replace('_', ' ')} {row[k]}" if NUMBER.fullmatch(row[k]) else row[k]
            for k in columns
        )
        groups.setdefault(", ".join(filter(None, named)), []).append(row)
    return groups


def _numbers(rows: Sequence[Row], columns: Sequence[str]) -> list[float]:
    return [float(row[k]) for row in rows for k in columns if NUMBER.fullmatch(row[k])]


def _fits_log(value: float) -> bool:
    return _LOG_RANGE[0] <= value <= _LOG_RANGE[1]


def _scale(asked: str, values: list[float], span: float) -> str:
    positive = list(filter(_fits_log, values))
    wide = bool(positive) and min(values) >= 0 and max(positive) > span * min(positive)
    if asked:
        return asked if positive else "linear"
    return "log" if wide and len(positive) > 0.5 * len(values) else "linear"


def _logarithmic(axes: Axes, name: str, values: list[float]) -> None:
    """Make an axis logarithmic, with a few round ticks: minor ones triple the drawing time."""
    powers = [math.log10(value) for value in values if _fits_log(value)]
    if not powers:
        return
    low, high = math.floor(min(powers)), math.ceil(max(powers))
    stride = next(n for n in (1, 2, 3, 5, 10, 20, 50, 100) if 8 * n > high - low)
    span = max(powers) - min(powers)
    axes.set(**{f"{name}scale": "log", f"{name}margin": 5 / max(span, 100)})
    multiples = (1,) if span > 2 else (1, 2, 5) if span > 0.7 else range(1, 10)
    ticks = {
        m * 10.0**e: (m, e) for e in range(low, high + 1) if e % stride == 0 for m in multiples
    }

    def text(m: int, e: int) -> str:
        if low >= -3 and high <= 4:
            return f"{m * 10.0**e:g}"
        return f"{m}×".removeprefix("1×") + "10" + str(e).translate(_SUPERSCRIPTS)

    axis = axes.xaxis if name == "x" else axes.yaxis
    axis.set_major_locator(FixedLocator(list(ticks)))
    axis.set_major_formatter(FixedFormatter([text(*tick) for tick in ticks.values()]))
    axis.set_minor_locator(NullLocator())


def _arrangement(panels: int) -> tuple[int, int]:
    """The rows and columns of panels: at most four across, and as full as can be."""
    down = 1 if panels <= 3 else max(2, math.ceil(panels / 4))
    return down, math.ceil(panels / down)


class _Drawing:
    """One figure in the making."""

    def __init__(self, rows: Sequence[Row], plot: Plot) -> None:
        self.plot = plot
        self.varying = [k for k in plot.lines if len({row[k] for row in rows}) > 1]
        self.panels = _grouped(rows, plot.panels)
        self.series = [(line, y) for line in _grouped(rows, self.varying) for y in plot.y]
        self.numeric = all(NUMBER.fullmatch(row[plot.x]) for row in rows if row[plot.x])
        self.xs, self.ys = _numbers(rows, [plot.x]), _numbers(rows, plot.y)
        self.xscale, self.yscale = (
            _scale(plot.xscale, self.xs, 300),
            _scale(plot.yscale, self.ys, 1000),
        )

        across = [row[plot.x] for row in rows]
        placed = _shown(across, self.xscale) if self.numeric else [0.0] * len(rows)
        self.gaps = sum(
            math.isnan(x + height)
            for y in plot.y
            for x, height in zip(placed, _shown([row[y] for row in rows], self.yscale), strict=True)
        )

    def figure(self) -> Figure:
        plot, shown = self.plot, list(self.panels)[:MAX_PANELS]
        down, across = _arrangement(len(shown))
        labels = [
            _literal(", ".join(filter(None, [line, y if len(plot.y) > 1 else ""])))
            for line, y in self.series[:MAX_LINES]
        ]
        columns = max(1, min(len(labels), 4, 85 // (10 + max(map(len, labels)))))
        height = (3.3 if len(shown) == 1 else 0.6 + 2.2 * down) + 0.2 * len(labels) / columns
        figure = Figure(figsize=(6.2 if across == 1 else 7.6, height), layout="constrained")
        grid = figure.subplots(down, across, sharex=True, sharey=plot.share_y, squeeze=False)
        for axes, panel in zip_longest(grid.flat, shown):
            self._scales(axes, self.panels.get(panel, []))
        for axes, panel in zip(grid.flat, shown, strict=False):
            self._panel(axes, panel)
        for axes in grid.flat[len(shown) :]:
            axes.set_visible(False)
        for axes in grid[-1]:
            axes.set_xlabel(_literal(plot.xlabel or plot.x))
        for axes in grid[:, 0]:
            axes.set_ylabel(_literal(plot.ylabel or ", ".join(plot.y)))
        if len(labels) > 1 or self._omitted():
            title = self._omitted() or None
            keys = (grid[0, 0].get_lines(), labels) if len(labels) > 1 else ([], [])
            figure.legend(*keys, loc="outside upper center", ncols=columns, title=title)
        return figure

    def _scales(self, axes: Axes, rows: Sequence[Row]) -> None:
        """Panels share their limits, so all need their scales before any is drawn."""
        if self.numeric and self.xscale == "log":
            _logarithmic(axes, "x", self.xs)
        if self.yscale == "log":
            _logarithmic(axes, "y", self.ys if self.plot.share_y else _numbers(rows, self.plot.y))

    def _omitted(self) -> str:
        limits = ("lines", len(self.series), MAX_LINES), ("panels", len(self.panels), MAX_PANELS)
        notes = [f"first {most} of {n:,} {what}" for what, n, most in limits if n > most]
        if self.gaps:
            notes.append(f"not drawn: {self.gaps:,} values that are empty or off the scale")
        return "; ".join(notes)

    def _panel(self, axes: Axes, panel: str) -> None:
        """A value that is missing, or that its scale cannot show, leaves a gap."""
        x, groups = self.plot.x, _grouped(self.panels[panel], self.varying)
        styles = zip(cycle(_COLOURS), cycle(_DASHES), cycle(_MARKERS))
        for (line, y), (colour, dash, marker) in zip(self.series[:MAX_LINES], styles, strict=False):
            rows = [row for row in groups.get(line, []) if row[x]]
            if self.numeric:
                rows.sort(key=lambda row: float(row[x]))
            if len(rows) > _MAX_POINTS:
                rows = [*rows[: -1 : math.ceil(len(rows) / _MAX_POINTS)], rows[-1]]
            across = [row[x] for row in rows]
            axes.plot(
                _shown(across, self.xscale) if self.numeric else list(map(_literal, across)),
                _shown([row[y] for row in rows], self.yscale),
                color=colour,
                linestyle=dash if self.numeric else "none",
                marker=marker,
                fillstyle="none",
                markevery=max(len(rows) // 10, 1) if self.numeric else 1,
            )
        axes.set_title(_literal(panel))


def _shown(cells: list[str], scale: str) -> list[float]:
    values = (float(cell) if NUMBER.fullmatch(cell) else math.nan for cell in cells)
    return [math.nan if scale == "log" and not _fits_log(value) else value for value in values]


def save(rows: Sequence[Row], plot: Plot, svg: Path, pdf: Path) -> None:
    """Draw the plot, the same to the byte on every run. It says if it leaves lines out."""
    with mpl.rc_context(_STYLE):
        figure = _Drawing(rows, plot).figure()
        figure.savefig(svg, format="svg", metadata={"Date": None})
        figure.set_layout_engine("none")
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
