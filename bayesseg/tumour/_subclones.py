"""Gathers the cell fractions of the subclonal segments into a few subclones."""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.data._tumour import Subclone

_REACH, _MOST, _LEAST_SHARE = 0.07, 4, 0.01  # of the fractions in one; their number; and the share that founds another
_PLACES = np.linspace(0, 1, 101)


def subclones_of(fractions: Floats, shares: Floats) -> list[Subclone]:
    """Takes each segment's cell fraction and share of the genome. Each subclonal one joins the nearest subclone."""
    fractions, shares = fractions[fractions < 1], shares[fractions < 1]
    left, centres = shares.copy(), list[float]()
    while left.any() and len(centres) < _MOST:
        nearness = np.maximum(1 - np.abs(_PLACES[:, None] - fractions) / _REACH, 0)
        distances = np.abs(fractions - _PLACES[np.argmax(nearness @ left)])
        is_near = distances < _REACH
        if centres and left[is_near].sum() < _LEAST_SHARE:
            break
        centres.append(float(np.average(fractions[is_near], weights=left[is_near])))
        left[distances < 1.5 * _REACH] = 0
    if not centres:
        return []
    totals = np.bincount(np.abs(fractions[:, None] - centres).argmin(axis=1), shares, len(centres))
    return sorted(map(Subclone, centres, totals.tolist()), key=lambda each: -each.share)
