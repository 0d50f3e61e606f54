"""Numerical maximisation over hyperparameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from bayesseg.core._arrays import Floats
from bayesseg.data._hyperparameters import Domain, Hyper

_LONGEST_MOVE = 1.5  # steps. EM calls again, and so gets further.


class SearchRange(NamedTuple):
    """The limits of a hyperparameter, and the step that the optimiser sees as 1. A positive one moves by factors."""

    least: float
    most: float
    step: float = 1.0

    def coordinate_of(self, value: float) -> float:
        value = min(max(value, self.least), self.most)
        return (math.log(value) if self.least > 0 else value) / self.step

    def value_at(self, coordinate: float) -> float:
        value = math.exp(coordinate * self.step) if self.least > 0 else coordinate * self.step
        return min(max(value, self.least), self.most)


def nearest_peak(
    objective: Callable[[Hyper], float],
    start: Hyper,
    ranges: Mapping[str, SearchRange],
    reach: float = math.inf,
    **options: float,
) -> dict[str, float]:
    """Returns the hyperparameters with those of ``ranges`` moved uphill, each by at most ``reach`` steps.

    ``options`` are those of SciPy's L-BFGS-B.
    """
    from scipy.optimize import minimize

    def hyper_at(point: Floats) -> dict[str, float]:
        return {**start, **{key: ranges[key].value_at(each) for key, each in zip(ranges, point.tolist(), strict=True)}}

    if not ranges:
        return dict(start)
    origin = [each.coordinate_of(start[key]) for key, each in ranges.items()]
    bounds = [
        (max(each.coordinate_of(each.least), at - reach), min(each.coordinate_of(each.most), at + reach))
        for each, at in zip(ranges.values(), origin, strict=True)
    ]
    peak = minimize(
        lambda point: -objective(hyper_at(point)), origin, method="L-BFGS-B", bounds=bounds, options=options
    )
    return hyper_at(peak.x)


def trained_ranges(free: Mapping[str, Domain], steps: Hyper) -> dict[str, SearchRange]:
    """Returns the ranges of those that can be trained. ``steps`` are for the ones that may be negative."""
    return {key: SearchRange(*each.trained, steps.get(key, 1.0)) for key, each in free.items() if each.trained}


def ascend(
    objective: Callable[[Hyper], float], hyper: Hyper, free: Mapping[str, Domain], steps: Hyper | None = None
) -> dict[str, float]:
    """Raises the objective a little, as one step of EM needs."""
    spread = next((hyper[key] for key in ("level_sd", "level_scale", "noise_sd") if key in hyper), 1.0)
    ranges = trained_ranges(free, steps or {"mu0": spread})
    before = objective(hyper) if ranges else 0.0
    return nearest_peak(
        lambda trial: objective(trial) - before, hyper, ranges, _LONGEST_MOVE, eps=1e-3, maxiter=8, maxls=6
    )
