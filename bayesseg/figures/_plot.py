"""The static picture."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from io import BytesIO

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from bayesseg.core._arrays import Ints
from bayesseg.core._names import without_chr
from bayesseg.figures._axis import Axis
from bayesseg.figures._exon_plot import bins_of_gene, draw_exons, gene_sentence
from bayesseg.figures._findings import germline_sentence, has_tumour, tumour_sentence
from bayesseg.figures._labels import gene_labels
from bayesseg.figures._marks import draw_bars, draw_dots
from bayesseg.figures._scene import HEX_COLOURS, Scene
from bayesseg.figures._tumour_panels import (
    EXPECTED,
    MINOR,
    SUBCLONAL_ALPHA,
    draw_alleles,
    draw_copies,
    draw_copy_levels,
    draw_lattice,
    draw_solutions,
)
from bayesseg.read._saved import Saved

_DPI = 200
_MEAN, _BAND, INTERVAL, _OUTLIER, _CENTROMERE, _GENE = "#000000", "#f0e442", "#cc79a7", "#6a3d9a", "#44447a", "#fdebd0"
WIDTH, _LEVELS_HEIGHT, _PANEL_HEIGHT, _BREAKPOINTS_HEIGHT = 10.0, 3.1, 1.3, 0.9  # inches
_MOST_GENES = 20  # so many in view are all named
_GENE_LANES = 3
_STYLE = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "bayesseg",
    "text.parse_math": False,
}
_UNDATED: dict[str, dict[str, None]] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def plot(
    scene: Scene,
    kind: str,
    size: tuple[float, float] | None,
    y_range: tuple[float, float] | None,
    others: Callable[[], Sequence[Saved]] = tuple,
) -> bytes:
    """``others`` gives the folder's other samples that have their bins, for a germline's gene."""

    def draw(figure: Figure) -> str:
        if (bins := bins_of_gene(scene)) is None:
            finding = tumour_sentence(scene.saved) or germline_sentence(scene.saved)
            _draw_panels(figure, scene, size, y_range)
        else:
            finding = gene_sentence(scene)
            figure.set_size_inches(size or (WIDTH, _LEVELS_HEIGHT + _BREAKPOINTS_HEIGHT))
            draw_exons(figure, scene, bins, others(), y_range)
        return ".  ".join(filter(None, [scene.saved.name, finding]))

    return rendered(draw, kind)


def rendered(draw: Callable[[Figure], str], kind: str) -> bytes:
    """Returns a file of that kind. ``draw`` fills the figure, and returns its title."""
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(dpi=_DPI, layout="constrained")
        figure.suptitle(draw(figure), x=0.005, ha="left", size=10, fontweight="bold", wrap=True)
        figure.savefig(stream := BytesIO(), format=kind, metadata=_UNDATED[kind])
    return stream.getvalue()


def _draw_panels(
    figure: Figure, scene: Scene, size: tuple[float, float] | None, y_range: tuple[float, float] | None
) -> None:
    panels = [draw for column, draw in (("baf", draw_alleles), ("copies", draw_copies)) if column in scene.segments]
    heights = [_LEVELS_HEIGHT, *[_PANEL_HEIGHT] * len(panels), _BREAKPOINTS_HEIGHT]
    has_solutions = has_tumour(scene.saved) and len(scene.axis.names) > 1
    widths = [WIDTH, 3.0] if has_solutions else [WIDTH]
    figure.set_size_inches(size or (sum(widths), sum(heights)))
    cells = figure.add_gridspec(len(heights), len(widths), height_ratios=heights, width_ratios=widths)
    stack = [figure.add_subplot(cells[row, 0], xlim=(scene.axis.low, scene.axis.high)) for row in range(len(heights))]
    stack[0].set(ylim=y_range or scene.value_range(), ylabel=scene.level_name)
    for axes, draw in zip(stack, [draw_main, *panels, _draw_breakpoints], strict=True):
        draw(axes, scene)
        draw_landmarks(axes, scene)
    label_axis(stack, scene.axis)
    add_legend(figure, scene)
    if has_solutions and "baf" in scene.segments:
        beside = cells[:, 1].subgridspec(2, 1)
        draw_lattice(figure.add_subplot(beside[0]), scene, stack[0].get_ylim())
        draw_solutions(figure.add_subplot(beside[1]), scene, aspect=0.7)
    elif has_solutions:
        draw_solutions(figure.add_subplot(cells[:, 1]), scene, aspect=1.1)


def draw_main(axes: Axes, scene: Scene) -> None:
    if scene.bins is not None:
        draw_dots(axes, ((scene.bins["x0"] + scene.bins["x1"]) / 2).to_numpy(), scene.bins["log2"].to_numpy())
    if (tamed := scene.outliers()) is not None:
        size = float(np.clip(25 / np.sqrt(len(tamed) + 1), 1.5, 4))
        middles = (tamed["x0"] + tamed["x1"]) / 2
        axes.plot(middles, tamed["log2"], "x", color=_OUTLIER, ms=size, mew=size / 6, rasterized=len(tamed) > 2000)
    limits = scene.thresholds()
    for call in ("gain", "loss"):
        axes.hlines(limits[call], limits["x0"], limits["x1"], color="#555555", lw=0.5, ls=":", zorder=3)
    if has_tumour(scene.saved):
        draw_copy_levels(axes, scene)
    _draw_levels(axes, scene)
    if scene.genes is not None and len(scene.axis.names) == 1 and (scene.axis.gene or len(scene.genes) <= _MOST_GENES):
        _draw_genes(axes, scene.genes, scene.axis)
    else:
        _draw_labels(axes, scene)


def _draw_genes(axes: Axes, genes: pd.DataFrame, axis: Axis) -> None:
    """Draws the genes in lanes above the panel. Among many, it draws only the one that was asked for."""
    genes = genes if len(genes) <= _MOST_GENES else genes[genes["gene"] == axis.gene]
    for number, (name, start, end, state) in enumerate(genes[["gene", "x0", "x1", "state"]].itertuples(index=False)):
        start, end, is_chosen = max(start, axis.low), min(end, axis.high), name == axis.gene
        axes.axvspan(start, end, color=_GENE, alpha=1.0 if is_chosen else 0.5, lw=0.5, zorder=0)
        axes.annotate(
            f"{name}: {state.replace('_', ' ')}" if is_chosen else name,
            ((start + end) / 2, 1),
            (0, 2 + 9 * (number % _GENE_LANES)),
            ("data", "axes fraction"),
            "offset points",
            ha="center",
            fontstyle="italic",
            fontweight="bold" if is_chosen else "normal",
        )


def _draw_labels(axes: Axes, scene: Scene) -> None:
    for label in gene_labels(scene):
        side = -1 if label.x > scene.axis.high - 0.08 * (scene.axis.high - scene.axis.low) else 1
        axes.annotate(
            "\n".join(label.names),
            (label.x, float(np.clip(label.level, *axes.get_ylim()))),
            (4 * side, 3 if label.is_gain else 1),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="top" if label.is_gain else "bottom",
            size=6.5,
            fontstyle="italic",
            bbox={"facecolor": "white", "alpha": 0.7, "pad": 0.5, "lw": 0},
            annotation_clip=False,
            in_layout=False,
            zorder=6,
        )


def draw_landmarks(axes: Axes, scene: Scene) -> None:
    """Across a genome, bands for the centromeres would look like the lines between chromosomes."""
    centromeres, on_axis = scene.centromeres(), axes.get_xaxis_transform()
    middles = (centromeres["x0"] + centromeres["x1"]) / 2
    axes.plot(middles, 0 * middles, marker=10, lw=0, color=_CENTROMERE, ms=4, mew=0, transform=on_axis, zorder=6)
    if len(scene.axis.names) > 1:
        axes.vlines(scene.axis.edges[_wide(scene.axis) + 1], 0, 1, transform=on_axis, color="#cccccc", lw=0.5, zorder=1)
        return
    for start, end in centromeres[["x0", "x1"]].itertuples(index=False):
        axes.axvspan(start, end, color=_CENTROMERE, alpha=0.1, lw=0, zorder=0)


def _wide(axis: Axis) -> Ints:
    """Returns the chromosomes that have room for a name."""
    return np.flatnonzero(np.diff(axis.edges) > axis.high / 100)


def _draw_levels(axes: Axes, scene: Scene) -> None:
    x, mean, low, high = scene.outline(4000)
    axes.fill_between(x, low, high, color=_BAND, alpha=0.55, lw=0, zorder=1.5)
    axes.plot(x, mean, color=_MEAN, lw=0.6, zorder=4)
    pieces = scene.pieces()
    draw_bars(axes, pieces, pieces["log2"].clip(*axes.get_ylim()))


def _draw_breakpoints(axes: Axes, scene: Scene) -> None:
    likely, breakpoints = scene.breakprob[scene.breakprob["value"] >= 0.002], scene.breakpoints
    axes.vlines(likely["x1"], 0, likely["value"], color=_MEAN, lw=0.6, rasterized=len(likely) > 5000)
    probabilities = breakpoints["score"] / 1000
    axes.hlines(probabilities, breakpoints["x0"], breakpoints["x1"], color=INTERVAL, lw=1.8)
    axes.plot(scene.breakpoint_places(), probabilities, "o", color=INTERVAL, ms=3)
    axes.set(ylim=(0, 1.1), yticks=[0, 0.5, 1], ylabel="Breakpoint\nprobability")


def label_axis(stack: Sequence[Axes], axis: Axis) -> None:
    *upper, bottom = stack
    for axes in upper:
        axes.set_xticks([])
    if len(axis.names) == 1:
        unit, name = _unit_for(axis.high - axis.low)
        bottom.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / unit:,.10g}"))
        bottom.set_xlabel(f"Position on {axis.names[0]} ({name})")
        return
    wide = _wide(axis)
    bottom.set_xticks((axis.edges[wide] + axis.edges[wide + 1]) / 2, [without_chr(axis.names[index]) for index in wide])
    bottom.tick_params(bottom=False, labelsize=7)
    bottom.set_xlabel("Chromosome")


def _unit_for(span: float) -> tuple[float, str]:
    """Returns the bases and the name of the largest unit that fits three times into the span."""
    if span >= 3e6:
        return 1e6, "Mb"
    if span >= 3e3:
        return 1e3, "kb"
    return 1, "bases"


def add_legend(figure: Figure, scene: Scene, has_copies: bool = True) -> None:
    """``has_copies`` says whether the panels of alleles and copies are drawn, where the sample has them."""
    handles: list[Artist] = [
        *(Line2D([], [], color=colour, lw=2.6, label=call) for call, colour in HEX_COLOURS.items()),
        Line2D([], [], color=_MEAN, lw=0.6, label="posterior mean"),
        Patch(color=_BAND, alpha=0.55, label="\u00b1 2 sd"),
        Line2D([], [], color=INTERVAL, marker="o", ms=3, label="breakpoint, 95% interval"),
    ]
    if len(scene.thresholds()):
        handles.append(Line2D([], [], color="#555555", lw=0.8, ls=":", label="call threshold"))
    if (tamed := scene.outliers()) is not None and len(tamed):
        handles.append(Line2D([], [], color=_OUTLIER, marker="x", ms=3.5, mew=0.6, lw=0, label="tamed outlier"))
    if len(scene.centromeres()):
        handles.append(Line2D([], [], color=_CENTROMERE, marker=10, ms=4, mew=0, lw=0, label="centromere"))
    if has_tumour(scene.saved):
        handles.append(Line2D([], [], color=EXPECTED, lw=0.8, ls="--", label="whole copies"))
    if has_copies and "minor" in scene.segments:
        handles.append(Line2D([], [], color=MINOR, lw=1.2, label="BAF; minor copies"))
    if has_copies and "copies" in scene.segments and (scene.segments["cell_fraction"] < 1).any():
        label = "pale: in only some cells"
        handles.append(Line2D([], [], color=HEX_COLOURS["neutral"], lw=2.6, alpha=SUBCLONAL_ALPHA, label=label))
    columns = max(int(figure.get_figwidth() * 0.95), 1)
    figure.legend(
        handles=handles,
        ncols=columns,
        frameon=False,
        loc="outside lower center",
        fontsize=7,
        handlelength=1.4,
        columnspacing=1.2,
    )
