"""The part that Wyse, Friel and Rue's latent-field models share."""

from __future__ import annotations

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from bayesseg.core import _stopping
from bayesseg.core._arrays import Floats, Ints, flat_pairs, prefix_sums
from bayesseg.data._hyperparameters import SWITCH, Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.models import _hutter
from bayesseg.models._base import ArrayModel
from bayesseg.models.latent._laplace_kernel import Family, Laplace

SHAPE, RATE = Domain(0.1, 1e6), Domain(0, 1e30, trained=(1e-12, 1e30))
SWITCHES = {"random_walk": 0.0, "marginal": 0.0}
DOMAINS = {
    "mu0": _hutter.LOCATION,
    "field_shape": SHAPE,
    "field_rate": RATE,
    "kappa_mean": Domain(-10, 12, trained=(-5, 10)),
    "kappa_sd": Domain(0, 20),
    **dict.fromkeys(SWITCHES, SWITCH),
}
_SECONDS_AT_A_TIME = 0.1
_SECONDS_FOR_EACH_BIN = 2e-6


class LatentModel(ArrayModel):
    """The predictor is an intercept N(mu0, ...) plus a field: AR(1) with persistence tanh(kappa / 2), or a random walk.

    In each segment the field's innovations have a precision ~ Gamma(field_shape, field_rate), and
    kappa ~ N(kappa_mean, kappa_sd^2). With ``marginal`` that precision is the AR(1) field's own, as in INLA.
    Bins at a repeated position count as one step apart.
    """

    family: ClassVar[Family]
    curve_lump = 5e-3

    def __init__(self, series: Series, hyper: Hyper) -> None:
        super().__init__(series, hyper)
        variance = 1 / hyper["k0"] if "k0" in hyper else hyper["level_sd"] ** 2
        keys = "field_shape", "field_rate", "kappa_mean", "kappa_sd", "noise_shape", "noise_rate"
        prior = [hyper["mu0"], variance, *(hyper.get(key, 1.0) for key in keys)]
        self._laplace = Laplace(
            series.values,
            series.weights,
            series.steps,
            self.family,
            bool(hyper["random_walk"]),
            bool(hyper["marginal"]),
            prior,
        )
        self._constants, self._count = self.log_constants(), prefix_sums(series.weights > 0)
        self._known: dict[int, Floats] = {}

    @classmethod
    def segment_seconds(cls, bins: float) -> float:
        return _SECONDS_FOR_EACH_BIN * (bins + 10)

    @abstractmethod
    def log_constants(self) -> Floats:
        """Returns prefix sums of the terms of the log likelihood that hold no predictor."""

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        firsts, lasts, shape = flat_pairs(starts, ends)
        result, real = np.zeros(len(firsts)), np.flatnonzero(self._count[lasts] > self._count[firsts])
        firsts, lasts = firsts[real], lasts[real]
        result[real] = self.integrals(firsts, lasts)[0] + self._constants[lasts] - self._constants[firsts]
        return result.reshape(shape)

    def curve(self, starts: Ints, ends: Ints, mass: Floats) -> tuple[Floats, Floats]:
        sums = np.zeros((3, len(self.series.values)))
        for start, end, share in zip(starts.tolist(), ends.tolist(), mass.tolist(), strict=True):
            sums[0, start:end] += share
            sums[1:, start:end] += share * self._laplace.curve(start, end)
        mean = sums[1] / sums[0]
        return mean, np.maximum(sums[2] / sums[0] - mean**2, 0.0)

    def integrals(self, starts: Ints, ends: Ints) -> Floats:
        """Returns each segment's log integral (first row) and its noise variance.

        Each segment is worked out once, a few at a time so that Ctrl-C is heard.
        """
        size = len(self._count)
        keys = (starts * size + ends).tolist()
        new = np.array(sorted(set(keys) - self._known.keys()), dtype=np.int64)
        work = np.cumsum(new % size - new // size + 10) * _SECONDS_FOR_EACH_BIN // _SECONDS_AT_A_TIME
        for part in np.split(new, np.flatnonzero(np.diff(work)) + 1):
            _stopping.check()
            self._known.update(zip(part.tolist(), self._laplace.evidence(*np.divmod(part, size)).T, strict=True))
        return np.array([self._known[key] for key in keys]).reshape(-1, 2).T

    def normal_constants(self) -> Floats:
        weights = self.series.weights
        return prefix_sums(np.log(np.where(weights > 0, weights / (2 * np.pi), 1.0)) / 2)
