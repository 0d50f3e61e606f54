"""Measures stretches of a sample on the scale on which relatives differ by one factor.

With f the share of tumour DNA, q the ploidy, and n copies of which m are the rarer allele's,

    depth signal  = ratio to the sample's mean   = f n / q + 1 - f
    allele signal = that times the imbalance     = f (n / 2 - m) / q.

So a step in either signal is proportional to f, and two samples of one tumour have steps in a fixed ratio.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.data._alleles import CURVE_NODES, imbalances
from bayesseg.data._sample import Chromosome
from bayesseg.models._replicates import Replicates
from bayesseg.models.allelic._channels import WithAlleles

UNKNOWN = 1e6  # the variance of what was not measured
_FARTHEST = 20.0  # log2 from the mean
_CHUNK = 2048  # stretches whose alleles are measured at once


class Signal(NamedTuple):
    """The first axis is the channel: the depth, and then the alleles if there are any."""

    mean: Floats
    variance: Floats

    @classmethod
    def unknown(cls, channels: int, size: int) -> Signal:
        return cls(np.zeros((channels, size)), np.full((channels, size), UNKNOWN))

    @classmethod
    def joined(cls, parts: Sequence[Signal]) -> Signal:
        channels = max(len(each.mean) for each in parts)
        return cls._make(map(np.hstack, zip(*(each.with_channels(channels) for each in parts), strict=True)))

    def with_channels(self, channels: int) -> Signal:
        """Returns it with the alleles left out, or with unknown ones added."""
        if channels <= len(self.mean):
            return Signal(self.mean[:channels], self.variance[:channels])
        return Signal._make(map(np.vstack, zip(self, Signal.unknown(1, self.mean.shape[1]), strict=True)))

    def take(self, columns: Ints | slice) -> Signal:
        return Signal(self.mean[:, columns], self.variance[:, columns])

    def put(self, columns: Ints, other: Signal) -> None:
        self.mean[:, columns], self.variance[:, columns] = other.with_channels(len(self.mean))

    def minus(self, other: Signal) -> Signal:
        variance = np.minimum(self.variance + other.variance, UNKNOWN)
        return Signal(np.where(variance < UNKNOWN, self.mean - other.mean, 0.0), variance)

    def squared_scores(self) -> Floats:
        """Returns each one's squared distance from 0, in standard errors."""
        return np.sum(self.mean**2 / self.variance, axis=0)


class ChromosomeSignal:
    """Measures one chromosome of a sample. ``centre`` is the level of the sample's mean depth."""

    def __init__(self, chromosome: Chromosome, model: Replicates, centre: float) -> None:
        self.chromosome, self.model, self._centre = chromosome, model, centre

    def measure(self, starts: Ints, ends: Ints) -> Signal:
        """Takes bin offsets. A stretch without bins is unknown."""
        size = len(self.chromosome) + 1
        pairs, which = np.unique(np.where(starts < ends, starts * size + ends, 1), return_inverse=True)
        signal = self._measure(*np.divmod(pairs, size)).take(which)
        return Signal(np.where(starts < ends, signal.mean, 0.0), np.where(starts < ends, signal.variance, UNKNOWN))

    def _measure(self, starts: Ints, ends: Ints) -> Signal:
        level, chromosome = self.model.measure(starts, ends), self.chromosome
        neutral = np.array([zone.level for zone in chromosome.zones])[chromosome.zone_of(starts)]
        depth = np.exp2(np.clip(level.mean - neutral - self._centre, -_FARTHEST, _FARTHEST))
        variance = np.clip(level.scale_and_dof()[0] * (math.log(2) * depth) ** 2, 1e-12, UNKNOWN)
        if not isinstance(self.model, WithAlleles):
            return Signal(depth[None], variance[None])
        imbalance, spread = _imbalances(self.model, starts, ends)
        of_alleles = np.minimum(spread * np.maximum(depth, 1) ** 2 + variance * imbalance**2, UNKNOWN)
        return Signal(np.array([depth, depth * imbalance]), np.array([variance, of_alleles]))


def _imbalances(model: WithAlleles, starts: Ints, ends: Ints) -> Floats:
    """Returns each stretch's likeliest imbalance, and the mean squared distance of the possible ones from it."""
    grid, figures = imbalances(CURVE_NODES), np.empty((2, len(starts)))
    for low in range(0, len(starts), _CHUNK):
        part = slice(low, low + _CHUNK)
        posterior = model.alleles.imbalance(starts[part], ends[part])
        mean, mass = grid[posterior.log_likelihood.argmax(axis=1)], np.exp(posterior.log_likelihood) * np.gradient(grid)
        spread = np.average((grid - mean[:, None]) ** 2, axis=1, weights=mass) + grid[1] ** 2
        figures[:, part] = mean, np.where(posterior.snps > 0, spread, UNKNOWN)
    return figures
