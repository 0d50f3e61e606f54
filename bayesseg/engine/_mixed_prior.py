"""The geometric prior, with some short events expected as well."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.core._lazy import lazy
from bayesseg.data._hyperparameters import Domain
from bayesseg.engine._bonus_kernel import EvidenceWithBonus
from bayesseg.engine._census import WeightedCensus
from bayesseg.engine._census_kernel import total_with_bonus
from bayesseg.engine._evidence_kernel import Evidence
from bayesseg.engine._layout import Layout
from bayesseg.engine._model import SegmentModel, evidence_of
from bayesseg.engine._priors import Geometric

SHORT_SHARE, SHORT_LENGTH = 0.2, 7.0  # where nothing says otherwise
_NEGLIGIBLE = 1e-12


class MixedLengths(Geometric):
    """After a boundary the next segment is a short one with the probability ``short_share``, and else geometric.

    A short one ends at each position with the probability q = 1 / ``short_length``. So a slot is cut at the odds
    (1 - short_share) rate / (1 - rate), the weight of a segment of L positions is multiplied by

        1 + short_share q (1 - q)^(L - 1) / sqrt(odds of a boundary at its start * those at its end),

    and the product is normalised. Dividing by the odds keeps a short event from being any likelier beside a wide gap
    or a boost. A segment that touches an end of the sequence or a forced boundary gets no such bonus.
    """

    domains: ClassVar[Mapping[str, Domain]] = {
        **Geometric.domains,
        "short_share": Domain(0, 0.9, trained=(1e-3, 0.9), closed=True),
        "short_length": Domain(1, 1e4, trained=(1.5, 1e3)),
    }

    @classmethod
    def estimate(cls, boundaries: float, slots: int, sequences: int) -> dict[str, float]:
        return super().estimate(boundaries, slots, sequences) | {
            "short_share": SHORT_SHARE,
            "short_length": SHORT_LENGTH,
        }

    def tally(self, starts: Ints, ends: Ints, shares: Floats) -> Floats:
        """Returns the expected number of short segments, and their summed length."""
        firsts, lasts, bonus = *np.searchsorted(self.layout.offsets, [starts, ends]), self._bonus
        odds = bonus.factors[firsts] * bonus.factors[lasts] * bonus.decay ** (lasts - firsts - 1)
        short = shares * odds / (1 + odds)
        return np.array([short.sum(), short @ (lasts - firsts)])

    @classmethod
    def learn(cls, boundaries: float, slots: int, sequences: int, tallied: Floats) -> dict[str, float]:
        short, length = tallied.tolist()
        learned = {
            "short_share": short / max(boundaries, 1.0),
            "short_length": length / short if short else SHORT_LENGTH,
        }
        limited = {key: float(np.clip(value, *cls.domains[key].trained or ())) for key, value in learned.items()}
        return cls.estimate(boundaries - short, slots, sequences) | limited

    def log_odds(self, segments: float) -> float:
        return super().log_odds(segments) + math.log1p(-self.hyper["short_share"])

    def weigh(self, model: SegmentModel) -> SegmentModel:
        return _WithBonus(super().weigh(model), self._bonus)

    def usual_log_weight(self, length: int) -> float:
        return math.log1p(self._bonus.usual**2 * self._bonus.decay ** (length - 1))

    def log_count(self, segments: Ints) -> Floats:
        return self._weighted_census.log_count(segments)

    def log_probability(self, segments: Ints) -> Floats:
        return (segments.astype(float) - 1) * self.log_odds(1) - self._log_total

    @lazy
    def _bonus(self) -> _Bonus:
        return _Bonus(self.layout, self.log_odds(1), self.hyper["short_share"], self.hyper["short_length"])

    @lazy
    def _weighted_census(self) -> WeightedCensus:
        return WeightedCensus(self.layout, self._bonus.factors, self._bonus.decay)

    @lazy
    def _log_total(self) -> float:
        log_odds, layout, bonus = self.log_odds(1), self.layout, self._bonus
        if layout.has_length_limits or len(layout.forced) or bonus.has_certain_gaps or layout.boosts:
            uncapped = self._weighted_census.log_total(log_odds)
        else:
            uncapped = total_with_bonus(layout.weights(log_odds), bonus.factors, bonus.decay)
        if not self.is_capped:
            return uncapped
        total = -math.inf
        for count in range(self.fewest, self.most + 1):  # a distant cap takes nothing, and need not be reached
            term = float(self.log_count(np.array([count]))[0]) + (count - 1) * log_odds
            total = float(np.logaddexp(total, term))
            if total > uncapped - 1e-6 and term < total + math.log(_NEGLIGIBLE):
                break
        return total


class _Bonus:
    """A segment's weight is 1 + factors[start] factors[end] decay^(end - start - 1), by positions."""

    def __init__(self, layout: Layout, log_odds: float, share: float, length: float) -> None:
        self.layout, self.decay = layout, 1 - 1 / length
        self.usual = math.sqrt(share / length) * math.exp(-log_odds / 2)
        log_weights = layout.log_weights(log_odds)
        self.has_certain_gaps = bool(log_weights.max() > 300)  # odds that only logs can hold
        self.factors = math.sqrt(share / length) * np.exp(log_weights * -0.5)
        self.factors[0] = self.factors[-1] = self.factors[layout.forced] = 0.0
        reach = math.log(_NEGLIGIBLE / max(self.usual**2, 1.0)) / math.log(self.decay)
        self.decays = _decays(self.decay, math.ceil(reach))


@lru_cache(maxsize=4)
def _decays(decay: float, reach: int) -> Floats:
    """Returns them by length, with 0 for no length and past the reach. A sample's chromosomes share them."""
    return np.concatenate([[0.0], decay ** np.arange(reach), [0.0]])


class _WithBonus:
    """The model, with the log of each segment's weight added to its evidence."""

    def __init__(self, model: SegmentModel, bonus: _Bonus) -> None:
        positions = bonus.layout.positions_at(np.arange(bonus.layout.bins + 1))
        self._evidence = EvidenceWithBonus(evidence_of(model), positions, bonus.factors, bonus.decays)
        self.summary, self.prune_margin = model.summary, model.prune_margin

    def compiled_evidence(self) -> Evidence:
        return self._evidence

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        return self._evidence.log_evidence(starts, ends)
