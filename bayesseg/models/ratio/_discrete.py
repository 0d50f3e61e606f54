"""Hutter's discrete levels: by default, the integer copy numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints, median
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.models import _hutter
from bayesseg.models._distributions import Discrete
from bayesseg.models.ratio._white import WhiteNoiseModel

_OWN_LEVELS = [f"level{number}" for number in range(1, 21)]
_EMPTY_BELOW, _EMPTY = -2.5, -10.0


class Levels(WhiteNoiseModel):
    """Each level is equally likely. With c copies it is mu0 + max(log2(1 + purity (c - 2) / 2), zero_level).

    Any of ``level1`` to ``level20`` replace the copy numbers.
    """

    domains: ClassVar[Mapping[str, Domain]] = {
        "mu0": _hutter.LOCATION,
        "noise_sd": _hutter.SCALE,
        "purity": Domain(0, 1, trained=(0.05, 1)),
        "max_copies": Domain(1, 40, whole=True),
        "zero_level": Domain(-1000, -1.01),
        **dict.fromkeys(_OWN_LEVELS, Domain(-1e12, 1e12)),
    }

    def __init__(self, series: Series, hyper: Hyper) -> None:
        super().__init__(series, hyper)
        levels = {key: hyper[key] for key in _OWN_LEVELS if key in hyper} or _by_copies(hyper)
        self._labels = sorted(levels, key=levels.__getitem__)
        self._levels = np.array([levels[label] for label in self._labels])

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        quartile = _hutter.NORMAL_QUARTILE
        noise = _hutter.by_quartiles(sample, quartile, quartile * math.sqrt(2))[2]
        empty = np.concatenate([each.values[each.values < _EMPTY_BELOW] for each in sample])
        zero_level = max(median(empty), -999.0) if len(empty) else _EMPTY
        return {"mu0": 0.0, "noise_sd": noise, "purity": 1.0, "max_copies": 6.0, "zero_level": zero_level}

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        flat, top, shares = self._weigh(starts, ends)
        return flat + top + np.log(shares.mean(axis=0))

    def level(self, starts: Ints, ends: Ints) -> Discrete:
        shares = self._weigh(starts, ends)[2]
        return Discrete(self._levels, self._labels, (shares / shares.sum(axis=0)).T)

    def _weigh(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats, Floats]:
        """Returns the log likelihood at the centre, the most that a level adds to it, and each level's (row) likelihood
        beside the best.
        """
        flat, total, precision = self.sums(starts, ends)
        fits = np.array([offset * (total - offset / 2 * precision) for offset in self._levels - self.centre])
        top = fits.max(axis=0)
        return flat, top, np.exp(np.maximum(fits - top, -700))


def _by_copies(hyper: Hyper) -> dict[str, float]:
    ratios = 1 + hyper["purity"] * (np.arange(hyper["max_copies"] + 1) - 2) / 2
    levels = hyper["mu0"] + np.log2(np.maximum(ratios, 2 ** hyper["zero_level"]))
    return {f"cn{copies}": level for copies, level in enumerate(levels.tolist())}
