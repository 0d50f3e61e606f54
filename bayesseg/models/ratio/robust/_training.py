"""The robust model's step of training."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.models import _conjugate
from bayesseg.models._ascent import ascend
from bayesseg.models._base import SegmentTally
from bayesseg.models.ratio.robust import _wavy
from bayesseg.models.ratio.robust._level_prior import MODES, LevelPrior
from bayesseg.models.ratio.robust._wavy import WavySegments


def raise_evidence(tallies: Sequence[SegmentTally], hyper: Hyper, free: Mapping[str, Domain]) -> dict[str, float]:
    """Returns hyperparameters that raise the evidence of these tamed series.

    The waves move first, and the rest then share one set of statistics.
    """
    shares = np.concatenate([each.shares for each in tallies])

    def statistics(trial: Hyper) -> tuple[_conjugate.Statistics, Floats]:
        prior = LevelPrior.mixture(trial)
        parts = [WavySegments(each.series, trial, prior).statistics(each.starts, each.ends) for each in tallies]
        return _conjugate.pool([data for data, _ in parts]), np.concatenate([logs for _, logs in parts])

    def log_evidence(trial: Hyper, data: _conjugate.Statistics, log_determinants: Floats) -> float:
        prior = LevelPrior.mixture(trial)
        parts = zip(prior.means.tolist(), prior.k.tolist(), strict=True)
        fits = [_conjugate.log_fit(_conjugate.update(data, {**trial, "mu0": mean, "k0": k})) for mean, k in parts]
        log_joint = np.log(np.maximum(prior.shares(data.bins), 1e-300) * np.sqrt(prior.k)[:, None]) + fits
        constants = _conjugate.log_constants(int(data.bins.max()), {**trial, "k0": 1.0})[data.bins.astype(np.int64)]
        return float(shares @ (np.logaddexp.reduce(log_joint, axis=0) + constants - log_determinants / 2))

    waves = {key: parameter for key, parameter in free.items() if key in _wavy.DOMAINS}
    hyper = ascend(lambda trial: log_evidence(trial, *statistics(trial)), hyper, waves)
    unused = {
        key for mode in MODES if not hyper.get(f"{mode}_weight") for key in (mode, f"{mode}_sd", f"{mode}_weight")
    }
    rest = {key: parameter for key, parameter in free.items() if key not in {*waves, *unused}}
    units = {"mu0": (hyper["sigma0_sq"] / hyper["k0"]) ** 0.5} | {mode: hyper.get(f"{mode}_sd", 1.0) for mode in MODES}
    fixed = statistics(hyper)
    return ascend(lambda trial: log_evidence(trial, *fixed), hyper, rest, units)
