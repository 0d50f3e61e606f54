"""How well a tumour of a given purity explains the states, and how well a sample without a tumour does.

Each state has a pair of the lattice, or else is a misfit: an artefact near the sample's middle level, or a focal
change that may lie anywhere. A misfit is as likely under every solution, so it favours none.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesseg.core._arrays import Floats, single
from bayesseg.tumour import _constants as constants
from bayesseg.tumour import _lattice as lattice
from bayesseg.tumour._evidence import Platform, SegmentEvidence, artefact_chance, node_of
from bayesseg.tumour._mixture import density, imbalance, log2_signal

_OFFSETS = np.linspace(-0.1, 0.1, 81)  # of the neutral level from the middle one, without a tumour
_LEAST = 1e-30  # keeps single precision from a log of 0


def fraction_blur(levels: Floats) -> Floats:
    """Takes the levels of ``lattice.TOTALS``. Returns how far from each a subclone may lie, between the steps."""
    return np.gradient(levels, axis=-1) * lattice.STEPS * constants.FRACTION_SD


class SegmentStates:
    """The largest states of a sample, with all that does not depend on the solution."""

    def __init__(self, states: SegmentEvidence, platform: Platform) -> None:
        self.platform, self.centre = platform, states.centre
        self.shares = (states.bases / states.bases.sum())[: constants.MOST_STATES]
        self.evidence = evidence = states.take(slice(constants.MOST_STATES))
        self.weights = np.minimum(self.shares / constants.FULL_SHARE, 1.0)  # of their log likelihoods
        artefact = artefact_chance(self.shares)
        focal = constants.FOCAL[1] + constants.FOCAL[0] * np.exp(-self.shares / constants.FULL_SHARE)
        distance = evidence.level - self.centre
        as_artefact = density(distance, np.hypot(platform.level_sd(evidence, self.centre), platform.artefact_sd))
        as_artefact *= platform.allele_fits(evidence, self.shares, further_sd=constants.ARTEFACT_BAF)[:, 0]
        self.p_on_lattice = 1 - artefact - focal
        self.misfit = artefact * as_artefact + focal * density(distance, 1.0)
        self.misfit = self.misfit * np.exp(-constants.MISFIT_SHARE_COST * self.shares) + _LEAST

    def log_evidence_of_none(self) -> float:
        """Returns the log evidence of no tumour, under which every state is neutral and balanced, or a misfit."""
        sds = self.platform.level_sd(self.evidence, self.centre)
        balanced = self.platform.allele_fits(self.evidence, self.shares)[:, 0]
        fits = self.p_on_lattice * balanced * density(self.evidence.level - self.centre - _OFFSETS[:, None], sds)
        logs = np.log(fits + self.misfit) @ self.weights
        return float(np.logaddexp.reduce(logs)) + math.log(_OFFSETS[1] - _OFFSETS[0])


@dataclass(frozen=True, kw_only=True)
class AlleleWeights:
    """At one purity, the prior times the alleles' fit, summed over the minor copies. Rows are (slack, state)."""

    purity: float
    clonal: Floats  # by row, whole total and doublings
    subclonal: Floats  # by row, total and (doublings, kind)


class Likelihood:
    """The likelihood of the states under each of these multiples of the slack.

    It works in single precision, for speed.
    """

    def __init__(self, states: SegmentStates, slacks: Sequence[float]) -> None:
        evidence, platform = states.evidence, states.platform
        self._states, self._slacks = states, len(slacks)
        self._levels = single(np.tile(evidence.level, len(slacks)))[:, None, None]
        self._sds = single(np.concatenate([platform.level_sd(evidence, states.centre, each) for each in slacks]))
        self._clonal_fits, self._subclonal_fits = (
            single(np.vstack([platform.allele_fits(evidence, states.shares, each, blur) for each in slacks]).T)
            for blur in (0.0, constants.FRACTION_BAF_SD)
        )
        powers = single(constants.SHARE_WEIGHT * np.tile(states.shares, len(slacks)))
        self._by_share = np.exp(single(lattice.log_shares())[..., None] * powers)  # by doublings, total, minor and row
        self._priors = single(lattice.priors_by_kind())
        self._without_alleles = None if evidence.has_alleles.any() else self._sums_over_minors(self._by_share)

    def weights(self, purity: float, fading: float) -> AlleleWeights:
        """Returns the alleles' part at one purity.

        It does not depend on the ploidy or the compression, and so is found once.
        """
        sums = self._without_alleles
        if sums is None:
            nodes = node_of(imbalance(purity, lattice.TOTALS[:, None], lattice.MINORS, fading))
            fits = self._subclonal_fits[nodes]
            fits[lattice.WHOLE, lattice.WHOLE] = self._clonal_fits[nodes[lattice.WHOLE, lattice.WHOLE]]
            sums = self._sums_over_minors(fits * self._by_share)
        return AlleleWeights(purity=purity, clonal=sums[0], subclonal=sums[1])

    def _sums_over_minors(self, fits: Floats) -> tuple[Floats, Floats]:
        sums = (fits.swapaxes(2, 3) @ self._priors).transpose(2, 1, 0, 3)
        return sums[:, lattice.WHOLE, :, 0].copy(), sums[..., 1:].reshape(*sums.shape[:2], -1)

    def log_joint(self, weights: AlleleWeights, compression: float, diploid_levels: Floats) -> Floats:
        """Returns the log likelihood, with the make-up's prior, by slack, level, doublings and make-up."""
        states, (mixes, probabilities) = self._states, lattice.make_ups()
        signals, sds = compression * log2_signal(weights.purity, lattice.TOTALS), self._sds[:, None, None]
        distances = self._levels - single(diploid_levels[:, None] + signals)
        clonal = density(distances[..., lattice.WHOLE], sds) @ weights.clonal
        subclonal = density(distances, np.hypot(sds, single(fraction_blur(signals)))) @ weights.subclonal
        by_kind = np.concatenate([clonal[..., None], subclonal.reshape(*clonal.shape, -1)], axis=-1)
        fits = (by_kind.reshape(-1, mixes.shape[1]) @ single(mixes.T)).reshape(self._slacks, len(states.shares), -1)
        logs = single(states.weights) @ np.log(
            fits * single(states.p_on_lattice)[:, None] + single(states.misfit)[:, None]
        )
        return logs.reshape(self._slacks, len(diploid_levels), -1, len(mixes)) + np.log(probabilities)
