"""Learns an array's noise and its rate of events, from a first pass over its bins."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, median
from bayesseg.data._hyperparameters import Hyper
from bayesseg.data._measurements import Series
from bayesseg.data._sample import Zone
from bayesseg.engine._chain import RESTART, Chain
from bayesseg.engine._layout import Layout
from bayesseg.germline import _constants as constants
from bayesseg.germline._depth import ROOT_PER_LOG2, Depths, StateSignal, roots_of
from bayesseg.germline._likelihood import log_likelihoods
from bayesseg.germline._states import CopyStates, Setting
from bayesseg.models._noise import noise_scale, observed, robust_sd

_MOST_BINS = 20_000  # that the shape of the noise is fitted to
_STEPS, _RATE_STEPS = 5, 50
_LOG_ODDS = np.linspace(-8, 24, 161)
_ODDS = np.exp(_LOG_ODDS)
_CLIPPED_SDS = 4.0
_LOCAL_SUMS = 12  # Waves are measured from the median of so many sums around, so that a mosaic is none.
_WAVE_OVERLAP = 0.6  # the mean correlation of a wave between two bins of a long sum
_BELIEF_SUMS = 10  # sums' worth of belief that there are no waves
_LEAST_SD, _PLAIN_SD = 0.01, 0.35


class EventCounts(NamedTuple):
    """What a posterior says of the number of events. Those of several samples add up."""

    longer: float  # the number of events of the longer kinds that it expects
    exposures: Floats  # the numbers of one-bin and of longer events that the prior would expect at a rate of 1
    one_bin_odds: Ints  # how many bins have each of ``_ODDS`` as their odds of a one-bin event, at a rate of 1

    @classmethod
    def total(cls, parts: Sequence[EventCounts]) -> EventCounts:
        return cls._make(sum(each) for each in zip(*parts, strict=True))

    def learned(self, belief: Hyper, assay: str) -> dict[str, float]:
        """Returns the rate and the share of one-bin events, drawn towards those of the belief.

        Faint one-bin events show only at a higher rate, and raise it in turn. So that step is repeated.
        """
        shares = np.array([belief["one_bin_share"], 1 - belief["one_bin_share"]])
        rates = believed = belief["event_rate"] * shares
        expected, worth = believed * self.exposures, constants.SHARE_EVENTS * shares
        for _ in range(_RATE_STEPS):
            events = np.array([self.one_bin_odds @ (1 - 1 / (1 + rates[0] * _ODDS)), self.longer])
            overall = (events.sum() + constants.RATE_EVENTS) / (expected.sum() + constants.RATE_EVENTS)
            rates = believed * overall * (events + worth) / (overall * expected + worth)
        one_bin_share = min(float(rates[0] / rates.sum()), 0.99)
        if assay == "probes":  # Failed probes would pass for events, and then make more of them.
            one_bin_share = belief["one_bin_share"]
        return {"event_rate": min(float(rates.sum()), 0.1), "one_bin_share": one_bin_share}


class DepthPosterior:
    """The posterior of stretches that all rest at two copies, from one array's depths alone."""

    def __init__(self, series: Series, hyper: Hyper, setting: Setting, layout: Layout | None = None) -> None:
        self._states, self._hyper = CopyStates.of(setting, Zone(), "", hyper), hyper
        table = log_likelihoods(self._states.rows, [(Depths(series, hyper), hyper)])
        self._chain = Chain(table, self._states.chain, layout or Layout.from_steps(series.steps))
        self._is_one_bin = self._states.is_learned & (self._states.chain.lengths == 1)

    def p_event(self) -> Floats:
        return self._chain.average(np.array([self._states.chain.kinds != 2], dtype=float))[0]

    def p_longer_event(self) -> Floats:
        """Returns the probability that each bin lies in an event that also holds a neighbour."""
        p_event = self.p_event()
        padded = np.pad(p_event, 1)
        return np.minimum(p_event, np.maximum(padded[:-2], padded[2:]))

    def counts(self) -> EventCounts:
        groups = np.array([self._is_one_bin, self._states.is_learned & ~self._is_one_bin], dtype=float)
        share = self._hyper["one_bin_share"]
        rates = self._hyper["event_rate"] * np.array([max(share, 1e-9), 1 - share])
        p_one_bin = np.clip(self._chain.average(groups[:1])[0], 1e-300, 1 - 1e-12)
        steps = np.rint((np.log(p_one_bin / (1 - p_one_bin) / rates[0]) - _LOG_ODDS[0]) / (_LOG_ODDS[1] - _LOG_ODDS[0]))
        return EventCounts(
            longer=float(groups[1] @ self._chain.expected_starts),
            exposures=groups @ self._chain.prior_starts / rates,
            one_bin_odds=np.bincount(np.clip(steps, 0, len(_ODDS) - 1).astype(np.int64), minlength=len(_ODDS)),
        )


def joined(stretches: Sequence[Series]) -> Series:
    """Returns the observed bins end to end. No event reaches from one stretch into the next."""
    seen = [observed(each) for each in stretches]
    steps: Ints = np.concatenate([np.append(each.steps, RESTART) for each in seen])[:-1]
    return Series(
        np.concatenate([each.values for each in seen]), np.concatenate([each.weights for each in seen]), steps
    )


def prior_belief(assay: str) -> dict[str, float]:
    """Returns the hyperparameters before any data, for values whose weights are their precisions."""
    is_array = assay == "probes"
    return {
        "noise_sd": 1.0,
        "tail_dof": constants.TAIL_DOF,
        "outlier_share": constants.FAILED_PROBES if is_array else constants.OUTLIER_SHARE,
        "empty_share": constants.FAILED_PROBES if is_array else constants.EMPTY_SHARE,
        "inflation": 1.0,
        "wave_sd": 0.0,
        "event_rate": constants.PROBE_RATE if is_array else constants.EVENT_RATE,
        "one_bin_share": constants.ONE_PROBE_SHARE if is_array else constants.ONE_BIN_SHARE,
    }


def _first_guess(series: Series, assay: str) -> dict[str, float]:
    """Returns hyperparameters that need no posterior. The noise is that of the differences between neighbours."""
    roots = Series(roots_of(series.values) / ROOT_PER_LOG2, series.weights, series.steps)
    noise_sd = max(noise_scale([roots])[0], _LEAST_SD)
    empty_share = _empty_share(series, noise_sd, is_array=assay == "probes")
    return prior_belief(assay) | {"noise_sd": noise_sd, "empty_share": empty_share}


def _empty_share(series: Series, noise_sd: float, is_array: bool) -> float:
    """Returns the share of lone bins without a signal, less as many as a genome may well have deleted."""
    is_empty = np.pad(roots_of(series.values) < constants.OUTLIER_ROOTS[0], 1)
    is_plain = noise_sd**2 < _PLAIN_SD**2 * series.weights  # Noise alone empties the others now and then.
    lone, bins = np.count_nonzero(is_plain & is_empty[1:-1] & ~is_empty[:-2] & ~is_empty[2:]), len(series.values)
    if is_array:
        return min(constants.FAILED_PROBES + lone / bins, 0.45)
    allowance = constants.EMPTY_BINS + constants.EMPTY_BINS_SHARE * bins
    return min(constants.EMPTY_SHARE + max(lone - allowance, 0) / bins, 0.45)


def learn(series: Series, setting: Setting, given: Hyper, most_dof: float = math.inf) -> dict[str, float]:
    """Returns all the hyperparameters. ``series`` rests at 0, and those that are ``given`` stay as they are.

    A few thousand bins may by chance show none of the long tails that their cohort has, which ``most_dof`` stands for.
    """
    belief, given = _first_guess(series, setting.assay), dict(given)
    hyper = belief | given
    if given.keys() >= belief.keys():
        return hyper
    hyper = learn_noise(series, setting, hyper, most_dof) | given
    if given.keys() >= {"event_rate", "one_bin_share"}:
        return hyper
    learned = DepthPosterior(series, hyper, setting).counts().learned(belief, setting.assay)
    return hyper | learned | given


def learn_noise(series: Series, setting: Setting, hyper: Hyper, most_dof: float = math.inf) -> dict[str, float]:
    """Returns the hyperparameters with those of the noise fitted anew, to the bins outside events of several bins."""
    is_calm = DepthPosterior(series, hyper, setting).p_longer_event() < 0.5
    if not is_calm.any():
        return dict(hyper)
    learned = {**hyper, **_noise(_around_local_level(series, is_calm), hyper, setting.assay, most_dof)}
    typical_sd = learned["noise_sd"] / math.sqrt(median(series.weights))
    return learned | _waves(Depths(series, learned).scores(0.0)[is_calm], typical_sd)


def _around_local_level(series: Series, is_calm: Mask) -> Series:
    """Returns the calm bins, less the median of their long stretch."""
    values = series.values[is_calm]
    values -= _stretch_medians(values, constants.LONG_SUM * _LOCAL_SUMS)
    return Series(values, series.weights[is_calm], np.ones(len(values) - 1, dtype=np.int64))


def _stretch_medians(values: Floats, size: int) -> Floats:
    """Returns for each value the median of its stretch of that size. The last stretch takes what is left over."""
    count = max(len(values) // size - 1, 0)
    medians = np.median(values[: count * size].reshape(count, size), axis=1)
    return np.append(np.repeat(medians, size), np.full(len(values) - count * size, np.median(values[count * size :])))


def _noise(series: Series, hyper: Hyper, assay: str, most_dof: float) -> dict[str, float]:
    """Returns the noise's sd, tails and outliers at their posterior mode. Each bin may also be a one-bin event."""
    kept = slice(None, None, len(series.values) // _MOST_BINS + 1)
    some = Series(series.values[kept], series.weights[kept], series.steps[:0])
    fits = [_noise_at(dof, some, dict(hyper), assay) for dof in constants.TAIL_DOFS if dof <= most_dof]
    return max(fits, key=lambda fit: fit[0])[1]


def _noise_at(dof: float, series: Series, hyper: dict[str, float], assay: str) -> tuple[float, dict[str, float]]:
    """Returns the log posterior at these degrees of freedom, and what EM finds for the rest."""
    hyper["tail_dof"], event_share = dof, hyper["event_rate"] * hyper["one_bin_share"]
    depths = Depths(series, hyper)
    shares = {total: event_share * constants.CHANGE_SHARES[total - 2] for total in (0, 1, 3)}
    shares[0] += hyper["empty_share"]
    changed = sum(share * depths.density(StateSignal.of(total, 2, 0.0, 1.0)) for total, share in shares.items())
    for _ in range(_STEPS):
        depths = Depths(series, hyper)
        usual = (1 - hyper["outlier_share"] - event_share) * depths.density(StateSignal(0.0))
        outlying = hyper["outlier_share"] * depths.outlier_density
        total = usual + outlying + changed
        squares = depths.scores(0.0) ** 2
        weights = usual / total * (dof + 1) / (dof + squares)
        hyper["noise_sd"] = max(hyper["noise_sd"] * math.sqrt(weights @ squares / max(weights.sum(), 1e-9)), _LEAST_SD)
        outliers = float(np.sum(outlying / total)) + constants.OUTLIER_SHARE * constants.OUTLIER_BINS
        hyper["outlier_share"] = min(outliers / (len(total) + constants.OUTLIER_BINS), 0.25)
        if assay == "probes":  # No number of them is believed beforehand.
            hyper["outlier_share"] = float(np.clip(np.mean(outlying / total), constants.FAILED_PROBES, 0.25))
    log_prior = -((math.log(dof / constants.TAIL_DOF) / constants.TAIL_DOF_SD) ** 2) / 2
    return float(np.log(total).sum()) + log_prior, {
        key: hyper[key] for key in ("noise_sd", "tail_dof", "outlier_share")
    }


def _waves(scores: Floats, typical_sd: float) -> dict[str, float]:
    """Returns the inflation of short sums, and the sd of the waves that explain the rest of that of long ones."""
    scores = np.clip(scores, -_CLIPPED_SDS, _CLIPPED_SDS)
    short, long = _inflation_of(scores, constants.SHORT_SUM), _inflation_of(scores, constants.LONG_SUM)
    wave_sd = typical_sd * math.sqrt(max(long - short, 0.0) / (_WAVE_OVERLAP * constants.LONG_SUM))
    return {"inflation": short, "wave_sd": wave_sd}


def _inflation_of(scores: Floats, size: int) -> float:
    """Returns the variance of sums over that many scores, over what it would be if they were independent."""
    count = len(scores) // size
    if count < 2:
        return 1.0
    sums = scores[: count * size].reshape(count, size).sum(axis=1)
    sums -= _stretch_medians(sums, _LOCAL_SUMS * max(constants.LONG_SUM // size, 1))
    variance = float(np.mean((scores - median(scores)) ** 2))
    ratio = robust_sd(sums) ** 2 / size / variance if variance else 1.0
    return max((count * ratio + _BELIEF_SUMS) / (count + _BELIEF_SUMS), 1.0)
