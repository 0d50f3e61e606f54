"""How likely a bin's value is at each number of copies.

The root of its ratio has Student's t distribution around the root of the copies' ratio. The part of the variance
that comes from counting reads is the same at all copies on that scale, and the rest grows with them. Any bin may
instead be an outlier, whose root lies anywhere, or may have failed and be empty.
"""

from __future__ import annotations

import math
from typing import NamedTuple, TypeVar

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.core._lazy import lazy
from bayesseg.data._hyperparameters import Hyper
from bayesseg.data._measurements import Series
from bayesseg.germline import _constants as constants

ROOT_PER_LOG2 = math.log(2) / 2  # near the ratio 1
_HIGHEST = 20.0  # log2. A higher value tells nothing more, and its powers would overflow.
_TINY = 1e-300
Level = TypeVar("Level", float, Floats)
STRAY_COPIES = 2 * constants.STRAY_SIGNAL  # what a bin without any seems to have


class StateSignal(NamedTuple):
    """What the bins of one state show."""

    level: float
    spread: float = 0.0  # the sd of the root, beyond the noise
    is_empty: bool = False  # Then there is no copy, and the level is that of stray signal.

    @classmethod
    def of(cls, copies: int, neutral_copies: int, neutral_level: float, compression: float) -> StateSignal:
        if copies == 0:
            level = math.log2(constants.STRAY_SIGNAL + (1 - compression) ** 2)
            return cls(level, constants.EMPTY_SD * (4 - 3 * compression), is_empty=True)
        spread = constants.OPEN_SD if copies == constants.MOST_COPIES else constants.EVENT_SD
        return cls(neutral_level + compression * math.log2(copies / neutral_copies), spread)


def roots_of(values: Floats) -> Floats:
    return np.exp2(np.minimum(values, _HIGHEST) / 2)


def variance_factor(level: Level) -> Level:
    """Returns the variance of a root at that level, over the variance at 0."""
    return constants.READ_SHARE + (1 - constants.READ_SHARE) * 2**level


class Depths:
    """One array's bins."""

    def __init__(self, series: Series, hyper: Hyper) -> None:
        self.is_seen, self._hyper = series.weights > 0, hyper
        self.roots = roots_of(series.values)
        self.variances = (ROOT_PER_LOG2 * hyper["noise_sd"]) ** 2 / np.where(self.is_seen, series.weights, 1.0)

    @lazy
    def outlier_density(self) -> Floats:
        (low, high), powers = constants.OUTLIER_ROOTS, np.square(np.square(np.square(self.roots)))
        return powers / (powers + low**8) / (1 + powers / high**8) / (high - low)

    @lazy
    def _failure_density(self) -> Floats:
        """The density of being an outlier or of being empty by accident, times the chance of that."""
        empty = self.density(StateSignal.of(0, 2, 0.0, 1.0))
        return self._hyper["outlier_share"] * self.outlier_density + self._hyper["empty_share"] * empty

    def log_likelihood(self, signal: StateSignal) -> Floats:
        """Returns 0 for a bin without a value."""
        usual = 1 - self._hyper["outlier_share"] - self._hyper["empty_share"]
        return np.log(usual * self.density(signal) + self._failure_density + _TINY) * self.is_seen

    def density(self, signal: StateSignal) -> Floats:
        """Returns the density of each root, if it is no outlier."""
        dof, (mean, variances) = self._hyper["tail_dof"], self._moments(signal)
        scale = math.exp(math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2)) / math.sqrt(dof * math.pi)
        tails = np.exp(-(dof + 1) / 2 * np.log(1 + (self.roots - mean) ** 2 / (dof * variances)))
        return scale * tails / np.sqrt(variances)

    def scores(self, levels: Level) -> Floats:
        """Returns each bin's distance from these levels, in noise sd."""
        return (self.roots - 2 ** (levels / 2)) / np.sqrt(self.variances * variance_factor(levels))

    def _moments(self, signal: StateSignal) -> tuple[Floats | float, Floats]:
        if signal.is_empty:  # A count of 0 was given half a read, which is twice the variance of the root.
            return np.sqrt(2**signal.level + 2 * self.variances), self.variances / 2 + signal.spread**2
        return 2 ** (signal.level / 2), self.variances * variance_factor(signal.level) + signal.spread**2
