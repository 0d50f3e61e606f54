"""What the segments show of a tumour, and how far the platform lets that stray from the formula."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesseg.core._arrays import Floats, Ints, Mask, weighted_median
from bayesseg.data._alleles import CURVE_NODES, imbalances
from bayesseg.tumour import _constants as constants

IMBALANCES = imbalances(CURVE_NODES)
ANY_IMBALANCE = np.gradient(IMBALANCES) / np.gradient(IMBALANCES).sum()  # the nodes' weights under a flat prior


class SegmentEvidence(NamedTuple):
    """What segments, or states, show of the tumour. Levels are from the zone's neutral one."""

    level: Floats
    level_sd: Floats
    alleles: Floats  # a row for each: the log likelihood of ``IMBALANCES``, with its top at 0. It is flat without SNPs.
    bases: Floats
    germline_copies: Ints
    chromosome: Ints
    is_beside_gap: Mask  # or at an end of its chromosome, where reads map poorly

    def take(self, rows: Mask | Ints | slice) -> SegmentEvidence:
        return SegmentEvidence._make(column[rows] for column in self)

    @property
    def has_alleles(self) -> Mask:
        return self.alleles.min(axis=1) < 0

    @property
    def centre(self) -> float:
        return weighted_median(self.level, self.bases)

    def without_alleles(self) -> SegmentEvidence:
        return self._replace(alleles=np.broadcast_to(0.0, self.alleles.shape))


def node_of(imbalance: ArrayLike) -> Ints:
    """Returns the index of the nearest of ``IMBALANCES``."""
    angle = np.arcsin(np.clip(np.multiply(imbalance, 2), 0, 1))
    return np.rint(angle / (np.pi / 2) * (CURVE_NODES - 1)).astype(np.int64)


def artefact_chance(shares: Floats) -> Floats:
    small, large, between = constants.ARTEFACT
    return large + (small - large) * np.exp(-shares / between)


@dataclass(frozen=True, kw_only=True)
class Platform:
    is_array: bool = False  # with BAFs that can tell how far it compresses its log ratios
    baf_noise: float = 0.0  # a SNP's sd
    has_genotypes: bool = True
    wave_sd: float = 0.0

    @property
    def artefact_sd(self) -> float:
        least, waves = constants.ARTEFACT_LEVEL
        return float(np.hypot(least, waves * self.wave_sd))

    def level_sd(self, evidence: SegmentEvidence, centre: float, slack: float = 1.0) -> Floats:
        """Returns the standard errors with that multiple of the slack."""
        least, share = constants.ARRAY_LEVEL_SLACK if self.is_array else constants.LEVEL_SLACK
        least = float(np.hypot(least, constants.WAVE_SLACK * self.wave_sd))
        return np.hypot(evidence.level_sd, slack * np.hypot(least, share * (evidence.level - centre)))

    @property
    def spreads(self) -> Floats:
        """The BAFs' root mean square distance from a half, at each of ``IMBALANCES``.

        Errors are even on this scale. They are not on that of the imbalance, since a small one passes for noise.
        """
        return np.hypot(IMBALANCES, self.baf_noise)

    def imbalance_at(self, spread: Floats | float) -> Floats:
        return np.sqrt(np.maximum(np.square(np.maximum(spread, 0)) - self.baf_noise**2, 0))

    def spread_slack(self, imbalance: ArrayLike) -> Floats:
        least, noises = constants.BAF_SLACK
        share = constants.ARRAY_BAF_SLACK_SHARE * self.baf_noise if self.is_array else constants.BAF_SLACK_SHARE
        return np.hypot(least + noises * self.baf_noise, np.multiply(share, imbalance))

    def allele_fits(
        self, evidence: SegmentEvidence, shares: Floats, slack: float = 1.0, further_sd: float = 0.0
    ) -> Floats:
        """Returns how well each expected imbalance (column) explains each row's SNPs, against a flat prior on it.

        Without genotypes, SNPs that all look homozygous may be so in the germline, whatever the copies are.
        """
        if not evidence.has_alleles.any():
            return np.ones(evidence.alleles.shape)
        likelihoods = np.exp(evidence.alleles)
        fits = likelihoods @ _straying(self, slack, further_sd)
        if not self.has_genotypes:
            chance = (constants.HOMOZYGOUS[0] * np.exp(-shares / constants.HOMOZYGOUS[1]))[:, None]
            sd = self.baf_noise / 2 if self.is_array else 0.0  # An array's homozygous SNPs do not quite reach an end.
            fits = (1 - chance) * fits + chance * (likelihoods @ _straying(self, 1.0, sd)[:, -1:])
        return fits / (likelihoods @ ANY_IMBALANCE)[:, None]


@lru_cache(maxsize=8)
def _straying(platform: Platform, slack: float, further_sd: float) -> Floats:
    """Returns the probability of each actual imbalance (row), given each expected one. The ends take the tails."""
    from scipy.special import ndtr

    spreads, (chance, factor) = platform.spreads, constants.BAF_TAIL
    sds = np.hypot(slack * platform.spread_slack(IMBALANCES), further_sd)
    scores = ((spreads[1:] + spreads[:-1])[:, None] / 2 - spreads) / sds
    below = (1 - chance) * ndtr(scores) + chance * ndtr(scores / factor)
    return np.diff(below, axis=0, prepend=0, append=1)
