"""A segment's evidence from its alleles, with its imbalance integrated out.

The imbalance is d = sin(t) / 2. With the probability ``BALANCED_SHARE`` t is 0, and else it is uniform on 0..pi/2:

    evidence = BALANCED_SHARE L(0) + (1 - BALANCED_SHARE) mean over t of L(t).

On that scale a count's likelihood is about as wide everywhere, and L is even at both ends. log L has prefix sums on a
grid of t, so a segment costs the same whatever its length. ``_integral.h`` says how the mean is taken.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from bayesseg.core._arrays import Floats, Ints, flat_pairs
from bayesseg.data._alleles import CURVE_NODES, AlleleSeries, Imbalance, imbalances
from bayesseg.data._hyperparameters import Hyper
from bayesseg.models.allelic._integral_kernel import add_evidence
from bayesseg.models.allelic._likelihood import Kinds, log_likelihoods

BALANCED_SHARE = 0.4
_NODES = 25, 57  # the fewest and the most
_NODE_SDS = 0.45  # their spacing at balance, in a SNP's noise sd. Interpolation then errs by under 0.0005 nats a SNP
_FINE_NODES = 1025  # for what is reported
_LEAST_IMBALANCE = 0.5  # in noise sd, and at most ``_PLAIN``: less is what a slightly noisier stretch looks like
_PLAIN = 0.03


def count_nodes(noise_sd: float) -> int:
    return int(np.clip(math.pi / 4 / (_NODE_SDS * noise_sd) + 2, *_NODES))


class AlleleModel:
    prune_margin = 10.0  # a second imbalance costs at most the log of the grid's resolution, twice over

    def __init__(self, series: AlleleSeries, bins: int, hyper: Hyper) -> None:
        kinds, self._noise_sd = Kinds.of(series.alleles, hyper["hom_reach"]), hyper["noise_sd"]
        table = log_likelihoods(kinds, hyper, imbalances(count_nodes(self._noise_sd)))
        self._before = np.searchsorted(series.bins, np.arange(bins + 1))  # SNPs before each bin
        self._sums = np.zeros((len(kinds.codes) + 1, table.shape[1]))
        np.take(table, kinds.codes, axis=0, out=self._sums[1:], mode="clip")
        np.cumsum(self._sums, axis=0, out=self._sums)

    def add_to(self, evidence: Floats, starts: Ints, ends: Ints) -> None:
        firsts, lasts, _ = flat_pairs(self._before[starts], self._before[ends])
        add_evidence(evidence.reshape(-1), self._sums, firsts, lasts, BALANCED_SHARE)

    def p_balanced(self, starts: Ints, ends: Ints) -> Floats:
        """Returns the probability of no imbalance at all. A segment without SNPs shows none."""
        firsts, lasts, evidence = self._before[starts], self._before[ends], np.zeros(len(starts))
        self.add_to(evidence, starts, ends)
        balanced = math.log(BALANCED_SHARE) + self._sums[lasts, 0] - self._sums[firsts, 0]
        return np.where(lasts > firsts, np.exp(np.minimum(balanced - evidence, 0.0)), 1.0)

    def imbalance(self, starts: Ints, ends: Ints) -> Imbalance:
        firsts, lasts = self._before[starts], self._before[ends]
        logs = (self._sums[lasts] - self._sums[firsts]) @ _interpolation(self._sums.shape[1])
        logs -= logs.max(axis=1, keepdims=True)
        mass, grid = np.exp(logs), imbalances(_FINE_NODES)
        mass[:, 0] *= 0.5 + BALANCED_SHARE / (1 - BALANCED_SHARE) * (_FINE_NODES - 1)
        mass[:, -1] /= 2
        mass /= mass.sum(axis=1, keepdims=True)
        mean, has_snps = mass @ grid, lasts > firsts
        probability = mass[:, grid > min(_LEAST_IMBALANCE * self._noise_sd, _PLAIN)].sum(axis=1)
        return Imbalance(
            snps=lasts - firsts,
            baf=np.where(has_snps, 0.5 + mean, np.nan),
            probability=np.where(has_snps, probability, np.nan),
            log_likelihood=logs[:, :: (_FINE_NODES - 1) // (CURVE_NODES - 1)].copy(),
        )


@cache
def _interpolation(nodes: int) -> Floats:
    """Returns the matrix that takes values on the grid to the fine one, by the quartic through the five nearest."""
    places = np.linspace(0, nodes - 1, _FINE_NODES)
    nearest, matrix, offsets = np.rint(places).astype(np.int64), np.zeros((nodes, _FINE_NODES)), np.arange(-2, 3)
    for offset in offsets:
        others = offsets[offsets != offset]
        weights = np.prod(((places - nearest)[:, None] - others) / (offset - others), axis=1)
        mirrored = nodes - 1 - np.abs(nodes - 1 - np.abs(nearest + offset))
        np.add.at(matrix, (mirrored, np.arange(_FINE_NODES)), weights)
    return matrix
