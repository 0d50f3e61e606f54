"""The posterior on the grid, summed over the slack, the doublings and the subclones.

A first pass takes every other purity and ploidy, at the widest slack, which smooths the peaks enough for that. The
second takes every cell near a good one, in full. The others keep the value of the first pass.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Mask
from bayesseg.data._tumour import Solution
from bayesseg.tumour import _constants as constants
from bayesseg.tumour import _lattice as lattice
from bayesseg.tumour._grid import SolutionGrid
from bayesseg.tumour._likelihood import Likelihood, SegmentStates

_HOPELESS = 80.0  # nats under the likeliest cell's prior
_REFINED = 8.0  # nats under the first pass's best cell


@dataclass(frozen=True)
class Surface:
    """Its tables have the axes fading, compression, purity and ploidy."""

    log_joint: Floats
    p_doubled: Floats

    @property
    def log_evidence(self) -> float:
        return float(log_sum(self.log_joint.ravel(), 0))


class MakeUp(NamedTuple):
    """What the fit has learned of a tumour at one solution, beyond its purity and ploidy."""

    slack: float
    prior: Floats  # of each pair of the lattice


def log_sum(logs: Floats, axis: int | tuple[int, ...]) -> Floats:
    top = logs.max(axis=axis, keepdims=True)
    return np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis)


def rough_surface(states: SegmentStates, grid: SolutionGrid) -> Surface:
    """Returns the first pass, in which each cell that was found stands for the three after it as well."""
    is_wanted = np.zeros((len(grid.fadings), *grid.log_prior.shape), dtype=bool)
    log_prior = grid.log_prior[:, ::2, ::2]
    is_wanted[..., ::2, ::2] = log_prior > log_prior.max() - _HOPELESS
    sparse = _surface(states, grid, is_wanted, {max(constants.SLACK_FACTORS): 1.0})
    rows, columns = np.arange(len(grid.purities))[:, None] // 2 * 2, np.arange(len(grid.ploidies)) // 2 * 2
    return Surface(sparse.log_joint[..., rows, columns], sparse.p_doubled[..., rows, columns])


def refined(rough: Surface, states: SegmentStates, grid: SolutionGrid) -> Surface:
    is_good = np.pad(rough.log_joint > rough.log_joint.max() - _REFINED, [(0, 0), (0, 0), (0, 1), (0, 1)])
    is_wanted = is_good[..., :-1, :-1] | is_good[..., 1:, :-1] | is_good[..., :-1, 1:] | is_good[..., 1:, 1:]
    fine = _surface(states, grid, is_wanted, constants.SLACK_FACTORS)
    widest = np.log(constants.SLACK_FACTORS[max(constants.SLACK_FACTORS)])
    return Surface(
        np.where(is_wanted, fine.log_joint, rough.log_joint + widest),
        np.where(is_wanted, fine.p_doubled, rough.p_doubled),
    )


def _surface(states: SegmentStates, grid: SolutionGrid, is_wanted: Mask, slacks: dict[float, float]) -> Surface:
    likelihood, of_doublings = Likelihood(states, list(slacks)), grid.log_prior_of_doublings()
    of_slacks = np.log(list(slacks.values()))[:, None, None, None]
    log_joint, p_doubled = np.full(is_wanted.shape, -np.inf), np.zeros(is_wanted.shape)
    for fading, row in np.argwhere(is_wanted.any(axis=(1, 3))).tolist():
        weights = likelihood.weights(grid.purities[row], grid.fadings[fading])
        for compression in np.flatnonzero(is_wanted[fading, :, row].any(axis=1)).tolist():
            columns = np.flatnonzero(is_wanted[fading, compression, row])
            cells = compression, row, columns
            logs = likelihood.log_joint(weights, grid.compressions[compression], grid.diploid_levels[cells])
            by_doublings = log_sum(logs + of_slacks, (0, 3)) + of_doublings[columns]
            total = log_sum(by_doublings, 1)
            log_joint[fading][cells] = total + grid.log_prior[cells]
            p_doubled[fading][cells] = -np.expm1(by_doublings[:, 0] - total)
    return Surface(log_joint, p_doubled)


def make_ups_at(solutions: list[Solution], states: SegmentStates, grid: SolutionGrid) -> list[MakeUp]:
    slacks, chances = np.array(list(constants.SLACK_FACTORS.items())).T
    likelihood, make_ups = Likelihood(states, slacks.tolist()), []
    for solution in solutions:
        weights = likelihood.weights(solution.purity, solution.fading)
        logs = likelihood.log_joint(weights, solution.compression, np.array([solution.diploid_level]))[:, 0]
        of_doublings = grid.log_prior_of_doublings()[np.abs(grid.ploidies - solution.ploidy).argmin()]
        logs = logs + np.log(chances)[:, None, None] + of_doublings[:, None]
        mass = np.exp(logs - log_sum(logs.ravel(), 0))
        kinds = mass.sum(axis=0) @ lattice.make_ups()[0]
        prior = np.einsum("dtmk,dk->tm", lattice.priors_by_kind(), kinds)
        make_ups.append(MakeUp(float(mass.sum(axis=(1, 2)) @ slacks), prior))
    return make_ups
