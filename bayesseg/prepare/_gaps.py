"""The bins of raw counts that a built-in genome knows to be centromeres."""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Mask
from bayesseg.data._builds import Build
from bayesseg.data._sample import Sample

_LOW = -1.5  # log2: bins beside a centromere that lie lower are its heterochromatin


def centromere_bins(sample: Sample, build: Build) -> Mask:
    """With the low bins that adjoin them, and one more on that side, which the gap partly covers."""
    masks = []
    for chromosome in sample.chromosomes:
        start, end = build.unsequenced(chromosome.key)
        first, stop = np.searchsorted(chromosome.ends, start, "right"), np.searchsorted(chromosome.starts, end)
        usual = np.flatnonzero(chromosome.mean_values() > _LOW)
        if start < end and len(usual):
            before, after = usual[usual < first].max(initial=-1), usual[usual >= stop].min(initial=len(chromosome))
            first, stop = first if before == first - 1 else before, stop if after == stop else after + 1
        masks.append((np.arange(len(chromosome)) >= first) & (np.arange(len(chromosome)) < stop))
    return np.concatenate(masks)
