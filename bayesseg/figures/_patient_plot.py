"""The static picture of a patient: its samples above each other."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from bayesseg.figures._findings import relation_sentence, richest_of, tumour_sentence
from bayesseg.figures._plot import INTERVAL, WIDTH, add_legend, draw_landmarks, draw_main, label_axis, rendered
from bayesseg.figures._scene import HEX_COLOURS, Scene
from bayesseg.read._saved import Saved

MOST_PANELS = 12  # More samples are drawn as the rows of a heat map.
_PANEL_HEIGHT, _MARGINS = 1.6, 1.0  # inches
_COLUMNS, _NAMED_ROWS = 1500, 60


def plot_patient(
    patient: str,
    samples: Sequence[Saved],
    scene_of: Callable[[Saved], Scene],
    kind: str,
    size: tuple[float, float] | None,
    y_range: tuple[float, float] | None,
) -> bytes:
    def draw(figure: Figure) -> str:
        if len(samples) > MOST_PANELS:
            figure.set_size_inches(size or (WIDTH, 6.0))
            _draw_heat_map(figure, samples, scene_of, y_range or (-1.0, 1.0))
        else:
            figure.set_size_inches(size or (WIDTH, _MARGINS + _PANEL_HEIGHT * len(samples)))
            _draw_panels(figure, list(map(scene_of, samples)), y_range)
        return patient

    return rendered(draw, kind)


def _draw_panels(figure: Figure, scenes: Sequence[Scene], y_range: tuple[float, float] | None) -> None:
    stack, richest = (
        list(figure.subplots(len(scenes), squeeze=False)[:, 0]),
        richest_of([each.saved for each in scenes]),
    )
    for axes, scene in zip(stack, scenes, strict=True):
        axes.set(xlim=(scene.axis.low, scene.axis.high), ylim=y_range or scene.value_range(), ylabel=scene.level_name)
        draw_main(axes, scene)
        draw_landmarks(axes, scene)
        _mark_breakpoints(axes, scene)
        findings = relation_sentence(scene.saved, richest), (tumour_sentence(scene.saved) or "").partition(";")[0]
        axes.set_title(".  ".join(filter(None, [scene.saved.name, *findings])), loc="left", size=8)
    label_axis(stack, scenes[0].axis)
    add_legend(figure, max(scenes, key=lambda each: each.saved.name == richest), has_copies=False)


def _mark_breakpoints(axes: Axes, scene: Scene) -> None:
    """Marks the breakpoints along the top, since a faint sample's steps are too small to see."""
    breakpoints, on_axis = scene.breakpoints, axes.get_xaxis_transform()
    heights = np.full(len(breakpoints), 0.96)
    axes.hlines(heights, breakpoints["x0"], breakpoints["x1"], color=INTERVAL, lw=1.8, transform=on_axis, zorder=6)
    axes.plot(scene.breakpoint_places(), heights, "o", color=INTERVAL, ms=3, transform=on_axis, zorder=6)


def _draw_heat_map(
    figure: Figure, samples: Sequence[Saved], scene_of: Callable[[Saved], Scene], limits: tuple[float, float]
) -> None:
    """Samples that are alike lie next to each other."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    axis = scene_of(samples[0]).axis
    levels = np.array([scene_of(each).mean_levels(_COLUMNS) for each in samples])
    order = leaves_list(linkage(np.clip(np.nan_to_num(levels), *limits), "ward"))
    colours = LinearSegmentedColormap.from_list("calls", [HEX_COLOURS["loss"], "#ffffff", HEX_COLOURS["gain"]])
    axes = figure.add_subplot(facecolor="#eeeeee")
    extent = axis.low, axis.high, len(samples) - 0.5, -0.5
    image = axes.imshow(
        levels[order], colours, vmin=limits[0], vmax=limits[1], extent=extent, aspect="auto", interpolation="nearest"
    )
    axes.vlines(axis.edges[1:-1], 0, 1, transform=axes.get_xaxis_transform(), color="#888888", lw=0.3)
    if len(samples) <= _NAMED_ROWS:
        axes.set_yticks(range(len(samples)), [samples[each].name for each in order], size=6)
    else:
        axes.set(yticks=[], ylabel=f"{len(samples):,} samples")
    label_axis([axes], axis)
    figure.colorbar(image, label="log\u2082 ratio, from the neutral level", aspect=40)
