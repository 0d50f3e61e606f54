"""The posterior over the segmentations of one sequence."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.core._lazy import lazy
from bayesseg.engine._counts import Counts, best_path
from bayesseg.engine._marginals import LINK_LUMP, Cover, Marginals, Thinner, find_marginals

# A diffuse posterior is sampled more coarsely, to keep to about so many segments. A share of the lumps, such as a
# bin's probability of gain, has a standard error of at most sqrt(lump) / 2.
_SPARE_LINKS, _LINKS_FOR_EACH_BIN, _LARGEST_LUMP = 200_000, 8, 5e-4
_EXACT_LUMP_SHARE = 1e-3  # of the tolerance


class Drawn(NamedTuple):
    """The segments of several segmentations as bin offsets, one segmentation after another. Each begins at 0."""

    starts: Ints
    ends: Ints

    @classmethod
    def of_starts(cls, starts: Ints, bins: int) -> Drawn:
        ends = np.append(starts[1:], 0)
        ends[ends == 0] = bins
        return cls(starts, ends)

    @property
    def numbers(self) -> Ints:
        """Of each segment's segmentation, from 0."""
        return np.cumsum(self.starts == 0) - 1


class SequencePosterior:
    def __init__(self, counts: Counts, method: str, error: float, is_cut_short: bool = False) -> None:
        self.is_coarsened = is_cut_short or counts.graph.is_over_budget
        self.counts, self.method, self.error = counts, method, error
        self.model, self.sites, self.prior = counts.graph.model, counts.graph.sites, counts.prior
        self.layout = self.sites.layout

    @property
    def log_evidence(self) -> float:
        return self.counts.log_evidence

    def count_probabilities(self) -> dict[int, float]:
        """Returns P(k), less the counts whose probability is under a ten-thousandth of the tolerance."""
        listed = zip(self.counts.segments.tolist(), self.counts.probability.tolist(), strict=True)
        return {count: min(probability, 1.0) for count, probability in listed if probability > self.error / 1e4}

    def describe(self) -> dict[str, object]:
        """Returns what ran, and how far it may be from the exact posterior."""
        cap = self.prior.most if self.prior.is_capped else None
        wide = np.zeros(0) if self.sites.is_every_position else self.site_probability[self.sites.widths > 1]
        return {
            "method": self.method,
            "sites": len(self.sites) - 2,
            "tolerance": self.error,
            "largest_cell_mass": float(wide.max(initial=0.0)),
            "max_segments": cap,
            "largest_merge_risk": self.counts.graph.merge_risk,
            "coarsened": self.is_coarsened,
        }

    @property
    def site_probability(self) -> Floats:
        return self.counts.graph.probability if self.prior.is_product else self.marginals.probability

    @lazy
    def lump(self) -> float:
        """The probability under which segments are sampled. Adaptive sites err by more than their lumps do."""
        graph = self.counts.graph
        if self.method != "adaptive":
            return self.error if graph.thinning.prune_below else self.error * _EXACT_LUMP_SHARE
        segments = graph.expected_segments if self.prior.is_product else self.counts.mean
        return min(max(segments / (_SPARE_LINKS + _LINKS_FOR_EACH_BIN * self.layout.bins), LINK_LUMP), _LARGEST_LUMP)

    def sample_coarsely(self) -> None:
        """Makes later passes sample light segments as they do on adaptive sites, which is quicker."""
        self.lump = max(self.lump, LINK_LUMP)

    @lazy
    def marginals(self) -> Marginals:
        return find_marginals(self.counts, self.lump)

    @lazy
    def change_probability(self) -> Floats:
        """By site. Here every boundary counts as a change; see ``_changes.py`` for models in which some do not."""
        return self.marginals.probability

    def changing(self, sites: Ints) -> Ints:
        """Takes the inner sites of one segmentation. Returns those at which something probably changes."""
        return sites

    def boundary_probability(self) -> Floats:
        """Returns for each bin the probability of at least one boundary between it and the next (0 for the last)."""
        by_bin = np.zeros(self.layout.bins)
        by_bin[self.layout.offsets[1:-1] - 1] = self.sites.spread(self.change_probability)[1:-1]
        return by_bin

    def level(self) -> tuple[Floats, Floats]:
        """Returns the mean and the standard deviation of each bin's level over all segmentations."""
        bounds = self.counts.graph.offsets[: len(self.sites)]
        lengths = bounds[1:] - bounds[:-1]
        return self.marginals.mean.repeat(lengths), self.marginals.sd.repeat(lengths)

    def cover(self, lump: float | None = None) -> Cover:
        """Segments under ``lump`` (at least 1e-4) are sampled. All bins are covered."""
        links, graph = self.marginals.links, self.counts.graph
        edges = links if lump is None else Thinner(lump).thin(links)
        return Cover(edges, graph.offsets[: graph.nodes].copy(), graph.merges)

    def mode(self) -> Ints:
        """Returns the inner sites of the most probable segmentation of all slots, observed or not."""
        return best_path(self.counts)

    def draw(self, number: int, random: np.random.Generator) -> Drawn:
        """Draws independent segmentations from the posterior."""
        starts = self.counts.trace(number, random)
        is_inner = starts > 0
        starts[is_inner] = self.layout.offsets[self.sites.scatter(starts[is_inner], random)]
        return Drawn.of_starts(starts, self.layout.bins)
