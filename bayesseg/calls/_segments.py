"""Calls each reported segment a gain, a loss or neutral, and says how probable that is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesseg._arrays import Floats, Ints, Runs, prefix_sums
from bayesseg.engine._marginals import Cover
from bayesseg.models._level import Belief
from bayesseg.models._replicates import Replicates

CALLS = ("neutral", "gain", "loss")
AMPLIFICATION = 1.2  # log2 above the neutral level: over four and a half copies, where two are neutral
DEEP_LOSS = -1.3  # under 0.8 copies, which the loss of one of two cannot reach


class Limits(NamedTuple):
    """The levels at which a chromosome's states begin."""

    gain: float
    loss: float
    amplification: float
    deep_loss: float


@dataclass(frozen=True)
class Calls:
    """``call`` and ``state`` take the segment as given. The probabilities are over all segmentations."""

    call: list[str]
    state: list[str]
    p_gain: Floats  # the mean over the segment's bins
    p_loss: Floats
    gain_track: Runs  # each bin's probability
    loss_track: Runs

    @property
    def probability(self) -> Floats:
        """Of each segment's call."""
        return _table(self.p_gain, self.p_loss)[list(map(CALLS.index, self.call)), np.arange(len(self.call))]


def call_segments(level: Belief, bounds: Ints, cover: Cover, model: Replicates, limits: Limits) -> Calls:
    """``level`` is that of the segments between ``bounds``."""
    call = np.array(CALLS)[_table(*_beyond(level, limits)).argmax(axis=0)]
    is_amplified = (call == "gain") & (level.mean > limits.amplification)
    is_deep = (call == "loss") & (level.mean < limits.deep_loss)
    state = np.where(is_amplified, "amplification", np.where(is_deep, "deep_loss", call))
    by_stretch = np.clip(cover.average(lambda starts, ends: _beyond(model.belief(starts, ends), limits)), 0.0, 1.0)
    stretches = np.diff(cover.bounds)
    sums = (np.interp(bounds, cover.bounds, prefix_sums(each * stretches)) for each in by_stretch)
    p_gain, p_loss = (np.clip(np.diff(each) / np.diff(bounds), 0.0, 1.0) for each in sums)
    return Calls(
        call.tolist(), state.tolist(), p_gain, p_loss, Runs(by_stretch[0], stretches), Runs(by_stretch[1], stretches)
    )


def _beyond(level: Belief, limits: Limits) -> tuple[Floats, Floats]:
    return level.probability_above(limits.gain), 1 - level.probability_above(limits.loss)


def _table(p_gain: Floats, p_loss: Floats) -> Floats:
    """A row for each of ``CALLS``."""
    return np.array([np.maximum(1 - p_gain - p_loss, 0.0), p_gain, p_loss])
