"""Puts the doubt about tamed bins back into the probabilities.

The default model lowers the weight of a few bins that stand out, and its posterior then says nothing of them. Each such
run is an event with a probability of its own, from ``_focal.py``. Here it is mixed into the level at that
probability. The posterior may already see the same event in part, so a probability is only raised to the run's.
"""

from __future__ import annotations

from dataclasses import replace

from bayesseg.calls._limits import limits_at
from bayesseg.calls._track_kernel import RunMixer
from bayesseg.core._arrays import Floats, Ints, Runs
from bayesseg.data._calls import CallTracks, Focal
from bayesseg.data._results import ChromosomeFit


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


def with_runs_in_tracks(fit: ChromosomeFit) -> ChromosomeFit:
    """Mixes the runs into the probabilities of a gain and of a loss."""
    runs = fit.set_aside
    if not len(runs.starts):
        return fit
    mixer = RunMixer(runs)
    limits = limits_at(fit.limits, fit.chromosome, runs.starts)
    gain, loss = (each.expand() for each in fit.tracks)
    mixer.into_call(gain, runs.level > limits.gain)
    mixer.into_call(loss, runs.level < limits.loss)
    return replace(fit, tracks=CallTracks(Runs.of(gain), Runs.of(loss)))
