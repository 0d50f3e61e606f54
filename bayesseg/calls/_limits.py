"""The levels at which gains and losses begin, and the levels as ratios to the neutral one."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.data._calls import CREDIBLE_MASS, Limits, Ratios
from bayesseg.data._level import Level
from bayesseg.data._sample import Chromosome, Zone

AMPLIFICATION = 1.2  # log2 above the neutral level: over four and a half copies, where two are neutral
DEEP_LOSS = -1.3  # under 0.8 copies, which the loss of one of two cannot reach
_LARGEST_LOG2 = 100.0  # VCF holds single precision


NO_LIMITS = Limits(gain=np.inf, loss=-np.inf, amplification=np.inf, deep_loss=-np.inf)


def limits_at(limits: Sequence[Limits], chromosome: Chromosome, bins: Ints) -> Limits:
    """Takes the limits by zone. Returns those of these bins, as arrays or as the numbers that hold for all."""
    return limits[0] if len(limits) == 1 else Limits._make(np.array(limits)[chromosome.zone_of(bins)].T)


def ratios_of(level: Level, log2_ratio: Callable[[Floats], Floats], baseline: float, zones: Sequence[Zone]) -> Ratios:
    """``zones`` has each segment's."""
    log2, low, high = map(log2_ratio, (level.mean, *level.interval(CREDIBLE_MASS)))
    neutral, copies = np.array([(zone.level, zone.copies) for zone in zones]).T
    return Ratios(
        log2=log2, low=low, high=high, copies=copies * np.exp2(np.minimum(log2 - baseline - neutral, _LARGEST_LOG2))
    )
