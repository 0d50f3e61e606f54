"""The posterior over the segmentations of one sequence."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesseg._arrays import Floats, Ints
from bayesseg.engine._counts import Counts, best_path
from bayesseg.engine._sweep_kernel import thin_rows

_LINK_SHARE, _LINK_FLOOR = 1e-3, 1e-8


@dataclass(frozen=True)
class Links:
    """Which boundary precedes which, thinned so that any window's sum is short by under 0.1% of its mass.

    Entries ``bounds[site]:bounds[site + 1]`` give the probability (``mass``) of a segment from each ``origin``
    to the site, nearest origin first.
    """

    bounds: Ints
    origin: Ints
    mass: Floats


@dataclass(frozen=True)
class Marginals:
    """By site: the probability of a boundary, and the level's moments from there to the next site."""

    probability: Floats
    mean: Floats
    sd: Floats
    links: Links


class SequencePosterior:
    def __init__(self, counts: Counts, method: str, error: float) -> None:
        self.counts, self.method, self._error = counts, method, error
        self.model, self.sites, self.prior = counts.graph.model, counts.graph.sites, counts.prior
        self.layout = self.sites.layout

    @property
    def log_evidence(self) -> float:
        return self.counts.log_evidence

    def count_probabilities(self) -> dict[int, float]:
        """P(k), less the counts whose probability is under a ten-thousandth of the tolerance."""
        listed = zip(self.counts.segments.tolist(), self.counts.probability.tolist(), strict=True)
        return {count: min(probability, 1.0) for count, probability in listed if probability > self._error / 1e4}

    def describe(self) -> dict[str, object]:
        """What ran, and how far it may be from the exact posterior."""
        cap = self.prior.most if self.prior.is_capped else None
        wide = self.site_probability[self.sites.widths > 1]
        return {
            "method": self.method,
            "sites": len(self.sites) - 2,
            "tolerance": self._error,
            "largest_cell_mass": float(wide.max(initial=0.0)),
            "max_segments": cap,
        }

    @property
    def site_probability(self) -> Floats:
        return self.counts.graph.probability if self.prior.is_product else self.marginals.probability

    @cached_property
    def marginals(self) -> Marginals:
        """One backward pass. Each edge adds its moments at its start and takes them off at its end."""
        size = len(self.sites)
        probability, steps = np.zeros(size), np.zeros((3, size))
        probability[0], pieces, centre = 1.0, [], None
        for block, mass in self.counts.edge_probabilities():
            probability[block.first : block.stop] = mass.sum(axis=1)
            pieces.append(thin_rows(mass, block.starts, _LINK_SHARE, _LINK_FLOOR))
            rows, columns = np.nonzero(mass > self._error**2)
            offsets, weight = self.counts.graph.offsets, mass[rows, columns]
            mean, variance = self.model.level_moments(offsets[block.starts[columns]], offsets[block.first + rows])
            if centre is None:  # the last block always holds mass; centring keeps the variance from cancelling
                centre = float(mean[np.argmax(weight)])
            mean = mean - centre
            for step, moment in zip(steps, (weight, weight * mean, weight * (mean**2 + variance)), strict=True):
                step[block.starts] += np.bincount(columns, moment, len(block.starts))
                step[block.first : block.stop] -= np.bincount(rows, moment, len(mass))
        total, first, second = np.cumsum(steps[:, :-1], axis=1)
        sd = np.sqrt(np.maximum(second / total - (first / total) ** 2, 0.0))
        lumps, origin, lumped = (np.concatenate(part) for part in zip(*reversed(pieces), strict=True))
        links = Links(np.concatenate([[0, 0], np.cumsum(lumps)]), origin, lumped)
        return Marginals(np.minimum(probability, 1.0), first / total + centre, sd, links)

    def boundary_probability(self) -> Floats:
        """For each bin, the probability of at least one boundary between it and the next (0 for the last)."""
        by_bin = np.zeros(self.layout.bins)
        by_bin[self.layout.offsets[1:-1] - 1] = self.sites.spread(self.marginals.probability)[1:-1]
        return by_bin

    def level(self) -> tuple[Floats, Floats]:
        """For each bin, the mean and standard deviation of its level over all segmentations."""
        lengths = np.diff(self.counts.graph.offsets)
        return np.repeat(self.marginals.mean, lengths), np.repeat(self.marginals.sd, lengths)

    def mode(self) -> Ints:
        """The inner sites of the most probable segmentation of all slots, observed or not."""
        return best_path(self.counts)

    def draw(self, number: int, random: np.random.Generator) -> list[Ints]:
        """Independent segmentations, each as the bin offsets of its boundaries, with both ends."""
        paths = self.counts.trace(number, random)
        offsets = self.layout.offsets[self.sites.scatter(np.concatenate(paths), random)]
        parts = np.split(offsets, np.cumsum([len(path) for path in paths])[:-1])
        return [np.concatenate([[0], part, [self.layout.bins]]) for part in parts]
