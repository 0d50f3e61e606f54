"""Array types and index helpers used throughout the package."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

MAD_TO_SD = 1.4826  # for normal noise


def prefix_sums(values: NDArray[np.generic]) -> Floats:
    """Returns ``sums`` such that ``sums[end] - sums[start]`` adds up ``values[start:end]``."""
    sums = np.zeros(len(values) + 1)
    values.cumsum(out=sums[1:])
    return sums


def distinct(*arrays: Ints) -> Ints:
    """Returns the sorted union of the arrays.

    It is quicker than ``np.unique``, which hashes and imports ``numpy.ma``.
    """
    merged = np.sort(np.concatenate(arrays))
    keep = np.ones(len(merged), dtype=bool)
    keep[1:] = merged[1:] != merged[:-1]
    return merged[keep]


def median(values: NDArray[np.generic]) -> float:
    """Returns the lower median, which is always one of the values."""
    middle = (len(values) - 1) // 2
    ordered = values.copy()
    ordered.partition(middle)
    return float(ordered[middle])


def weighted_median(values: Floats, weights: NDArray[Any]) -> float:
    return weighted_quantile(values, weights, 0.5)


def weighted_quantile(values: Floats, weights: NDArray[Any], share: float) -> float:
    """Returns the lowest value that has that share of the weight at or under it."""
    return weighted_quantiles(values, weights, share).item()


def weighted_quantiles(values: Floats, weights: NDArray[Any], share: float) -> Floats:
    """Returns the same along the last axis, which keeps one entry."""
    order = values.argsort(axis=-1)
    below = np.take_along_axis(weights, order, axis=-1).cumsum(axis=-1)
    reached = np.argmax(below >= share * below[..., -1:], axis=-1, keepdims=True)
    return np.take_along_axis(values, np.take_along_axis(order, reached, axis=-1), axis=-1)


def cubic_interpolation(places: Floats, nodes: int) -> Floats:
    """Returns the matrix that takes values at 0, 1, 2 and so on to these places, by the nearest four's cubic."""
    firsts = np.clip(places.astype(np.int64) - 1, 0, nodes - 4)
    matrix = np.zeros((nodes, len(places)))
    for node in range(4):
        others = np.delete(np.arange(4), node)
        weights = np.prod(((places - firsts)[:, None] - others) / (node - others), axis=1)
        matrix[firsts + node, np.arange(len(places))] = weights
    return matrix


def within_unit(values: Floats) -> Floats:
    """Returns probabilities that rounding may have taken past 0 or 1, moved back."""
    return np.minimum(np.maximum(values, 0.0), 1.0)


def rounded(value: float, digits: int) -> float:
    """Returns the value to so many significant digits."""
    return float(f"{value:.{digits}g}")


def single(values: Floats) -> Floats:
    """Returns the values in single precision."""
    return np.ascontiguousarray(values, dtype=np.float32)


def flat_pairs(starts: Ints, ends: Ints) -> tuple[Ints, Ints, tuple[int, ...]]:
    """Returns the starts and the ends, broadcast together and flattened, and the shape that they had."""
    if starts.shape != ends.shape:
        starts, ends = (each.copy() for each in np.broadcast_arrays(starts, ends))
    return starts.ravel(), ends.ravel(), starts.shape


def is_crossed(starts: Ints, ends: Ints) -> bool:
    """Returns whether the starts are one row and the ends one column."""
    return starts.ndim == ends.ndim == 2 and len(starts) == ends.shape[1] == 1


def ranges(firsts: Ints, counts: Ints, step: int = 1) -> Ints:
    """Returns ``counts[i]`` numbers from each ``firsts[i]``, ``step`` apart, all in one array."""
    return np.repeat(firsts - step * (np.cumsum(counts) - counts), counts) + step * np.arange(counts.sum())


def marked_runs(is_marked: Mask) -> Ints:
    """Returns a row with the start and the end of each run of marked entries."""
    padded = np.zeros(len(is_marked) + 2, dtype=bool)
    padded[1:-1] = is_marked
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)


def peaks(values: Floats, floor: float) -> Ints:
    """Returns where the values are above ``floor``, and no lower than on either side."""
    raised = (values > floor).nonzero()[0]
    left, right = np.maximum(raised - 1, 0), np.minimum(raised + 1, len(values) - 1)
    return raised[(values[raised] >= values[left]) & (values[raised] >= values[right])]


def smallest_of_neighbours(sizes: Floats, limit: float) -> Mask:
    """Marks the sizes under ``limit`` that are smaller than their neighbours. No two marks touch."""
    padded = np.concatenate([[np.inf], sizes, [np.inf]])
    return (sizes < limit) & (sizes < padded[:-2]) & (sizes <= padded[2:])


class Runs(NamedTuple):
    """An array that repeats itself, kept small."""

    values: NDArray[Any]
    lengths: Ints

    @classmethod
    def of(cls, array: NDArray[Any]) -> "Runs":
        is_edge = np.empty(len(array) + 1, dtype=bool)
        is_edge[0] = is_edge[-1] = True
        is_edge[1:-1] = array[1:] != array[:-1]
        edges = is_edge.nonzero()[0]
        return cls(array[edges[:-1]], edges[1:] - edges[:-1])

    def spans(self) -> tuple[Ints, Ints]:
        """Returns where each run starts and ends in the array."""
        ends = np.cumsum(self.lengths)
        return ends - self.lengths, ends

    def expand(self) -> Floats:
        return self.values.repeat(self.lengths)


def choose(shares: Floats, random: "np.random.Generator") -> Ints:
    """Draws a row for each column, with that column's shares as the probabilities."""
    left, rows = random.random(shares.shape[1]) * shares.sum(axis=0), np.zeros(shares.shape[1], dtype=np.int64)
    for share in shares[:-1]:
        left -= share
        rows += left > 0
    return rows
