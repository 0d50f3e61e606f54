"""The prior's plug-in point, and the priors that look only at a segmentation's number of segments."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.core._errors import DataError, OptionError
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.engine._boosts import Boosts
from bayesseg.engine._census import take_census
from bayesseg.engine._layout import Layout
from bayesseg.engine._model import SegmentModel

MIN_RATE, MAX_RATE = 1e-12, 0.5
MEAN_CHANGES = Domain(0, 1e7, trained=(MIN_RATE, 1e7))


class Prior(ABC):
    domains: ClassVar[Mapping[str, Domain]] = {}
    counts_gaps: ClassVar[bool] = True  # if not, its slots are the observed positions
    least_positions: ClassVar[int] = 1  # in a segment
    takes_boosts: ClassVar[bool] = False  # A prior that fixes the chance of each count has no odds to multiply.

    def __init__(self, layout: Layout, max_segments: int | None, hyper: Hyper) -> None:
        if layout.boosts is not None and not self.takes_boosts:
            raise OptionError("this prior takes no weights for positions; use --prior geometric or --prior mixed")
        self.layout, self.hyper = layout, hyper
        self._census = take_census(layout)
        self.fewest = self._census.fewest
        if self.fewest > self._census.most:
            raise DataError(
                f"its {layout.bins} bins cannot be cut into segments within the length limits; "
                "relax --min-length, --max-length or --split"
            )
        self.most = min(self._census.most, max_segments or self._census.most)
        if self.fewest > self.most:
            raise DataError(
                f"--max-length or --split needs at least {self.fewest} segments; "
                f"raise --max-segments from {max_segments}"
            )

    @classmethod
    def estimate(cls, boundaries: float, slots: int, sequences: int) -> dict[str, float]:
        """The hyperparameters that best explain that many free boundaries in those slots and sequences."""
        return {}

    def tally(self, starts: Ints, ends: Ints, shares: Floats) -> Floats:
        """Returns what ``learn`` needs to know of these segments, in bin offsets, beyond their number."""
        return np.zeros(0)

    @classmethod
    def learn(cls, boundaries: float, slots: int, sequences: int, tallied: Floats) -> dict[str, float]:
        """Training's M step. ``tallied`` is the sum of the sequences' ``tally``."""
        return cls.estimate(boundaries, slots, sequences)

    @abstractmethod
    def log_probability(self, segments: Ints) -> Floats:
        """Log prior probability of any one allowed segmentation with that many segments (fewest..most)."""

    def log_count(self, segments: Ints) -> Floats:
        """Returns the log number of allowed segmentations with that many segments, each counted at
        its lengths' weight.
        """
        return self._census.log_count(segments)

    def weigh(self, model: SegmentModel) -> SegmentModel:
        """Returns the model, with any weight that the prior gives to a segment's length."""
        return model

    def usual_log_weight(self, length: int) -> float:
        """Returns the log weight that ``weigh`` gives to a segment of this length, away from any gap."""
        return 0.0

    @property
    def is_capped(self) -> bool:
        return self.most < self._census.most

    @property
    def is_product(self) -> bool:
        """Whether slots are cut independently at ``log_odds``, so that no reweighting by count is needed."""
        return False

    def capped(self, max_segments: int) -> Prior:
        return type(self)(self.layout, max_segments, self.hyper)

    def log_odds(self, segments: float) -> float:
        """Returns the log odds per slot of the geometric prior that resembles this one near that many segments."""
        if self.fewest == self.most:
            return math.log(self.most / (self.layout.inner_slots + 1))
        count = min(max(round(segments), self.fewest), self.most - 1)
        fewer, more = self.log_probability(np.array([count, count + 1]))
        return min(float(more - fewer), 0.0)


class Uniform(Prior):
    """Lian (1): every possible number of segments is equally likely, then every segmentation with that number."""

    def log_probability(self, segments: Ints) -> Floats:
        log_count = self._census.log_count(segments)
        return np.where(log_count > -np.inf, -log_count - math.log(self.most - self.fewest + 1), -np.inf)


class Geometric(Prior):
    """Each slot is cut with probability ``rate``, given the limits on lengths and count."""

    domains: ClassVar[Mapping[str, Domain]] = {"rate": Domain(0, MAX_RATE, trained=(MIN_RATE, MAX_RATE))}
    takes_boosts = True

    @classmethod
    def estimate(cls, boundaries: float, slots: int, sequences: int) -> dict[str, float]:
        return {"rate": min(max(boundaries / max(slots, 1), MIN_RATE), MAX_RATE)}

    def weigh(self, model: SegmentModel) -> SegmentModel:
        return model if self.layout.boosts is None else _WithWindows(model, self.layout, self.layout.boosts)

    @property
    def is_product(self) -> bool:
        return not self.is_capped

    def log_odds(self, segments: float) -> float:
        return math.log(self.hyper["rate"]) - math.log1p(-self.hyper["rate"])

    def log_probability(self, segments: Ints) -> Floats:
        log_odds = self.log_odds(1)
        if self.is_product:
            return (segments.astype(float) - 1) * log_odds - self._census.log_total(log_odds)
        allowed = np.arange(self.fewest, self.most + 1)
        total = np.logaddexp.reduce(self._census.log_count(allowed) + (allowed - 1) * log_odds)
        return (segments - 1) * log_odds - total


class _WithWindows:
    """The model, with the charge for a second boundary in a window of boosts."""

    def __init__(self, model: SegmentModel, layout: Layout, boosts: Boosts) -> None:
        self._model, self._layout, self._boosts = model, layout, boosts
        self.summary, self.prune_margin = model.summary, model.prune_margin

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        evidence = self._model.log_evidence(starts, ends)
        self._boosts.charge(evidence, self._layout.positions_at(starts), self._layout.positions_at(ends))
        return evidence


class Poisson(Prior):
    """The number of free boundaries is Poisson, up to the cap; all segmentations with it are equally likely."""

    domains: ClassVar[Mapping[str, Domain]] = {"mean_changes": MEAN_CHANGES}

    @classmethod
    def estimate(cls, boundaries: float, slots: int, sequences: int) -> dict[str, float]:
        return {"mean_changes": max(boundaries / sequences, MIN_RATE)}

    def log_probability(self, segments: Ints) -> Floats:
        log_count = self.log_count(segments)
        of_count = log_poisson(segments - self.fewest, self.hyper["mean_changes"], self.most - self.fewest)
        return np.where(log_count > -np.inf, of_count - log_count, -np.inf)


def log_poisson(counts: Ints, mean: float, most: int) -> Floats:
    """Returns the Poisson log probability of each count, given that the count is at most ``most``."""
    reach = min(most, int(mean + 12 * math.sqrt(mean) + 40))
    logs = prefix_sums(np.log(mean / np.arange(1, max(reach, int(counts.max())) + 1)))
    return logs[counts] - np.logaddexp.reduce(logs[: reach + 1])
