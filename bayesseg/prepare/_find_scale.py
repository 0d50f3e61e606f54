"""Works out what kind of number a sample's values are, where nothing states it.

Log ratios scatter around 0, so some are negative. Values of which none is negative are counts, plain ratios or copies,
unless they cover so little of the genome that all of it may be gained.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesseg.core._arrays import Floats, median
from bayesseg.core._errors import DataError
from bayesseg.data._decision import Decision
from bayesseg.prepare._scale import is_noisy

_JUDGED_VALUES = 20_000
_FEWEST_VALUES = 20  # Fewer log ratios may all be positive by chance.
_MOST_GAINED_CHROMOSOMES = 3  # More are not all gained from end to end.
_USUAL_LEVELS = {"ratio": 1.0, "copies": 2.0}
_NEAR = 0.1  # of a usual level
# A few chromosomes that are wholly gained lie between these, in log2. Just above lie the plain ratios of neutral ones.
_LOWEST_GAIN, _HIGHEST_GAIN = 0.15, 0.85
_HIGHEST_LOG2 = 5.0  # No chromosome lies higher.
_LEAST_INTENSITY, _MOST_INTENSITY = 8.0, 16.0  # in log2, from a scanner of 16 bits
_INTENSITY_SPREAD = 0.3  # of their median


def find_scale(name: str, chromosomes: Sequence[Floats], hint: str | None) -> Decision:
    """Takes each chromosome's values. ``hint`` is the scale that a name or the panel suggests.

    It refuses values that are about as likely to be log ratios as not.
    """
    if any(values.min() < 0 for values in chromosomes):
        return _decided("log2", "some values are negative")
    stride = sum(map(len, chromosomes)) // _JUDGED_VALUES + 1
    values = np.concatenate([each[::stride] for each in chromosomes])
    middle, are_whole = median(values), bool((values == np.rint(values)).all())
    seen = f"no value is negative, and their median is {middle:,.4g}"
    if hint is not None:
        return _decided(hint, "no value is negative, and a name or the panel suggests it")
    if len(values) < _FEWEST_VALUES and middle <= _HIGHEST_LOG2:
        return _decided("log2", "so few values cannot show another scale")
    if are_whole and (middle > _HIGHEST_LOG2 or _vary_as_reads(values)):
        return _decided("count", f"the values are whole numbers, and their median is {middle:,.0f}")
    if middle == 0:
        return _decided("log2", "most values are 0")
    if _LEAST_INTENSITY < middle < _MOST_INTENSITY and np.abs(values / middle - 1).max() < _INTENSITY_SPREAD:
        return _decided(
            "log2", f"all values lie near {middle:.3g}, as log intensities do, where depths would have gaps"
        )
    if len(chromosomes) > _MOST_GAINED_CHROMOSOMES or middle > _HIGHEST_LOG2:
        near = [scale for scale, level in _USUAL_LEVELS.items() if abs(middle / level - 1) <= _NEAR]
        return _decided(near[0] if near else "count", seen)
    if _LOWEST_GAIN <= middle <= _HIGHEST_GAIN:
        return _decided("log2", f"{seen}, as that of a few gained chromosomes may be")
    raise DataError(
        f"{name}: {seen}, so they may be log ratios or not; give --scale log2, --scale ratio, --scale copies or "
        "--scale count"
    )


def _vary_as_reads(values: Floats) -> bool:
    """A library with next to no reads has its few scattered among the zeros, where a step would have them in a row."""
    return is_noisy(values, 1.0) or bool(2 * np.count_nonzero(np.diff(values)) > np.count_nonzero(values))


def _decided(scale: str, reason: str) -> Decision:
    return Decision(scale, reason, "--scale")
