"""Groups segments into the distinct states that a tumour shows.

A state counts once, however many segments share it: they share its systematic errors too, and a doubled genome
would explain them all at once.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesseg.core._arrays import Floats, Ints, Mask
from bayesseg.tumour import _constants as constants
from bayesseg.tumour._mixture import imbalance_density

_UNKNOWN_SD = 1e3


class Evidence(NamedTuple):
    """Of segments, or of states. Levels are from the zone's neutral one."""

    level: Floats
    level_sd: Floats
    imbalance: Floats  # NaN without SNPs
    imbalance_sd: Floats
    bases: Floats
    germline_copies: Ints

    def take(self, rows: Mask | Ints | int) -> Evidence:
        return Evidence._make(column[rows] for column in self)


@dataclass(frozen=True)
class Platform:
    is_array: bool  # with BAFs that can tell how far it compresses its log ratios
    baf_noise: float  # a SNP's sd
    has_genotypes: bool

    def level_slack(self, distance: Floats) -> Floats:
        least, share = constants.ARRAY_LEVEL_SLACK if self.is_array else constants.LEVEL_SLACK
        return np.hypot(least, share * distance)

    @property
    def baf_slack(self) -> float:
        return constants.BAF_SLACK + constants.BAF_SLACK_SDS * self.baf_noise

    def alleles_density(self, found: Evidence, expected: ArrayLike, share: float) -> Floats:
        """Without genotypes, SNPs that all look homozygous may be so in the germline, whatever the copies are."""
        own = imbalance_density(found.imbalance, expected, found.imbalance_sd)
        if self.has_genotypes:
            return own
        chance = constants.HOMOZYGOUS[0] * np.exp(-share / constants.HOMOZYGOUS[1])
        return (1 - chance) * own + chance * imbalance_density(
            found.imbalance, 0.5, np.hypot(found.imbalance_sd, self.baf_noise)
        )

    def widened(self, found: Evidence, centre: float) -> Evidence:
        """With the slack in its sds."""
        level_sd = np.hypot(found.level_sd, self.level_slack(found.level - centre))
        return found._replace(level_sd=level_sd, imbalance_sd=np.hypot(found.imbalance_sd, self.baf_slack))


def may_be_inherited(segments: Evidence) -> Mask:
    return segments.bases < min(constants.GERMLINE_BASES, constants.GERMLINE_SHARE * segments.bases.sum())


def group(segments: Evidence, platform: Platform, centre: float) -> Evidence:
    """The longest segments found the states, and each other one joins the nearest that it fits."""
    wide = platform.widened(segments, centre)
    points = np.column_stack([segments.level, np.nan_to_num(segments.imbalance)])
    sds, wide_sds = (
        np.nan_to_num(np.column_stack([each.level_sd, each.imbalance_sd]), nan=_UNKNOWN_SD) for each in (segments, wide)
    )
    totals, weights, precisions = np.zeros((3, len(points), 2))
    bases, count = np.zeros(len(points)), 0
    for index in np.argsort(-segments.bases, kind="stable"):
        gaps = (totals[:count] / weights[:count] - points[index]) ** 2 / (wide_sds[index] ** 2 + 1 / precisions[:count])
        distances = gaps.sum(axis=1)
        state = int(distances.argmin()) if count and distances.min() < constants.SAME_STATE_SDS**2 else count
        count = max(count, state + 1)
        totals[state] += points[index] / wide_sds[index] ** 2
        weights[state] += wide_sds[index] ** -2
        precisions[state] += np.maximum(sds[index], 1e-6) ** -2
        bases[state] += segments.bases[index]
    (level, imbalance), (level_sd, imbalance_sd) = (totals[:count] / weights[:count]).T, precisions[:count].T ** -0.5
    imbalance = np.where(imbalance_sd > 1, np.nan, imbalance)
    return Evidence(
        level=level,
        level_sd=level_sd,
        imbalance=imbalance,
        imbalance_sd=imbalance_sd,
        bases=bases[:count],
        germline_copies=np.full(count, 2),
    )
