"""Calls each reported segment a gain, a loss or neutral, and says how probable that is."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bayesseg.calls._track_kernel import segment_means
from bayesseg.core._arrays import Floats, Ints, Runs, within_unit
from bayesseg.data._calls import CREDIBLE_MASS, Calls, Ratios
from bayesseg.data._level import Belief, Level
from bayesseg.data._sample import Chromosome, Zone
from bayesseg.engine._marginals import Cover
from bayesseg.models._replicates import Replicates

AMPLIFICATION = 1.2  # log2 above the neutral level: over four and a half copies, where two are neutral
DEEP_LOSS = -1.3  # under 0.8 copies, which the loss of one of two cannot reach
_LARGEST_LOG2 = 100.0  # VCF holds single precision


class Limits(NamedTuple):
    """The levels at which a chromosome's states begin."""

    gain: float
    loss: float
    amplification: float
    deep_loss: float


NO_LIMITS = Limits(gain=np.inf, loss=-np.inf, amplification=np.inf, deep_loss=-np.inf)
PossibleLimits = Sequence[tuple[float, Limits]]  # those of each level that may be neutral, with its probability


def _p_beyond(belief: Belief, possible: PossibleLimits) -> tuple[Floats, Floats]:
    """Returns the probabilities of a gain and of a loss, summed over the limits."""
    gain, loss = np.zeros((2, len(belief.mean)))
    for probability, limits in possible:
        gain += probability * belief.probability_above(limits.gain)
        loss += probability * (1 - belief.probability_above(limits.loss))
    return gain, loss


def call_segments(
    level: Belief,
    bounds: Ints,
    cover: Cover,
    model: Replicates,
    limits: Sequence[Limits],
    possible_limits: Sequence[PossibleLimits],
    zone_of: Callable[[Ints], Ints],
) -> Calls:
    """``level`` is that of the segments between ``bounds``. The limits are by zone, and no segment leaves its zone."""

    def beyond(belief: Belief, starts: Ints) -> tuple[Floats, Floats]:
        by_zone = [_p_beyond(belief, each) for each in possible_limits]
        if len(limits) == 1:
            return by_zone[0]
        gain, loss = np.array(by_zone)[zone_of(starts), :, np.arange(len(starts))].T
        return gain.copy(), loss.copy()

    # The call goes by the level's median. A lone bin's is so unsure that neutral is never the likeliest of three.
    starts = bounds[:-1]
    above, below = beyond(level, starts)
    call, state = [], []
    for p_above, p_below, mean, zone in zip(
        above.tolist(), below.tolist(), level.mean.tolist(), zone_of(starts).tolist(), strict=True
    ):
        if p_above > 0.5:
            call.append("gain")
        elif p_below > 0.5:
            call.append("loss")
        else:
            call.append("neutral")
        state.append(state_of(call[-1], mean, limits[zone]))
    by_stretch = within_unit(cover.average(lambda starts, ends: beyond(model.belief(starts, ends), starts)))
    stretches = cover.bounds[1:] - cover.bounds[:-1]
    p_gain, p_loss = segment_means(by_stretch, cover.bounds, bounds)
    return Calls(
        call=call,
        state=state,
        p_gain=p_gain,
        p_loss=p_loss,
        gain_track=Runs(by_stretch[0], stretches),
        loss_track=Runs(by_stretch[1], stretches),
    )


def state_of(call: str, level: float, limits: Limits) -> str:
    if call == "gain" and level > limits.amplification:
        return "amplification"
    if call == "loss" and level < limits.deep_loss:
        return "deep_loss"
    return call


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
