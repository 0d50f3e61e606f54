"""The HTML report: one file, with Plotly and each sample's data packed inside it."""

from __future__ import annotations

import base64
import gzip
import json
import math
from collections.abc import Iterable
from importlib import resources
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from bayesseg.core._arrays import MAD_TO_SD
from bayesseg.core._names import counted
from bayesseg.core._version import __version__
from bayesseg.figures._axis import Axis
from bayesseg.figures._expected import copy_levels, lattice, net, segment_points
from bayesseg.figures._findings import germline_sentence, has_tumour, subclone_sentence, tumour_sentence, tumour_surface
from bayesseg.figures._labels import gene_labels
from bayesseg.figures._scene import HEX_COLOURS, Scene
from bayesseg.methods._registry import method_for
from bayesseg.read._saved import Saved, gains_and_losses

_MOST_BINS, _COHORT_BINS, _FEWEST_BINS = 150_000, 3_000_000, 20_000  # kept for one sample, for all, and at least
_SCRIPTS = "tables", "genome", "patient", "checks", "page"
_MOST_MASKED, _NAMED_GENES = 20_000, 12
_HEATMAP_CELLS = 1200
_CALL_COLUMNS = ["x0", "x1", "chrom", "start", "end", "bins", "call", "copies", "cell_fraction", "probability", "genes"]
_RESIDUAL_EDGES, _LAGS = np.linspace(-5, 5, 51), 30


def report(scenes: Iterable[Scene], axis: Axis, count: int) -> bytes:
    """Returns the page. Scenes are taken one at a time, and the page unpacks only the sample in view."""
    most_bins, samples = min(max(_COHORT_BINS // count, _FEWEST_BINS), _MOST_BINS), []
    for scene in scenes:
        saved = scene.saved.summary
        figures = saved["summary"] | saved["quality"] | (saved["tumour"] if has_tumour(scene.saved) else {})
        overview = {
            "name": scene.saved.name,
            "figures": figures,
            "warnings": saved["warnings"],
            "levels": _listed(scene.mean_levels(_HEATMAP_CELLS), 2),
        }
        if method_for(saved["options"]).lists_cohort_calls:
            overview["calls"] = _listed_calls(scene.segments)
        if saved.get("related"):
            overview |= {"patient": saved["patient"], "pieces": _columns(scene.pieces()[["x0", "x1", "log2", "call"]])}
        samples.append(overview | {"packed": _pack(json.dumps(_details(scene, most_bins)).encode())})
    data = {"samples": samples, "chromosomes": axis.names, "edges": axis.edges.tolist(), "colours": HEX_COLOURS}
    package = resources.files("bayesseg.figures")
    template = jinja2.Template((package / "report.html").read_text("utf-8"), autoescape=True)
    return template.render(
        title=samples[0]["name"] if count == 1 else f"{count} samples",
        version=__version__,
        data=data,
        plotly=_pack((resources.files("plotly") / "package_data" / "plotly.min.js").read_bytes()),
        script="\n".join((package / f"report_{part}.js").read_text("utf-8") for part in _SCRIPTS),
    ).encode()


def _details(scene: Scene, most_bins: int) -> dict[str, Any]:
    likely = scene.breakprob[scene.breakprob["value"] >= 0.002].nlargest(most_bins // 5, "value").sort_values("x1")
    saved, axis, pieces = scene.saved, scene.axis, scene.pieces()
    x, *band = scene.outline(most_bins // 10)
    return {
        "json": scene.saved.summary,
        "levelName": scene.level_name,
        "range": scene.value_range(),
        "segments": _columns(scene.segments),
        "pieces": pieces[["x0", "x1", "row"]].to_dict("list"),
        "breakpoints": scene.breakpoints.assign(x=scene.breakpoint_places()).to_dict("list"),
        "breakprob": {"x": likely["x1"].tolist(), "y": likely["value"].tolist()},
        "band": dict(zip(("x", "mean", "low", "high"), map(_listed, (x, *band)), strict=True)),
        "bins": _dots(scene.bins, "log2", most_bins),
        "outliers": _dots(scene.outliers(), "log2", most_bins // 10),
        "snps": _dots(scene.snps, "baf", most_bins // 2),
        "genes": None if scene.genes is None else _columns(scene.genes),
        "arms": _columns(axis.place(saved.arms())) if saved.has(".arms.tsv") else None,
        "focal": _columns(axis.place(saved.focal())) if saved.has(".focal.tsv") else None,
        "masked": None if scene.masked is None else _columns(scene.masked.head(_MOST_MASKED)),
        "unassessed": _unassessed(saved),
        "germline": germline_sentence(saved),
        "labels": [each._asdict() for each in gene_labels(scene)],
        "thresholds": _columns(scene.thresholds()),
        "centromeres": _columns(scene.centromeres()),
        "tumour": tumour_sentence(saved),
        "subclones": subclone_sentence(saved),
        "surface": _surface(*tumour_surface(saved)) if has_tumour(saved) else None,
        "copyLevels": _columns(copy_levels(scene)) if has_tumour(saved) else None,
        "lattice": _lattice(scene) if has_tumour(saved) and "baf" in scene.segments else None,
        "residuals": None if scene.bins is None or scene.level_name == "Rate" else _residuals(scene.bins, scene.band),
    }


def _listed_calls(segments: pd.DataFrame) -> list[dict[Any, Any]]:
    """Returns each gain and loss, for the list of all samples' calls."""
    return gains_and_losses(segments).reindex(columns=_CALL_COLUMNS, fill_value="-").to_dict("records")


def _unassessed(saved: Saved) -> str | None:
    """Says how many bins were masked, and in which genes."""
    if not saved.has(".masked.bed") or (masked := saved.masked()).empty:
        return None
    genes = list(dict.fromkeys(name for each in masked["genes"] for name in each.split(",") if name != "-"))
    sentence = counted(len(masked), "bin")
    if genes:
        sentence += f", in {', '.join(genes[:_NAMED_GENES])}"
    if len(genes) > _NAMED_GENES:
        sentence += f" and {len(genes) - _NAMED_GENES:,} more genes"
    return f"{sentence}; {saved.name}.masked.bed lists them all"


def _columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    """Returns the table as lists, with None for NaN, which JSON lacks."""
    return {str(name): [None if pd.isna(each) else each for each in column.tolist()] for name, column in table.items()}


def _dots(points: pd.DataFrame | None, column: str, most: int) -> dict[str, Any] | None:
    if points is None or points.empty:
        return None
    kept = points.iloc[:: math.ceil(len(points) / most)]
    middles = ((kept["x0"] + kept["x1"]) // 2).to_numpy(dtype=np.int64)
    return {
        "steps": np.diff(middles, prepend=0).tolist(),
        "y": _listed(kept[column].to_numpy(), 3),
        "total": len(points),
    }


def _lattice(scene: Scene) -> dict[str, Any]:
    return {"places": _columns(lattice(scene)), "net": _columns(net(scene)), "points": _columns(segment_points(scene))}


def _surface(purities: np.ndarray, ploidies: np.ndarray, mass: np.ndarray) -> dict[str, Any]:
    return {"x": _listed(ploidies), "y": _listed(purities), "z": [_listed(row, 2) for row in mass]}


def _residuals(bins: pd.DataFrame, band: pd.DataFrame) -> dict[str, Any]:
    """Returns the residuals' histogram and correlations.

    They are plain differences from the posterior mean, so waves show as correlation even where the model expects them.
    """
    errors = bins["log2"].to_numpy() - band["mean"].to_numpy()[np.searchsorted(band["x0"], bins["x0"], "right") - 1]
    scores = errors / (MAD_TO_SD * float(np.median(np.abs(errors))) or 1.0)
    counts = np.histogram(np.clip(scores, -4.99, 4.99), _RESIDUAL_EDGES)[0]
    tamed = np.clip(scores, -4, 4)
    lags = [
        float(tamed[lag:] @ tamed[:-lag] / (tamed @ tamed or 1)) for lag in range(1, min(_LAGS, len(tamed) - 1) + 1)
    ]
    return {
        "x": _listed(_RESIDUAL_EDGES[1:] - 0.1),
        "density": _listed(counts / len(scores) / 0.2),
        "lags": _listed(np.array(lags)),
    }


def _listed(values: np.ndarray, decimals: int = 4) -> list[float | None]:
    return [None if math.isnan(value) else value for value in np.round(values, decimals).tolist()]


def _pack(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, 6, mtime=0)).decode()
