"""A quick segmentation to learn hyperparameters from: the best path through a few candidate boundaries."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, distinct, peaks, smallest_of_neighbours
from bayesseg.data._hyperparameters import Hyper
from bayesseg.data._measurements import Series
from bayesseg.engine._graph import Graph, Thinning
from bayesseg.engine._layout import Layout
from bayesseg.engine._sites import Sites
from bayesseg.models._noise import robust_sd
from bayesseg.models.ratio.robust import _constants as constants
from bayesseg.models.ratio.robust._level_prior import LevelPrior
from bayesseg.models.ratio.robust._waves import Blocks
from bayesseg.models.ratio.robust._wavy import WavySegments

_THINNING = Thinning(prune_below=1e-3, merge_below=1e-2, most_starts=100)


class Pieces(NamedTuple):
    bounds: Ints
    is_join: Mask  # whether each bound is the end of a series, and so no breakpoint
    levels: Floats
    variances: Floats  # of the levels


class Pilot:
    """``sample`` has no missing bins, and its outliers are tamed. Its series are taken end to end, without gaps."""

    def __init__(self, sample: Sequence[Series], least_sd: float) -> None:
        self.blocks = Blocks(sample)
        self._joins, candidates = self.blocks.cuts, _candidates(self.blocks, least_sd)
        self.blocks.cut_at_peaks(least_sd)
        offsets = distinct(self.blocks.cuts, *candidates)
        layout = Layout(offsets, np.ones(len(offsets), dtype=np.int64), np.searchsorted(offsets, self._joins[1:-1]))
        self._sites = Sites.every(layout, 1)
        values = np.concatenate([series.values for series in sample])
        weights = np.concatenate([series.weights for series in sample])
        self.series = Series(values, weights, np.ones(len(values) - 1, dtype=np.int64))

    def segment(self, hyper: Hyper, rate: float) -> Pieces:
        """Returns the best segmentation, leaving steps under ``min_shift`` to the waves.

        No later block straddles one of its bounds.
        """
        model = WavySegments(self.series, hyper, LevelPrior.mixture(hyper))
        model.allow_rounding()
        graph = Graph(model, self._sites, math.log(rate * constants.PILOT_PLACES), _THINNING)
        bounds = self._sites.layout.offsets[graph.best_path()]
        while True:
            level = model.measure(bounds[:-1], bounds[1:]).level
            is_join = self._joins[self._joins.searchsorted(bounds)] == bounds
            shifts = np.where(is_join[1:-1], np.inf, np.abs(np.diff(level.mean)))
            if not (merged := smallest_of_neighbours(shifts, hyper["min_shift"])).any():
                self.blocks.cuts = bounds
                return Pieces(bounds=bounds, is_join=is_join, levels=level.mean, variances=level.scale_sq)
            bounds = np.delete(bounds, np.flatnonzero(merged) + 1)


def _candidates(blocks: Blocks, least_sd: float) -> list[Ints]:
    """Returns for each width the places where two neighbouring blocks differ most, and by more than
    white noise would.
    """
    candidates, width = [], 1
    floor = constants.PILOT_SDS * max(robust_sd(blocks.differences(1, thinned=True)[1]), least_sd)
    while len((pairs := blocks.differences(width))[0]):
        middles, differences, _ = pairs
        candidates.append(middles[peaks(np.abs(differences), floor)])
        width *= 2
    return candidates
