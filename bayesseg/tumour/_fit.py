"""Whether there is a tumour; and if so, the distinct solutions for its purity and ploidy."""

from __future__ import annotations

import math

import numpy as np

from bayesseg.core._arrays import Floats, Ints, weighted_median
from bayesseg.data._calls import CREDIBLE_MASS
from bayesseg.data._tumour import Range, Solution, Tumour
from bayesseg.tumour import _constants as constants
from bayesseg.tumour._posterior import Surface, log_evidence_of_none, tumour_surface
from bayesseg.tumour._states import Evidence, Platform, group, may_be_inherited

_APART = 0.08, 0.35  # in purity or in ploidy: peaks that are nearer in both are one solution
_LISTED, _MOST_SOLUTIONS = 1e-3, 8
_DRAWN = 1e-7  # of the highest cell
_USUAL_COMPRESSION = 0.7  # of an array: it puts one, three and four copies near -0.7, 0.4 and 0.7
_HIDDEN_SHARE = 0.1  # of the genome, that a tumour under the upper limit would have changed by one copy


def fit_tumour(
    segments: Evidence, platform: Platform, purity: Range | None, ploidy: Range | None, least_shift: float
) -> Tumour:
    """``segments`` are the autosomes'. With a ``purity`` given, there is a tumour."""
    centre, is_inherited = weighted_median(segments.level, segments.bases), may_be_inherited(segments)
    long = segments if is_inherited.all() else segments.take(~is_inherited)
    states = platform.widened(group(long, platform, centre), centre)
    surface = tumour_surface(states, long, platform, purity or constants.PURITY, ploidy or constants.PLOIDY)
    top = surface.log_joint.max()
    mass = np.exp(surface.log_joint - top)
    log_factor = float(top + np.log(mass.sum()) - log_evidence_of_none(states, platform))
    mass /= mass.sum()
    plane = mass.sum(axis=0)
    rows, columns = np.nonzero(plane > _DRAWN * plane.max())
    drawn = np.array([surface.purities[rows], surface.ploidies[columns], plane[rows, columns]])
    if log_factor < math.log(constants.DETECTED) and purity is None:
        germline = Solution(
            purity=1.0,
            ploidy=2.0,
            probability=1.0,
            compression=_USUAL_COMPRESSION if platform.is_array else 1.0,
            diploid_level=centre,
        )
        limit = _upper_limit(long, platform, germline, least_shift)
        return Tumour(
            is_detected=False,
            log_bayes_factor=log_factor,
            best=germline,
            purity=(0.0, limit),
            ploidy=(2.0, 2.0),
            solutions=[],
            surface=drawn[:, :0],
        )
    solutions = _solutions(surface, mass)
    best = solutions[0]
    purities, ploidies = (
        _interval(places, plane.sum(axis=axis), point)
        for places, axis, point in ((surface.purities, 1, best.purity), (surface.ploidies, 0, best.ploidy))
    )
    return Tumour(
        is_detected=True,
        log_bayes_factor=log_factor,
        best=best,
        purity=purities,
        ploidy=ploidies,
        solutions=solutions,
        surface=drawn,
    )


def _solutions(surface: Surface, mass: Floats) -> list[Solution]:
    """Each cell belongs to the peak that it climbs to, and a peak to a higher one nearby."""
    plane = mass.sum(axis=0)
    purities, ploidies = np.meshgrid(surface.purities, surface.ploidies, indexing="ij")
    peak_of = _peaks(plane)
    masses = np.bincount(peak_of.ravel(), plane.ravel(), plane.size)
    owners: dict[int, list[int]] = {}
    for peak in np.argsort(-masses, kind="stable")[: np.count_nonzero(masses > _LISTED / 100)].tolist():
        near = (
            other
            for other in owners
            if abs(purities.flat[other] - purities.flat[peak]) < _APART[0]
            and abs(ploidies.flat[other] - ploidies.flat[peak]) < _APART[1]
        )
        owners.setdefault(next(near, peak), []).append(peak)
    levels = np.array([surface.diploid_level(at, purities, ploidies) for at in range(len(mass))])
    solutions = []
    for peaks in owners.values():
        own = mass * np.isin(peak_of, peaks)
        figures = purities, ploidies, surface.compressions[:, None, None], levels
        purity, ploidy, compression, level = (float(np.sum(own * each) / own.sum()) for each in figures)
        solutions.append(
            Solution(
                purity=purity, ploidy=ploidy, probability=float(own.sum()), compression=compression, diploid_level=level
            )
        )
    solutions.sort(key=lambda each: -each.probability)
    return [each for rank, each in enumerate(solutions[:_MOST_SOLUTIONS]) if rank < 2 or each.probability >= _LISTED]


def _peaks(plane: Floats) -> Ints:
    """For each cell, the flat index of the peak that the steepest way up leads to."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(plane, 1, constant_values=-1), (3, 3))
    down, across = np.divmod(windows.reshape(*plane.shape, 9).argmax(axis=2), 3)
    peaks = (np.arange(plane.size).reshape(plane.shape) + (down - 1) * plane.shape[1] + across - 1).ravel()
    while not np.array_equal(further := peaks[peaks], peaks):
        peaks = further
    return peaks.reshape(plane.shape)


def _interval(places: Floats, mass: Floats, point: float) -> Range:
    """Over all solutions. Each cell reaches halfway to its neighbours."""
    edges = np.concatenate([places[:1], (places[1:] + places[:-1]) / 2, places[-1:]])
    low, high = np.interp([(1 - CREDIBLE_MASS) / 2, (1 + CREDIBLE_MASS) / 2], np.append(0, np.cumsum(mass)), edges)
    at_an_end = mass[-1] > (1 - CREDIBLE_MASS) / 2  # as a pure sample is, which no central interval would hold
    return min(float(low), point), max(float(places[-1] if at_an_end else high), point)


def _upper_limit(segments: Evidence, platform: Platform, germline: Solution, least_shift: float) -> float:
    """The purity at which the loss of one copy would lie further out than all but a tenth of the genome may."""

    def reach(distances: Floats, bases: Floats) -> float:
        order = np.argsort(distances)
        return float(distances[order][np.searchsorted(np.cumsum(bases[order]), (1 - _HIDDEN_SHARE) * bases.sum())])

    shift = max(
        reach(np.abs(segments.level - germline.diploid_level) + 2 * segments.level_sd, segments.bases), least_shift
    )
    limit = 2 * (1 - 2 ** (-shift / germline.compression))
    if (seen := ~np.isnan(segments.imbalance)).any():
        most = max(
            reach((segments.imbalance + 2 * segments.imbalance_sd)[seen], segments.bases[seen]), 2 * platform.baf_slack
        )
        limit = min(limit, 4 * most / (1 + 2 * most))
    return min(limit, 1.0)
