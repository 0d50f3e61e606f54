"""How noisy each array is, how well the model fits it, and what a user should be warned of."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from bayesseg.calls._track_kernel import tally_residuals
from bayesseg.core._arrays import MAD_TO_SD, Floats, Ints, Mask, median
from bayesseg.data._measurements import Series
from bayesseg.data._results import ArrayFit, ChromosomeFit
from bayesseg.data._sample import Sample
from bayesseg.models._base import ArrayModel

_MOST_JUMPS = 20_000  # for each chromosome
_ENOUGH_BINS = 200  # for a warning
_POOR = (
    ("noise_sd", 0.5, "its noise is high (sd {:.2f}), so single-copy changes need many bins"),
    ("wave_sd", 0.15, "its waves are strong (sd {:.2f}), so small changes may be missed"),
    ("outlier_share", 0.05, "{:.0%} of its bins are outliers"),
    ("empty_share", 0.01, "{:.1%} of its bins are empty; scattered ones are ignored, and only long runs are losses"),
    ("residual_autocorrelation", 0.3, "its residuals are correlated ({:.2f}), so some breakpoints may be false"),
)


def tally(model: ArrayModel, bounds: Ints, signal: Floats) -> ArrayFit:
    residuals = model.residuals(bounds, signal)
    return fit_of(model.series, residuals, model.outliers(residuals), model.surprise(residuals[model.series.observed]))


def fit_of(series: Series, residuals: Floats, outliers: Mask, surprise: tuple[float, float]) -> ArrayFit:
    """Returns how well one array fits. The residuals' sd and correlation leave the outliers out."""
    totals = *tally_residuals(np.ascontiguousarray(residuals), series.weights, outliers), *surprise
    values = series.values[series.observed]
    stride = len(values) // _MOST_JUMPS + 1
    return ArrayFit(
        totals=np.array(totals),
        jumps=np.abs(values[1::stride] - values[:-1:stride]),
        residuals=residuals,
        outliers=outliers,
    )


def measure(results: Sequence[ChromosomeFit], array: int) -> dict[str, float]:
    fits = [result.fits[array] for result in results if array in result.fits]
    if not fits:  # a replicate that has none of the chosen chromosomes
        return {"bins": 0}
    totals, jumps = np.sum([fit.totals for fit in fits], axis=0), [fit.jumps for fit in fits]
    usual_bins, outlier_bins, squares, products, surprise, surprise_variance = totals.tolist()
    differences = np.concatenate(jumps)
    return {
        "bins": int(usual_bins + outlier_bins),
        "noise_sd": median(differences) * MAD_TO_SD / math.sqrt(2) if len(differences) else 0.0,
        "outlier_share": outlier_bins / (usual_bins + outlier_bins),
        "residual_sd": math.sqrt(squares / max(usual_bins, 1)),
        "residual_autocorrelation": products / squares if squares else 0.0,
        "relative_log_likelihood": surprise / math.sqrt(surprise_variance),
    }


def warnings(sample: Sample, quality: Sequence[Mapping[str, float]]) -> list[str]:
    """Returns the warnings about the sample's noise."""
    prefixes = [f"{name}: " if len(sample.arrays) > 1 else "" for name in sample.arrays]
    return [prefix + text for prefix, each in zip(prefixes, quality, strict=True) for text in _array_warnings(each)]


def _array_warnings(quality: Mapping[str, float]) -> list[str]:
    if quality["bins"] < _ENOUGH_BINS:
        return []
    noise_free = quality["noise_sd"] == 0  # its residuals are rounding alone
    return [text.format(quality[key]) for key, limit, text in _POOR if quality.get(key, 0) > limit and not noise_free]
