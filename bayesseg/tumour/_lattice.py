"""The mean copies that tumour cells can have of their two alleles, and how probable each pair is beforehand.

A pair is a total and a minor number of copies, in twelfths. A pair of whole numbers is clonal. Any other is subclonal,
in one allele or in both. The tables have a row for each total, and a column for each minor number.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.tumour import _constants as constants

STEPS = 12  # For each copy. Halves, thirds and quarters are exact, since at those a subclone rivals a higher ploidy.
MOST_COPIES = 12
TOTALS = np.arange(MOST_COPIES * STEPS + 1) / STEPS
MINORS = TOTALS[: len(TOTALS) // 2 + 1]
WHOLE = slice(None, None, STEPS)  # picks the whole numbers of either

_MINOR = np.arange(len(MINORS))[None]
_MAJOR = np.maximum(np.arange(len(TOTALS))[:, None] - _MINOR, 0)
IS_PAIR = np.arange(len(TOTALS))[:, None] >= 2 * _MINOR
# The steps from each allele to its nearest whole number. A subclone in f of the cells looks like one in 1 - f.
_MAJOR_OFFSET, _MINOR_OFFSET = (np.minimum(steps % STEPS, -steps % STEPS) for steps in (_MAJOR, _MINOR))
_SUBCLONAL_ALLELES = (_MAJOR_OFFSET > 0).astype(int) + (_MINOR_OFFSET > 0)
# The offset of a pair whose alleles are both subclonal: -1 if they differ in it. Any other pair has 0.
COMMON_OFFSET = np.select([_SUBCLONAL_ALLELES < 2, _MAJOR_OFFSET == _MINOR_OFFSET], [0, _MINOR_OFFSET], -1)
SHARED_OFFSETS = range(1, STEPS // 2 + 1)


@cache
def priors_by_kind() -> Floats:
    """Returns a table that sums to 1 for each number of doublings (first axis) and each kind of state (last axis).

    The kinds are: clonal; subclonal in any fraction of the cells; and subclonal in 1, 2, ... 6 twelfths of them.
    """
    is_in_one, is_in_both = _SUBCLONAL_ALLELES == 1, _SUBCLONAL_ALLELES == 2
    tables = []
    for listed in constants.STATE_COPIES:
        allele = np.interp(TOTALS, TOTALS[WHOLE], _continued(listed))
        pairs = allele[_MAJOR] * allele[_MINOR] * np.where(_MAJOR == _MINOR, 1, 2) * IS_PAIR
        kinds = [_normalised(pairs * (_SUBCLONAL_ALLELES == 0)), _subclonal(pairs * is_in_one, pairs * is_in_both)]
        for offset in SHARED_OFFSETS:
            has_it = np.isin(_MAJOR_OFFSET, (0, offset)) & np.isin(_MINOR_OFFSET, (0, offset))
            kinds.append(_subclonal(pairs * is_in_one * has_it, pairs * is_in_both * has_it))
        tables.append(np.stack(kinds, axis=-1))
    return np.array(tables)


@cache
def make_ups() -> tuple[Floats, Floats]:
    """Returns the tumours that the fit sums over: each one's mix of the kinds of state (a row), and its probability."""
    mixes, probabilities = [], []
    for share, probability in constants.SUBCLONAL_STATES.items():
        scattered = np.zeros(2 + len(SHARED_OFFSETS))
        scattered[:2] = 1 - share, share
        mixes.append(scattered)
        probabilities.append(probability * (1 - constants.ONE_SUBCLONE))
        for offset in SHARED_OFFSETS:
            mix = scattered.copy()
            mix[1] *= 1 - constants.SHARED_FRACTION
            mix[1 + offset] = share * constants.SHARED_FRACTION
            fractions = 1 if 2 * offset == STEPS else 2  # An offset stands for f and for 1 - f.
            mixes.append(mix)
            probabilities.append(probability * constants.ONE_SUBCLONE * fractions / (STEPS - 1))
    return np.array(mixes), np.array(probabilities)


@cache
def log_shares() -> Floats:
    """Returns, for each number of doublings, the log of each pair's usual share of the genome. The largest is 0."""
    is_balanced = np.abs(_MAJOR - _MINOR) < STEPS / 2
    either_way = np.log(np.where(is_balanced, 1, 2) * np.where(_SUBCLONAL_ALLELES, constants.SUBCLONAL_SIZE, 1))
    alleles = [np.interp(TOTALS, TOTALS[WHOLE], np.log(_continued(listed))) for listed in constants.GENOME_COPIES]
    tables = np.array([allele[_MAJOR] + allele[_MINOR] + either_way for allele in alleles])
    return tables - tables.max()


def _continued(listed: Sequence[float]) -> Floats:
    further = listed[-1] * constants.FURTHER_COPY ** np.arange(1, MOST_COPIES + 2 - len(listed))
    return _normalised(np.concatenate([listed, further]))


def _subclonal(in_one_allele: Floats, in_both: Floats) -> Floats:
    return _normalised(_normalised(in_one_allele) + constants.BOTH_ALLELES * _normalised(in_both))


def _normalised(weights: Floats) -> Floats:
    return weights / weights.sum()
