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
from bayesseg.tumour._evidence import Platform, SegmentEvidence
from bayesseg.tumour._loss_costs import LossCosts
from bayesseg.tumour._mixture import log2_signal, tumour_dna

_STEPS, _ARRAY_STEPS = (0.01, 0.0075), (0.02, 0.03)  # of the purity, and of the ploidy's log. Arrays have more slack.
_MOST_SIGNAL = 3.0  # An amplification counts for the mean signal only up to this, in log2.


class SolutionGrid:
    """Tables of cells have the axes compression, purity and ploidy. ``segments`` are all the autosomes'."""

    def __init__(self, segments: SegmentEvidence, platform: Platform, purity: Range, ploidy: Range) -> None:
        purity_step, ploidy_step = _ARRAY_STEPS if platform.is_array else _STEPS
        self.purities = _steps(purity, purity_step)
        self.ploidies = np.exp(_steps((math.log(ploidy[0]), math.log(ploidy[1])), ploidy_step))
        responses = constants.COMPRESSIONS if platform.is_array else {1.0: 1.0}
        self.compressions, chances = np.array(list(responses.items())).T
        self.fadings = constants.FADINGS if platform.is_array else (0.0,)

        compressions, purities = self.compressions[:, None, None], self.purities[:, None]
        means = np.array([_mean_level(segments, each) for each in self.compressions])
        self.diploid_levels = means[:, None, None] - compressions * log2_signal(purities, self.ploidies)
        step = math.log(self.ploidies[1] / self.ploidies[0]) if len(self.ploidies) > 1 else ploidy_step
        levels_spanned = compressions * step * tumour_dna(purities, self.ploidies) / math.log(2)
        chances = chances[:, None, None] * self._purity_prior()[:, None] / len(self.fadings)

        self.loss_costs = LossCosts(segments, platform)
        self.log_prior = np.log(levels_spanned * chances)
        self.log_prior += self.loss_costs.log_chance_of_losses(purities, self.diploid_levels)
        self.log_prior -= self.loss_costs.cost_of_empty_genome(purities, compressions, self.diploid_levels)

    def log_prior_of_doublings(self) -> Floats:
        """Returns a row for each ploidy, and a column for each number of doublings."""
        centres, scales = np.array(constants.PLOIDIES).T
        return np.log(constants.DOUBLINGS) - 2.5 * np.log1p(((self.ploidies[:, None] - centres) / scales) ** 2 / 4)

    def _purity_prior(self) -> Floats:
        prior = 1 + constants.FAINT / self.purities
        prior *= (1 - constants.PURE) / prior.sum()
        prior[self.purities == 1] += constants.PURE
        return prior / prior.sum()


def _steps(limits: Range, step: float) -> Floats:
    return np.linspace(*limits, math.ceil((limits[1] - limits[0]) / step - 1e-9) + 1)


def _mean_level(segments: SegmentEvidence, compression: float) -> float:
    signal = np.exp2(np.minimum((segments.level - segments.centre) / compression, _MOST_SIGNAL))
    return segments.centre + compression * math.log2(np.average(signal, weights=segments.bases))
