"""Learns the alleles' noise and bias by maximum likelihood, from short blocks of SNPs with an imbalance each."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from bayesseg.core._arrays import Floats, Ints, median
from bayesseg.data._alleles import Alleles, AlleleSeries, imbalances
from bayesseg.models.allelic._evidence import BALANCED_SHARE
from bayesseg.models.allelic._likelihood import Kinds, log_likelihoods

_BLOCK_HETS, _MOST_BLOCKS, _NODES = 40, 400, 25
_MOST_COUNTED_BLOCKS = 150  # counts have many more kinds of observation, and fewer figures to learn
_BLOCK_BASES = 20_000_000  # Sparse SNPs make smaller blocks, since a change within one would pass for noise.
_RIGHT_GENOTYPES = 0.98
_HOM_MEANS, _HOM_REACH = 12, (0.02, 0.3)  # times their mean distance; and its limits
_COUNTED_HOM_REACH = 0.03
_SWEEPS, _SETTLED = 8, 0.5  # nats that a sweep must gain for another to follow
# The least, the most, and the first step. Those above 0 move by factors.
_RANGES = {
    "stray_a_share": (0.001, 0.98, 1.5),
    "stray_b_share": (0.001, 0.98, 1.5),
    "stray_baf": (0.02, 0.15, 0.4),
    "baf_sd": (0.008, 0.25, 0.4),
    "overdispersion": (1e-4, 0.2, 1.0),
    "bias": (-0.7, 0.7, 0.05),
    "lean": (-0.2, 0.2, 0.03),
    "wide_share": (0.005, 0.4, 0.7),
    "hom_sd": (0.002, 0.25, 0.5),
    "hom_wide_share": (0.005, 0.6, 0.7),
    "run_length": (1.0, 1e4, 0.7),
    "hom_shift": (-0.15, 0.1, 0.01),
    "het_share": (0.001, _RIGHT_GENOTYPES, 0.15),
}


def estimate(chromosomes: Sequence[AlleleSeries], are_heterozygous: bool) -> dict[str, float]:
    """``noise_sd`` sums the rest up: it is the sd of a typical SNP's BAF at balance."""
    baf = np.concatenate([each.alleles.baf for each in chromosomes])
    depths = [each.alleles.depth for each in chromosomes if each.alleles.depth is not None]
    depth = np.concatenate(depths) if depths else None
    is_middling = np.abs(baf - 0.5) < 0.35
    het_share = _RIGHT_GENOTYPES if are_heterozygous else float(np.clip(is_middling.mean(), 0.01, _RIGHT_GENOTYPES))
    b_share = (
        0.5
        if are_heterozygous
        else (np.count_nonzero(baf[~is_middling] > 0.5) + 1) / (np.count_nonzero(~is_middling) + 2)
    )
    hyper = {
        "bias": 0.0,
        "het_share": het_share,
        "b_share": float(b_share),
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
    hyper = _climb(_evidence_of_blocks(Alleles(baf, depth), blocks, het_share, hyper["hom_reach"]), hyper, free)
    if depth is None:
        return hyper | {"noise_sd": hyper["baf_sd"]}
    return hyper | {"noise_sd": math.sqrt(1 / median(depth) + hyper["overdispersion"]) / 2}


def _hom_reach(baf: Floats) -> float:
    """Few homozygous SNPs lie further from 0 or 1. They are about the nearest 60%, and many are clipped to an end."""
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


def _climb(
    objective: Callable[[Mapping[str, float]], float], hyper: dict[str, float], free: Sequence[str]
) -> dict[str, float]:
    """One at a time, to the top of the parabola through three trials. SciPy's optimisers take longer just to import."""
    best, steps = objective(hyper), {key: _RANGES[key][2] for key in free}
    for _ in range(_SWEEPS):
        before = best
        for key in free:
            trials = {move: _moved(hyper, key, move * steps[key]) for move in (-1.0, 1.0)}
            scores = {0.0: best} | {move: objective(trial) for move, trial in trials.items()}
            if (bend := 2 * best - scores[-1] - scores[1]) > 0:
                move = float(np.clip((scores[1] - scores[-1]) / (2 * bend), -3, 3))
                trials[move] = _moved(hyper, key, move * steps[key])
                scores[move] = objective(trials[move])
            move = max(scores, key=scores.__getitem__)
            hyper, best = trials.get(move, hyper), scores[move]
            steps[key] *= 1.0 if abs(move) >= 1 else 0.5
        if best - before < _SETTLED:
            break
    return hyper


def _moved(hyper: Mapping[str, float], key: str, step: float) -> dict[str, float]:
    low, high, _ = _RANGES[key]
    return {**hyper, key: min(max(hyper[key] * math.exp(step) if low > 0 else hyper[key] + step, low), high)}
