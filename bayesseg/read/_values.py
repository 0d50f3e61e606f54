"""Marks the values that are missing or stand for no signal, and accounts for every row that is dropped or changed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bayesseg.core._arrays import Floats, Mask, median
from bayesseg.data._measurements import FLOOR, LINEAR_SCALES

LARGEST = 1e12  # of a log2 value; squares of more would swamp the sums over a chromosome
_LOG2_OF_TINIEST = -1075, -1000  # QDNAseq and others add the smallest double to a zero, and write its log2: -1022
_BELOW_ANY_SIGNAL = -15
_LOWEST_USUAL = -5  # a median below this is of data on some other scale, whose low values are no marks
_MOST_BASES_WITHOUT_GC = 50  # Rows this short, such as gc5Base's, may truly have none. In a longer one 0 marks a gap.
_LEAST_KNOWN = 0.9  # of a row's bases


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


def as_shares(covariates: Mapping[str, Floats], width: int) -> dict[str, Floats]:
    """Returns the covariates as shares, with NaN in gaps. ``width`` is that of a typical row.

    It raises a ValueError if one holds neither shares nor percentages.
    """
    shares = {name: _shares(values) for name, values in covariates.items()}
    at = shares.pop("at", None)
    if "gc" in shares and at is not None:  # bedtools nuc counts unknown bases in the total of each share.
        known = shares["gc"] + at
        shares["gc"] = shares["gc"] / np.where(known >= _LEAST_KNOWN, known, np.nan)
    if "gc" in shares and width > _MOST_BASES_WITHOUT_GC:
        shares["gc"] = np.where(shares["gc"] > 0, shares["gc"], np.nan)
    return shares


def _shares(values: Floats) -> Floats:
    values = np.where(values >= 0, values, np.nan)  # Negative values mark gaps.
    highest = np.max(values, initial=0, where=~np.isnan(values))
    if highest > 100:
        raise ValueError(f"it holds {highest:g}, which is no share or percentage")
    return values / 100 if highest > 1 else values
