"""Draws segmentations. The whole copies vary, and the mosaics and runs of homozygosity stay as reported."""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Ints, distinct
from bayesseg.data._results import Draws
from bayesseg.germline._fit import Fit


def draw_segments(fit: Fit, overlaid: Ints, number: int, random: np.random.Generator) -> Draws:
    """``overlaid`` are the bins at which a reported mosaic or run of homozygosity begins or ends."""
    bins, drawn = len(fit.totals), fit.posterior.draw(number, random)
    heads = drawn.paths * bins + drawn.starts  # as if the paths lay end to end
    fixed = distinct(np.zeros(1, dtype=np.int64), overlaid, fit.evidence.chromosome.all_forced)
    pieces = distinct(heads, (np.arange(number)[:, None] * bins + fixed).ravel())
    runs, starts = np.searchsorted(heads, pieces, side="right") - 1, pieces % bins
    levels = drawn.levels[runs] + fit.mosaics.track("shift")[starts] + fit.evidence.setting.baseline
    sizes = np.diff(pieces, append=number * bins)
    firsts = np.flatnonzero(np.isin(starts, fixed) | (np.diff(drawn.totals[runs], prepend=-1) != 0))
    lengths = np.add.reduceat(sizes, firsts)
    return Draws(
        draw=pieces[firsts] // bins + 1,
        starts=starts[firsts],
        ends=starts[firsts] + lengths,
        level=np.add.reduceat(levels * sizes, firsts) / lengths,
    )
