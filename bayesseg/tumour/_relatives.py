"""What the fits of a patient's other samples say of a sample's purity and ploidy.

Samples of one tumour have about the same ploidy, and their shares of tumour DNA are in the ratio of their scale.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from bayesseg.core._arrays import Floats, weighted_quantile
from bayesseg.data._calls import CREDIBLE_MASS
from bayesseg.data._related import Relative
from bayesseg.data._tumour import Tumour
from bayesseg.tumour import _constants as constants
from bayesseg.tumour._mixture import tumour_dna

_INTERVAL_SDS = 1.96
_SCORES = np.linspace(-3, 3, 25)  # of the scale, over which a borrowed purity is summed
_LIGHT = 1e-4  # of a relative's likeliest cell. Lighter ones are left out.


def _purity(dna: ArrayLike, ploidy: ArrayLike) -> Floats:
    """Returns the purity at which that share of the DNA is the tumour's."""
    dna = np.minimum(dna, 1.0)
    return 2 * dna / (np.multiply(ploidy, 1 - dna) + 2 * dna)


def agreement(purities: Floats, ploidies: Floats, relatives: Sequence[Relative]) -> Floats:
    """Returns the factor by which the relatives favour each purity (row) and ploidy (column).

    They share their errors as they share their clones, so their opinions are averaged, and not multiplied. And the
    factor has a floor, since one region of a tumour may have doubled alone.
    """
    log_dna = np.log(tumour_dna(purities[:, None], ploidies))
    nodes = np.linspace(log_dna.min() - 1e-9, log_dna.max(), 200)
    opinions = np.zeros(log_dna.shape)
    for _, tumour, relation in relatives:
        purity, ploidy, mass = tumour.surface[:, tumour.surface[2] > _LIGHT * tumour.surface[2].max()]
        sd = math.hypot(constants.RELATED_DNA, math.log(relation.high / relation.low) / (2 * _INTERVAL_SDS))
        by_dna = np.exp(-0.5 * ((nodes[:, None] - np.log(relation.scale * tumour_dna(purity, ploidy))) / sd) ** 2)
        by_ploidy = np.exp(-0.5 * (np.log(ploidies[:, None] / ploidy) / constants.RELATED_PLOIDY) ** 2)
        table = np.einsum("ik,jk->ij", by_dna * mass, by_ploidy)
        opinions += table[np.minimum(np.searchsorted(nodes, log_dna), len(nodes) - 1), np.arange(len(ploidies))]
    return constants.UNLIKE_RELATIVES + opinions / len(relatives)


def scaled_down(source: Relative) -> Tumour:
    """Returns the relative's tumour as a sample with that scale holds it."""
    tumour, relation = source.tumour, source.relation
    purity, ploidy, mass = tumour.surface
    reach = np.where(_SCORES < 0, math.log(relation.scale / relation.low), math.log(relation.high / relation.scale))
    purities = _purity(
        relation.scale * np.exp(reach * _SCORES / _INTERVAL_SDS)[:, None] * tumour_dna(purity, ploidy), ploidy
    )
    weights = np.exp(-(_SCORES[:, None] ** 2) / 2) * mass
    low, high = (
        weighted_quantile(purities.ravel(), weights.ravel(), (1 + side * CREDIBLE_MASS) / 2) for side in (-1, 1)
    )
    best, *solutions = (
        each._replace(purity=float(_purity(relation.scale * tumour_dna(each.purity, each.ploidy), each.ploidy)))
        for each in (tumour.best, *tumour.solutions)
    )
    return replace(
        tumour,
        best=best,
        purity=(min(low, best.purity), max(high, best.purity)),
        solutions=solutions,
        surface=np.array([purities[len(_SCORES) // 2], ploidy, mass]),
    )
