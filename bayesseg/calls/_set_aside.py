"""Puts the doubt about tamed bins back into the probabilities.

The default model lowers the weight of a few bins that stand out, and its posterior then says nothing of them. Each such
run is an event with a probability of its own, from ``_focal.py``. Here it is mixed into the level at that
probability. The posterior may already see the same event in part, so a probability is only raised to the run's.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesseg.calls._segments import Limits, limits_at
from bayesseg.calls._track_kernel import RunMixer
from bayesseg.core._arrays import Floats, Ints, Runs, within_unit
from bayesseg.data._calls import Calls, Focal
from bayesseg.data._results import ChromosomeResult


def level_with(runs: Focal, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    if len(runs.starts):
        mean, sd = mean.copy(), sd.copy()
        RunMixer(runs).into_level(mean, sd)
    return mean, sd


def breakprob_with(runs: Focal, breakprob: Floats, steps: Ints) -> Floats:
    if len(runs.starts):
        breakprob = breakprob.copy()
        RunMixer(runs).into_breakprob(breakprob, steps)
    return breakprob


def calls_with(result: ChromosomeResult, calls: Calls, limits: Sequence[Limits]) -> Calls:
    """Returns the calls with their tracks mixed, and the segments' probabilities to match. ``limits`` are by zone."""
    runs, bounds = result.set_aside, result.bounds
    if not len(runs.starts):
        return calls
    mixer, of_runs = RunMixer(runs), limits_at(limits, result.chromosome, runs.starts)

    def mixed(track: Runs, by_segment: Floats, has_call: np.ndarray) -> tuple[Runs, Floats]:
        before = track.expand()
        after = before.copy()
        mixer.into_call(after, has_call)
        moves = np.add.reduceat(after - before, bounds[:-1]) / (bounds[1:] - bounds[:-1])
        return Runs.of(after), within_unit(by_segment + moves)

    gain_track, p_gain = mixed(calls.gain_track, calls.p_gain, runs.level > of_runs.gain)
    loss_track, p_loss = mixed(calls.loss_track, calls.p_loss, runs.level < of_runs.loss)
    return replace(calls, p_gain=p_gain, p_loss=p_loss, gain_track=gain_track, loss_track=loss_track)
