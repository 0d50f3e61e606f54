"""The posterior of each segment's level, in the forms that the models need."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesseg.core._arrays import Floats, Ints, choose
from bayesseg.data._level import Belief, Level


@dataclass(frozen=True)
class Mixture(Belief):
    """A level that follows one of several beliefs, each with its share."""

    parts: Sequence[Belief]
    shares: Floats  # a row for each part

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", self._average(part.mean for part in self.parts))

    @property
    def has_variance(self) -> bool:
        return all(part.has_variance for part in self.parts)

    @property
    def variance(self) -> Floats:
        return self._average(part.variance + (part.mean - self.mean) ** 2 for part in self.parts)

    def probability_above(self, threshold: float) -> Floats:
        return np.minimum(self._average(part.probability_above(threshold) for part in self.parts), 1.0)

    def draw(self, rows: Ints, random: np.random.Generator) -> Floats:
        return np.choose(choose(self.shares[:, rows], random), [part.draw(rows, random) for part in self.parts])

    def _average(self, figures: Iterable[Floats]) -> Floats:
        total = np.zeros(self.shares.shape[1])
        for share, figure in zip(self.shares, figures, strict=True):
            total += share * figure
        return total


@dataclass(frozen=True)
class Discrete(Level):
    """A level that takes one of a few values."""

    levels: Floats  # ascending
    labels: Sequence[str]
    probability: Floats  # a row for each segment

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", np.sum(self.probability * self.levels, axis=1))

    @property
    def variance(self) -> Floats:
        return np.sum(self.probability * (self.levels - self.mean[:, None]) ** 2, axis=1)

    def probability_above(self, threshold: float) -> Floats:
        return np.minimum(self.probability[:, self.levels > threshold].sum(axis=1), 1.0)

    def interval(self, mass: float) -> tuple[Floats, Floats]:
        below, tail = np.cumsum(self.probability, axis=1), (1 - mass) / 2
        low, high = self.levels[np.argmax(below > tail, axis=1)], self.levels[np.argmax(below >= 1 - tail, axis=1)]
        return np.minimum(low, self.mean), np.maximum(high, self.mean)

    def draw(self, rows: Ints, random: np.random.Generator) -> Floats:
        return self.levels[choose(self.probability[rows].T, random)]

    def columns(self) -> Mapping[str, Floats]:
        return {f"p_{label}": column for label, column in zip(self.labels, self.probability.T, strict=True)}


@dataclass(frozen=True)
class Gamma(Level):
    """A rate of counts."""

    shape: Floats
    rate: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", self.shape / self.rate)

    @property
    def variance(self) -> Floats:
        return self.mean / self.rate

    def probability_above(self, threshold: float) -> Floats:
        return _special().gammaincc(self.shape, self.rate * threshold)

    def draw(self, rows: Ints, random: np.random.Generator) -> Floats:
        return random.gamma(self.shape[rows], 1 / self.rate[rows])

    def interval(self, mass: float) -> tuple[Floats, Floats]:
        low, high = (_special().gammaincinv(self.shape, (1 + side * mass) / 2) / self.rate for side in (-1, 1))
        return low, high


@dataclass(frozen=True)
class Beta(Level):
    """A share between 0 and 1."""

    hits: Floats
    misses: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", self.hits / (self.hits + self.misses))

    @property
    def variance(self) -> Floats:
        return self.mean * (1 - self.mean) / (self.hits + self.misses + 1)

    def probability_above(self, threshold: float) -> Floats:
        return 1 - _special().betainc(self.hits, self.misses, min(threshold, 1.0))

    def draw(self, rows: Ints, random: np.random.Generator) -> Floats:
        return random.beta(self.hits[rows], self.misses[rows])

    def interval(self, mass: float) -> tuple[Floats, Floats]:
        low, high = (_special().betaincinv(self.hits, self.misses, (1 + side * mass) / 2) for side in (-1, 1))
        return low, high


def _special() -> Any:
    from scipy import special

    return special
