"""Overlaps between intervals in any order."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesseg.core._arrays import Ints, Mask
from bayesseg.data._regions import Regions


def overlapped(regions: Regions, key: str, starts: Ints, ends: Ints) -> Mask:
    """Returns which of these intervals share a base with a region."""
    hit = np.zeros(len(starts), dtype=bool)
    if key not in regions.rows:
        return hit
    on_chromosome = regions.intervals.take(regions.rows[key])
    region_ranges = _ranges(on_chromosome.starts, np.maximum(on_chromosome.ends, on_chromosome.starts + 1))
    overlapping = _ranges(starts, ends).overlap(region_ranges)
    if len(overlapping):
        hit[overlapping.Row.to_numpy()] = True
    return hit


def _ranges(starts: Ints, ends: Ints) -> Any:
    """Returns one chromosome's intervals for pyranges.

    They get a made-up name and numbers, since it changes names and order.
    """
    import pandas as pd
    import pyranges

    return pyranges.PyRanges(pd.DataFrame({"Chromosome": "c", "Start": starts, "End": ends, "Row": range(len(starts))}))
