"""Sums a posterior up as a few distinct solutions, and as intervals."""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats, Mask, prefix_sums
from bayesseg.data._calls import CREDIBLE_MASS
from bayesseg.data._tumour import Range, Solution
from bayesseg.tumour._grid import SolutionGrid

# A solution's probability is that of a purity and a ploidy this near it. For high ploidies, a share of them is wider.
_PURITY_REACH, _PLOIDY_REACH, _PLOIDY_REACH_SHARE = 0.1, 0.3, 0.1
_CORE = 0.5  # of a solution's likeliest cell. Its figures are means over the likelier ones, so no tail draws them away.
_LISTED, _FEWEST, _MOST = 1e-3, 2, 8


def solutions_of(grid: SolutionGrid, mass: Floats) -> list[Solution]:
    """Returns them with the most probable first. Each takes the mass around the likeliest purity that is left."""
    left, solutions = mass.copy(), list[Solution]()
    reaches = np.maximum(_PLOIDY_REACH, _PLOIDY_REACH_SHARE * grid.ploidies)
    is_near = np.abs(grid.ploidies[:, None] - grid.ploidies) <= reaches / 2
    while len(solutions) < 2 * _MOST and left.sum() > (_LISTED if len(solutions) >= _FEWEST else 0):
        plane = left.sum(axis=(0, 1))
        row, column = np.unravel_index(np.argmax(plane @ is_near), plane.shape)
        around = left * _within_reach(grid, grid.purities[row], grid.ploidies[column])
        solution = _at_the_peak(grid, around)
        is_own = _within_reach(grid, solution.purity, solution.ploidy)
        solutions.append(solution._replace(probability=float(plane[is_own].sum())))
        left[..., is_own] = 0
    solutions.sort(key=lambda each: -each.probability)
    return [each for rank, each in enumerate(solutions[:_MOST]) if rank < _FEWEST or each.probability >= _LISTED]


def _within_reach(grid: SolutionGrid, purity: float, ploidy: float) -> Mask:
    is_near_purity = np.abs(grid.purities - purity) <= _PURITY_REACH
    return is_near_purity[:, None] & (
        np.abs(grid.ploidies - ploidy) <= max(_PLOIDY_REACH, _PLOIDY_REACH_SHARE * ploidy)
    )


def _at_the_peak(grid: SolutionGrid, mass: Floats) -> Solution:
    """Returns the solution at the peak of this mass.

    Fadings are not averaged, so its figures are those of the likelier one.
    """
    fading = int(mass.sum(axis=(1, 2, 3)).argmax())
    by_purity = mass[fading].sum(axis=(0, 2))
    plane = mass[fading].sum(axis=0) * (by_purity >= _CORE * by_purity.max())[:, None]
    core = mass[fading] * (plane >= _CORE**2 * plane.max())
    core /= core.sum()
    return Solution(
        purity=float(np.sum(core * grid.purities[:, None])),
        ploidy=float(np.sum(core * grid.ploidies)),
        probability=0.0,
        compression=float(np.sum(core * grid.compressions[:, None, None])),
        diploid_level=float(np.sum(core * grid.diploid_levels)),
        fading=grid.fadings[fading],
    )


def interval(places: Floats, mass: Floats, point: float) -> Range:
    """Returns the credible interval over all solutions, stretched to hold that point.

    Each cell reaches halfway to its neighbours.
    """
    edges = np.concatenate([places[:1], (places[1:] + places[:-1]) / 2, places[-1:]])
    low, high = np.interp([(1 - CREDIBLE_MASS) / 2, (1 + CREDIBLE_MASS) / 2], prefix_sums(mass), edges)
    at_an_end = mass[-1] > (1 - CREDIBLE_MASS) / 2  # as a pure sample is, which no central interval would hold
    return min(float(low), point), max(float(places[-1] if at_an_end else high), point)
