"""Learns how a bin's noise follows from what is known of the bin."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesseg.core._arrays import MAD_TO_SD, Floats, Ints, Mask, median
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._bias import Bias

_STEPS, _FEWEST_SUMS = 40, 300
_LEAST_VARIANCE = 1e-8


def fit_variances(bias: Bias, on_target: Mask, sources: Sequence[Floats]) -> Floats:
    """Returns each bin's variance, as a sum of the sources' multiples and a constant, for each class apart.

    For counts the source is 1 / the expected count, and the constant is the overdispersion.
    """
    table = np.array([np.ones(len(on_target)), *sources])
    variances = np.ones(len(on_target))
    for kind in (True, False):
        if (is_of_class := on_target[bias.rows] == kind).any():
            variances = np.where(
                on_target == kind, _of_class(table, bias.rows[is_of_class], bias.residuals[is_of_class]), variances
            )
    return np.maximum(variances, _LEAST_VARIANCE)


def _of_class(table: Floats, rows: Ints, residuals: Floats) -> Floats:
    """Returns the variances that one class's residuals give.

    False segments come from sums of neighbours, in which correlated noise counts for more. So where there are enough
    sums to fit, a bin has the larger of its own variance and its share of theirs.
    """
    of_single_bins = fit_multiples(table[:, rows], residuals**2, constants.OUTLIER_SDS) @ table
    heads = np.arange(0, len(rows), constants.NOISE_BINS)
    if len(heads) < _FEWEST_SUMS:
        return of_single_bins
    sums = np.add.reduceat(table[:, rows], heads, axis=1), np.add.reduceat(residuals, heads) ** 2
    return np.maximum(of_single_bins, fit_multiples(*sums, constants.NOISE_SDS) @ table)


def fit_multiples(sources: Floats, squares: Floats, most_sds: float) -> Floats:
    """Returns each source's multiple, by maximum likelihood for normal noise with its outliers clipped.

    The updates multiply, so no multiple turns negative.
    """
    typical = MAD_TO_SD**2 * median(squares) + _LEAST_VARIANCE
    multiples = typical / len(sources) / np.maximum(sources.mean(axis=1), 1e-300)
    for _ in range(_STEPS):
        variances = multiples @ sources + _LEAST_VARIANCE
        ratios = np.minimum(squares / variances, most_sds**2)
        multiples = multiples * (sources @ (ratios / variances)) / np.maximum(sources @ (1 / variances), 1e-300)
    return multiples
