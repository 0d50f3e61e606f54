"""The ways to pick one segmentation from the posterior."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesseg.calls._window_kernel import Windows
from bayesseg.core._arrays import Ints
from bayesseg.data._calls import CREDIBLE_MASS, Breakpoints
from bayesseg.engine._posterior import SequencePosterior

_FAINTEST_SEED = 1e-7
_FAINTEST_WINDOW = 0.01  # whatever --min-prob is


def consensus(posterior: SequencePosterior) -> Breakpoints:
    """Returns a breakpoint at the median of each window of boundary probability. The densest sites get theirs first."""
    probability = posterior.change_probability
    seeds = (probability > _FAINTEST_SEED).nonzero()[0]
    seeds = seeds[(-probability / posterior.sites.widths)[seeds].argsort(kind="stable")]
    return _around(posterior, seeds, are_chosen=False)


def joint_mode(posterior: SequencePosterior) -> Breakpoints:
    return at_sites(posterior, posterior.mode())


def marginal_modes(posterior: SequencePosterior) -> Breakpoints:
    return at_sites(posterior, posterior.counts.marginal_modes())


def sequential_modes(posterior: SequencePosterior) -> Breakpoints:
    return at_sites(posterior, posterior.counts.sequential_modes())


def at_sites(posterior: SequencePosterior, sites: Ints) -> Breakpoints:
    """Returns breakpoints at the given sites, each with the probability and the interval of the window around it."""
    sites = posterior.changing(sites)
    free = sites[~np.isin(posterior.sites.positions[sites], posterior.layout.forced)]
    free = free[np.argsort(-posterior.marginals.probability[free], kind="stable")]
    return _around(posterior, free, are_chosen=True)


def _around(posterior: SequencePosterior, seeds: Ints, are_chosen: bool) -> Breakpoints:
    """Returns a breakpoint for the window around each seed, and the forced ones.

    A chosen seed is the breakpoint itself, and is sure of a window. Others take their turns, and faint windows go.
    """
    sites, marginals, forced = posterior.sites, posterior.marginals, posterior.layout.forced
    claimed = np.zeros(len(sites), dtype=np.uint8)
    claimed[0] = claimed[-1] = claimed[sites.positions.searchsorted(forced)] = 1
    if are_chosen:
        claimed[seeds] = 1
    links = marginals.links
    starts = posterior.counts.graph.site_of[links.starts]
    windows = Windows(marginals.probability, sites.cuts, starts, links.ends, links.mass, claimed)
    least = -np.inf if are_chosen else _FAINTEST_WINDOW
    unforced = windows.gather(seeds, are_chosen, posterior.change_probability, sites.positions, least, CREDIBLE_MASS)
    rows = sorted([(*row, False) for row in unforced] + [(each, each, each, 1.0, True) for each in forced.tolist()])
    if not rows:
        return Breakpoints.none()
    position, low, high, probability, is_forced = map(np.array, zip(*rows, strict=True))
    return Breakpoints(position=position, low=low, high=high, probability=probability, is_forced=is_forced)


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
