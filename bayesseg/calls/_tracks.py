"""Each bin's probability of a gain and of a loss: from the levels and their thresholds, or from whole copies."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesseg.calls._track_kernel import segment_means
from bayesseg.core._arrays import Floats, Ints, Runs, within_unit
from bayesseg.data._calls import CallTracks, Limits
from bayesseg.data._level import Belief
from bayesseg.data._results import ChromosomeFit
from bayesseg.data._sample import Chromosome
from bayesseg.data._tumour import Copies
from bayesseg.engine._marginals import Cover
from bayesseg.models._replicates import Replicates

PossibleLimits = Sequence[tuple[float, Limits]]  # The limits of each level that may be neutral, with its probability.
_MOST_OF_A_NEIGHBOUR = 0.49  # A bin belongs more to its own segment than to any other.


def mean_by_segment(track: Runs, bounds: Ints) -> Floats:
    edges = np.concatenate([[0], track.lengths.cumsum()])
    return within_unit(segment_means(track.values[None], edges, bounds)[0])


def tracks_of_levels(
    chromosome: Chromosome, cover: Cover, model: Replicates, by_zone: Sequence[PossibleLimits]
) -> CallTracks:
    """Returns the probabilities that each bin's level lies past the thresholds of its zone."""

    def p_beyond(starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        belief = model.belief(starts, ends)
        of_zones = [_p_beyond(belief, each) for each in by_zone]
        if len(of_zones) == 1:
            return of_zones[0]
        gain, loss = np.array(of_zones)[chromosome.zone_of(starts), :, np.arange(len(starts))].T
        return gain.copy(), loss.copy()

    gain, loss = within_unit(cover.average(p_beyond))
    lengths = cover.bounds[1:] - cover.bounds[:-1]
    return CallTracks(Runs(gain, lengths), Runs(loss, lengths))


def _p_beyond(belief: Belief, possible: PossibleLimits) -> tuple[Floats, Floats]:
    """Returns the probabilities of a gain and of a loss, summed over the limits."""
    gain, loss = np.zeros((2, len(belief.mean)))
    for probability, limits in possible:
        gain += probability * belief.probability_above(limits.gain)
        loss += probability * (1 - belief.probability_above(limits.loss))
    return gain, loss


def tracks_of_copies(result: ChromosomeFit, copies: Copies) -> CallTracks:
    return CallTracks._make(map(Runs.of, _of_bins(result, np.array([copies.p_gain, copies.p_loss]))))


def _of_bins(result: ChromosomeFit, of_segments: Floats) -> Floats:
    """Returns each row's figure for each bin: its segment's, and a neighbour's as far as their boundary is unsure.

    If the boundary lies elsewhere in its interval, the bins in between are the neighbour's. If there is none, all of
    the shorter segment is.
    """
    bounds = result.bounds
    breakpoints = result.breakpoints
    sizes = np.diff(result.bounds)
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
    segment_of_bin = np.repeat(np.arange(len(sizes)), sizes)
    padded = np.pad(of_segments, [(0, 0), (1, 1)], mode="edge")
    before, within, after = padded[:, segment_of_bin], padded[:, segment_of_bin + 1], padded[:, segment_of_bin + 2]
    return within + scale * (to_previous * (before - within) + to_next * (after - within))
