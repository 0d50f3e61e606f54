"""Calls each reported segment a gain, a loss or neutral, and says how probable that is."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Runs, prefix_sums
from bayesseg.data._calls import CREDIBLE_MASS, Calls, Ratios
from bayesseg.data._level import Belief, Level
from bayesseg.data._sample import Zone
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


def call_segments(
    level: Belief,
    bounds: Ints,
    cover: Cover,
    model: Replicates,
    limits: Sequence[Limits],
    zone_of: Callable[[Ints], Ints],
) -> Calls:
    """``level`` is that of the segments between ``bounds``. ``limits`` are by zone, and no segment leaves its zone."""

    def beyond(belief: Belief, starts: Ints) -> tuple[Floats, Floats]:
        by_zone = [(belief.probability_above(each.gain), 1 - belief.probability_above(each.loss)) for each in limits]
        if len(limits) == 1:
            return by_zone[0]
        gain, loss = np.array(by_zone)[zone_of(starts), :, np.arange(len(starts))].T
        return gain.copy(), loss.copy()

    # The call goes by the level's median. A lone bin's is so unsure that neutral is never the likeliest of three.
    is_gain, is_loss = (probability > 0.5 for probability in beyond(level, bounds[:-1]))
    call = np.select([is_gain, is_loss], ["gain", "loss"], "neutral")
    state = states_of(call, level.mean, Limits._make(np.array(limits)[zone_of(bounds[:-1])].T))
    by_stretch = np.clip(cover.average(lambda starts, ends: beyond(model.belief(starts, ends), starts)), 0.0, 1.0)
    stretches = np.diff(cover.bounds)
    sums = (np.interp(bounds, cover.bounds, prefix_sums(each * stretches)) for each in by_stretch)
    p_gain, p_loss = (np.clip(np.diff(each) / np.diff(bounds), 0.0, 1.0) for each in sums)
    return Calls(
        call=call.tolist(),
        state=state.tolist(),
        p_gain=p_gain,
        p_loss=p_loss,
        gain_track=Runs(by_stretch[0], stretches),
        loss_track=Runs(by_stretch[1], stretches),
    )


def states_of(call: np.ndarray, level: Floats, limits: Limits) -> np.ndarray:
    is_amplified = (call == "gain") & (level > limits.amplification)
    is_deep = (call == "loss") & (level < limits.deep_loss)
    return np.where(is_amplified, "amplification", np.where(is_deep, "deep_loss", call))


def ratios_of(level: Level, log2_ratio: Callable[[Floats], Floats], baseline: float, zones: Sequence[Zone]) -> Ratios:
    """``zones`` has each segment's."""
    log2, low, high = map(log2_ratio, (level.mean, *level.interval(CREDIBLE_MASS)))
    neutral, copies = np.array([(zone.level, zone.copies) for zone in zones]).T
    return Ratios(
        log2=log2, low=low, high=high, copies=copies * np.exp2(np.minimum(log2 - baseline - neutral, _LARGEST_LOG2))
    )
