"""What a mixture of tumour and normal cells shows.

With the purity p, and n copies in the tumour of which m are the rarer allele's, where normal cells have g:

    level     = diploid level + compression * log2((p n + g (1 - p)) / g)
    imbalance = p (n / 2 - m) / (p n + 2 (1 - p))

With subclones, n and m are means over the tumour cells.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from bayesseg.core._arrays import Floats
from bayesseg.data._tumour import Solution

_LEAST_SIGNAL = 0.02  # of two copies: stray reads and an array's background keep no copies from looking like none
_TAIL_DOF = 6.0


def log2_signal(purity: ArrayLike, copies: ArrayLike, germline: ArrayLike = 2) -> Floats:
    return np.log2(np.maximum(np.multiply(purity, np.divide(copies, germline) - 1) + 1, _LEAST_SIGNAL))


def tumour_dna(purity: ArrayLike, ploidy: ArrayLike) -> Floats:
    """Returns the share of the DNA that is the tumour's."""
    of_tumour = np.multiply(purity, ploidy)
    return of_tumour / (of_tumour + 2 * np.subtract(1, purity))


def level_of(solution: Solution, copies: ArrayLike, germline: ArrayLike = 2) -> Floats:
    return solution.diploid_level + solution.compression * log2_signal(solution.purity, copies, germline)


def imbalance(purity: ArrayLike, copies: ArrayLike, minor: ArrayLike, fading: float = 0.0) -> Floats:
    """Returns the expected imbalance.

    Where an array's signal is low, its background draws the BAFs towards a half, by ``fading``.
    """
    both = np.multiply(purity, np.subtract(copies, 2)) + 2
    ideal = np.multiply(purity, np.divide(copies, 2) - minor) / np.maximum(both, 1e-9)
    return ideal * np.clip(both / 2, 0, 1) ** fading


def density(distance: ArrayLike, sd: ArrayLike) -> Floats:
    """Returns the density of Student's t, whose tails keep one odd state from overruling the rest."""
    height = math.gamma((_TAIL_DOF + 1) / 2) / math.gamma(_TAIL_DOF / 2) / math.sqrt(_TAIL_DOF * math.pi)
    spread = np.square(np.divide(distance, sd))
    spread += _TAIL_DOF
    power = np.sqrt(spread)  # The power 3.5 is most of the fit's time, and is quickest so.
    for _ in range(3):
        power *= spread
    return np.divide(height * _TAIL_DOF**3.5, sd) / power
