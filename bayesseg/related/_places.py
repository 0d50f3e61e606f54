"""Carries the place of a breakpoint from one grid of bins to another.

The boundary before a bin stands for all the bases from the middle of the bin before to the middle of its own.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, prefix_sums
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
