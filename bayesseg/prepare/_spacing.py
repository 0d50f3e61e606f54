"""How many positions lie between neighbouring bins."""

import numpy as np

from bayesseg.core._arrays import Ints, Runs, median


def count_steps(starts: Ints, ends: Ints, ignore_gaps: bool) -> Ints:
    """Returns the slots between sorted bins: 0 at a repeated start, and else 1 and one more for each unobserved
    position.

    A gap holds as many positions as typical spacings fit in it. Only observed bins are looked at, so a missing value
    and an omitted row are the same thing.
    """
    moves = starts[1:] > starts[:-1]
    if ignore_gaps or (starts[1:] <= ends[:-1]).all():
        return moves.astype(np.int64)
    advance, widths = starts[1:] - starts[:-1], ends - starts
    width = median(widths)
    spacing = width if _is_lattice(advance, int(width)) else median(advance[moves])
    return np.maximum(np.rint((advance - widths[:-1] + width) / spacing).astype(np.int64), 1) * moves


def trim_ends(starts: Ints, ends: Ints) -> Ints:
    """Returns ends at which sorted bins do not overlap. Bins with the same start share the last one's end."""
    if (ends[:-1] <= starts[1:]).all():
        return ends
    runs = Runs.of(starts)
    following = runs.lengths.cumsum().repeat(runs.lengths)
    return np.minimum(ends[following - 1], np.append(starts, ends.max())[following])


def _is_lattice(advance: Ints, width: int) -> bool:
    """Returns whether the bins are tiles of that width, however many are missing."""
    return width > 1 and bool((advance == width).any()) and not (advance % width).any()
