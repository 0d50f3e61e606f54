"""Corrects a sample for its covariates, with a panel of normals, and against its matched normal."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bayesseg.core._arrays import MAD_TO_SD, Floats, Ints, Mask, median
from bayesseg.core._errors import DataError
from bayesseg.data._grid import Fault, Grid, Panel
from bayesseg.data._measurements import CENTRED_SCALES, FLOOR
from bayesseg.data._sample import Sample
from bayesseg.prepare import _constants as constants
from bayesseg.prepare import _pieces
from bayesseg.prepare._bias import Bias, fit_bias
from bayesseg.prepare._covariates import Covariates, find_targets, for_curves, unusable
from bayesseg.prepare._rebuild import with_columns
from bayesseg.prepare._scale import is_zero
from bayesseg.prepare._sex_evidence import SexBins
from bayesseg.prepare._weights import fit_variances

_GERMLINE_BINS, _GERMLINE_SDS = 5, 2.5  # the median of so many bins has about 0.55 of their sd: this is 4.5 of its own
_LEVEL_ERROR = 1.5  # times that of a plain mean, for a panel's level
_WORSE = 1.5  # times the noise before, from which a correction has plainly failed


@dataclass(frozen=True, kw_only=True)
class _Known:
    """What is known of each of a sample's bins, before its values are looked at."""

    grid: Grid
    level: Floats
    variance: Floats
    on_target: Mask
    components: list[np.ndarray]
    covariates: Mapping[str, Floats]
    masks: Mapping[str, Mask]


class _Corrected(NamedTuple):
    values: Floats
    weights: Floats
    report: dict[str, Any]


def correct(
    sample: Sample, covariates: Covariates, panel: Panel | None, normal: Sample | None = None
) -> tuple[Sample, Mapping[str, Mask]]:
    """Returns the corrected sample, and the bins to mask. ``normal`` is corrected already, with the same panel."""
    if panel is not None:
        sample = _checked_against_panel(sample, panel)
        panel = panel.rekeyed(sample.genome)
    known = _look_up(sample, covariates, panel)
    if normal is not None:
        known = _with_germline(known, normal)
    arrays = [_correct_array(sample, index, known) for index in range(len(sample.arrays))]
    report: dict[str, Any] = {
        "covariates": sorted(known.covariates.keys() - {"depth", "regional_gc"}),
        "normals": 0 if panel is None else len(panel.normals),
        "components": 0 if panel is None else len(panel.components),
        "off_target_bins": int(np.count_nonzero(~known.on_target)),
        "arrays": {name: each.report for name, each in zip(sample.arrays, arrays, strict=True)},
    }
    if panel is not None and (ratio := _noise_against_normals(panel, arrays)) is not None:
        report["noise_against_normals"] = ratio
    warnings = list(sample.warnings)
    if panel is not None and any(each.report["noise_after"] > _WORSE * each.report["noise_before"] for each in arrays):
        _check_same_assay(sample.name, panel, arrays)
        warnings.append(f"{panel.label} makes it much noisier; deeper or more normals would serve it better")
    corrected = with_columns(sample, [each[:2] for each in arrays])
    return replace(corrected, corrections={**sample.corrections, **report}, warnings=warnings), known.masks


def _check_same_assay(name: str, panel: Panel, arrays: Sequence[_Corrected]) -> None:
    """Refuses a panel that adds far more noise than its normals have, since its levels are then another assay's."""
    if panel.is_of_cohort:
        return
    of_levels = median(np.array([each["noise_sd"] for each in panel.normals])) / math.sqrt(len(panel.normals))
    for each in arrays:
        before, after = each.report["noise_before"], each.report["noise_after"]
        if after > _WORSE * math.hypot(before, _LEVEL_ERROR * of_levels):
            raise DataError(
                f"{name}: {panel.label} raises its noise from {before:.2f} to {after:.2f}, so the two are not of one "
                "assay; give a panel of its own assay, or none if it is corrected already"
            )


def _noise_against_normals(panel: Panel, arrays: Sequence[_Corrected]) -> float | None:
    """Returns the sample's noise over that of a typical normal, or None if there are too few to tell that."""
    if panel.is_of_cohort or len(panel.normals) < constants.FEWEST_FOR_NOISE:
        return panel.noise_ratio
    usual = median(np.array([each["noise_sd"] for each in panel.normals]))
    return min(each.report["noise_after"] for each in arrays) / usual if usual else None


def matched(grid: Grid, name: str, other: Grid, label: str) -> Ints:
    """Returns where each of ``other``'s bins is in ``grid``, or -1. Refuses bins of another design."""
    places = grid.locate(other)
    share = np.mean((places >= 0) & (np.abs(grid.ends[places] - other.ends) <= (other.ends - other.starts) // 4))
    if share < constants.LEAST_MATCH:
        raise DataError(
            f"{name}: only {share:.0%} of its bins are those of {label}; both must have the same bins, "
            "chromosome names and genome build"
        )
    return places


def _look_up(sample: Sample, covariates: Covariates, panel: Panel | None) -> _Known:
    grid = Grid.of(sample)
    given = covariates.on(grid, sample.genome)
    if panel is None:
        ones, targets = np.ones(len(grid)), find_targets(sample, grid, given)
        return _Known(
            grid=grid,
            level=np.zeros(len(grid)),
            variance=ones,
            on_target=targets,
            components=[],
            covariates=for_curves(given, targets),
            masks=unusable(given),
        )
    places = matched(panel.grid, sample.name, grid, panel.label)
    level = np.where(places >= 0, panel.level[places], np.nan)
    given = {name: each[places] for name, each in panel.covariates.items()} | given
    masks = {f"not in {panel.label}": places < 0, **unusable(given)}
    masks |= {fault.reason: panel.faults[places] == fault for fault in Fault if fault is not Fault.NONE}
    curves = for_curves(given, panel.on_target[places])
    if panel.are_counts and (len(panel.components) or panel.is_of_cohort):
        curves["depth"] = np.nan_to_num(level)  # Libraries differ in how they favour their best baits.
    components = list(panel.components[:, places])
    return _Known(
        grid=grid,
        level=np.nan_to_num(level),
        variance=panel.variance[places],
        on_target=panel.on_target[places],
        components=components,
        covariates=curves,
        masks=masks,
    )


def _checked_against_panel(sample: Sample, panel: Panel) -> Sample:
    if any((scale == "count") != panel.are_counts for scale in sample.scales):
        kinds = ("counts", "log ratios") if panel.are_counts else ("log ratios", "counts")
        raise DataError(
            f"{sample.name}: {panel.label} is of {kinds[0]}, but this was read as {kinds[1]}; give --scale, or "
            "another panel"
        )
    build = sample.genome.build
    if build is not None and panel.genome not in (None, build.name):
        raise DataError(
            f"{sample.name}: {panel.label} is of {panel.genome}, not {build.name}; give one of the same genome build"
        )
    footprint = panel.grid.footprint(panel.label)
    if past := sample.genome.overhanging(Grid.of(sample).footprint(sample.name), footprint):
        raise DataError(
            f"{sample.name}: its bins reach past those of {panel.label} on {len(past)} chromosomes, such as {past[0]}; "
            "give one of the same genome build"
        )
    return sample.checked_against(footprint)


def _with_germline(known: _Known, normal: Sample) -> _Known:
    """Adds the matched normal to what is known of the bins.

    Its own changes are removed whole. Its noise is one more component, removed as far as the sample shares it. On X and
    Y its changes are measured from their own medians, so that both keep the panel's level.
    """
    grid = Grid.of(normal)
    places, values = grid.locate(known.grid), normal.mean_values()
    sex_bins, sex_levels = SexBins.of(grid, normal.genome), np.zeros(len(grid))
    for is_on_it in (sex_bins.x, sex_bins.y):
        if is_on_it.any():
            sex_levels[is_on_it] = median(values[is_on_it])
    values = values - sex_levels
    weights = sum(normal.column(index)[1] for index in range(len(normal.arrays))) + np.zeros(len(grid))
    sds = _noise(values, weights, np.ones(len(grid), dtype=bool)) / np.sqrt(weights / median(weights))
    local, pieces = (
        _pieces.running_median(values, _GERMLINE_BINS),
        _pieces.piece_levels(values, weights, grid.bounds)[1],
    )
    germline = np.where(np.abs(pieces) > constants.ALTERED_LEVEL, pieces, 0.0)
    germline = np.where(np.abs(local - germline) > _GERMLINE_SDS * sds, local, germline)
    rest = np.clip(values - germline, -constants.OUTLIER_SDS * sds, constants.OUTLIER_SDS * sds)
    is_there = places >= 0
    is_absent = ~is_there | ((germline + sex_levels)[places] < constants.DEAD_LEVEL)
    germline = germline * (grid.is_autosomal | grid.is_on("X") | grid.is_on("Y"))  # Organelles vary between tissues.
    return replace(
        known,
        level=known.level + germline[places] * is_there,
        components=[rest[places] * is_there, *known.components],
        masks={**known.masks, "absent from the normal": is_absent},
    )


def _correct_array(sample: Sample, index: int, known: _Known) -> _Corrected:
    values, given = sample.column(index)
    grid, typical = known.grid, sample.whole.median_counts[index] if sample.scales[index] == "count" else None
    is_usable = (given > 0) & ~np.any([np.zeros(len(grid), dtype=bool), *known.masks.values()], axis=0)
    is_fitted = is_usable & (values > FLOOR)
    if is_fitted[: grid.rows("Y").start].any():  # A female's Y holds only stray reads, so Y is fitted only if alone.
        is_fitted[grid.rows("Y")] = False
    if not is_fitted.any():
        return _Corrected(values, given, {"noise_before": 0.0, "noise_after": 0.0, "curves": []})
    bias = fit_bias(
        grid,
        values - known.level,
        is_fitted * given / known.variance,
        known.on_target,
        known.covariates,
        known.components,
    )
    expected = known.level + bias.fitted
    if sample.scales[index] not in CENTRED_SCALES:  # Log ratios have a true zero, which no correction may move.
        is_typical = is_fitted & grid.is_autosomal
        centre = median(bias.fitted[is_typical if is_typical.any() else is_fitted])
        expected -= centre if abs(centre) < constants.FAR_FROM_ZERO else 0.0
    # A correction errs in proportion to its size.
    sources = [known.variance / np.where(given > 0, given, 1.0), (bias.fitted - bias.usual(known.on_target)) ** 2]
    if typical is not None:  # a count's variance is 1 / its mean, and a depth's count is the depth times the width
        sources += [np.exp2(-expected), np.exp2(-expected) / (grid.ends - grid.starts)]
    if "mappability" in known.covariates:
        sources.append((1 - known.covariates["mappability"]) ** 2)
    precisions = 1 / fit_variances(bias, known.on_target, sources)
    is_empty = values <= FLOOR
    if typical is not None:
        is_empty |= is_zero(sample, index, values) & (
            typical * np.exp2(expected)
            > constants.SHALLOW_READS * sample.whole.pseudocounts[index] / constants.HALF_READ
        )
    corrected = np.where(is_empty, FLOOR, np.maximum(values - expected, FLOOR)) * (given > 0)
    weights = precisions / median(precisions[is_fitted]) * (given > 0)
    report = {
        "noise_before": _noise(values, is_fitted, known.on_target),
        "noise_after": _noise(corrected, is_fitted, known.on_target),
        "curves": _curves(bias, bool(known.on_target.all())),
    }
    return _Corrected(corrected, weights, report)


def _noise(values: Floats, weights: np.ndarray, on_target: Mask) -> float:
    """Returns the noise sd, from the differences between neighbours of one class."""
    jumps = np.concatenate([np.diff(values[(weights > 0) & (on_target == kind)]) for kind in (True, False)])
    return MAD_TO_SD * median(np.abs(jumps)) / math.sqrt(2) if len(jumps) else 0.0


def _curves(bias: Bias, is_one_class: bool) -> list[dict[str, Any]]:
    names = {True: "all" if is_one_class else "on-target", False: "off-target"}
    return [
        {
            "covariate": name,
            "bins": names[kind],
            "at": curve.knots.round(4).tolist(),
            "log2": (curve.log2.round(3) + 0.0).tolist(),
        }
        for (kind, name), curve in bias.curves.items()
    ]
