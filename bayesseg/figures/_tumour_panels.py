"""The static picture's panels of alleles, copies, purity and ploidy."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bayesseg.figures._expected import copy_levels, lattice, net, segment_points
from bayesseg.figures._findings import tumour_surface
from bayesseg.figures._marks import draw_bars, draw_dots
from bayesseg.figures._scene import HEX_COLOURS, Scene

MINOR = "#009e73"
_MOST_COPIES = 8  # more are drawn at the top, as a triangle
SUBCLONAL_ALPHA = 0.4
EXPECTED = "#7b3294"
_LISTED = 4  # solutions under their panel
_LABEL_GAP = 0.035  # of the panel's height


def draw_alleles(axes: Axes, scene: Scene) -> None:
    axes.set(ylim=(-0.03, 1.03), yticks=[0, 0.5, 1], ylabel="B-allele\nfrequency")
    if scene.snps is not None:
        draw_dots(axes, scene.snps["x0"].to_numpy(), scene.snps["baf"].to_numpy())
    pieces = scene.pieces().dropna(subset="baf")
    for baf in (pieces["baf"], 1 - pieces["baf"]):
        axes.hlines(baf, pieces["x0"], pieces["x1"], color=MINOR, lw=1.5, capstyle="projecting", zorder=5)


def draw_copies(axes: Axes, scene: Scene) -> None:
    pieces = scene.pieces()
    top = int(np.clip(pieces["copies"].to_numpy().max(initial=0), 3, _MOST_COPIES))
    axes.set(ylim=(-0.5, top + 0.5), ylabel="Copies")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.grid(axis="y", color="#eeeeee", lw=0.5)
    for is_subclonal, group in pieces.groupby(pieces["cell_fraction"] < 1):
        alpha = SUBCLONAL_ALPHA if is_subclonal else 1.0
        draw_bars(axes, group, group["copies"].clip(upper=top), alpha)
        if "minor" in group:
            axes.hlines(group["minor"] - 0.2, group["x0"], group["x1"], color=MINOR, lw=1.2, alpha=alpha)
    past = pieces[pieces["copies"] > top]
    axes.plot((past["x0"] + past["x1"]) / 2, np.full(len(past), top), "^", color=HEX_COLOURS["gain"], ms=4)


def draw_copy_levels(axes: Axes, scene: Scene) -> None:
    """Draws the level of each whole number of copies over the log ratios, and numbers those that have room."""
    levels, (low, high) = copy_levels(scene), axes.get_ylim()
    levels = levels[levels["level"].between(low, high)]
    axes.hlines(levels["level"], levels["x0"], levels["x1"], color=EXPECTED, lw=0.5, ls="--", alpha=0.7, zorder=3)
    last = -np.inf
    for copies, level in levels[levels["is_labelled"]][["copies", "level"]].itertuples(index=False):
        if level - last >= _LABEL_GAP * (high - low):
            place = {"xycoords": ("axes fraction", "data"), "xytext": (2, 0), "textcoords": "offset points"}
            axes.annotate(str(copies), (1, level), va="center", color=EXPECTED, size=7, **place)  # type: ignore[arg-type]
            last = level


def draw_lattice(axes: Axes, scene: Scene, y_range: tuple[float, float]) -> None:
    """Draws each segment's level against its BAF, over the places of whole copies of the two alleles."""
    points, places = segment_points(scene), lattice(scene)
    axes.set(xlim=(0.47, 1.05), ylim=y_range, xlabel="BAF of the major allele", ylabel=scene.level_name)
    colours = points["call"].map(HEX_COLOURS).tolist()
    axes.scatter(points["baf"], points["log2"], 2 + 2500 * points["share"], colours, alpha=0.35, lw=0)
    curves = net(scene)
    axes.plot(curves["baf"], curves["level"], color=EXPECTED, lw=0.25)
    axes.plot(places["baf"], places["level"], "+", color=EXPECTED, ms=4, mew=0.7)
    for major, minor, baf, level in places[places["is_labelled"]][["major", "minor", "baf", "level"]].itertuples(False):
        axes.annotate(f"{major}+{minor}", (baf, level), (2, -7), textcoords="offset points", color=EXPECTED, size=6)


def draw_solutions(axes: Axes, scene: Scene, aspect: float) -> None:
    purities, ploidies, mass = tumour_surface(scene.saved)
    axes.pcolormesh(ploidies, purities, np.ma.masked_invalid(mass), cmap="Purples", vmin=-5, vmax=0, rasterized=True)
    axes.set(xlabel="Ploidy", ylabel="Purity", ylim=(0, 1.08), xlim=(min(ploidies[0], 1), max(ploidies[-1], 6)))
    lines, shown = [], max(_LISTED, scene.saved.summary["options"].get("solution") or 1)
    for rank, each in enumerate(scene.saved.summary["tumour"]["solutions"][:shown], 1):
        axes.annotate(
            str(rank),
            (each["ploidy"], each["purity"]),
            (5, 5),
            textcoords="offset points",
            color=HEX_COLOURS["gain"],
            weight="bold",
        )
        axes.plot(each["ploidy"], each["purity"], "o", mfc="none", mec=HEX_COLOURS["gain"], ms=9)
        lines.append(f"{rank}: purity {each['purity']:.2f}, ploidy {each['ploidy']:.2f}, P = {each['probability']:.2f}")
    axes.set(box_aspect=aspect, anchor="N")
    axes.annotate(
        "\n".join(lines), (0, 0), (0, -34), "axes fraction", "offset points", va="top", size=7, in_layout=False
    )
