"""Settles ``--baseline auto``: 0, or the median where a whole genome plainly lies elsewhere."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesseg.analysis._call_settings import CallSettings
from bayesseg.analysis._model_settings import ModelSettings
from bayesseg.calls._quality import rough_levels
from bayesseg.core._arrays import median, weighted_median
from bayesseg.core._names import GENOME_CHROMOSOMES
from bayesseg.data._sample import Sample
from bayesseg.prepare._constants import FAR_FROM_ZERO

_FEWEST_AUTOSOMES = 5  # as Arabidopsis has. Fewer may all be gained or lost, though not far.
_SAME_LEVEL = 0.1  # in log2
_FURTHEST_NORMALISED = 0.6  # from 0, that the median of normalised log ratios lies
_LEAST_AT_ZERO = 0.15  # If this share of the autosomes lies at 0, that is the neutral level, and the rest has changed.
_JUDGED_BINS = 5000


def with_baseline(sample: Sample, settings: ModelSettings, calling: CallSettings) -> tuple[Sample, CallSettings]:
    """Returns the sample with any decision on its baseline, and the settings with that in place of auto."""
    if calling.baseline != "auto":
        return sample, calling
    # Counts are centred already, copies do not depend on the baseline, and other models have their own neutral level.
    needs_none = (
        sample.is_centred or calling.absolute or not (settings.germline or settings.model_class.has_ratio_levels)
    )
    if needs_none:
        return sample, replace(calling, baseline=0.0)
    is_off_centre = sample.whole.is_off_centre if sample.is_part else _is_off_centre(sample)
    sample = replace(sample, whole=replace(sample.whole, is_off_centre=is_off_centre))
    if is_off_centre:
        reason = "its genome plainly lies elsewhere than at 0"
    elif settings.germline and len(sample.whole_keys) >= GENOME_CHROMOSOMES:
        reason = "most of a germline has two copies"
    else:
        return sample, replace(calling, baseline=0.0)
    sample = sample.with_logged_decision("baseline", "median", reason, "--baseline")
    return sample, replace(calling, baseline="median")


def _is_off_centre(sample: Sample) -> bool:
    chromosomes = sample.autosomes()
    if len(chromosomes) == 1:
        return False
    stride = sample.bins // _JUDGED_BINS + 1
    some = np.concatenate([series.values[::stride] for each in chromosomes for series in each.series.values()])
    if abs(median(some)) < _SAME_LEVEL / 2 and len(sample.arrays) == 1:  # Most samples end here, which is quicker.
        return False
    levels, lengths = map(np.concatenate, zip(*map(rough_levels, chromosomes), strict=True))
    centre = weighted_median(levels, lengths)
    distance = abs(centre)
    if distance > FAR_FROM_ZERO:
        return True
    if distance <= _SAME_LEVEL or len(chromosomes) < _FEWEST_AUTOSOMES:
        return False
    at_zero = np.average(np.abs(levels) < min(distance / 2, _SAME_LEVEL), weights=lengths)
    at_centre = np.average(np.abs(levels - centre) < _SAME_LEVEL, weights=lengths)
    # A tumour whose levels lie everywhere has no plain centre, unless that is beyond where normalising leaves it.
    return bool(at_zero < _LEAST_AT_ZERO and (at_centre > 0.5 or distance > _FURTHEST_NORMALISED))
