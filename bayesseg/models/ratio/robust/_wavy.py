"""The evidence and the level of segments whose noise has waves."""

from __future__ import annotations

import math

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.engine._evidence_kernel import Evidence
from bayesseg.engine._model import Summary
from bayesseg.models import _conjugate
from bayesseg.models._student import Students
from bayesseg.models.ratio.robust._field_kernel import Field, Mixture, whiten
from bayesseg.models.ratio.robust._level_prior import LevelPrior

_VAGUE = 1e-6  # times the precision of the widest part
DOMAINS = {
    "wave_ratio": Domain(0, 100, trained=(1e-3, 10), closed=True),
    "wave_length": Domain(0, trained=(0.5, 1e6)),
}


def wave_sd(hyper: Hyper) -> float:
    return hyper["wave_ratio"] * math.sqrt(hyper["sigma0_sq"])


class WavySegments:
    """value = level + sd (wave + noise / sqrt(weight)), with Lian's prior on the sd and ``prior`` on the level.

    The wave is a stationary AR(1) process of sd ``wave_ratio`` whose correlation is exp(-slots / wave_length).
    It starts afresh in each segment. All parts of the prior share one set of segment statistics.
    """

    prune_margin = 20.0

    def __init__(self, series: Series, hyper: Hyper, prior: LevelPrior) -> None:
        self.series, self._hyper, self.prior = series, hyper, prior
        total = series.weights.sum()
        self._centre = float((series.values * series.weights).sum() / total) if total else 0.0
        self._vague_k = _VAGUE * min(prior.k.tolist())
        self._wave = hyper["wave_ratio"] ** 2, hyper["wave_length"]
        self._field = Field(series.values, self._centre, series.weights, series.steps, *self._wave)
        table = np.array([prior.means - self._centre, prior.k, prior.long_shares, prior.short_shares])
        constants = _conjugate.log_constants(
            len(series.values), {"nu0": hyper["nu0"], "sigma0_sq": hyper["sigma0_sq"], "k0": 1.0}
        )
        self._mixture = Mixture(self._field, table, hyper["nu0"], hyper["sigma0_sq"], constants, prior.shortness)

    def allow_rounding(self) -> None:
        self._mixture.use_single_precision()

    def compiled_evidence(self) -> Evidence:
        return self._mixture

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        return self._mixture.log_evidence(starts, ends)

    def statistics(self, starts: Ints, ends: Ints) -> tuple[_conjugate.Statistics, Floats]:
        """Returns each segment's statistics, and the log determinant of its covariance."""
        bins, precision, total, squares, log_determinant = self._field.statistics(starts.ravel(), ends.ravel())
        return _conjugate.Statistics(bins, precision, total, squares, self._centre), log_determinant

    def measure(self, starts: Ints, ends: Ints) -> _conjugate.Update:
        """Returns the posterior under a vague prior on the level."""
        return _conjugate.Update(*self._mixture.measures(starts, ends, self._hyper["mu0"], self._vague_k))

    def level(self, starts: Ints, ends: Ints) -> Students:
        table, parts = self._mixture.posteriors(starts, ends), len(self.prior.means)
        return Students(table[:parts], table[parts : 2 * parts], table[2 * parts : -1], table[-1])

    def part_shares(self, starts: Ints, ends: Ints) -> Floats:
        """Returns each part's (row) posterior probability for each segment (column)."""
        return self._mixture.posteriors(starts, ends)[: len(self.prior.means)]

    def summary(self, starts: Ints, ends: Ints) -> Summary:
        """Returns each segment's summary, with the modes as the shared states."""
        table = self._mixture.summaries(starts, ends)
        return Summary(table[0], table[1], table[2 + self.prior.first_mode :])

    def whiten(self, raw: Series, level: Floats) -> Floats:
        """Returns how far the raw values lie from the level, and from the wave that the earlier bins predict."""
        tamed = self.series
        return whiten(raw.values, raw.weights, tamed.values, tamed.weights, level, raw.steps, *self._wave)
