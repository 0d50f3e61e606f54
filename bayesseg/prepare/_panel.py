"""Learns a panel from normals: each bin's usual level, its noise, and the bins that never work."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesseg.core._arrays import Floats, Mask, median, weighted_median
from bayesseg.core._errors import DataError
from bayesseg.data._grid import Fault, Grid, Panel, Singles
from bayesseg.data._measurements import FLOOR
from bayesseg.models._noise import robust_sd
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._bias import fit_bias
from bayesseg.prepare._components import decompose
from bayesseg.prepare._covariates import Covariates, find_targets, for_curves, unusable, upper_class
from bayesseg.prepare._normals import Normals
from bayesseg.prepare._odd_normals import FEWEST_TO_JUDGE, changed_one, leave_out_changes, warn_of_odd_ones
from bayesseg.prepare._panel_sexes import align_sexes
from bayesseg.prepare._sex_evidence import SexBins

_MEDIAN_NORMALS = 31  # a first level needs no more
_log = logging.getLogger(__name__)


class Aligned(NamedTuple):
    """What is known of normals whose rows have been brought to one level."""

    covariates: Mapping[str, Floats]
    on_target: Mask
    is_dead: Mask
    sexes: Sequence[str | None]
    sex: str | None  # whose X lies at that level


def align(normals: Normals, covariates: Covariates, reference_sex: str | None, label: str) -> Aligned:
    """Centres each normal's row, evens out the sexes, and blanks the bins without a signal."""
    grid, rows, genome = normals.grid, normals.rows, normals.first.genome
    given = covariates.with_own(normals.first).on(grid, genome)
    sex_bins = SexBins.of(grid, genome)
    is_dead = np.any([_mostly_failed(normals, sex_bins), *unusable(given).values()], axis=0)
    if is_dead.all():
        raise DataError(f"{label}: no bin works in most of the normals; check their value column and the covariates")
    on_target = find_targets(normals.first, grid, given)
    if on_target.all() and normals.are_counts and "on_target" not in given:
        level = median_of(rows)
        is_deep = upper_class(np.where(is_dead | ~grid.is_autosomal, np.nan, level))
        if is_deep is not None:
            on_target = level > np.max(level[~is_deep & ~is_dead & grid.is_autosomal])
    if normals.are_counts:
        is_dead |= _without_baits(normals, on_target) & ~sex_bins.y
    for row in rows:
        row[is_dead] = np.nan
        _centre(row, on_target, grid.is_autosomal)
    sexes, sex = align_sexes(normals, sex_bins, reference_sex)
    for row in rows:
        row[row < FLOOR / 2 + constants.DEAD_LEVEL] = np.nan
    return Aligned(covariates=given, on_target=on_target, is_dead=is_dead, sexes=sexes, sex=sex)


def faults_of(level: Floats, is_dead: Mask, is_noisy: Mask, are_counts: bool) -> NDArray[np.uint8]:
    """Returns why each bin cannot be used, if it cannot. ``level`` is NaN where no normal has a value."""
    is_shallow = are_counts & (level < np.where(is_noisy, constants.LOW_LEVEL, constants.DEAD_LEVEL))
    conditions = [is_dead, np.isnan(level), is_shallow, is_noisy]
    return np.select(conditions, [Fault.DEAD, Fault.UNSEEN, Fault.SHALLOW, Fault.VARIABLE]).astype(np.uint8)


def learn_panel(normals: Normals, covariates: Covariates, reference_sex: str | None, label: str) -> Panel:
    grid, rows, genome = normals.grid, normals.rows, normals.first.genome
    given, on_target, is_dead, sexes, sex = align(normals, covariates, reference_sex, label)
    described: list[dict[str, Any]] = [
        {"name": name, "sex": each} for name, each in zip(normals.names, sexes, strict=True)
    ]
    if len(rows) == 2 and (tumour := changed_one(rows[0], rows[1], grid, least_share=0.0)) is not None:
        _leave_out([tumour], rows, described)
    level = median_of(rows)
    baseline = level if len(rows) >= FEWEST_TO_JUDGE else np.zeros(len(grid))  # fewer are judged against a flat genome
    noises = [to_residuals(row, baseline, grid, on_target, for_curves(given, on_target)) for row in rows]
    altered = leave_out_changes(rows, grid, on_target, noises)
    for each, noise, share in zip(described, noises, altered, strict=True):
        each |= {"noise_sd": noise, "altered_share": share}
    if len(rows) >= FEWEST_TO_JUDGE:
        _leave_out([index for index, share in enumerate(altered) if share > constants.TUMOUR_SHARE], rows, described)
        if not rows:
            raise DataError(f"{label}: every normal has the gains and losses of a tumour; give healthy samples")
        if len(rows) < FEWEST_TO_JUDGE:  # The first level had the tumours in it, and so few get no mean of their own.
            level = level + np.nan_to_num(median_of(rows))
    warn_of_odd_ones(described)
    shift, variance, components = decompose(rows, on_target, level)
    faults = faults_of(level + np.nan_to_num(shift), is_dead, np.isnan(shift), normals.are_counts)
    name = None if genome.build is None else genome.build.name
    return Panel(
        grid=grid,
        are_counts=normals.are_counts,
        level=np.where(faults, np.nan, level + shift),
        faults=faults,
        variance=variance,
        on_target=on_target,
        components=components,
        covariates=given,
        sex=sex,
        genome=name,
        normals=described,
        label=label,
    )


def _leave_out(tumours: Sequence[int], rows: list[Singles], described: list[dict[str, Any]]) -> None:
    for index in reversed(tumours):
        _log.warning("the panel goes on without %s: it has the gains and losses of a tumour", described[index]["name"])
        del rows[index], described[index]


def _without_baits(normals: Normals, on_target: Mask) -> Mask:
    """Marks the bins that get only stray reads, as the targets of another version of the kit do.

    They may be most of their class. So they are judged against the depth at which the class has its reads.
    """
    grid, level, whole = normals.grid, median_of(normals.rows), normals.first.whole
    reads = np.exp2(level) * (whole.median_counts[0] or 1.0)
    if whole.pseudocounts[0] != constants.HALF_READ:  # The values are depths.
        reads *= np.maximum((grid.ends - grid.starts) / constants.READ_BASES, 1)
    is_stray = np.zeros(len(grid), dtype=bool)
    for is_of_class in (on_target, ~on_target):
        if len(usual := level[is_of_class & grid.is_autosomal & ~np.isnan(level)]):
            is_stray |= is_of_class & (level < weighted_median(usual, np.exp2(usual)) + constants.UNBAITED_LEVEL)
    return is_stray & (reads < constants.UNBAITED_READS)


def _mostly_failed(normals: Normals, bins: SexBins) -> Mask:
    """Marks the bins where most normals have no signal, beyond what shallow counts explain.

    Y is left to its level in males.
    """
    seen = sum(~np.isnan(row) for row in normals.rows)
    share = normals.zeros / np.maximum(seen, 1)
    return (share > 0.5 + median(share) / 2) & ~bins.y


def median_of(rows: Sequence[Singles]) -> Floats:
    """Returns each bin's median, or NaN where no row has a value.

    Of many rows a few will do, except where those all lack it.
    """
    some = np.sort(rows[:: len(rows) // _MEDIAN_NORMALS + 1], axis=0)
    seen, bins = np.count_nonzero(~np.isnan(some), axis=0), np.arange(some.shape[1])
    result = (some[np.maximum(seen - 1, 0) // 2, bins] + some[seen // 2, bins]).astype(float) / 2
    for row in rows:
        result = np.where(np.isnan(result), row, result)
    return result


def _centre(row: Singles, on_target: Mask, is_autosomal: Mask) -> None:
    is_empty = row <= FLOOR
    for is_of_class in (on_target, ~on_target):
        if len(usual := row[is_of_class & is_autosomal & (row > FLOOR)]):
            row[is_of_class] -= median(usual)
    row[is_empty] = FLOOR


def to_residuals(row: Singles, level: Floats, grid: Grid, on_target: Mask, covariates: Mapping[str, Floats]) -> float:
    """Leaves in ``row`` what the usual level and the covariates do not explain. Returns the sd of its noise."""
    is_seen = ~np.isnan(row)
    if not is_seen.any():
        return 0.0
    bias = fit_bias(grid, np.nan_to_num(row - level), is_seen.astype(float), on_target, covariates)
    row -= level + bias.fitted
    return robust_sd(np.diff(bias.residuals)) / math.sqrt(2)
