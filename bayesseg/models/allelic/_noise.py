"""Learns the alleles' noise and bias by maximum likelihood, from short blocks of SNPs with an imbalance each."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from bayesseg.core._arrays import Floats, Ints, median
from bayesseg.data._alleles import Alleles, AlleleSeries, imbalances
from bayesseg.models._ascent import SearchRange, nearest_peak
from bayesseg.models.allelic._evidence import BALANCED_SHARE
from bayesseg.models.allelic._likelihood import Kinds, log_likelihoods

_BLOCK_HETS, _MOST_BLOCKS, _NODES = 40, 400, 25
_MOST_COUNTED_BLOCKS = 150  # counts have many more kinds of observation, and fewer figures to learn
_BLOCK_BASES = 20_000_000  # Sparse SNPs make smaller blocks, since a change within one would pass for noise.
_RIGHT_GENOTYPES = 0.98
_HOM_MEANS, _HOM_REACH = 12, (0.02, 0.3)  # times their mean distance; and its limits
_COUNTED_HOM_REACH = 0.03
_SETTLED_NATS = 0.02  # The search ends once a step gains less than this.


_RANGES = {
    "stray_a_share": SearchRange(0.001, 0.98, 1.5),
    "stray_b_share": SearchRange(0.001, 0.98, 1.5),
    "stray_baf": SearchRange(0.02, 0.15, 0.4),
    "baf_sd": SearchRange(0.008, 0.25, 0.4),
    "overdispersion": SearchRange(1e-4, 0.2, 1.0),
    "bias": SearchRange(-0.7, 0.7, 0.05),
    "lean": SearchRange(-0.2, 0.2, 0.03),
    "wide_share": SearchRange(0.005, 0.4, 0.7),
    "hom_sd": SearchRange(0.002, 0.25, 0.5),
    "hom_wide_share": SearchRange(0.005, 0.6, 0.7),
    "run_length": SearchRange(1.0, 1e4, 0.7),
    "hom_shift": SearchRange(-0.15, 0.1, 0.01),
    "het_share": SearchRange(0.001, _RIGHT_GENOTYPES, 0.15),
}


def estimate(chromosomes: Sequence[AlleleSeries], are_heterozygous: bool) -> dict[str, float]:
    """Returns the hyperparameters of the alleles.

    Among them, ``noise_sd`` is the sd of a typical SNP's BAF at balance.
    """
    baf = np.concatenate([each.alleles.baf for each in chromosomes])
    depths = [each.alleles.depth for each in chromosomes if each.alleles.depth is not None]
    depth = np.concatenate(depths) if depths else None
    is_middling = np.abs(baf - 0.5) < 0.35
    het_share, b_share = _RIGHT_GENOTYPES, 0.5
    if not are_heterozygous:
        het_share = float(np.clip(is_middling.mean(), 0.01, _RIGHT_GENOTYPES))
        homozygous = baf[~is_middling]
        b_share = (int(np.count_nonzero(homozygous > 0.5)) + 1) / (len(homozygous) + 2)
    hyper = {
        "bias": 0.0,
        "het_share": het_share,
        "b_share": b_share,
        "run_length": 10 / het_share,
        "hom_reach": 0.0,
    }
    if depth is None:
        hyper |= {
            "baf_sd": 0.06,
            "wide_share": 0.05,
            "lean": 0.0,
            "hom_sd": 0.04,
            "hom_shift": 0.0,
            "hom_wide_share": 0.05,
        }
    else:
        hyper |= {"overdispersion": 0.005}
        if not are_heterozygous:
            hyper |= {"stray_a_share": 0.02, "stray_b_share": 0.02, "stray_baf": 0.06}
    if not are_heterozygous:
        hyper["hom_reach"] = _hom_reach(baf) if depth is None else _COUNTED_HOM_REACH
    free = [key for key in _RANGES if key in hyper and not (are_heterozygous and key.startswith(("hom", "het", "run")))]
    blocks = _blocks(chromosomes, round(_BLOCK_HETS / het_share))
    log_evidence = _evidence_of_blocks(Alleles(baf, depth), blocks, het_share, hyper["hom_reach"])
    tolerance = _SETTLED_NATS / max(abs(log_evidence(hyper)), 1.0)
    hyper = nearest_peak(log_evidence, hyper, {key: _RANGES[key] for key in free}, ftol=tolerance, eps=1e-4)
    if depth is None:
        return hyper | {"noise_sd": hyper["baf_sd"]}
    return hyper | {"noise_sd": math.sqrt(1 / median(depth) + hyper["overdispersion"]) / 2}


def _hom_reach(baf: Floats) -> float:
    """Returns how far from 0 or 1 an array's homozygous SNPs reach.

    They are taken to be the 60% of the SNPs that lie nearest to an end. Many of them are clipped to it.
    """
    distances = 0.5 - np.abs(baf - 0.5)
    return float(np.clip(_HOM_MEANS * np.mean(distances[distances <= np.quantile(distances, 0.6)]), *_HOM_REACH))


def _blocks(chromosomes: Sequence[AlleleSeries], size: int) -> Ints:
    """Returns each SNP's block. A block has ``size`` SNPs of one chromosome, or fewer where they are sparse."""
    heads = []
    for each in chromosomes:
        in_reach = len(each.positions) * _BLOCK_BASES // (int(np.ptp(each.positions)) + 1)
        heads.append(np.arange(len(each.positions)) % min(max(in_reach, 1), size) == 0)
    return np.cumsum(np.concatenate(heads)) - 1


def _evidence_of_blocks(
    alleles: Alleles, blocks: Ints, het_share: float, hom_reach: float
) -> Callable[[Mapping[str, float]], float]:
    """Returns the log evidence of a sample of the blocks, as a function of the hyperparameters."""
    most = _MOST_BLOCKS if alleles.depth is None else _MOST_COUNTED_BLOCKS
    stride = int(len(blocks) * het_share / _BLOCK_HETS) // most + 1
    used = blocks % stride == 0
    kinds, rows = Kinds.of(alleles.take(used), hom_reach), blocks[used] // stride
    pairs, counts = np.unique(rows * len(kinds.runs) + kinds.codes, return_counts=True)
    rows, codes = np.divmod(pairs, len(kinds.runs))
    heads = np.flatnonzero(np.diff(rows, prepend=-1))
    prior = np.full(_NODES, (1 - BALANCED_SHARE) / (_NODES - 1))
    prior[[0, -1]] = prior[0] / 2 + BALANCED_SHARE, prior[0] / 2

    def log_evidence(hyper: Mapping[str, float]) -> float:
        logs = np.add.reduceat(log_likelihoods(kinds, hyper, imbalances(_NODES))[codes] * counts[:, None], heads)
        top = logs.max(axis=1)
        return float(np.sum(top + np.log(np.exp(logs - top[:, None]) @ prior)))

    return log_evidence
