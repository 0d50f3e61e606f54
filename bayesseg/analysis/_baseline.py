"""Settles the baseline before a sample is segmented: a given level, 0, or the median of its autosomes."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bayesseg.analysis._plan import Plan
from bayesseg.core._arrays import Floats, weighted_median
from bayesseg.data._sample import Sample
from bayesseg.methods._call_settings import CallSettings
from bayesseg.prepare._constants import FAR_FROM_ZERO

_FEWEST_AUTOSOMES = 5  # Arabidopsis has so many. Fewer may all be gained or lost, though not far.
_SAME_LEVEL = 0.1  # in log2
_FURTHEST_NORMALISED = 0.6  # The median of normalised log ratios lies at most so far from 0.
_LEAST_AT_ZERO = 0.15  # If this share of the autosomes lies at 0, that is the neutral level, and the rest has changed.
_MOST_PIECES = 100
_FEWEST_PIECE_BINS = 10
_MOST_BINS = 50_000  # A larger sample is thinned to about so many, which adds an error of about 0.007 noise sd.
_LEVEL_DECIMALS = 6


def with_baseline(sample: Sample, plan: Plan) -> tuple[Sample, CallSettings]:
    """Returns the sample with its median level, and the settings with 0 or median in place of auto."""
    if not sample.is_part:
        sample = _with_median_level(sample)
    if plan.calling.baseline != "auto":
        return sample, plan.calling
    # Counts are centred already, and a model whose levels are no log ratios has its own neutral one.
    needs_one = plan.method.uses_baseline and plan.settings.has_ratio_levels and not sample.is_centred
    if needs_one and (reason := plan.method.reason_for_median(sample)):
        sample = sample.with_logged_decision("baseline", "median", reason, "--baseline")
        return sample, replace(plan.calling, baseline="median")
    return sample, replace(plan.calling, baseline=0.0)


def _with_median_level(sample: Sample) -> Sample:
    """The median is by bases, so that a densely tiled gene counts for no more than its length."""
    levels, bases = _pieces(sample)
    centre = weighted_median(levels, bases)
    is_off_centre = _is_off_centre(levels, bases, centre, len(sample.autosomes()))
    whole = replace(sample.whole, median_level=round(centre, _LEVEL_DECIMALS), is_off_centre=is_off_centre)
    return replace(sample, whole=whole)


def _pieces(sample: Sample) -> tuple[Floats, Floats]:
    """Cuts the autosomes into pieces of equally many bins. Returns each one's median level, and its bases."""
    autosomes = sample.autosomes()
    kept = slice(None, None, sample.bins // _MOST_BINS + 1)
    values = np.concatenate([each.mean_values(kept) for each in autosomes])
    starts = np.concatenate([each.starts[kept] for each in autosomes])
    ends = np.concatenate([each.ends[kept] for each in autosomes])
    # A bin reaches to the next one. The last of a chromosome has only its own width.
    bases = np.maximum(np.append(starts[1:], 0) - starts, ends - starts)
    count = min(math.ceil(len(values) / _FEWEST_PIECE_BINS), _MOST_PIECES)
    size = math.ceil(len(values) / count)
    rows = (np.arange(count * size) * len(values) // (count * size)).reshape(count, size)
    ordered = np.sort(values[rows], axis=1)
    return (ordered[:, (size - 1) // 2] + ordered[:, size // 2]) / 2, bases[rows].sum(axis=1, dtype=float)


def _is_off_centre(levels: Floats, bases: Floats, centre: float, autosomes: int) -> bool:
    distance = abs(centre)
    if autosomes > 1 and distance > FAR_FROM_ZERO:
        return True
    if distance <= _SAME_LEVEL or autosomes < _FEWEST_AUTOSOMES:
        return False
    at_zero = np.average(np.abs(levels) < min(distance / 2, _SAME_LEVEL), weights=bases)
    at_centre = np.average(np.abs(levels - centre) < _SAME_LEVEL, weights=bases)
    # A tumour whose levels lie everywhere has no plain centre, unless that is beyond where normalising leaves it.
    return bool(at_zero < _LEAST_AT_ZERO and (at_centre > 0.5 or distance > _FURTHEST_NORMALISED))
