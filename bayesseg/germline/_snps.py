"""How likely a chromosome's SNPs are at each number of copies, homozygous ones and all.

The densities are those of ``models/allelic/_likelihood.py``. Where the array called a genotype, the call counts too,
but only so much: it was made from the same intensities as the BAF.
"""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats, Ints, cubic_interpolation
from bayesseg.data._alleles import AlleleSeries
from bayesseg.data._hyperparameters import Hyper
from bayesseg.germline import _constants as constants
from bayesseg.models.allelic._likelihood import Densities, Kinds, densities_of

IMBALANCES = np.linspace(0, 0.5, 61)


class SnpModel:
    """The log likelihoods of one chromosome's SNPs, tabulated for each kind of SNP on a grid of imbalances."""

    def __init__(self, series: AlleleSeries, bins: int, hyper: Hyper) -> None:
        self.positions, self.bins, self._size, self._hyper = series.positions, series.bins, bins, hyper
        kinds = Kinds.of(series.alleles, hyper["hom_reach"])
        self._densities, self._codes = densities_of(kinds, hyper, IMBALANCES), kinds.codes
        if (genotypes := series.alleles.genotypes) is not None:
            calls = np.select([genotypes == 0.5, ~np.isnan(genotypes)], [1, 2], 0)
            self._densities, self._codes = _with_calls(self._densities), kinds.codes + calls * len(kinds.runs)
        self._table = self._densities.log_mixture(self._densities.het_shares)

    def at_copies(self, total: int, minor: int) -> Floats:
        """Returns each bin's log likelihood."""
        if total == 0:  # An array then shows noise, which may or may not look like genotypes.
            return self._of_bins(np.logaddexp(self._table[:, 0], np.log(self._densities.anywhere[:, 0])) - np.log(2))
        if minor == 0:
            return self._of_bins(self._with_het_share(constants.FALSE_HETS))
        return self.at_imbalance(0.5 - minor / total)

    def at_imbalance(self, imbalance: float) -> Floats:
        """Returns each bin's log likelihood."""
        return self._of_bins(self._table @ interpolation(np.array([imbalance]))[:, 0])

    def of_stretches(self, bounds: Ints, is_counted: np.ndarray | None = None) -> Floats:
        """Returns the log likelihood of each stretch of bins (row) at each of ``IMBALANCES``."""
        kept = slice(None) if is_counted is None else is_counted[self.bins]
        stretches = np.searchsorted(bounds, self.bins[kept], side="right") - 1
        codes, is_inside = self._codes[kept], (stretches >= 0) & (stretches < len(bounds) - 1)
        pairs = stretches[is_inside] * len(self._table) + codes[is_inside]
        return (
            np.bincount(pairs, minlength=(len(bounds) - 1) * len(self._table)).reshape(-1, len(self._table))
            @ self._table
        )

    def by_zygosity(self) -> Floats:
        """Returns each SNP's log likelihood outside a run of homozygosity (first row), and inside one."""
        shares = self._hyper["het_share"], constants.FALSE_HETS
        return np.array([self._with_het_share(share)[self._codes] for share in shares])

    def _with_het_share(self, share: float) -> Floats:
        return self._densities._replace(heterozygous=self._densities.heterozygous[:, :1]).log_mixture(share)[:, 0]

    def _of_bins(self, of_kinds: Floats) -> Floats:
        return np.bincount(self.bins, of_kinds[self._codes], self._size).astype(float)


def interpolation(wanted: Floats) -> Floats:
    """Returns the matrix that takes log likelihoods on ``IMBALANCES`` to these, by the cubic through the four nearest.

    They are even in the imbalance, so the nodes go on below 0 as in a mirror.
    """
    matrix = cubic_interpolation(np.minimum(wanted, 0.5) / IMBALANCES[1] + 1, len(IMBALANCES) + 1)
    matrix[2] += matrix[0]  # The node below 0 has the value of the one above 0.
    return matrix[1:]


def _with_calls(densities: Densities) -> Densities:
    """Returns the densities three times over: without a call, called heterozygous, and called homozygous.

    Far from balance a heterozygous SNP is called homozygous as often as not, and then its call says nothing.
    """
    miscalled = np.interp(IMBALANCES, [0.1, 0.3], [constants.CALL_ERROR, 0.5])
    heterozygous, homozygous = densities.heterozygous, densities.homozygous
    return Densities(
        heterozygous=np.concatenate([heterozygous, heterozygous * (1 - miscalled), heterozygous * miscalled]),
        homozygous=np.concatenate([homozygous * each for each in (1, constants.CALL_ERROR, 1 - constants.CALL_ERROR)]),
        anywhere=np.concatenate([densities.anywhere * each for each in (1, 0.5, 0.5)]),
        het_shares=np.tile(densities.het_shares, (3, 1)),
    )
