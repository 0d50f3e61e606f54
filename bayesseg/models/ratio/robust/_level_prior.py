"""The prior on a segment's level: a mixture of conjugate parts, whose shares follow the segment's length."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.models.ratio.robust import _constants as constants

MODES = [f"mode{number}" for number in range(1, constants.MOST_MODES + 1)]
_WEIGHT = Domain(0, 1e6, trained=(1e-3, 1e3), closed=True)
_SD = Domain(0, trained=(1e-4, 1e15))
DOMAINS = {
    "wide_sd": _SD,
    "wide_weight": _WEIGHT,
    "short_wide_weight": _WEIGHT,
    "short_bins": Domain(0, 1e4, trained=(1, 1e3), closed=True),
    **{mode: Domain(trained=(-1e30, 1e30)) for mode in MODES},
    **{f"{mode}_sd": _SD for mode in MODES},
    **{f"{mode}_weight": _WEIGHT for mode in MODES},
}
_MIXTURE_KEYS = "sigma0_sq", "mu0", "k0", *DOMAINS
_NEGLIGIBLE = 40.0  # nats, of the odds that a segment is a short one


@dataclass(frozen=True, eq=False)
class LevelPrior:
    """Given the segment's noise variance v, part p is normal with mean ``means[p]`` and variance v / ``k[p]``."""

    means: Floats
    k: Floats
    long_shares: Floats
    short_shares: Floats
    shortness: Floats  # the probability that a segment is a short one, by its bins; the last entry holds from there on
    first_mode: int  # the parts from here on are modes

    @classmethod
    def mixture(cls, hyper: Hyper) -> LevelPrior:
        """Returns the prior in which the main part (``mu0``, ``k0``) weighs 1.

        Short segments have it and the wide part, and no modes.
        """
        return _mixture(*[hyper[key] for key in _MIXTURE_KEYS])

    def shares(self, bins: Floats) -> Floats:
        """Returns each part's (row) share of the segments (columns) with that many bins."""
        shortness = self.shortness[np.minimum(bins.astype(np.int64), len(self.shortness) - 1)]
        return self.long_shares[:, None] * (1 - shortness) + self.short_shares[:, None] * shortness


@lru_cache(maxsize=8)
def _mixture(*values: float) -> LevelPrior:
    """Builds the mixture once for all of a sample's chromosomes."""
    hyper = dict(zip(_MIXTURE_KEYS, values, strict=True))
    variance, centre = hyper["sigma0_sq"], hyper["mu0"]
    parts = [
        (centre, hyper["k0"], 1.0, 1.0),
        (centre, variance / hyper["wide_sd"] ** 2, hyper["wide_weight"], hyper["short_wide_weight"]),
        *((hyper[mode], variance / hyper[f"{mode}_sd"] ** 2, hyper[f"{mode}_weight"], 0.0) for mode in MODES),
    ]
    means, k, long, short = np.array([part for part in parts if part[2] or part[3]]).T
    counts = np.arange(math.ceil(hyper["short_bins"] + _NEGLIGIBLE * constants.SHORT_LENGTH))
    shortness = 1 / (1 + np.exp((counts - hyper["short_bins"]) / constants.SHORT_LENGTH))
    first_mode = 2 if hyper["wide_weight"] or hyper["short_wide_weight"] else 1
    return LevelPrior(means, k, long / long.sum(), short / short.sum(), shortness, first_mode)
