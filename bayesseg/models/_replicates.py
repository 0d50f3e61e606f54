"""One or more arrays of a sample, independent given their shared breakpoints (Lian 2.7)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.core._lazy import lazy
from bayesseg.data._hyperparameters import Hyper, mean_of
from bayesseg.data._level import Belief, Level
from bayesseg.engine._evidence_kernel import Evidence, JointEvidence
from bayesseg.engine._model import Summary
from bayesseg.models._base import ArrayModel
from bayesseg.models._student import Student


class Replicates:
    """The model that the engine sees. The sample's level is the average of its arrays' levels."""

    def __init__(self, arrays: Sequence[ArrayModel]) -> None:
        self.arrays = arrays

    @property
    def prune_margin(self) -> float:
        return sum(array.prune_margin for array in self.arrays)

    @property
    def is_swayed_by_outliers(self) -> bool:
        return any(array.is_swayed_by_outliers for array in self.arrays)

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        total = self.arrays[0].log_evidence(starts, ends)
        for array in self.arrays[1:]:
            total += array.log_evidence(starts, ends)
        return total

    def compiled_evidence(self) -> Evidence:
        return reduce(JointEvidence, [array.compiled_evidence() for array in self.arrays])

    def summary(self, starts: Ints, ends: Ints) -> Summary:
        """Returns the arrays' average summary.

        A state is a shared level of the array that has the most, with the nearest one of each other array.
        """
        first, *others = self._by_shared_levels
        mean, variance, shares = summary = first.summary(starts, ends)
        if not others:
            return summary
        shares = shares if self.has_shared_states else shares[:0]
        for array in others:
            of_array = array.summary(starts, ends)
            mean, variance = mean + of_array.mean, variance + of_array.variance
            if len(shares):
                nearest = np.abs(first.shared_levels[:, None] - array.shared_levels).argmin(axis=1)
                shares = shares * of_array.shares[nearest]
        return Summary(mean / len(self.arrays), variance / len(self.arrays) ** 2, shares)

    @property
    def has_shared_states(self) -> bool:
        return all(len(array.shared_levels) for array in self.arrays)

    def curves(self, starts: Ints, ends: Ints, mass: Floats) -> tuple[Floats, Floats]:
        """Returns each array's (row) mean signal at each bin, and the sd of their average, taking
        them as independent.
        """
        means, variances = np.array([array.curve(starts, ends, mass) for array in self.arrays]).swapaxes(0, 1)
        return means, np.sqrt(variances.sum(axis=0)) / len(means)

    def observed(self, starts: Ints, ends: Ints) -> np.ndarray:
        """Returns whether each array (row) has data in each segment (column)."""
        return np.array([count[ends] > count[starts] for count in self._counts])

    @lazy
    def _counts(self) -> list[Floats]:
        return [prefix_sums(array.series.weights > 0) for array in self.arrays]

    def level(self, starts: Ints, ends: Ints) -> Level:
        """Returns the posterior of each segment's level, as it is reported."""
        levels = [array.level(starts, ends) for array in self.arrays]
        return levels[0] if len(levels) == 1 else self._average(levels, starts, ends)

    def belief(self, starts: Ints, ends: Ints) -> Belief:
        beliefs = [array.belief(starts, ends) for array in self.arrays]
        return beliefs[0] if len(beliefs) == 1 else self._average(beliefs, starts, ends)

    def measure(self, starts: Ints, ends: Ints) -> Belief:
        """Returns the level that each segment's own bins show."""
        measures = [array.measure(starts, ends) for array in self.arrays]
        return measures[0] if len(measures) == 1 else self._average(measures, starts, ends)

    def _average(self, levels: Sequence[Belief], starts: Ints, ends: Ints) -> Student:
        """Averages the levels of the arrays that have data there.

        The degrees of freedom are Welch and Satterthwaite's.
        """
        observed = self.observed(starts, ends)
        share = observed / observed.sum(axis=0)
        scales, dofs = np.array([level.scale_and_dof() for level in levels]).swapaxes(0, 1)
        scales = share**2 * scales
        dof = scales.sum(axis=0) ** 2 / np.sum(scales**2 / dofs, axis=0)
        return Student(np.sum(share * [level.mean for level in levels], axis=0), scales.sum(axis=0), dof)

    def levels_by_array(self, bounds: Ints) -> Floats:
        """Returns each array's (row) mean level in each segment (column); NaN where it has no data."""
        means = np.array([array.level(bounds[:-1], bounds[1:]).mean for array in self.arrays])
        return means if len(means) == 1 else np.where(self.observed(bounds[:-1], bounds[1:]), means, np.nan)

    def shifts(self, bounds: Ints) -> Floats:
        """Returns the size of the change at each inner bound in log2, averaged over the arrays that
        see both its sides.
        """
        ratios = self.log2_ratio(self.levels_by_array(bounds))
        sizes = np.abs(ratios[:, 1:] - ratios[:, :-1])
        if len(sizes) == 1:
            return sizes[0]
        seen = np.count_nonzero(~np.isnan(sizes), axis=0)
        overall = 0.0 if seen.all() else np.abs(np.diff(self.log2_ratio(self.level(bounds[:-1], bounds[1:]).mean)))
        return np.where(seen > 0, np.nansum(sizes, axis=0) / np.maximum(seen, 1), overall)

    def log2_ratio(self, levels: Floats) -> Floats:
        return self.arrays[0].log2_ratio(self._mean_hyper, levels)

    @lazy
    def _mean_hyper(self) -> Hyper:
        return mean_of([array.hyper for array in self.arrays])

    @lazy
    def _by_shared_levels(self) -> list[ArrayModel]:
        """The arrays in an order that does not depend on the order of their files."""
        return sorted(self.arrays, key=lambda array: (-len(array.shared_levels), array.shared_levels.tolist()))
