"""Finds the normals that do not look normal."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesseg.core._arrays import Floats, Mask, median
from bayesseg.data._grid import Grid, Singles
from bayesseg.prepare import _constants as constants
from bayesseg.prepare import _pieces
from bayesseg.prepare._bias import fit_bias

FEWEST_TO_JUDGE = 3  # normals, for one to be judged against the others
_MOST_PEERS = 10
_log = logging.getLogger(__name__)


def leave_out_changes(rows: Sequence[Singles], grid: Grid, on_target: Mask, noises: Sequence[float]) -> list[float]:
    """Blanks each normal's own gains and losses in its residuals, and returns their share of its autosomes.

    What other normals show too is a wave, which the panel is there to learn.
    """
    shares, has_peers = [], len(rows) >= FEWEST_TO_JUDGE
    for index, (row, noise) in enumerate(zip(rows, noises, strict=True)):
        values, weights = np.nan_to_num(row).astype(float), (~np.isnan(row)).astype(float)
        is_altered = find_altered(
            values, weights, grid, noise, constants.ALTERED_LEVEL if has_peers else constants.UNCORRECTED_WAVES
        )
        if has_peers and is_altered.any():
            # Not all of them, since residuals about add up to 0: together they would explain this one's noise.
            others = [(index + step) % len(rows) for step in range(1, min(2 * len(rows) // 3, _MOST_PEERS) + 1)]
            limits = constants.OUTLIER_SDS * np.array(noises)
            peers = [np.clip(np.nan_to_num(rows[other]), -limits[other], limits[other]) for other in others]
            values -= fit_bias(grid, values, weights, on_target, {}, peers).fitted
            is_altered &= find_altered(values, weights, grid, noise, constants.ALTERED_LEVEL)
            row[is_altered] = np.nan
        widths = (grid.ends - grid.starts) * weights * grid.is_autosomal
        shares.append(float(widths[is_altered].sum() / max(widths.sum(), 1)))
    return shares


def find_altered(values: Floats, weights: Floats, grid: Grid, noise: float, least: float) -> Mask:
    """Returns the bins of the long pieces whose level lies further than ``least`` from 0."""
    local, limit = _pieces.running_median(values, 5), constants.OUTLIER_SDS * noise
    bounds, levels = _pieces.piece_levels(np.clip(values, local - limit, local + limit), weights, grid.bounds)
    is_long = np.repeat(np.diff(bounds) >= constants.ALTERED_BINS, np.diff(bounds))
    return is_long & (np.abs(levels) > least)


def warn_of_odd_ones(normals: Sequence[Mapping[str, Any]]) -> None:
    usual = median(np.array([each["noise_sd"] for each in normals]))
    effect = "those parts are left out" if len(normals) >= FEWEST_TO_JUDGE else "samples will show the opposite change"
    for each in normals:
        name, share, noise = each["name"], each["altered_share"], each["noise_sd"]
        if share > constants.ALTERED_SHARE:
            _log.warning("%s: does not look normal: %.0f%% of it is gained or lost; %s", name, 100 * share, effect)
        if noise > constants.NOISY_NORMAL * usual > 0:
            _log.warning(
                "%s: does not look normal: its noise has the sd %.2f, and the others' %.2f", name, noise, usual
            )
