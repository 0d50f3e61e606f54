"""A germline's gene, drawn bin by bin at even steps, with the other samples behind it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesseg.core._names import counted
from bayesseg.figures._points import bins_of
from bayesseg.figures._scene import HEX_COLOURS, Scene
from bayesseg.read._saved import Saved

_MOST_OTHERS = 40
_MOST_BINS, _MOST_TICKS = 400, 30
_OTHERS, _BAND, _MASKED = "#9a9a9a", "#f0e442", "#d9d9d9"
_LOWEST = -2.5  # from the neutral level. A lower bin is drawn at the edge, as a triangle.


def bins_of_gene(scene: Scene) -> pd.DataFrame | None:
    """Returns the bins of the gene in view, masked ones too, in order. None if it is not to be drawn bin by bin."""
    if scene.axis.gene is None or scene.genes is None or scene.bins is None or "noise_sd" not in scene.bins:
        return None
    genes = scene.genes[scene.genes["gene"] == scene.axis.gene]
    tables = [scene.bins] if scene.masked is None or scene.masked.empty else [scene.bins, scene.masked]
    bins = pd.concat(tables).reindex(columns=[*scene.bins.columns, "reason"])
    bins = bins[(bins["x1"] > genes["x0"].min()) & (bins["x0"] < genes["x1"].max())]
    return bins.sort_values("x0").reset_index(drop=True) if 0 < len(bins) <= _MOST_BINS else None


def gene_sentence(scene: Scene) -> str:
    """Names the gene's calls, or says that it has none."""
    assert scene.genes is not None
    genes, segments = scene.genes[scene.genes["gene"] == scene.axis.gene], scene.segments
    events = segments[
        (segments["call"] != "neutral") & (segments["x1"] > genes["x0"].min()) & (segments["x0"] < genes["x1"].max())
    ]
    calls = [
        f"{each['call']} in {counted(each['bins'], 'bin')}, to {counted(each['copies'], 'copy', 'copies')}, "
        f"with probability {each['p_' + each['call']]:.3f}"
        for each in events.to_dict("records")
    ]
    return f"{scene.axis.gene}: {'; '.join(calls) or 'no gain or loss is called'}"


def draw_exons(
    figure: Figure, scene: Scene, bins: pd.DataFrame, others: Sequence[Saved], y_range: tuple[float, float] | None
) -> None:
    axes, steps = figure.add_subplot(), np.arange(1, len(bins) + 1)
    zones = scene.zones.iloc[np.searchsorted(scene.zones["x0"], bins["x0"], "right") - 1]
    neutral, noise = zones["level"].to_numpy(), bins["noise_sd"].to_numpy()
    values = bins["log2"].to_numpy()
    low, high = y_range or (neutral.min() - 1.4, neutral.max() + 1.0)
    if y_range is None and bins["log2"].notna().any():
        low, high = max(min(low, np.nanmin(values) - 0.2), neutral.min() + _LOWEST), max(high, np.nanmax(values) + 0.2)
    axes.bar(
        steps, 4 * noise, 1.0, neutral - 2 * noise, color=_BAND, alpha=0.55, lw=0, label="± 2 sd of each bin's noise"
    )
    _draw_others(axes, bins, neutral, others[:_MOST_OTHERS], (low, high))
    _draw_copies(axes, float(neutral[0]), int(zones["copies"].iloc[0]), (low, high))
    calls = scene.segments["call"].to_numpy()[
        np.maximum(np.searchsorted(scene.segments["x0"], bins["x0"], "right") - 1, 0)
    ]
    for call, colour in (HEX_COLOURS | {"neutral": "#000000"}).items():
        for marker, is_drawn in (("o", values >= low), ("v", values < low)):
            chosen, label = (calls == call) & is_drawn, call if marker == "o" else None
            axes.plot(
                steps[chosen],
                np.maximum(values[chosen], low),
                marker,
                color=colour,
                ms=5,
                label=label,
                clip_on=False,
                in_layout=False,
                zorder=5,
            )
    for step, reason in zip(steps[bins["reason"].notna()], bins["reason"].dropna(), strict=True):
        axes.axvspan(step - 0.5, step + 0.5, color=_MASKED, lw=0, zorder=0)
        axes.text(step, (low + high) / 2, f"not assessed: {reason}", rotation=90, ha="center", va="center", size=6.5)
    place = f"{bins['chrom'].iloc[0]}:{bins['start'].min() + 1:,}-{bins['end'].max():,}"
    axes.set(xlim=(0.5, len(bins) + 0.5), ylim=(low, high), ylabel=scene.level_name)
    axes.set(
        xticks=steps[:: len(steps) // _MOST_TICKS + 1],
        xlabel=f"Bins of {scene.axis.gene}, in their order along {place}",
    )
    figure.legend(ncols=6, frameon=False, loc="outside lower center", fontsize=7)


def _draw_others(
    axes: Axes, bins: pd.DataFrame, neutral: np.ndarray, others: Sequence[Saved], limits: tuple[float, float]
) -> None:
    """Draws the batch's other samples.

    Each is moved to this sample's neutral level, so that the X of both sexes lies alike.
    """
    chrom = bins["chrom"].iloc[0]
    others = [each for each in others if chrom in each.summary["chromosomes"]]
    for number, saved in enumerate(others):
        table = bins_of(saved)
        assert table is not None
        levels = table.query("chrom == @chrom").groupby("start")["log2"].mean().reindex(bins["start"]).to_numpy()
        zones = saved.zones(chrom)
        rows = np.maximum(np.searchsorted(zones["start"], bins["start"], "right") - 1, 0)
        own_neutral = zones["neutral_level"].to_numpy()[rows]
        heights = np.clip(levels - own_neutral - saved.summary["baseline"] + neutral, *limits)
        label = f"{len(others)} other samples" if number == 0 else None
        offset = 0.6 * (number + 0.5) / len(others) - 0.3
        axes.plot(np.arange(1, len(bins) + 1) + offset, heights, ".", color=_OTHERS, ms=3, mew=0, label=label)


def _draw_copies(axes: Axes, neutral: float, neutral_copies: int, limits: tuple[float, float]) -> None:
    for copies in range(1, 5):
        if limits[0] < (level := neutral + np.log2(copies / neutral_copies)) < limits[1]:
            axes.axhline(level, color="#555555", lw=0.5, ls="--", zorder=1)
            label = counted(copies, "copy", "copies")
            axes.annotate(label, (1, level), (3, 0), ("axes fraction", "data"), "offset points", va="center", size=7)
