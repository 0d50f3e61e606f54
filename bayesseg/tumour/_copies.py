"""Each segment's copies, given one solution."""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, single, weighted_median
from bayesseg.data._tumour import Copies, Solution
from bayesseg.tumour import _candidates as candidates
from bayesseg.tumour import _constants as constants
from bayesseg.tumour import _lattice as lattice
from bayesseg.tumour._evidence import IMBALANCES, Platform, SegmentEvidence, artefact_chance, node_of
from bayesseg.tumour._likelihood import fraction_blur
from bayesseg.tumour._mixture import density, imbalance, level_of
from bayesseg.tumour._posterior import MakeUp

_LONGEST, _ROUNDS = 200, 2  # Which pairs this tumour has is learned from its longest autosomal segments.
_PRIOR_SEGMENTS = 10.0  # the worth of the fit's prior, against those segments
_ODD_ALLELES = 0.002  # the chance that BAFs are unrelated to their copies, so that they cannot outvote a level
_STRAY_CHANCE, _STRAY_SD = 0.03, 0.025  # BAFs that stray by about so much still speak for the nearest pair.
_DEEP = -2.0  # A level this far under that of two copies says only that little or nothing is left.
_EMPTY = 0.05  # times the prior of having no copies, which is that of distinct states, and few segments share it
_FAR_SDS, _FAR_LOG2 = 4.0, 0.3  # Past these the level's tails are cut, so that no prior outvotes it.
_UNFORESEEN = 0.02  # of the prior, spread evenly over the clonal pairs, since a short segment may have any copies
_MOST_NATS = 30.0  # for lying past an end of the lattice; more would underflow in single precision
_TINY = 1e-60
_CHUNK = 256
_MOST_LOG2 = 20.0


class Karyotype:
    """The copies that one solution gives to ``segments``, which are the whole sample's."""

    def __init__(
        self, segments: SegmentEvidence, is_autosomal: Mask, platform: Platform, solution: Solution, make_up: MakeUp
    ) -> None:
        self._segments, self._platform, self._solution = segments, platform, solution
        self._first_prior = make_up.prior[candidates.ROWS, candidates.COLUMNS]
        self._first_prior += _UNFORESEEN * candidates.IS_CLONAL / candidates.IS_CLONAL.sum()
        self._shares = segments.bases / segments.bases[is_autosomal].sum()
        self._sds = platform.level_sd(segments, segments.take(is_autosomal).centre, make_up.slack)
        self._allele_fits = platform.allele_fits(segments, self._shares, make_up.slack)
        self._allele_fits += _STRAY_CHANCE * platform.allele_fits(segments, self._shares, further_sd=_STRAY_SD)
        expected = imbalance(solution.purity, candidates.MEAN_TOTALS, candidates.MEAN_MINORS, solution.fading)
        self._nodes = node_of(expected)
        self._autosomal = np.flatnonzero(is_autosomal)

    def copies(self) -> Copies:
        segments = self._segments
        longest = self._autosomal[np.argsort(-segments.bases[self._autosomal], kind="stable")[:_LONGEST]]
        posteriors = self._learned(longest)
        usual = max(round(weighted_median(posteriors @ candidates.MEAN_TOTALS, segments.bases[longest])), 1)
        neutral = np.maximum(np.rint(usual * segments.germline_copies / 2).astype(np.int64), 1)
        parts, places = [self._described(longest, posteriors, usual)], [longest]
        others, prior = np.setdiff1d(np.arange(len(neutral)), longest), self._prior(posteriors.sum(axis=0))
        for own_neutral in np.unique(neutral).tolist():
            for rows in chunks(others[neutral[others] == own_neutral]):
                parts.append(self._described(rows, self._fits(rows) * prior, own_neutral))
                places.append(rows)
        order = np.argsort(np.concatenate(places))
        return self._with_amplifications(Copies._make(np.concatenate(each)[order] for each in zip(*parts, strict=True)))

    def _fits(self, rows: Ints) -> Floats:
        """Returns the likelihood of each pair (column). A level past an end of the lattice speaks for that end."""
        is_haploid, sds = self._segments.germline_copies[rows] == 1, self._sds[rows, None]
        distances, signals = distances_from_totals(self._segments.take(rows), self._solution)
        under, over = np.minimum(distances[:, :1], 0), np.maximum(distances[:, -1:], 0)
        distances -= under + over
        of_levels = density(distances, np.hypot(sds, fraction_blur(signals)))
        whole, artefact = distances[:, lattice.WHOLE], artefact_chance(self._shares[rows, None])
        artefact_sds = np.hypot(sds, self._platform.artefact_sd)
        of_levels[:, lattice.WHOLE] = (1 - artefact) * density(whole, sds) + artefact * density(whole, artefact_sds)
        of_levels[:, 1:] *= np.exp(-np.minimum((under / artefact_sds) ** 2 / 2, _MOST_NATS))
        of_levels[:, :-1] *= np.exp(-np.minimum((over / artefact_sds) ** 2 / 2, _MOST_NATS))
        of_levels *= np.exp(-((distances / np.hypot(_FAR_SDS * sds, _FAR_LOG2)) ** 2) / 2)
        of_levels[np.ix_(~is_haploid, lattice.TOTALS <= constants.EMPTY_COPIES)] *= _EMPTY
        of_levels /= of_levels.max(axis=1, keepdims=True)
        of_alleles = np.take(single(self._allele_fits[rows] + _ODD_ALLELES), self._nodes, axis=1)
        of_alleles[:, candidates.MEAN_TOTALS == 0] = 1.0  # Few SNPs are left there, and those are the normal cells'.
        of_alleles[is_haploid] = candidates.MEAN_MINORS == 0
        return np.take(single(of_levels), candidates.ROWS, axis=1) * of_alleles

    def _prior(self, others: Floats) -> Floats:
        """Returns a prior that favours the pairs of the sample's other segments. No segment counts for itself."""
        others = np.maximum(others, 0) * (candidates.MEAN_TOTALS > constants.EMPTY_COPIES)
        return others + single(_PRIOR_SEGMENTS * self._first_prior)

    def _learned(self, longest: Ints) -> Floats:
        """Returns the probability of each pair in each of those segments."""
        fits = self._fits(longest)
        posteriors = fits * single(self._first_prior)
        for _ in range(_ROUNDS):
            posteriors /= posteriors.sum(axis=1, keepdims=True)
            posteriors = fits * self._prior(posteriors.sum(axis=0) - posteriors)
        return posteriors / posteriors.sum(axis=1, keepdims=True)

    def _described(self, rows: Ints, joint: Floats, neutral: int) -> Copies:
        """Returns these segments' copies.

        Whatever its alleles say, one under the neutral level is no gain, and one above it no loss.
        """
        segments, outcomes = self._segments.take(rows), candidates.outcomes(neutral)
        totals, minors = outcomes.total, outcomes.minor
        is_above = segments.level > level_of(self._solution, neutral, segments.germline_copies)
        mass, fractions = outcomes.sums(joint)
        fractions /= np.maximum(mass, _TINY)
        mass = (mass + _TINY * (totals == neutral)) * np.where(is_above[:, None], totals >= neutral, totals <= neutral)
        mass /= mass.sum(axis=1, keepdims=True)
        by_total = mass @ (totals[:, None] == np.arange(totals.max() + 1))
        total = by_total.argmax(axis=1)
        chosen = mass * (totals == total[:, None])
        minor = np.argmax(chosen @ (minors[:, None] == np.arange(minors.max() + 1)), axis=1)
        is_known = segments.has_alleles | (segments.germline_copies == 1) | (total < 2)
        subclonal = chosen @ outcomes.is_subclonal
        fraction = (chosen * fractions) @ outcomes.is_subclonal / np.maximum(subclonal, _TINY)
        p_loh = mass @ ((minors == 0) & (totals > 0)) * (segments.germline_copies == 2)
        return Copies(
            total=total,
            probability=by_total.max(axis=1),
            cell_fraction=np.where(subclonal > chosen.sum(axis=1) / 2, fraction, 1.0),
            minor=np.where(is_known, minor, np.nan),
            p_loh=p_loh,
            p_gain=by_total[:, neutral + 1 :].sum(axis=1),
            p_loss=by_total[:, :neutral].sum(axis=1),
            neutral=np.full(len(rows), neutral),
        )

    def _with_amplifications(self, copies: Copies) -> Copies:
        """Returns the copies, with those past the lattice solved from the formula."""
        segments, solution = self._segments, self._solution
        signal = np.exp2(np.minimum((segments.level - solution.diploid_level) / solution.compression, _MOST_LOG2))
        exact = segments.germline_copies * (1 + (signal - 1) / solution.purity)
        sd = segments.germline_copies * signal / solution.purity * self._sds * np.log(2) / solution.compression
        total = np.rint(exact)
        is_past = (exact > lattice.MOST_COPIES) & (copies.total > copies.neutral)
        both = solution.purity * total + 2 * (1 - solution.purity)
        shown = IMBALANCES[segments.alleles.argmax(axis=1)]
        minor = np.clip(np.rint(total / 2 - shown * both / solution.purity), 0, total // 2)
        return copies._replace(
            total=np.where(is_past, total, copies.total).astype(np.int64),
            probability=np.where(is_past, np.minimum(density(total - exact, sd), 1.0), copies.probability),
            cell_fraction=np.where(is_past, 1.0, copies.cell_fraction),
            minor=np.where(is_past & segments.has_alleles & (segments.germline_copies == 2), minor, copies.minor),
        )


def distances_from_totals(segments: SegmentEvidence, solution: Solution) -> tuple[Floats, Floats]:
    """Returns how far each segment (row) lies above the level of each of the lattice's totals, and those levels."""
    floor = solution.diploid_level + _DEEP
    signals = level_of(solution, lattice.TOTALS, segments.germline_copies[:, None])
    return np.maximum(segments.level[:, None], floor) - np.maximum(signals, floor), signals


def chunks(rows: Ints) -> list[Ints]:
    return [rows[first : first + _CHUNK] for first in range(0, len(rows), _CHUNK)]
