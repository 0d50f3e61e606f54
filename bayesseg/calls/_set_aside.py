"""Puts the doubt about tamed bins back into the probabilities.

The default model lowers the weight of a few bins that stand out, and its posterior then says nothing of them. Each such
run is an event with a probability of its own, from ``_focal.py``. Here it is mixed into the level at that
probability. The posterior may already see the same event in part, so a probability is only raised to the run's.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesseg.calls._segments import Limits
from bayesseg.core._arrays import Floats, Ints, Runs, ranges
from bayesseg.data._calls import Calls, Focal
from bayesseg.data._results import ChromosomeResult


def level_with(runs: Focal, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    bins, (probability, level) = _by_bin(runs, runs.probability, runs.level)
    mean, sd, distances = mean.copy(), sd.copy(), level - mean[bins]
    mean[bins] += probability * distances
    sd[bins] = np.sqrt(sd[bins] ** 2 + probability * (1 - probability) * distances**2)
    return mean, sd


def breakprob_with(runs: Focal, breakprob: Floats, steps: Ints) -> Floats:
    """Bins at one coordinate have no boundary between them."""
    breakprob, can_part = breakprob.copy(), np.append(steps > 0, False)
    for before in (runs.starts - 1, runs.ends - 1):
        np.maximum.at(breakprob, before, runs.probability * can_part[before])
    return breakprob


def calls_with(result: ChromosomeResult, calls: Calls, limits: Sequence[Limits]) -> Calls:
    """Returns the calls with their tracks mixed, and the segments' probabilities to match. ``limits`` are by zone."""
    runs = result.set_aside
    if not len(runs.starts):
        return calls
    of_runs = Limits._make(np.array(limits)[result.chromosome.zone_of(runs.starts)].T)
    bins, (probability, *sides) = _by_bin(runs, runs.probability, runs.level > of_runs.gain, runs.level < of_runs.loss)
    segments, sizes = np.searchsorted(result.bounds, bins, side="right") - 1, np.diff(result.bounds)
    tracks, means = [calls.gain_track.expand(), calls.loss_track.expand()], []
    for track, is_on_side, mean in zip(tracks, sides, (calls.p_gain, calls.p_loss), strict=True):
        moves = np.where(
            is_on_side, np.maximum(probability - track[bins], 0), np.minimum(1 - probability - track[bins], 0)
        )
        track[bins] += moves
        means.append(np.clip(mean + np.bincount(segments, moves, len(sizes)) / sizes, 0, 1))
    return replace(
        calls, p_gain=means[0], p_loss=means[1], gain_track=Runs.of(tracks[0]), loss_track=Runs.of(tracks[1])
    )


def _by_bin(runs: Focal, *figures: np.ndarray) -> tuple[Ints, list[np.ndarray]]:
    """Returns the runs' bins, and these figures of the runs for each bin."""
    sizes = runs.ends - runs.starts
    return ranges(runs.starts, sizes), [np.repeat(each, sizes) for each in figures]
