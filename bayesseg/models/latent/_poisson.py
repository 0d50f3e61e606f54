"""A latent field under Poisson counts: the coal-mining model of Wyse, Friel and Rue (4)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.models import _hutter
from bayesseg.models._distributions import Gamma
from bayesseg.models.counts import _poisson
from bayesseg.models.latent import _base
from bayesseg.models.latent._laplace_kernel import Family


class LatentPoisson(_base.LatentModel, _poisson.CountModel):
    """The predictor is the log rate, and the intercept has the sd ``level_sd``."""

    domains: ClassVar[Mapping[str, Domain]] = {**_base.DOMAINS, "level_sd": _hutter.SCALE}
    family = Family.POISSON

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        """Returns the paper's priors on the field."""
        field = {"field_shape": 4.0, "field_rate": 0.01, "kappa_mean": 3.0, "kappa_sd": 1.89, **_base.SWITCHES}
        return {"mu0": math.log(_poisson.mean_count(sample)), "level_sd": 1.5, **field}

    @classmethod
    def level_at(cls, hyper: Hyper, log2_ratio: float) -> float:
        return math.exp(min(hyper["mu0"], 600)) * 2**log2_ratio

    def log_constants(self) -> Floats:
        return _poisson.log_constants(self.series)

    def level(self, starts: Ints, ends: Ints) -> Gamma:
        """Returns the posterior of the rate's mean over the segment, under a vague prior: half a count, in half its
        usual exposure.
        """
        counts, exposure = prefix_sums(self.series.values), prefix_sums(self.series.weights)
        spare = 0.5 / _poisson.mean_count([self.series])
        return Gamma(counts[ends] - counts[starts] + 0.5, exposure[ends] - exposure[starts] + spare)
