"""Tells triploidy from the alleles. Depths cannot, since they are centred on the sample's usual copies."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import median
from bayesseg.data._sample import Sample
from bayesseg.germline import _constants as constants
from bayesseg.germline._snps import IMBALANCES, SnpModel
from bayesseg.germline._states import Rest

_TELLING_NATS = 10.0  # by which a chromosome's SNPs must tell balance from the imbalance of three copies
_CLEAR_SD = 0.14  # Noisier BAFs do not tell two bands from one wide one.
_USUAL_LEVEL = 0.12  # log2. A chromosome further out has three copies by itself.
_FEWEST_FOR_USUAL, _FEW_HETS = 5, 0.08


class Balance(NamedTuple):
    is_triploid: bool = False
    usual_imbalance: float = 0.0  # of the autosomes, which is no chromosome's own change


def find_balance(autosomes: Iterable[tuple[SnpModel, float]], noise_sd: float) -> Balance:
    """Takes each autosome's SNPs, and its median level from the baseline. ``noise_sd`` is that of a BAF."""
    imbalances, triple = [], int(np.abs(IMBALANCES - 1 / 6).argmin())
    for snps, level in autosomes:
        logs = snps.of_stretches(np.array([0, snps.bins.max(initial=0) + 1]))[0]
        if abs(logs[triple] - logs[0]) > _TELLING_NATS and abs(level) < _USUAL_LEVEL:
            imbalances.append(IMBALANCES[logs.argmax()])
    triples = np.count_nonzero(np.abs(np.array(imbalances) - 1 / 6) < constants.TRIPLOID_REACH)
    if noise_sd < _CLEAR_SD and triples >= max(
        constants.TRIPLOID_CHROMOSOMES, constants.TRIPLOID_SHARE * len(imbalances)
    ):
        return Balance(is_triploid=True)
    return Balance(usual_imbalance=median(np.array(imbalances)) if len(imbalances) >= _FEWEST_FOR_USUAL else 0.0)


def rests_of_triploid_male(sample: Sample, baseline: float) -> dict[str, Rest]:
    """Returns the copies of X and Y, each at the level where it lies. Two alleles on X make it XXY, and else XYY."""
    singles = {each.key: each for each in sample.chromosomes if any(zone.copies == 1 for zone in each.zones)}
    snps = singles["X"].alleles if "X" in singles else None
    has_one_allele = snps is not None and len(snps.bins) and np.mean(np.abs(snps.alleles.baf - 0.5) < 0.2) < _FEW_HETS
    copies = {"X": 1, "Y": 2} if has_one_allele else {"X": 2, "Y": 1}
    return {
        key: Rest(copies[key], median(singles[key].mean_values()) - baseline) for key in copies.keys() & singles.keys()
    }
