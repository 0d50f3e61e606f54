"""Which genes a picture names."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayesseg.figures._scene import Scene

_CROWD = 0.05  # of the view: genes this near share a label
_MOST_NAMES = 3


class Label(NamedTuple):
    x: float
    level: float
    names: list[str]  # the furthest out, and then how many more there are
    is_gain: bool


def gene_labels(scene: Scene) -> list[Label]:
    """Returns the labels of the amplified and the deeply lost genes. Genes that lie close together share one."""
    if scene.genes is None:
        return []
    labels, reach = [], _CROWD * (scene.axis.high - scene.axis.low)
    for state, is_gain in (("amplification", True), ("deep_loss", False)):
        genes = scene.genes[scene.genes["state"].isin([state, f"partial_{state}"])]
        genes = genes.iloc[np.lexsort((-genes["bins"], -genes["log2"].abs().round(1)))]
        while len(genes):
            first = genes.iloc[0]
            is_near = (genes["x0"] - first["x0"]).abs() < reach
            names, genes = genes["gene"][is_near].tolist(), genes[~is_near]
            if len(names) > _MOST_NAMES + 1:
                names[_MOST_NAMES:] = [f"+{len(names) - _MOST_NAMES} more"]
            labels.append(
                Label(x=float(first["x0"] + first["x1"]) / 2, level=float(first["log2"]), names=names, is_gain=is_gain)
            )
    return labels
