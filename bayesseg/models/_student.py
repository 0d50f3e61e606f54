"""Student's t distribution.

It is not SciPy's, because the default job needs nothing else of SciPy. Importing ``scipy.special`` takes 0.15 to 0.3 s,
which is as long as a whole run on 2,000 bins, and its tails are many times slower. The tests hold it to SciPy's values.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, choose
from bayesseg.core._lazy import lazy
from bayesseg.data._level import Belief, Level
from bayesseg.models._student_kernel import are_many, mixture_tail, quantiles

_FAR = 8.0  # on the nearly normal scale below, the tail beyond holds under 1e-14
_NODES = 32
_NEWTON_STEPS = 6


@cache
def _legendre_rule() -> tuple[Floats, Floats]:
    """Returns the nodes within 0 and 1 and their weights, as columns."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (nodes[:, None] + 1) / 2, weights[:, None] / 2


@cache
def _normal_half_width(mass: float) -> float:
    """Returns half the width of the normal's central interval, by Newton's method, which cannot overshoot from 0."""
    z, step = 0.0, 1.0
    while step > 1e-13:
        step = (mass - math.erf(z / math.sqrt(2))) * math.sqrt(math.pi / 2) * math.exp(z * z / 2)
        z += step
    return z


@dataclass(frozen=True, eq=False)
class Student(Level):
    """A level that follows Student's t. Probabilities are within 1e-9 for at least one degree of freedom.

    They are integrals over u = sqrt(dof log(1 + t^2 / dof)), whose density is smooth and nearly normal.
    """

    mean: Floats
    scale_sq: Floats
    dof: Floats

    @classmethod
    def normal(cls, mean: Floats, variance: Floats) -> Student:
        return cls(mean, np.maximum(variance, 1e-30), np.full(len(mean), 1e14))

    def unless(self, chosen: Mask, other: Student) -> Student:
        """Returns these levels, but the other's where chosen."""
        pairs = (other.mean, self.mean), (other.scale_sq, self.scale_sq), (other.dof, self.dof)
        return Student(*(np.where(chosen, *pair) for pair in pairs))

    def scale_and_dof(self) -> tuple[Floats, Floats]:
        return self.scale_sq, self.dof

    def interval(self, mass: float) -> tuple[Floats, Floats]:
        half_width = self.half_width(mass)
        return self.mean - half_width, self.mean + half_width

    @property
    def has_variance(self) -> bool:
        return bool((self.dof > 2).all())

    @property
    def variance(self) -> Floats:
        return self.scale_sq * self.dof / (self.dof - 2)

    def probability_above(self, threshold: float) -> Floats:
        distance = self.mean - threshold
        if are_many(self.dof):
            return mixture_tail(None, distance[None], self.scale_sq[None], self.dof, 0.0)
        reach = np.minimum(np.sqrt(self.dof * np.log1p(distance**2 / self.scale_sq / self.dof)), _FAR)
        return np.clip(0.5 + 0.5 * np.sign(distance) * self._area(reach) / self._whole_area(), 0.0, 1.0)

    def draw(self, rows: Ints, random: np.random.Generator) -> Floats:
        return self.mean[rows] + np.sqrt(self.scale_sq[rows]) * random.standard_t(self.dof[rows])

    def half_width(self, mass: float) -> Floats:
        """Returns half the width of the central interval that holds ``mass``."""
        if are_many(self.dof):
            return np.sqrt(self.scale_sq) * quantiles(_normal_half_width(mass), self.dof)
        target, reach = mass * self._whole_area(), np.full(len(self.dof), 1.5)
        for _ in range(_NEWTON_STEPS):
            reach = reach + (target - self._area(reach)) / self._density(reach)
        return np.sqrt(self.scale_sq * self.dof * np.expm1(reach**2 / self.dof))

    def _whole_area(self) -> Floats:
        return self._area(np.full(len(self.dof), _FAR))

    def _area(self, reach: Floats) -> Floats:
        nodes, weights = _legendre_rule()
        return reach * np.sum(weights * self._density(nodes * reach), axis=0)

    def _density(self, u: Floats) -> Floats:
        spread = np.maximum(u**2 / self.dof, 1e-300)
        return np.exp(-(u**2) / 2) * np.sqrt(spread / -np.expm1(-spread))


@dataclass(frozen=True, eq=False)
class Leaning(Student):
    """A level whose mean has been moved by what other segments tell. Its interval is from its own bins alone."""

    own_mean: Floats

    @classmethod
    def of(cls, measured: Student, lean: Floats) -> Leaning:
        return cls(measured.mean + lean, measured.scale_sq, measured.dof, measured.mean)

    def interval(self, mass: float) -> tuple[Floats, Floats]:
        half_width = self.half_width(mass)
        return np.minimum(self.own_mean - half_width, self.mean), np.maximum(self.own_mean + half_width, self.mean)


@dataclass(frozen=True, eq=False)
class Students(Belief):
    """A mixture of Student's t. The tables have a row for each part and a column for each segment."""

    shares: Floats
    means: Floats
    scales_sq: Floats
    dof: Floats

    @lazy
    def mean(self) -> Floats:
        return self._average(self.means)

    @property
    def has_variance(self) -> bool:
        return bool((self.dof > 2).all())

    @property
    def variance(self) -> Floats:
        return self._average(self.scales_sq) * self.dof / (self.dof - 2) + self._average((self.means - self.mean) ** 2)

    def probability_above(self, threshold: float) -> Floats:
        if are_many(self.dof):
            return mixture_tail(self.shares, self.means, self.scales_sq, self.dof, threshold)
        parts = (Student(*part, self.dof) for part in zip(self.means, self.scales_sq, strict=True))
        return np.minimum(self._average(np.array([part.probability_above(threshold) for part in parts])), 1.0)

    def draw(self, rows: Ints, random: np.random.Generator) -> Floats:
        parts = choose(self.shares[:, rows], random)
        return self.means[parts, rows] + np.sqrt(self.scales_sq[parts, rows]) * random.standard_t(self.dof[rows])

    def _average(self, table: Floats) -> Floats:
        return np.einsum("ij,ij->j", self.shares, table)
