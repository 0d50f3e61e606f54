"""Wyse's prior on the reduced grid (his 3.1)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.core._errors import DataError
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.engine._census import log_binomials
from bayesseg.engine._layout import Layout
from bayesseg.engine._length_priors import NEVER, Spaced


class Reduced(Spaced):
    """``Spaced`` on the N multiples of ``grid``: a segment of c cells weighs c - 1, so no two changes are neighbours.

    The last cell may be short. Each site carries the weight of its ``grid`` positions, so k segments have the summed
    weight C(N, 2k - 1) grid^(k - 1).
    """

    domains: ClassVar[Mapping[str, Domain]] = {**Spaced.domains, "grid": Domain(1, 1 << 62, closed=True, whole=True)}

    def __init__(self, layout: Layout, max_segments: int | None, hyper: Hyper) -> None:
        if layout.has_length_limits or len(layout.forced):
            raise DataError("--prior reduced takes no length limits and no --split; use --prior spaced")
        super().__init__(layout, max_segments, hyper)
        self._grid = int(hyper["grid"])
        self._cells = math.ceil(layout.size / self._grid)
        self.most = min(self.most, max(self._cells // 2, 1))

    def capped(self, max_segments: int) -> Reduced:
        return Reduced(self._given, max_segments, self.hyper)

    @property
    def is_capped(self) -> bool:
        return self.most < self._cells // 2

    def log_length_weights(self) -> Floats:
        cells = np.ceil(np.arange(self.layout.size + 1) / self._grid)
        return np.where(cells >= min(self._cells, 2), np.log(np.maximum(cells - 1, 1)), NEVER)

    def log_count(self, segments: Ints) -> Floats:
        if self._cells == 1:
            return np.where(segments == 1, 0.0, -np.inf)
        binomials = np.append(
            log_binomials(self._cells - 1, min(self._cells - 1, 2 * int(segments.max()) - 1)), -np.inf
        )
        return binomials.take(2 * segments - 1, mode="clip") + (segments - 1) * math.log(self._grid)
