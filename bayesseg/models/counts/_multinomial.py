"""Independent DNA letters, with their four frequencies for each segment (Wyse, Friel and Rue 3.1)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import FLOOR, Series
from bayesseg.models._base import ArrayModel
from bayesseg.models._distributions import Beta


class Multinomial(ArrayModel):
    """The frequencies are Dirichlet(alpha, ...). The values 0 to 3 are A, C, G and T, and the level is the GC share.

    ``gc_share`` is no part of the posterior: it is the level that calls are made against.
    """

    domains: ClassVar[Mapping[str, Domain]] = {
        "alpha": Domain(0, 1e7, trained=(0.01, 1e6)),
        "gc_share": Domain(0, 1),
    }
    data, has_ratio_levels = "letters", False

    def __init__(self, series: Series, hyper: Hyper) -> None:
        super().__init__(series, hyper)
        seen, sizes = series.weights > 0, np.arange(len(series.values))
        self._counts = [prefix_sums(seen & (series.values == letter)).astype(np.int64) for letter in range(4)]
        self._seen = prefix_sums(seen).astype(np.int64)
        # Log rising factorials. The negative count of a backward pair wraps around, to some finite entry.
        self._rising, self._rising_total = (prefix_sums(np.log(sizes + each * hyper["alpha"])) for each in (1, 4))

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        strong = sum(np.count_nonzero(_is_strong(each.values)) for each in sample)
        return {
            "alpha": 1.0,
            "gc_share": float((strong + 1) / (sum(np.count_nonzero(each.weights) for each in sample) + 2)),
        }

    @classmethod
    def level_at(cls, hyper: Hyper, log2_ratio: float) -> float:
        return hyper["gc_share"] * 2**log2_ratio

    @classmethod
    def log2_ratio(cls, hyper: Hyper, levels: Floats) -> Floats:
        return np.log2(np.maximum(levels / hyper["gc_share"], 2**FLOOR))

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        result = -self._rising_total[self._seen[ends] - self._seen[starts]]
        for counts in self._counts:
            result += self._rising[counts[ends] - counts[starts]]
        return result

    def level(self, starts: Ints, ends: Ints) -> Beta:
        a, c, g, t = (counts[ends] - counts[starts] + self.hyper["alpha"] for counts in self._counts)
        return Beta(np.asarray(c + g, dtype=float), np.asarray(a + t, dtype=float))

    def noise_sd(self, starts: Ints, ends: Ints) -> Floats:
        share = self.level(starts, ends).mean
        return np.sqrt(share * (1 - share))

    def residuals(self, bounds: Ints, level: Floats) -> Floats:
        noise = np.repeat(self.noise_sd(bounds[:-1], bounds[1:]), np.diff(bounds))
        return np.where(self.series.weights > 0, (_is_strong(self.series.values) - level) / noise, np.nan)


def _is_strong(letters: Floats) -> np.ndarray:
    """Returns which letters are C or G."""
    return (letters == 1) | (letters == 2)
