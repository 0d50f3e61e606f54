"""Priors that also weigh each segment's length. They count observed positions, and see no gaps."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.core._errors import DataError
from bayesseg.core._lazy import lazy
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.engine._census import log_binomials
from bayesseg.engine._layout import Layout
from bayesseg.engine._model import SegmentModel
from bayesseg.engine._priors import MEAN_CHANGES, Prior, log_poisson

NEVER = -1e9  # a log weight of zero that the scan's differences can still hold
_MOST_FOR_TABLE = 2000  # positions, for the quadratic recursion


class _WithLengths:
    """The model, with the prior's weight of each length added to its evidence."""

    def __init__(self, model: SegmentModel, layout: Layout, log_weights: Floats, slack: float) -> None:
        self._model, self._log_weights = model, log_weights
        self._positions = np.searchsorted(layout.offsets, np.arange(layout.bins + 1))
        self.summary = model.summary
        self.prune_margin = model.prune_margin + slack

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        result = self._model.log_evidence(starts, ends)
        result += self._log_weights[self._positions[ends] - self._positions[starts]]
        return result


class LengthPrior(Prior):
    counts_gaps = False

    def __init__(self, layout: Layout, max_segments: int | None, hyper: Hyper) -> None:
        super().__init__(replace(layout, slots=np.ones_like(layout.slots), _last_weights={}), max_segments, hyper)
        self.pieces = np.diff([0, *layout.forced, layout.size])
        self._arriving = np.where(np.arange(layout.size + 1) == 0, 0.0, -np.inf)
        self._log_counts = [-math.inf]

    @abstractmethod
    def log_length_weights(self) -> Floats:
        """Returns the finite log weight of each length from 0 to the layout's size."""

    def weigh(self, model: SegmentModel) -> SegmentModel:
        """Returns the model with each segment's evidence weighed by its length."""
        # Joining two segments gains at most this power of the length in weight, which pruning must allow for.
        power = max(self.hyper.get("length_shape", 2.0) - 1, 0.0)
        return _WithLengths(model, self.layout, self.log_length_weights(), power * math.log(self.layout.size))

    def log_count(self, segments: Ints) -> Floats:
        """Returns the log of the summed length weights of the allowed segmentations, by the quadratic recursion."""
        while len(self._log_counts) <= segments.max():
            self._arriving = np.logaddexp.reduce(self._arriving + self._edges, axis=1)
            self._log_counts.append(float(self._arriving[-1]))
        return np.array(self._log_counts)[segments]

    @lazy
    def _edges(self) -> Floats:
        if self.layout.size > _MOST_FOR_TABLE:
            raise DataError(f"past {_MOST_FOR_TABLE:,} bins this prior cannot take these limits; use --prior uniform")
        ends = np.arange(self.layout.size + 1)[:, None]
        return np.where(self.layout.allows(ends.T, ends), self.log_length_weights()[ends - ends.T], -np.inf)


class Spaced(LengthPrior):
    """Wyse (2.2): k boundaries are the even order statistics of 2k + 1 slots, so a length l weighs l - 1.

    The number of changes is uniform, or Poisson if ``mean_changes`` is above 0.
    """

    domains: ClassVar[Mapping[str, Domain]] = {"mean_changes": replace(MEAN_CHANGES, closed=True, trained=None)}
    least_positions = 2

    def __init__(self, layout: Layout, max_segments: int | None, hyper: Hyper) -> None:
        self._given, self._is_limited = layout, layout.has_length_limits
        if self._is_limited and layout.size < layout.bins:
            raise DataError("--prior spaced cannot take both length limits and repeated positions; use --prior uniform")
        if layout.size > 1 and np.diff([0, *layout.forced, layout.size]).min() < 2:
            raise DataError(
                "--split leaves a piece of one position, which --prior spaced does not allow; move that region, or "
                "use --prior uniform"
            )
        super().__init__(replace(layout, min_length=max(layout.min_length, min(layout.size, 2))), max_segments, hyper)
        self.most = self.most if self._is_limited else min(self.most, max(int(np.sum(self.pieces // 2)), 1))

    @classmethod
    def estimate(cls, boundaries: float, slots: int, sequences: int) -> dict[str, float]:
        return {"mean_changes": 0.0}

    def capped(self, max_segments: int) -> Prior:
        return Spaced(self._given, max_segments, self.hyper)

    @property
    def is_capped(self) -> bool:
        return self.most < (self._census.most if self._is_limited else np.sum(self.pieces // 2))

    def log_length_weights(self) -> Floats:
        lengths = np.arange(self.layout.size + 1)
        return np.where(lengths >= min(self.layout.size, 2), np.log(np.maximum(lengths - 1, 1)), NEVER)

    def log_count(self, segments: Ints) -> Floats:
        """Returns the log of the summed length weights, in closed form where there are no limits.

        There, n positions hold k segments with the summed weight C(n - 1, 2k - 1).
        """
        if self._is_limited or self.layout.size == 1:
            return super().log_count(segments)
        most = int(segments.max())
        by_piece = (log_binomials(size - 1, min(size - 1, 2 * most - 1))[1::2] for size in self.pieces.tolist())
        counts = np.concatenate([np.full(self.fewest, -np.inf), reduce(_convolve, by_piece), np.full(most, -np.inf)])
        return counts[segments]

    def log_probability(self, segments: Ints) -> Floats:
        mean, log_count = self.hyper["mean_changes"], self.log_count(segments)
        span = self.most - self.fewest
        of_count = log_poisson(segments - self.fewest, mean, span) if mean else -math.log(span + 1)
        return np.where((log_count > NEVER / 2) & (segments <= self.most), of_count - log_count, -np.inf)


class GammaLengths(LengthPrior):
    """Lian (4): a segmentation's probability is proportional to the product of a gamma density at its lengths."""

    domains: ClassVar[Mapping[str, Domain]] = {
        "length_shape": Domain(0, 50),
        "mean_length": Domain(1, 1e12, closed=True),
    }

    @classmethod
    def estimate(cls, boundaries: float, slots: int, sequences: int) -> dict[str, float]:
        return {"length_shape": 2.0, "mean_length": max(slots / (boundaries + sequences), 1.0)}

    @property
    def is_product(self) -> bool:
        return not self.is_capped

    def log_odds(self, segments: float) -> float:
        return -math.log(self.hyper["mean_length"])

    def log_length_weights(self) -> Floats:
        """Returns the density over the odds, so that a typical length weighs about 1."""
        shape = self.hyper["length_shape"]
        scaled = np.maximum(np.arange(self.layout.size + 1), 1) * shape / self.hyper["mean_length"]
        return (shape - 1) * np.log(scaled) - scaled + math.log(shape) - math.lgamma(shape)

    def log_probability(self, segments: Ints) -> Floats:
        return (segments.astype(float) - 1) * self.log_odds(1) - self._log_total

    @lazy
    def _log_total(self) -> float:
        log_odds = self.log_odds(1)
        if self.is_capped:
            allowed = np.arange(self.fewest, self.most + 1)
            return float(np.logaddexp.reduce(self.log_count(allowed) + (allowed - 1) * log_odds))
        if self.layout.has_length_limits:
            totals = np.zeros(self.layout.size + 1)
            for end in range(1, len(totals)):
                totals[end] = np.logaddexp.reduce(totals[:end] + self._edges[end, :end]) + log_odds
            return float(totals[-1]) - log_odds
        weights = self.log_length_weights() + log_odds
        return sum(_log_renewals(weights[1 : size + 1]) for size in self.pieces.tolist()) - log_odds


def _convolve(first: Floats, second: Floats) -> Floats:
    result = np.full(len(first) + len(second) - 1, -np.inf)
    for shift, value in enumerate(first):
        result[shift : shift + len(second)] = np.logaddexp(result[shift : shift + len(second)], value + second)
    return result


def _log_renewals(log_weights: Floats) -> float:
    """Returns the log of the summed weight of all ways to cut n positions, given the weights of the lengths 1..n.

    That is a coefficient of 1 / (1 - W(z)), read off a circle just inside the root of W = 1, to about 1e-10.
    """
    from scipy.optimize import brentq
    from scipy.special import logsumexp

    lengths = np.arange(1, len(log_weights) + 1)
    edge = float(np.max(log_weights / lengths))
    decay = (
        brentq(lambda rate: logsumexp(log_weights - rate * lengths), edge - 1e-9, edge + 1, xtol=1e-15)
        + 4 / lengths[-1]
    )
    spectrum = np.fft.rfft(np.append(0.0, np.exp(log_weights - decay * lengths)), 8 * len(lengths))
    return float(np.log(np.fft.irfft(1 / (1 - spectrum))[len(lengths)]) + decay * len(lengths))
