"""Numerical maximisation over hyperparameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.data._hyperparameters import Domain, Hyper

_LONGEST_MOVE = 1.5  # in e-folds, or in the values' spread; EM calls again


def ascend(
    objective: Callable[[Hyper], float], hyper: Hyper, free: Mapping[str, Domain], units: Hyper | None = None
) -> dict[str, float]:
    """Raises the objective over those of ``free`` that can be trained.

    Positive ones move by factors, and others in ``units``.
    """
    from scipy.optimize import minimize

    ranges = {key: parameter.trained for key, parameter in free.items() if parameter.trained}
    spread = next((hyper[key] for key in ("level_sd", "level_scale", "noise_sd") if key in hyper), 1.0)
    steps = units or {"mu0": spread}

    def decode(moves: Floats) -> dict[str, float]:
        moved = dict(hyper)
        for (key, (low, high)), move in zip(ranges.items(), moves.tolist(), strict=True):
            value = hyper[key] * math.exp(move) if low > 0 else hyper[key] + move * steps.get(key, 1.0)
            moved[key] = min(max(value, low), high)
        return moved

    if not ranges:
        return dict(hyper)
    start, bounds = objective(hyper), [(-_LONGEST_MOVE, _LONGEST_MOVE)] * len(ranges)
    options = {"eps": 1e-3, "maxiter": 8, "maxls": 6}
    peak = minimize(
        lambda moves: start - objective(decode(moves)), np.zeros(len(ranges)), bounds=bounds, options=options
    )
    return decode(peak.x) if peak.fun < 0 else dict(hyper)
