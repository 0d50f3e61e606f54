"""A rough segmentation in one pass, so that a correction can leave the copy-number changes alone."""

from __future__ import annotations

import math

import numpy as np

from bayesseg.core._arrays import MAD_TO_SD, Floats, Ints, distinct, median, smallest_of_neighbours
from bayesseg.prepare import _constants as constants


def blocks(chromosomes: Ints) -> Ints:
    """Returns the bounds of short blocks, none of which crosses the bounds of the ``chromosomes``."""
    size = int(np.clip(chromosomes[-1] // constants.FEWEST_BLOCKS, *constants.BLOCK_BINS))
    return distinct(chromosomes, np.arange(0, chromosomes[-1], size))


def means(values: Floats, weights: Floats, bounds: Ints) -> Floats:
    """Returns each piece's weighted mean, or 0 for one without weight."""
    return np.add.reduceat(values * weights, bounds[:-1]) / np.maximum(np.add.reduceat(weights, bounds[:-1]), 1e-300)


def find_pieces(values: Floats, weights: Floats, chromosomes: Ints, least_bins: int = 1) -> Ints:
    """Returns the pieces' bounds.

    Neighbouring blocks are joined, the most alike first, until all that are left differ plainly.

    The noise is that of the differences between blocks, so short waves count as noise.
    """
    bounds = blocks(chromosomes)
    totals, masses = np.add.reduceat(values * weights, bounds[:-1]), np.add.reduceat(weights, bounds[:-1]) + 1e-12
    is_fixed, scale = np.isin(bounds[1:-1], chromosomes), math.nan
    while not is_fixed.all():
        shifts = np.abs(np.diff(totals / masses))
        scores = shifts / np.sqrt(1 / masses[1:] + 1 / masses[:-1])
        if math.isnan(scale):
            scale = max(MAD_TO_SD * median(scores[~is_fixed]), 1e-12)
        is_plain = is_fixed | ((scores > constants.PIECE_SDS * scale) & (shifts > constants.PIECE_SHIFT))
        if is_plain.all():
            is_long = np.diff(bounds) >= least_bins
            is_plain = is_fixed | (is_long[1:] & is_long[:-1])
        ties = 1e-9 * scale * (np.arange(len(scores)) % 2)  # so that equal blocks join in pairs, and not one by one
        if not (joined := smallest_of_neighbours(np.where(is_plain, np.inf, scores + ties), np.inf)).any():
            break
        heads = np.flatnonzero(np.concatenate([[True], ~joined]))
        totals, masses = np.add.reduceat(totals, heads), np.add.reduceat(masses, heads)
        bounds, is_fixed = np.append(bounds[heads], bounds[-1]), is_fixed[~joined]
    return bounds


def piece_levels(values: Floats, weights: Floats, chromosomes: Ints) -> tuple[Ints, Floats]:
    """Returns the pieces' bounds, and for each bin the level of its piece."""
    bounds = find_pieces(values, weights, chromosomes)
    return bounds, np.repeat(means(values, weights, bounds), np.diff(bounds))


def long_changes(values: Floats, weights: Floats, chromosomes: Ints, least: float) -> Floats:
    """Returns each bin's level if it is in a long piece that lies further than ``least`` from 0, and else 0."""
    bounds, levels = piece_levels(values, weights, chromosomes)
    is_long = np.repeat(np.diff(bounds) >= constants.ALTERED_BINS, np.diff(bounds))
    return levels * (is_long & (np.abs(levels) > least))


def running_median(values: Floats, width: int) -> Floats:
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, width // 2, "edge"), width)
    return np.partition(windows, width // 2, axis=1)[:, width // 2]


def running_mean(values: Floats, width: int) -> Floats:
    """Returns the mean in a window around each entry, along the last axis."""
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(width // 2 + 1, width // 2)], "edge")
    sums = np.cumsum(padded, axis=-1)
    return (sums[..., width:] - sums[..., :-width]) / width
