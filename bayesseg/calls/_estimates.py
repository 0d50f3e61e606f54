"""The ways to pick one segmentation from the posterior."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesseg.calls._window_kernel import Windows, locate
from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.data._calls import CREDIBLE_MASS, Breakpoints
from bayesseg.engine._posterior import SequencePosterior

_FAINTEST_SEED = 1e-7
_FAINTEST_WINDOW = 0.01  # whatever --min-prob is


def consensus(posterior: SequencePosterior) -> Breakpoints:
    """A breakpoint for each window of boundary mass, at its median; the densest sites choose first."""
    probability = posterior.change_probability
    seeds = np.flatnonzero(probability > _FAINTEST_SEED)
    seeds = seeds[np.argsort(-probability[seeds] / posterior.sites.widths[seeds], kind="stable")]
    windows, exists = _gather(posterior, seeds, are_reserved=False)
    return _describe(posterior, windows[exists >= _FAINTEST_WINDOW], exists[exists >= _FAINTEST_WINDOW], None)


def joint_mode(posterior: SequencePosterior) -> Breakpoints:
    return at_sites(posterior, posterior.mode())


def marginal_modes(posterior: SequencePosterior) -> Breakpoints:
    return at_sites(posterior, posterior.counts.marginal_modes())


def sequential_modes(posterior: SequencePosterior) -> Breakpoints:
    return at_sites(posterior, posterior.counts.sequential_modes())


def at_sites(posterior: SequencePosterior, sites: Ints) -> Breakpoints:
    """Breakpoints at the given sites, each with the probability and the interval of the window around it."""
    sites = posterior.changing(sites)
    free = sites[~np.isin(posterior.sites.positions[sites], posterior.layout.forced)]
    free = free[np.argsort(-posterior.marginals.probability[free], kind="stable")]
    return _describe(posterior, *_gather(posterior, free, are_reserved=True), free)


def _gather(posterior: SequencePosterior, seeds: Ints, are_reserved: bool) -> tuple[Ints, Floats]:
    """Returns the windows around these seeds, and each one's probability of holding a change.

    That is at most its probability of a boundary, and at most its expected number of changes. The smaller of the two
    is exact unless the window holds several boundaries, which it is grown to avoid.
    """
    sites, marginals, reserved = posterior.sites, posterior.marginals, seeds if are_reserved else seeds[:0]
    claimed = np.zeros(len(sites), dtype=np.uint8)
    claimed[[0, -1]] = claimed[reserved] = claimed[np.searchsorted(sites.positions, posterior.layout.forced)] = 1
    links = marginals.links
    starts = posterior.counts.graph.site_of[links.starts]
    finder = Windows(marginals.probability, sites.cuts, starts, links.ends, links.mass, claimed)
    windows, exists = finder.gather(seeds, are_reserved)
    changes = prefix_sums(posterior.change_probability)
    return windows, np.minimum(exists, changes[windows[:, 2] + 1] - changes[windows[:, 1]])


def _describe(posterior: SequencePosterior, windows: Ints, exists: Floats, chosen: Ints | None) -> Breakpoints:
    sites, forced = posterior.sites, posterior.layout.forced
    firsts, lasts = windows[:, 1].copy(), windows[:, 2].copy()
    middle, low, high = locate(posterior.change_probability, sites.cuts, firsts, lasts, CREDIBLE_MASS).T
    position = sites.positions[middle if chosen is None else chosen]
    found = Breakpoints(
        position=np.concatenate([position, forced]),
        low=np.concatenate([np.minimum(sites.cuts[low], position), forced]),
        high=np.concatenate([np.maximum(sites.cuts[high + 1] - 1, position), forced]),
        probability=np.concatenate([exists, np.ones(len(forced))]),
        is_forced=np.arange(len(position) + len(forced)) >= len(position),
    )
    return found.take(np.argsort(found.position))


@dataclass(frozen=True)
class Estimate:
    find: Callable[[SequencePosterior], Breakpoints]
    default_min_prob: float


ESTIMATES = {
    "consensus": Estimate(consensus, 0.5),
    "map": Estimate(joint_mode, 0.0),
    "marginal": Estimate(marginal_modes, 0.0),
    "sequential": Estimate(sequential_modes, 0.0),
}
