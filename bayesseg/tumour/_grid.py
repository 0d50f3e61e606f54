"""The grid of purity, ploidy and an array's response, and the prior of each of its cells.

The ploidy fixes the level of two copies, since the mean signal is that of the ploidy. The prior is flat in that
level, and nearly so in the purity, less a cost for what a living cell cannot be.
"""

from __future__ import annotations

import math

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.data._tumour import Range
from bayesseg.tumour import _constants as constants
from bayesseg.tumour._evidence import Evidence, Platform
from bayesseg.tumour._mixture import log2_signal

_STEPS, _ARRAY_STEPS = (0.01, 0.0075), (0.02, 0.02)  # of the purity, and of the ploidy's log. Arrays have more slack.
_MOST_SIGNAL = 3.0  # An amplification counts for the mean signal only up to this, in log2.
_SURE_SDS = 2.0  # A segment lies under a level if it is so many sds lower.


class Grid:
    """Tables of cells have the axes compression, purity and ploidy. ``segments`` are all the autosomes'."""

    def __init__(self, segments: Evidence, platform: Platform, purity: Range, ploidy: Range) -> None:
        purity_step, ploidy_step = _ARRAY_STEPS if platform.is_array else _STEPS
        self.purities = _steps(purity, purity_step)
        self.ploidies = np.exp(_steps((math.log(ploidy[0]), math.log(ploidy[1])), ploidy_step))
        responses = constants.COMPRESSIONS if platform.is_array else {1.0: 1.0}
        self.compressions, chances = np.array(list(responses.items())).T
        self.fadings = constants.FADINGS if platform.is_array else (0.0,)

        compressions, purities = self.compressions[:, None, None], self.purities[:, None]
        means = np.array([_mean_level(segments, each) for each in self.compressions])
        self.diploid_levels = means[:, None, None] - compressions * log2_signal(purities, self.ploidies)
        tumour_dna = purities * self.ploidies / (purities * self.ploidies + 2 * (1 - purities))
        step = math.log(self.ploidies[1] / self.ploidies[0]) if len(self.ploidies) > 1 else ploidy_step
        levels_spanned = compressions * step * tumour_dna / math.log(2)
        chances = chances[:, None, None] * self._purity_prior()[:, None] / len(self.fadings)

        tops = segments.level + _SURE_SDS * platform.level_sd(segments, segments.centre)
        self._deep_tops, self._log_doubts = _deep_losses(segments, tops)
        self.log_prior_of_none = float(self._log_doubts.min(initial=0))
        self.log_prior = np.log(levels_spanned * chances) - self._cost_of_empty(tops, segments.bases)
        self.log_prior += self.log_chance_of_deep_losses(purities, self.diploid_levels)

    def log_chance_of_deep_losses(self, purity: Floats | float, diploid_level: Floats | float) -> Floats:
        """Returns the log of the chance that the losses which lie under no copies are inherited or false.

        An array does not compress its lowest levels as it does the others, so the compression is left out.
        """
        deeper = np.searchsorted(self._deep_tops, diploid_level + log2_signal(purity, 0))
        return np.minimum.accumulate(np.append(0, self._log_doubts))[deeper]

    def log_prior_of_doublings(self) -> Floats:
        """Returns a row for each ploidy, and a column for each number of doublings."""
        centres, scales = np.array(constants.PLOIDIES).T
        return np.log(constants.DOUBLINGS) - 2.5 * np.log1p(((self.ploidies[:, None] - centres) / scales) ** 2 / 4)

    def _purity_prior(self) -> Floats:
        prior = 1 + constants.FAINT / self.purities
        prior *= (1 - constants.PURE) / prior.sum()
        prior[self.purities == 1] += constants.PURE
        return prior / prior.sum()

    def _cost_of_empty(self, tops: Floats, bases: Floats) -> Floats:
        order = np.argsort(tops)
        shares_under = np.append(0, np.cumsum(bases[order])) / bases.sum()

        def share_under(copies: float) -> Floats:
            signals = self.compressions[:, None, None] * log2_signal(self.purities[:, None], copies)
            return shares_under[np.searchsorted(tops[order], self.diploid_levels + signals)]

        return cost_of_empty(share_under(constants.EMPTY_COPIES)) + constants.NEGATIVE_COST * share_under(0)


def cost_of_empty(share: Floats) -> Floats:
    """Returns the nats that it costs for tumour cells to have no copy of that share of the genome."""
    return constants.EMPTY_COST[0] * share + (share / constants.EMPTY_COST[1]) ** 2


def _deep_losses(segments: Evidence, tops: Floats) -> tuple[Floats, Floats]:
    """Returns their highest likely levels, ascending, and the log of the chance that each is inherited or false."""
    centre, (bases, least) = segments.centre, constants.DEEP_DOUBT
    is_deep = tops < centre + constants.DEEP_LEVEL
    if len(set(segments.chromosome[is_deep & (segments.bases > bases)].tolist())) >= constants.GAPPED_CHROMOSOMES:
        is_deep[:] = False
    is_deep &= ~segments.is_beside_gap
    rows = np.flatnonzero(is_deep)[np.argsort(tops[is_deep])]
    doubts = np.minimum(least + np.exp(-segments.bases[rows] / bases), 1.0)
    return np.maximum(tops[rows], centre + constants.DEEPEST), np.log(doubts)


def _steps(limits: Range, step: float) -> Floats:
    return np.linspace(*limits, math.ceil((limits[1] - limits[0]) / step - 1e-9) + 1)


def _mean_level(segments: Evidence, compression: float) -> float:
    signal = np.exp2(np.minimum((segments.level - segments.centre) / compression, _MOST_SIGNAL))
    return segments.centre + compression * math.log2(np.average(signal, weights=segments.bases))
