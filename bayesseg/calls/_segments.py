"""Calls each reported segment a gain, a loss or neutral."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesseg._arrays import Floats
from bayesseg.models._level import Level

CALLS = ("neutral", "gain", "loss")


@dataclass(frozen=True)
class Calls:
    """All given the segment. ``call`` is the most probable of the three."""

    p_gain: Floats
    p_loss: Floats
    call: list[str]
    probability: Floats


def call_levels(level: Level, gain_above: float, loss_below: float) -> Calls:
    p_gain, p_loss = level.probability_above(gain_above), 1 - level.probability_above(loss_below)
    table = np.array([np.maximum(1 - p_gain - p_loss, 0.0), p_gain, p_loss])
    return Calls(p_gain, p_loss, [CALLS[index] for index in table.argmax(axis=0)], table.max(axis=0))
