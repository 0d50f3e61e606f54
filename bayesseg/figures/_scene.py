"""A sample's results along one horizontal axis, as both the plot and the report draw them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesseg.core._arrays import Floats, ranges
from bayesseg.data._calls import COLOURS
from bayesseg.figures._axis import Axis
from bayesseg.figures._points import Points
from bayesseg.read._saved import Saved

HEX_COLOURS = {call: "#{:02x}{:02x}{:02x}".format(*rgb) for call, rgb in COLOURS.items()}
_LEVEL_NAMES = {
    "poisson": "Rate",
    "latent-poisson": "Rate",
    "multinomial": "GC share",
    "latent-volatility": "Log variance",
}
# A hole is left blank if it is so many mean spacings wide, and so much of the view.
_GAP_SPACINGS, _GAP_SHARE = 12, 1e-3
_STATE_RANKS = {"neutral": 0, "gain": 1, "loss": 2, "amplification": 3, "deep_loss": 4}
_BESIDE_A_GENE = 15  # mean spacings, on each side


@dataclass(frozen=True, kw_only=True)
class Scene:
    saved: Saved
    axis: Axis
    segments: pd.DataFrame
    breakpoints: pd.DataFrame
    breakprob: pd.DataFrame
    band: pd.DataFrame  # x0, x1, mean and sd, with ``run`` numbering the stretches between gaps
    bins: pd.DataFrame | None
    snps: pd.DataFrame | None
    genes: pd.DataFrame | None
    masked: pd.DataFrame | None
    zones: pd.DataFrame  # x0, x1, the neutral level and the germline's copies

    @classmethod
    def of(cls, saved: Saved, points: Points, view: Axis | str | None) -> Scene:
        segments = saved.segments()
        spacing = float((segments["end"] - segments["start"]).sum() / segments["bins"].sum())
        axis = replace(view if isinstance(view, Axis) else Axis.of([saved]), numbered=saved.genome.numbered)
        axis = axis.zoomed(view, points.genes, _BESIDE_A_GENE * spacing) if isinstance(view, str) else axis
        mean, sd, breakprob = (axis.place(saved.track(name)) for name in ("mean", "sd", "breakprob"))
        if _LEVEL_NAMES.get(saved.summary["model"], "Rate") != "Rate":
            points = points._replace(bins=None)
        bins, snps, genes = (None if each is None else axis.place(each) for each in points)
        band = _band(mean, sd, axis, max(_GAP_SPACINGS * spacing, _GAP_SHARE * (axis.high - axis.low)))
        segments = axis.place(segments)
        genes = None if genes is None else _with_levels(genes, segments)
        return cls(
            saved=saved,
            axis=axis,
            segments=segments,
            breakpoints=axis.place(saved.breakpoints()),
            breakprob=breakprob,
            band=band,
            bins=bins,
            snps=snps,
            genes=genes,
            masked=axis.place(saved.masked()) if saved.has(".masked.bed") else None,
            zones=_zones(saved, axis),
        )

    def outliers(self) -> pd.DataFrame | None:
        """Returns the bins whose weight was lowered, or None under a model that lowers none."""
        summary = self.saved.summary
        hypers = [summary["hyperparameters"], *summary.get("replicate_hyperparameters", {}).values()]
        if self.bins is None or not any("outlier_scale" in each for each in hypers):
            return None
        return self.bins[self.bins["outlier"]]

    def thresholds(self) -> pd.DataFrame:
        """Returns each zone's ``x0``, ``x1``, ``gain`` and ``loss``.

        There are no rows if the calls follow something else.
        """
        summary, options = self.saved.summary, self.saved.summary["options"]
        limits = {call: self.zones["level"] + options[f"{call}_threshold"] for call in ("gain", "loss")}
        table = self.zones[["x0", "x1"]].assign(**limits)
        return table[:0] if "copies" in self.segments or summary["model"] in _LEVEL_NAMES else table

    def centromeres(self) -> pd.DataFrame:
        build = self.saved.genome.build
        rows = [(key, *span) for key, span in (build.centromeres if build else {}).items()]
        placed = self.axis.place(
            pd.DataFrame(rows, columns=["chrom", "start", "end"]).astype({"start": int, "end": int})
        )
        ends = self.axis.edges[np.searchsorted(self.axis.edges, placed["x0"] - placed["start"], "right")]
        return placed[placed["x1"] <= ends]  # the axis ends each chromosome at its last bin

    @property
    def level_name(self) -> str:
        return _LEVEL_NAMES.get(self.saved.summary["model"], "log\u2082 ratio")

    def value_range(self) -> tuple[float, float]:
        """Returns a range with room for nearly all bins, and for every segment but the deepest losses."""
        values = (self.band["mean"] if self.bins is None else self.bins["log2"]).to_numpy()
        values, levels = values[:: len(values) // 100_000 + 1], self.segments["log2"].to_numpy()
        if self.saved.summary["model"] not in _LEVEL_NAMES and len(values) and np.median(values) > -2:
            values, levels = (
                values[values > -2.5],
                np.append(np.maximum(levels, -2), np.median(values) + np.array([-0.5, 0.5])),
            )
        extremes = np.concatenate([levels, np.quantile(values, [0.001, 0.999]) if len(values) else [-1, 1]])
        margin = 0.1 * (np.ptp(extremes) or 1)
        return float(extremes.min() - margin), float(extremes.max() + margin)

    def breakpoint_places(self) -> pd.Series:
        """Returns each breakpoint's likeliest position on the axis. Its ``x0`` and ``x1`` are its interval."""
        return self.breakpoints["x0"] + self.breakpoints["position"] - self.breakpoints["start"]

    def pieces(self) -> pd.DataFrame:
        """Returns the segments, cut to the stretches between gaps."""
        runs = self.band.groupby("run").agg(x0=("x0", "min"), x1=("x1", "max"))
        lows, highs = runs["x0"].to_numpy(), runs["x1"].to_numpy()
        firsts = np.searchsorted(highs, self.segments["x0"], side="right")
        counts = np.maximum(np.searchsorted(lows, self.segments["x1"]) - firsts, 0)
        run = ranges(firsts, counts)
        cut = self.segments.assign(row=range(len(self.segments))).iloc[np.repeat(np.arange(len(counts)), counts)]
        return cut.assign(x0=np.maximum(cut["x0"], lows[run]), x1=np.minimum(cut["x1"], highs[run]))

    def mean_levels(self, cells: int) -> Floats:
        """Cuts the view into so many cells. Returns each one's mean level from the neutral one, or NaN."""
        segments, edges = self.segments, np.linspace(self.axis.low, self.axis.high, cells + 1)
        if segments.empty:
            return np.full(cells, np.nan)
        corners, sizes = segments[["x0", "x1"]].to_numpy().ravel(), (segments["x1"] - segments["x0"]).to_numpy()
        neutral = self.zones["level"].to_numpy()[np.searchsorted(self.zones["x0"], segments["x0"], "right") - 1]
        covered, total = (
            np.diff(np.interp(edges, corners, np.repeat(np.cumsum(np.append(0, each)), 2)[1:-1]))
            for each in (sizes, sizes * (segments["log2"].to_numpy() - neutral))
        )
        return total / np.where(covered > 0.5, covered, np.nan)

    def outline(self, most: int) -> Floats:
        """Returns the rows x, mean, lower and upper (two sd), with NaN at each gap.

        Past ``most`` steps, neighbours are pooled.
        """
        band = self.band.assign(
            low=self.band["mean"] - 2 * self.band["sd"], high=self.band["mean"] + 2 * self.band["sd"]
        )
        if len(band) > most:
            width = (self.axis.high - self.axis.low) / most
            cell = (band["x0"] - self.axis.low) // width + 0.5 * (
                band["x1"] - band["x0"] > width
            )  # a long row stands alone
            how = {"x0": "min", "x1": "max", "mean": "mean", "low": "min", "high": "max"}
            band = band.groupby(["run", cell.rename("cell")]).agg(how).reset_index()
        corners = np.array(
            [band[["x0", "x1"]].to_numpy().ravel(), *(np.repeat(band[key], 2) for key in ("mean", "low", "high"))]
        )
        return np.insert(corners, 2 * (np.flatnonzero(np.diff(band["run"])) + 1), np.nan, axis=1)


def _zones(saved: Saved, axis: Axis) -> pd.DataFrame:
    """Returns each zone's ``x0``, ``x1``, neutral ``level`` and germline ``copies``. They cover the sample."""
    names = {key: name for name, key in saved.keys.items()}
    rows: list[tuple[float, float, float, int]] = []
    for key, low, high in zip(axis.keys, axis.edges, axis.edges[1:], strict=False):
        if key in names:
            zones = saved.zones(names[key])
            borders = [low, *np.minimum(low + zones["start"][1:], high), high]
            neutral = saved.summary["baseline"] + zones["neutral_level"]
            rows += zip(borders, borders[1:], neutral, zones["germline_copies"], strict=False)
    return pd.DataFrame(rows, columns=["x0", "x1", "level", "copies"])


def _with_levels(genes: pd.DataFrame, segments: pd.DataFrame) -> pd.DataFrame:
    """Returns the genes with levels and states.

    Without ``--also genes``, each shows those of the most changed segment that it touches.
    """
    if "state" in genes:
        return genes
    if segments.empty:
        return genes.assign(log2=np.nan, state="neutral")
    states = segments["state" if "state" in segments else "call"]
    firsts = np.searchsorted(segments["x1"], genes["x0"], "right")
    counts = np.searchsorted(segments["x0"], genes["x1"]) - firsts
    touched = np.minimum(ranges(firsts, np.maximum(counts, 1)), len(segments) - 1)
    rows = np.repeat(np.arange(len(genes)), np.maximum(counts, 1))
    ranks = pd.DataFrame({"rank": states.map(_STATE_RANKS).to_numpy()[touched], "row": rows}).groupby("row")["rank"]
    shown = touched[ranks.idxmax().to_numpy(dtype=np.int64)]
    state = np.where(counts > 0, states.to_numpy()[shown], "unassessed")  # A gene may lie between two segments.
    is_partial = (ranks.min() < ranks.max()).to_numpy()
    return genes.assign(
        log2=np.where(counts > 0, segments["log2"].to_numpy()[shown], np.nan),
        state=np.where(is_partial, "partial_" + state, state),
    )


def _band(mean: pd.DataFrame, sd: pd.DataFrame, axis: Axis, gap: float) -> pd.DataFrame:
    """Joins the tracks of the mean and the sd, which cover the same bases but break their rows at different places."""
    starts = np.union1d(mean["x0"], sd["x0"])
    first, second = (
        track.iloc[np.maximum(np.searchsorted(track["x0"], starts, "right") - 1, 0)] for track in (mean, sd)
    )
    ends = np.minimum(first["x1"].to_numpy(), second["x1"].to_numpy())
    is_apart = (starts[1:] - ends[:-1] > gap) | (np.diff(np.searchsorted(axis.edges, starts, "right")) > 0)
    run = np.cumsum(np.append(False, is_apart))[: len(starts)]
    return pd.DataFrame(
        {"x0": starts, "x1": ends, "mean": first["value"].to_numpy(), "sd": second["value"].to_numpy(), "run": run}
    )
