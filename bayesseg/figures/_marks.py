"""The dots and bars that the static picture's panels share."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesseg.core._arrays import Floats
from bayesseg.figures._scene import HEX_COLOURS

_DOT = "#a6a6a6"
_MOST_DOTS = 40_000  # more are drawn as their density
_COLUMNS, _ROWS = 1400, 260
_MOST_BEYOND = 2000


def draw_dots(axes: Axes, x: Floats, y: Floats) -> None:
    """Draws the points, or their density if they are many. Those out of view become triangles on its edge."""
    if len(x) <= _MOST_DOTS:
        size = float(np.clip(150 / np.sqrt(len(x) + 1), 1.5, 6))
        axes.plot(x, y, ".", color=_DOT, ms=size, mew=0, rasterized=len(x) > 5000)
    else:
        _draw_density(axes, x, y)
    low, high = axes.get_ylim()
    for beyond, edge, marker in ((y < low, low, "v"), (y > high, high, "^")):
        places = x[beyond][:: np.count_nonzero(beyond) // _MOST_BEYOND + 1]
        style = {"ms": 2.5, "mew": 0, "clip_on": False, "in_layout": False, "rasterized": True}
        axes.plot(places, np.full(len(places), edge), marker, color=_DOT, **style)  # type: ignore[arg-type]


def _draw_density(axes: Axes, x: Floats, y: Floats) -> None:
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    across = np.clip((x - left) / (right - left) * _COLUMNS, 0, _COLUMNS - 1).astype(int)
    up = np.clip((y - low) / (high - low) * _ROWS, -1, _ROWS).astype(int) + 1
    counts = np.bincount(up * _COLUMNS + across, minlength=(_ROWS + 2) * _COLUMNS).reshape(-1, _COLUMNS)[1:-1]
    shade = np.ma.masked_equal(np.log1p(counts), 0)
    axes.imshow(
        shade,
        cmap="Greys",
        vmin=-shade.max(),
        vmax=4 * shade.max(),
        extent=(left, right, low, high),
        origin="lower",
        aspect="auto",
        interpolation="none",
    )


def draw_bars(axes: Axes, pieces: pd.DataFrame, heights: pd.Series, alpha: float = 1.0) -> None:
    """Draws segments in the colours of their calls. An event too short to see as a bar gets a square."""
    colours, (left, right) = pieces["call"].map(HEX_COLOURS), axes.get_xlim()
    axes.hlines(
        heights, pieces["x0"], pieces["x1"], colors=colours.tolist(), lw=2, capstyle="projecting", alpha=alpha, zorder=5
    )
    is_short = (pieces["x1"] - pieces["x0"] < (right - left) / _COLUMNS) & (pieces["call"] != "neutral")
    axes.scatter(
        pieces["x0"][is_short],
        heights[is_short],
        6,
        colours[is_short].tolist(),
        marker="s",
        alpha=alpha,
        lw=0,
        zorder=5,
    )
