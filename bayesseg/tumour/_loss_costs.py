"""What a solution costs for needing cells that cannot be: without copies of much of the genome, or with under none.

Every segment counts here, however short. The costs grow slowly, so that they favour no far-fetched solution when the
plain one has a loss that is only unusual.
"""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats, Mask, prefix_sums
from bayesseg.tumour import _constants as constants
from bayesseg.tumour._evidence import Platform, SegmentEvidence
from bayesseg.tumour._mixture import log2_signal
from bayesseg.tumour._states import spreads_of

_SURE_BAF_SDS = 3.0  # More than for levels, since the most extreme of many segments decides.
_EMPTY_STEPS = 0.1, 0.3, 0.5, 0.7  # Mean copies. A segment counts as a quarter empty for each that it lies under.


def cost_of_empty(share: Floats) -> Floats:
    """Returns the nats that it costs for the tumour cells to have no copy of that share of the genome."""
    return constants.EMPTY_COST[0] * np.log1p((share / constants.EMPTY_COST[1]) ** 2)


class _Losses:
    """A sample's losses. Each has the chance ``least + exp(-bases / scale)`` of being inherited or false."""

    def __init__(self, levels: Floats, bases: Floats, scale: float, least: float) -> None:
        order = np.argsort(levels)
        doubts = np.minimum.accumulate(np.append(1, least + np.exp(-bases[order] / scale)))
        self._levels, self._log_doubts = levels[order], np.log(doubts)

    def log_doubt_under(self, level: Floats | float) -> Floats:
        """Returns the log of that chance for the longest loss under that level, or 0 if there is none."""
        return self._log_doubts[np.searchsorted(self._levels, level)]


class LossCosts:
    """What a sample's losses say against each solution. ``segments`` are all the autosomes'."""

    def __init__(self, segments: SegmentEvidence, platform: Platform) -> None:
        # A segment's top is the highest level that it is likely to have.
        tops = segments.level + constants.SURE_SDS * platform.level_sd(segments, segments.centre)
        order = np.argsort(tops)
        self._tops = tops[order]
        self._shares_under = prefix_sums(segments.bases[order]) / segments.bases.sum()

        is_deep = _deep_losses(segments, tops)
        deep_levels = np.maximum(tops[is_deep], segments.centre + constants.DEEPEST)
        self._deep = _Losses(deep_levels, segments.bases[is_deep], *constants.DEEP_DOUBT)
        self.log_chance_without_tumour = float(self._deep.log_doubt_under(np.inf))

        # Without genotypes, a run of homozygous SNPs would pass for the loss of an allele.
        is_loss = (tops < segments.centre) & ~segments.is_beside_gap & segments.has_alleles & platform.has_genotypes
        of_rarer = tops[is_loss] + np.log2(1 - 2 * _least_imbalances(segments.take(is_loss), platform))
        self._of_one_allele = _Losses(of_rarer, segments.bases[is_loss], *constants.LOH_DOUBT)

    def log_chance_of_losses(self, purity: Floats | float, diploid_level: Floats | float) -> Floats:
        """Returns the log of the chance that the losses which need under no copies of an allele are inherited or false.

        An array does not compress its lowest levels as it does the others, so the compression is left out.
        """
        return np.minimum(
            self._deep.log_doubt_under(diploid_level + log2_signal(purity, 0)),
            self._of_one_allele.log_doubt_under(diploid_level + log2_signal(purity, -constants.NEGATIVE_COPIES, 1)),
        )

    def cost_of_empty_genome(self, purity: Floats, compression: Floats, diploid_level: Floats) -> Floats:
        """Returns each cell's cost for the genome that it leaves without copies.

        A segment counts by the share of tumour cells that lack it.
        """

        def share_under(copies: float) -> Floats:
            level = diploid_level + compression * log2_signal(purity, copies)
            return self._shares_under[np.searchsorted(self._tops, level)]

        shares = [share_under(copies) for copies in _EMPTY_STEPS]
        return cost_of_empty(np.mean(shares, axis=0)) + constants.NEGATIVE_COST * share_under(0)


def _deep_losses(segments: SegmentEvidence, tops: Floats) -> Mask:
    is_deep = tops < segments.centre + constants.DEEP_LEVEL
    chromosomes = set(segments.chromosome[is_deep & (segments.bases > constants.DEEP_DOUBT[0])].tolist())
    return is_deep & ~segments.is_beside_gap & (len(chromosomes) < constants.GAPPED_CHROMOSOMES)


def _least_imbalances(segments: SegmentEvidence, platform: Platform) -> Floats:
    spreads, sds = spreads_of(segments, platform)
    return platform.imbalance_at(spreads - _SURE_BAF_SDS * np.hypot(sds, platform.spread_slack(spreads)))
