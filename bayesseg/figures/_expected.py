"""Where the reported solution expects whole copies to lie, so that the eye can check it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bayesseg.data._tumour import Solution
from bayesseg.figures._scene import Scene
from bayesseg.tumour._lattice import MOST_COPIES
from bayesseg.tumour._mixture import imbalance, level_of

_LEAST_TOP = 4  # copies
_POINTS_A_COPY = 10
_SEEN_SHARE = 0.002  # of the genome. Copies that less of it reaches are not drawn.
_NEAREST_LABELS = 0.035, 0.1  # in BAF and in log2


def copy_levels(scene: Scene) -> pd.DataFrame:
    """Returns ``x0``, ``x1``, ``copies`` and ``level`` for each stretch of zones that are alike.

    The rows of the widest stretch in view have ``is_labelled``.
    """
    zones, solution, copies = scene.zones, _solution(scene), np.arange(_top(scene) + 1)
    is_new = (zones[["level", "copies"]].diff() != 0).any(axis=1) | (zones["x0"] != zones["x1"].shift())
    stretches = zones.groupby(is_new.cumsum()).agg({"x0": "min", "x1": "max", "level": "first", "copies": "first"})
    stretches[["x0", "x1"]] = stretches[["x0", "x1"]].clip(scene.axis.low, scene.axis.high)
    stretches = stretches[(stretches["copies"] > 0) & (stretches["x1"] > stretches["x0"])]
    rows = stretches.loc[stretches.index.repeat(len(copies))]
    totals, widths = np.tile(copies, len(stretches)), rows["x1"] - rows["x0"]
    offsets = rows["level"] - scene.saved.summary["baseline"]
    levels = offsets + level_of(solution, totals, rows["copies"].to_numpy())
    return rows.assign(copies=totals, level=levels.round(4), is_labelled=widths == widths.max())


def lattice(scene: Scene) -> pd.DataFrame:
    """Returns the ``baf`` and the ``level`` of each pair of ``major`` and ``minor``. Those with room are labelled."""
    solution, top = _solution(scene), _top(scene)
    total, minor = np.array([(total, minor) for total in range(top + 1) for minor in range(total // 2 + 1)]).T
    places = np.array([0.5 + imbalance(solution.purity, total, minor, solution.fading), level_of(solution, total)]).T
    labelled: list[int] = []
    for row in np.argsort(np.abs(total - solution.ploidy), kind="stable").tolist():
        if not (np.abs(places[labelled] - places[row]) < _NEAREST_LABELS).all(axis=1).any():
            labelled.append(row)
    table = pd.DataFrame({"major": total - minor, "minor": minor, "baf": places[:, 0], "level": places[:, 1]})
    return table.round(4).assign(is_labelled=table.index.isin(labelled))


def net(scene: Scene) -> pd.DataFrame:
    """Returns ``baf`` and ``level`` along the curves on which one allele has whole copies. NaN parts the curves."""
    solution, top, curves = _solution(scene), _top(scene), []
    for copies in range(top):
        totals = np.append(np.linspace(copies, top, (top - copies) * _POINTS_A_COPY + 1), np.nan)
        bafs = 0.5 + np.abs(imbalance(solution.purity, totals, copies, solution.fading))
        curves.append(pd.DataFrame({"baf": bafs, "level": level_of(solution, totals)}))
    return pd.concat(curves).round(4)


def segment_points(scene: Scene) -> pd.DataFrame:
    """Returns the segments with a BAF and two germline copies, with their levels from the zone's neutral one."""
    segments = scene.segments
    zones = scene.zones.iloc[np.searchsorted(scene.zones["x0"], segments["x0"], "right") - 1]
    lengths = segments["end"] - segments["start"]
    points = segments[["baf", "call"]].assign(
        log2=(segments["log2"] - zones["level"].to_numpy() + scene.saved.summary["baseline"]).round(4),
        share=(lengths / lengths.sum()).round(6),
        middle=(segments["x0"] + segments["x1"]) // 2,
    )
    return points[points["baf"].notna() & (zones["copies"].to_numpy() == 2)]


def _solution(scene: Scene) -> Solution:
    tumour = scene.saved.summary["tumour"]
    return Solution(
        purity=tumour["purity"],
        ploidy=tumour["ploidy"],
        probability=1.0,
        compression=tumour["compression"],
        diploid_level=tumour["diploid_level"],
        fading=tumour.get("baf_fading", 0.0),
    )


def _top(scene: Scene) -> int:
    """Returns one more than the most copies that a fair part of the view has."""
    segments = scene.segments.sort_values("copies", ascending=False)
    lengths = (segments["end"] - segments["start"]).to_numpy()
    seen = segments["copies"].to_numpy()[np.cumsum(lengths) >= _SEEN_SHARE * lengths.sum()]
    return int(np.clip(seen.max(initial=0) + 1, _LEAST_TOP, MOST_COPIES))
