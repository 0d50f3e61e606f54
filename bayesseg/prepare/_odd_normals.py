"""Finds the normals that do not look normal."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesseg.core._arrays import Floats, Mask, median
from bayesseg.data._grid import Grid, Singles
from bayesseg.data._measurements import FLOOR
from bayesseg.prepare import _constants as constants
from bayesseg.prepare import _pieces
from bayesseg.prepare._bias import fit_bias

FEWEST_TO_JUDGE = 3  # normals, for one to be judged against the others
_MOST_PEERS = 10
_STRETCHES, _STRETCH_BINS = 3, 10  # Two samples are compared in so many stretches of a chromosome, of so many bins.
_PLAIN_DIFFERENCE = 0.25  # in log2
_PARTS, _WAVES = 4, 1.5  # A change is over so many times the usual range of so many parts of a stretch.
_OWN_CHANGE = 3  # A change is one sample's own if it is so many times the other's.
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
    return _pieces.long_changes(np.clip(values, local - limit, local + limit), weights, grid.bounds, least) != 0


def changed_one(first: np.ndarray, second: np.ndarray, grid: Grid, least_share: float) -> int | None:
    """Takes two samples' log2 values, each centred and NaN where missing. Returns the index of the tumour.

    That is the one which leaves 0 where they differ over long stretches, in more than ``least_share`` of the genome.
    It is None if neither or both do.
    """
    is_compared = grid.is_autosomal & (first > FLOOR / 2) & (second > FLOOR / 2)
    stretches = [
        stretch
        for _, rows in grid
        for stretch in np.array_split(rows.start + np.flatnonzero(is_compared[rows]), _STRETCHES)
        if len(stretch) >= _STRETCH_BINS
    ]
    if not stretches:
        return None
    levels = np.array([[median(values[each]) for each in stretches] for values in (first, second)])
    # Waves of GC content move whole stretches too, but they also vary inside each, where a change is level.
    differences = first - second
    waves = [np.ptp([median(part) for part in np.array_split(differences[each], _PARTS)]) for each in stretches]
    differ = np.abs(levels[0] - levels[1]) > max(_PLAIN_DIFFERENCE, _WAVES * median(np.array(waves)))
    shares = np.mean(differ & (np.abs(levels) > _OWN_CHANGE * np.abs(levels[::-1])), axis=1)
    changed = int(shares.argmax())
    return changed if shares[changed] > max(least_share, _OWN_CHANGE * shares[1 - changed]) else None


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
