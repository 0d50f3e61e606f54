"""Finds the sexes of a panel's normals, and brings their X and Y to one level."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence

import numpy as np

from bayesseg.core._arrays import Floats, Mask, median
from bayesseg.core._names import abridge
from bayesseg.data._measurements import FLOOR
from bayesseg.data._sex import FEMALE, MALE, SURE
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._normals import Normals
from bayesseg.prepare._sex import references_of
from bayesseg.prepare._sex_evidence import SexBins, measure, measure_roughly
from bayesseg.prepare._sex_model import TWO_COPIES, Levels, Platform, p_male_of_normals

_PRIORS = {None: 0.5, FEMALE: 0.02, MALE: 0.98}  # that a normal is male, by the sex that the sheet states
_log = logging.getLogger(__name__)


def align_sexes(normals: Normals, bins: SexBins, reference_sex: str | None) -> tuple[list[str | None], str | None]:
    """Returns each normal's sex and the panel's, and changes the normals' rows, whose autosomes lie at 0.

    If there is a female, each male's X and Y move to the level of two copies. Y is dropped from each female, and from
    each male who has lost it in part.
    """
    if normals.are_counts:
        levels = [
            measure_roughly(row.astype(float), bins, each)
            for row, each in zip(normals.rows, normals.no_reads, strict=True)
        ]
    else:
        levels = [measure(row.astype(float), bins, constants.Y_SD) for row in normals.rows]
    sexes = _sexes(normals, levels, reference_sex)
    x_levels = np.array([each.x for each in levels])
    is_male, is_female = (np.array([each == sex for each in sexes]) for sex in (MALE, FEMALE))
    has_lost_y = _have_lost_y(normals, bins, levels, is_male)
    if has_lost_y.any():
        names = abridge([name for name, has_lost in zip(normals.names, has_lost_y, strict=True) if has_lost])
        _log.info("%s: Y is lost in some of the cells, so it is left out of the panel", names)
    step = 1.0 if normals.are_counts else _step(x_levels[is_female], x_levels[is_male])
    for index, row in enumerate(normals.rows):
        if is_female[index] or has_lost_y[index]:
            row[bins.y] = np.nan
        if is_male[index] and is_female.any():
            row[(bins.x | bins.y) & (row > FLOOR)] += step
    if is_female.any():
        return sexes, FEMALE
    return sexes, MALE if is_male.any() else None


def _sexes(normals: Normals, levels: Sequence[Levels], reference_sex: str | None) -> list[str | None]:
    stated = normals.stated_sexes
    if normals.are_counts:
        platform = Platform(references=[TWO_COPIES], may_be_compressed=False, offset_sd=constants.X_OFFSET_SD)
    elif reference_sex is not None or any(abs(each.x) > constants.TELLING_X for each in levels):
        platform = Platform(references=references_of(reference_sex), may_be_compressed=True)
    else:  # Every X is like its reference's. They may all be of one sex, or each may have had a reference of its own.
        return list(stated) if len(set(stated)) == 1 else [None] * len(levels)
    p_males = p_male_of_normals(platform, levels, [_PRIORS[each] for each in stated])
    sexes: list[str | None] = []
    for name, p_male, each, given in zip(normals.names, p_males, levels, stated, strict=True):
        sex = MALE if p_male > 0.5 else FEMALE
        if math.isnan(each.x) and math.isnan(each.y):
            sexes.append(given)
            continue
        if given not in (None, sex):
            _log.warning("%s: this normal looks %s, and is taken for that; check for a swapped sample", name, sex)
        elif max(p_male, 1 - p_male) < SURE and len(levels) > 1:
            _log.warning("%s: the sex of this normal is uncertain, and is taken for %s; state it in a sheet", name, sex)
        sexes.append(sex)
    return sexes


def _have_lost_y(normals: Normals, bins: SexBins, levels: Sequence[Levels], is_male: Mask) -> Mask:
    """Compares the males bin by bin. Loss only lowers Y, so the upper half of them shows its true level."""
    y_levels = np.array([each.y for each in levels])
    has_lost = is_male & normals.are_counts & (y_levels < constants.MOSTLY_LOST_Y)
    judged = np.flatnonzero(is_male & ~has_lost & ~np.isnan(y_levels))
    if len(judged) < 2:
        return has_lost
    y_rows = np.array([normals.rows[index][bins.y] for index in judged], dtype=float)
    y_rows = y_rows[:, (y_rows > constants.DEAD_LEVEL).any(axis=0)]
    if np.count_nonzero(~np.isnan(y_rows), axis=1).min() < constants.SEX_BINS:
        return has_lost
    offsets = np.nanmedian(y_rows - np.nanmedian(y_rows, axis=0), axis=1)
    intact = np.median(np.sort(offsets)[len(offsets) // 2 :])
    has_lost[judged] = offsets < intact - constants.LOST_Y
    return has_lost


def _step(females: Floats, males: Floats) -> float:
    """Returns how far the males' X lies below the females'. An array compresses it."""
    females, males = females[~np.isnan(females)], males[~np.isnan(males)]
    return median(females) - median(males) if len(females) and len(males) else 1.0
