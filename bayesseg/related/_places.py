"""Carries the place of a breakpoint from one grid of bins to another.

The boundary before a bin stands for all the bases from the middle of the bin before to the middle of its own.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.data._calls import Breakpoints
from bayesseg.data._sample import Chromosome


class Place(NamedTuple):
    """Where a breakpoint may lie, as a distribution over bases."""

    bases: Floats
    below: Floats  # the probability that it lies before each of them

    @classmethod
    def of_boundaries(cls, middles: Floats, first: int, mass: Floats) -> Place:
        """``mass`` is that of the boundaries from the bin offset ``first`` on."""
        return cls(middles[first - 1 : first + len(mass)].copy(), prefix_sums(mass) / mass.sum())

    def offsets(self, middles: Floats) -> range:
        """Returns the bin offsets of the boundaries that it reaches, on the grid with these middles."""
        first, stop = np.searchsorted(middles, self.bases[0], "right"), np.searchsorted(middles, self.bases[-1]) + 1
        return range(max(int(first), 1), min(int(stop), len(middles)))

    def mass_at(self, middles: Floats, offsets: range) -> Floats:
        return np.diff(np.interp(middles[offsets.start - 1 : offsets.stop], self.bases, self.below))


def middles_of(chromosome: Chromosome) -> Floats:
    return (chromosome.starts + chromosome.ends) / 2


def flanks(own: Breakpoints, previous: Ints, low: Ints, high: Ints, following: Ints) -> tuple[Ints, Ints]:
    """Returns where the stretches begin and end on which a step between the offsets ``low`` and ``high`` is measured.

    They reach to ``previous`` and ``following``, or to the sample's own nearest breakpoint that cannot be the same one.
    """
    before = np.append(0, own.position)[np.searchsorted(np.maximum.accumulate(own.high), low)]
    lows = np.minimum.accumulate(own.low[::-1])[::-1]
    after = np.append(own.position, following.max(initial=0))[np.searchsorted(lows, high, side="right")]
    return np.maximum(previous, before), np.minimum(following, after)
