"""Calls segments, bins, genes and arms from the segments' whole copies, so that they all agree."""

from __future__ import annotations

import numpy as np

from bayesseg.calls._features import Kind, average, gained_and_lost
from bayesseg.core._arrays import Floats, Ints, Runs
from bayesseg.data._calls import Calls
from bayesseg.data._features import FeatureCalls, FeatureLevels, Features
from bayesseg.data._results import ChromosomeResult
from bayesseg.data._tumour import Copies

_MOST_OF_A_NEIGHBOUR = 0.49  # A bin belongs more to its own segment than to any other.


def call_segments(result: ChromosomeResult, copies: Copies) -> Calls:
    """Returns the calls. As without copies, a segment's probabilities are the means of its bins'."""
    call, state = copies.calls_and_states()
    tracks = _of_bins(result, np.array([copies.p_gain, copies.p_loss]))
    return with_tracks(call, state, tracks, result.bounds)


def with_tracks(call: list[str], state: list[str], tracks: Floats, bounds: Ints) -> Calls:
    """Returns these calls of the segments. ``tracks`` has each bin's probability of a gain, and then of a loss."""
    p_gain, p_loss = np.clip(np.add.reduceat(tracks, bounds[:-1], axis=1) / np.diff(bounds), 0, 1)
    return Calls(
        call=call,
        state=state,
        p_gain=p_gain,
        p_loss=p_loss,
        gain_track=Runs.of(tracks[0]),
        loss_track=Runs.of(tracks[1]),
    )


def _of_bins(result: ChromosomeResult, of_segments: Floats) -> Floats:
    """Returns each row's figure for each bin: its segment's, and a neighbour's as far as their boundary is unsure.

    If the boundary lies elsewhere in its interval, the bins in between are the neighbour's. If there is none, all of
    the shorter segment is.
    """
    bounds, breakpoints, sizes = result.bounds, result.breakpoints, np.diff(result.bounds)
    breakprob = result.breakprob.expand()  # of a boundary after each bin
    to_previous, to_next = np.zeros((2, bounds[-1]))
    for index in np.flatnonzero(~breakpoints.is_forced).tolist():
        start, place, stop = bounds[index : index + 3]
        low, high = max(breakpoints.low[index], start + 1), min(breakpoints.high[index], stop - 1)
        mass = np.cumsum(breakprob[low - 1 : high])
        if len(mass) and mass[-1] > 0:
            is_past = mass[:-1] / mass[-1]  # for each bin from ``low`` on, that the boundary lies before it
            to_next[low:place] = is_past[: place - low]
            to_previous[place:high] = 1 - is_past[place - low :]
        shorter = to_next[start:place] if sizes[index] <= sizes[index + 1] else to_previous[place:stop]
        shorter += (1 - shorter) * (1 - min(breakpoints.probability[index], 1))
    scale = _MOST_OF_A_NEIGHBOUR / np.maximum(to_previous + to_next, _MOST_OF_A_NEIGHBOUR)
    segment_of_bin, padded = np.repeat(np.arange(len(sizes)), sizes), np.pad(of_segments, [(0, 0), (1, 1)], mode="edge")
    before, within, after = padded[:, segment_of_bin], padded[:, segment_of_bin + 1], padded[:, segment_of_bin + 2]
    return within + scale * (to_previous * (before - within) + to_next * (after - within))


def call_features(
    kind: Kind, features: Features, levels: FeatureLevels, result: ChromosomeResult, calls: Calls
) -> FeatureCalls:
    """Gives each feature the call, and the state, that the segments give to more than half of it."""
    weights = kind.weigh(result.chromosome)

    def share_with(labels: list[str], label: str) -> Floats:
        return average(features, weights, np.repeat(np.array(labels) == label, np.diff(result.bounds)))

    call = np.select([share_with(calls.call, each) > 0.5 for each in ("gain", "loss")], ["gain", "loss"], "neutral")
    gained, lost = gained_and_lost(features, weights, calls)
    extremes = ["amplification", "deep_loss"]
    return FeatureCalls(
        features=features,
        levels=levels,
        gained=gained,
        lost=lost,
        call=call,
        state=np.select([share_with(calls.state, each) > 0.5 for each in extremes], extremes, call),
    )
