"""The ways to choose sites, and the one entry to the engine."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from bayesseg.core._errors import DataError
from bayesseg.engine import _adaptive
from bayesseg.engine._counts import count_paths
from bayesseg.engine._graph import Graph, Thinning
from bayesseg.engine._model import SegmentModel, needs_careful_search
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.engine._priors import Prior
from bayesseg.engine._sites import Sites

AUTO_EXACT_BINS = 400
MAX_FIXED_SITES = 60_000
EXACT_ERROR = 1e-11  # what rounding and the trimming of counts may cost a probability
_UNPRUNED_SITES = 25_000
_TILT_ROUNDS, _TILT_TOLERANCE = 8, 0.5


def choose_method(method: str, positions: int, grid: int) -> str:
    """Resolves ``auto``, and refuses a quadratic run that would take hours."""
    if method == "auto":
        return "exact" if positions <= AUTO_EXACT_BINS else "adaptive"
    if method != "adaptive" and positions // (grid if method == "grid" else 1) > MAX_FIXED_SITES:
        raise DataError(
            f"--method {method} takes quadratic time and is limited to {MAX_FIXED_SITES:,} sites a chromosome, "
            f"but this one has {positions:,} bins; use --method adaptive, "
            f"or --method grid --grid {math.ceil(positions / MAX_FIXED_SITES)} or more"
        )
    return method


def count_segments(method: str, positions: int, grid: int) -> tuple[float, float]:
    """Returns roughly how many segments' evidence a run asks for, and their mean length."""
    sites = positions / grid if method == "grid" else positions
    if choose_method(method, positions, grid) == "adaptive":
        return 10 * positions + min(positions, 2000) * 500, positions / 3
    return sites**2 / 2, positions / 3


def infer(model: SegmentModel, prior: Prior, method: str = "auto", grid: int = 1) -> SequencePosterior:
    return SITE_METHODS[choose_method(method, prior.layout.size, grid)](model, prior, grid)


def _exact(model: SegmentModel, prior: Prior, grid: int) -> SequencePosterior:
    return _on_sites(model, prior, Sites.every(prior.layout, 1), "exact")


def _grid(model: SegmentModel, prior: Prior, grid: int) -> SequencePosterior:
    return _on_sites(model, prior, Sites.every(prior.layout, grid), "grid")


def _on_adaptive_sites(model: SegmentModel, prior: Prior, grid: int) -> SequencePosterior:
    return _adaptive.infer(prior.weigh(model), prior, needs_careful_search(model))


def _on_sites(model: SegmentModel, prior: Prior, sites: Sites, method: str) -> SequencePosterior:
    """Finds a geometric prior close to the real one, and then reweights. How close it is affects the cost alone."""
    model, log_odds = prior.weigh(model), prior.log_odds(prior.fewest)
    thinning = Thinning(prune_below=EXACT_ERROR if len(sites) > _UNPRUNED_SITES else 0.0)
    if (
        method == "exact" and len(sites) > AUTO_EXACT_BINS * 4 and not prior.is_product
    ):  # a linear-time pilot saves quadratic passes
        log_odds = _adaptive.pilot_log_odds(model, prior)
    for _ in range(_TILT_ROUNDS):
        graph = Graph(model, sites, log_odds, thinning)
        if graph.log_total == -np.inf:
            raise DataError("no segmentation on this grid keeps the length limits; use a smaller --grid")
        log_odds = log_odds if prior.is_product else prior.log_odds(graph.expected_segments)
        if abs(log_odds - graph.log_odds) < _TILT_TOLERANCE:
            break
    return SequencePosterior(count_paths(graph, prior, EXACT_ERROR), method, EXACT_ERROR)


SITE_METHODS: dict[str, Callable[[SegmentModel, Prior, int], SequencePosterior]] = {
    "exact": _exact,
    "adaptive": _on_adaptive_sites,
    "grid": _grid,
}
