"""Each segment's copies, given a purity and a ploidy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, weighted_median
from bayesseg.data._tumour import Copies, Solution, Tumour
from bayesseg.tumour import _constants as constants
from bayesseg.tumour._mixture import density, imbalance, log2_signal
from bayesseg.tumour._states import Evidence, Platform

_TRIED = 12  # copies; a segment with more gets the nearest number
_FRACTIONS = np.linspace(*constants.CELL_FRACTIONS, 15)
_ROUNDS = 5
_PRIOR_SEGMENTS = 5.0  # the worth of the prior on states, against the sample's own
_CHUNK = 512
_DEEP = -2.0  # a level past it says only that little or nothing is left


class _Candidates(NamedTuple):
    """A share ``fraction`` of the tumour cells has these copies, and the rest have one more or one fewer."""

    total: Ints
    minor: Ints
    fraction: Floats
    mean_total: Floats
    mean_minor: Floats


def level_of(solution: Solution, copies: float, germline: int = 2) -> float:
    return solution.diploid_level + solution.compression * float(log2_signal(solution.purity, copies, germline))


def assign_copies(segments: Evidence, is_autosomal: np.ndarray, platform: Platform, tumour: Tumour) -> Copies:
    solution = tumour.best
    wide = platform.widened(segments, weighted_median(segments.level, segments.bases * is_autosomal))
    wide = wide._replace(imbalance=np.where(segments.germline_copies == 1, np.nan, wide.imbalance))
    clonal = _clonal()
    fits = _fits(wide, clonal, solution, platform)
    prior = _learn_prior(fits[is_autosomal], clonal, solution)
    usual = (
        _usual_copies(segments, clonal.total[np.argmax(fits * prior, axis=1)], is_autosomal)
        if tumour.is_detected
        else 2
    )
    neutral = np.maximum(np.rint(usual * segments.germline_copies / 2).astype(np.int64), 1)
    parts = []
    for first in range(0, len(neutral), _CHUNK):
        rows = np.arange(first, min(first + _CHUNK, len(neutral)))
        parts.append(_of_segments(wide.take(rows), neutral[rows], usual, prior, tumour, platform))
    copies = Copies._make(map(np.concatenate, zip(*parts, strict=True)))
    return _with_amplifications(copies, wide, solution)


def _clonal() -> _Candidates:
    total, minor = np.array([(total, minor) for total in range(_TRIED + 1) for minor in range(total // 2 + 1)]).T
    return _Candidates(
        total=total,
        minor=minor,
        fraction=np.ones(len(total)),
        mean_total=total.astype(float),
        mean_minor=minor.astype(float),
    )


def _subclonal(usual: int) -> _Candidates:
    """The subclone is the one further from the usual number of copies."""
    rows = []
    for total, minor in zip(*_clonal()[:2], strict=True):
        for added_minor in (0, 1) if total < constants.MOST_COPIES else ():
            fewer, more = (total, minor), (total + 1, minor + added_minor)
            if 2 * more[1] <= more[0]:
                own, rest = (more, fewer) if total >= usual else (fewer, more)
                rows += [(*own, share, *(share * np.array(own) + (1 - share) * np.array(rest))) for share in _FRACTIONS]
    total, minor, *figures = np.array(rows).T
    return _Candidates(total.astype(np.int64), minor.astype(np.int64), *figures)


def _fits(segments: Evidence, candidates: _Candidates, solution: Solution, platform: Platform) -> Floats:
    """A row for each segment."""
    columns = Evidence._make(each[:, None] for each in segments)
    signal = np.maximum(
        solution.compression * log2_signal(solution.purity, candidates.mean_total, columns.germline_copies), _DEEP
    )
    found = np.maximum(columns.level - solution.diploid_level, _DEEP)
    expected = imbalance(solution.purity, candidates.mean_total, candidates.mean_minor)
    alleles = platform.alleles_density(columns, expected, constants.HOMOZYGOUS[1])
    return density(found - signal, columns.level_sd) * np.where(signal > _DEEP, alleles, 2.0)


def _learn_prior(fits: Floats, clonal: _Candidates, solution: Solution) -> Floats:
    """The states that the sample's other segments have are the likelier ones."""
    first = np.exp(-constants.COPY_COST * np.abs(clonal.total - solution.ploidy)) / (clonal.total // 2 + 1)
    prior = first = first / first.sum()
    for _ in range(_ROUNDS):
        joint = fits * prior
        prior = (np.sum(joint / joint.sum(axis=1, keepdims=True), axis=0) + _PRIOR_SEGMENTS * first) / (
            len(fits) + _PRIOR_SEGMENTS
        )
    return prior


def _usual_copies(segments: Evidence, totals: Ints, is_autosomal: np.ndarray) -> int:
    return max(int(weighted_median(totals.astype(float), segments.bases * is_autosomal)), 1)


def _of_segments(
    segments: Evidence, neutral: Ints, usual: int, prior: Floats, tumour: Tumour, platform: Platform
) -> Copies:
    clonal, subclonal, share = _clonal(), _subclonal(usual), constants.SUBCLONAL * tumour.is_detected
    candidates = _Candidates._make(map(np.concatenate, zip(clonal, subclonal, strict=True)))
    near = np.exp(-constants.COPY_COST * np.abs(subclonal.mean_total - usual))
    joint = _fits(segments, candidates, tumour.best, platform) * np.concatenate(
        [(1 - share) * prior, share * near / near.sum()]
    )
    joint *= (segments.germline_copies[:, None] == 2) | (candidates.mean_minor == 0)
    joint /= joint.sum(axis=1, keepdims=True)
    is_subclone = candidates.fraction < 1
    chosen = joint * (is_subclone == (joint[:, is_subclone].sum(axis=1) > 0.5)[:, None])
    total = np.argmax(chosen @ (candidates.total[:, None] == np.arange(_TRIED + 1)), axis=1)
    is_total = candidates.total == total[:, None]
    chosen *= is_total
    minor = np.argmax(chosen @ (candidates.minor[:, None] == np.arange(_TRIED // 2 + 1)), axis=1)
    is_known = ~np.isnan(segments.imbalance) | (segments.germline_copies == 1) | (total < 2)
    return Copies(
        total=total,
        probability=np.sum(joint * is_total, axis=1),
        cell_fraction=chosen @ candidates.fraction / chosen.sum(axis=1),
        minor=np.where(is_known, minor, np.nan),
        p_loh=np.where(
            is_known,
            joint @ ((candidates.minor == 0) & (candidates.total > 0)) * (segments.germline_copies == 2),
            np.nan,
        ),
        p_gain=np.sum(joint * (candidates.total > neutral[:, None]), axis=1),
        p_loss=np.sum(joint * (candidates.total < neutral[:, None]), axis=1),
        neutral=neutral,
    )


def _with_amplifications(copies: Copies, segments: Evidence, solution: Solution) -> Copies:
    """Past the copies that were tried, the formula is solved for them."""
    signal = np.exp2(np.minimum((segments.level - solution.diploid_level) / solution.compression, 20))
    exact = segments.germline_copies * (1 + (signal - 1) / solution.purity)
    sd = segments.germline_copies * signal / solution.purity * segments.level_sd * np.log(2) / solution.compression
    is_past, total = exact > _TRIED, np.rint(exact)
    both = solution.purity * total + 2 * (1 - solution.purity)
    minor = np.clip(np.rint(total / 2 - segments.imbalance * both / solution.purity), 0, total // 2)
    return copies._replace(
        total=np.where(is_past, total, copies.total).astype(np.int64),
        probability=np.where(is_past, np.minimum(density(total - exact, sd), 1.0), copies.probability),
        cell_fraction=np.where(is_past, 1.0, copies.cell_fraction),
        minor=np.where(is_past & (segments.germline_copies == 2), minor, copies.minor),
        p_gain=np.where(is_past, 1.0, copies.p_gain),
        p_loss=np.where(is_past, 0.0, copies.p_loss),
    )
