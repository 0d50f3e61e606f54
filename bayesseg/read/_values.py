"""Marks the values that are missing or stand for no signal, and accounts for every row that is dropped or changed."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass, field

import numpy as np

from bayesseg.core._arrays import Floats, Mask, median
from bayesseg.data._measurements import FLOOR, LINEAR_SCALES

LARGEST = 1e12  # of a log2 value; squares of more would swamp the sums over a chromosome
_LOG2_OF_TINIEST = -1075, -1000  # QDNAseq and others add the smallest double to a zero, and write its log2: -1022
_BELOW_ANY_SIGNAL = -15
_LOWEST_USUAL = -5  # a median below this is of data on some other scale, whose low values are no marks
_JUDGED_ROWS = 5000
_log = logging.getLogger(__name__)


@dataclass
class Account:
    """Numbers of rows, by what happened to them."""

    skipped: dict[str, int] = field(default_factory=dict)
    changed: dict[str, int] = field(default_factory=dict)

    def skip(self, rows: Mask, why: str) -> None:
        _add(self.skipped, rows, why)

    def change(self, rows: Mask, how: str) -> None:
        _add(self.changed, rows, how)


def _add(tally: dict[str, int], rows: Mask, key: str) -> None:
    if count := int(np.count_nonzero(rows)):
        tally[key] = tally.get(key, 0) + count


def mark(values: Floats, scale: str, account: Account, floor: float = -math.inf) -> Floats:
    """Returns the values with NaN where they are missing, and 0 or -inf where there is no signal.

    Values at or below ``floor``, which is a log2 ratio, have no signal. Linear ones must not be negative.
    """
    is_linear = scale in LINEAR_SCALES
    if not len(values) or (values.min() > (0 if is_linear else _BELOW_ANY_SIGNAL) and values.max() < np.inf):
        return values
    empty = values == 0 if is_linear else values == -np.inf
    if scale == "log2":
        empty |= (values <= floor) | _unstated_marks(values)
    account.skip(np.isnan(values), "missing value")
    account.skip(infinite := values == np.inf, "infinite value")
    account.change(empty, "no reads" if scale == "count" else f"no signal, set to log2 {FLOOR:g}")
    return np.where(infinite, np.nan, np.where(empty, 0 if is_linear else -np.inf, values))


def _unstated_marks(values: Floats) -> Mask:
    """Finds a tool's marks for no reads, which survive any export: -1022, or one very low number again and again."""
    finite = values[np.isfinite(values)]
    if not len(finite) or finite.min() > _BELOW_ANY_SIGNAL or median(finite) < _LOWEST_USUAL:
        return np.zeros(len(values), dtype=bool)
    if np.count_nonzero((finite < _BELOW_ANY_SIGNAL) & (finite > _LOG2_OF_TINIEST[1]) & (finite != finite.min())):
        return np.zeros(len(values), dtype=bool)  # low values of many sizes are data
    is_tiniest = (values >= _LOG2_OF_TINIEST[0]) & (values <= _LOG2_OF_TINIEST[1])
    is_lowest = values == finite.min()
    return is_tiniest | is_lowest if np.count_nonzero(is_lowest) > 1 else is_tiniest


def warn_of_scale(values: Floats, label: str) -> None:
    """Warns if values that were taken for log2 ratios by default look like another scale."""
    some = values[:: len(values) // _JUDGED_ROWS + 1]
    some = some[np.isfinite(some)]
    if len(some) and some.min() >= 0 and (middle := some.mean()) > 0.6:
        if middle < 1.5:
            guess = "ratio"
        elif middle < 8:
            guess = "copies"
        else:
            guess = "count"
        _log.warning(
            "%s: the values were read as log2 ratios, but none is negative and they average %.3g; "
            "if they are not, give --scale %s",
            *(label, middle, guess),
        )
