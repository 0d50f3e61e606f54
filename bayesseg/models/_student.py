"""Student's t distribution.

From 30 degrees of freedom on, as in the default model, it comes from a kernel and not from SciPy. Importing
``scipy.special`` takes as long as a whole run on 2,000 bins, and its tails are many times slower.
"""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, choose
from bayesseg.core._lazy import lazy
from bayesseg.data._level import Belief, Level
from bayesseg.models._student_kernel import are_many, mixture_tail, quantiles


@dataclass(frozen=True, eq=False)
class Student(Level):
    """A level that follows Student's t. Probabilities are within 1e-8."""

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
        from scipy.special import stdtr

        return stdtr(self.dof, distance / np.sqrt(self.scale_sq))

    def draw(self, rows: Ints, random: np.random.Generator) -> Floats:
        return self.mean[rows] + np.sqrt(self.scale_sq[rows]) * random.standard_t(self.dof[rows])

    def half_width(self, mass: float) -> Floats:
        """Returns half the width of the central interval that holds ``mass``."""
        if are_many(self.dof):
            return np.sqrt(self.scale_sq) * quantiles(NormalDist().inv_cdf((1 + mass) / 2), self.dof)
        from scipy.special import stdtrit

        return np.sqrt(self.scale_sq) * stdtrit(self.dof, (1 + mass) / 2)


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
