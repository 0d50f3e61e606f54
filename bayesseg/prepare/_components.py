"""Splits the normals' residuals into a shift of the level, the waves that they share, and each bin's own noise.

Residuals are scaled by their normal's sd and their bin's, and clipped. Were they then independent, the eigenvalues of
the normals' n x n correlation matrix over N bins would end at (1 + sqrt(n / N))^2 times their middle (Marchenko and
Pastur). Each one above that is a component.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import MAD_TO_SD, Floats, Ints, Mask, median
from bayesseg.data._grid import Singles
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._odd_normals import FEWEST_TO_JUDGE
from bayesseg.prepare._pieces import running_mean

_CHUNK_VALUES = 2_000_000  # worked on at a time
_DEPTH_GROUPS, _GROUP_BINS = 30, 200
_LEAST_PRESENT = 0.2  # of the normals' part in a component: fewer are not scaled up further
_ROUNDS, _LEAST_OWN = 8, 0.02
_MARGIN = 1.2  # over the edge: the noise is not quite independent, nor equally scaled
_SCALE_SDS = 5.0  # in a bin's variance a residual counts for up to this many sds: common variants should raise it


class Parts(NamedTuple):
    shift: Floats  # NaN where a bin is too noisy to work
    variance: Floats
    components: Singles


def decompose(rows: Sequence[Singles], on_target: Mask, level: Floats) -> Parts:
    """Returns the parts of each class of bins. ``level`` is NaN where a bin has no value."""
    shift, variance = np.zeros(len(level)), np.ones(len(level))
    classes = [bins for kind in (on_target, ~on_target) if len(bins := np.flatnonzero(kind & ~np.isnan(level)))]
    parts_by_class = [_of_class(rows, bins, level[bins]) for bins in classes] if len(rows) >= FEWEST_TO_JUDGE else []
    components = np.zeros(
        (max((len(each.components) for each in parts_by_class), default=0), len(level)), dtype=np.float32
    )
    for bins, parts in zip(classes, parts_by_class, strict=False):
        shift[bins], variance[bins], components[: len(parts.components), bins] = parts
    return Parts(shift, variance, components)


def _of_class(rows: Sequence[Singles], bins: Ints, level: Floats) -> Parts:
    sds = np.array([_sd(row[bins[:: len(bins) // 20_000 + 1]]) for row in rows])[:, None]
    shift, squares, seen = np.zeros((3, len(bins)))
    for part, values in _chunks(rows, bins):
        is_seen, values = ~np.isnan(values), np.nan_to_num(values)
        weights = is_seen / np.maximum(sds, np.abs(values) / 2) ** 2
        shift[part] = np.sum(weights * values, axis=0) / np.maximum(weights.sum(axis=0), 1e-300)
        scaled = np.clip((values - shift[part]) / sds, -_SCALE_SDS, _SCALE_SDS) * (weights > 0)
        squares[part], seen[part] = np.sum(scaled**2, axis=0), np.count_nonzero(weights, axis=0)
    scale = np.sqrt(_shrunk(squares, seen - 1, level))

    def standardised() -> Iterator[tuple[slice, Floats]]:
        for part, values in _chunks(rows, bins):
            yield part, np.nan_to_num((values - shift[part]) / sds / scale[part])

    limit = constants.OUTLIER_SDS
    clipped_chunks = (np.clip(each, -limit, limit) for _, each in standardised())
    gram = sum(clipped @ clipped.T for clipped in clipped_chunks)
    directions, loadings = _shared_directions(np.asarray(gram), len(bins))
    components = np.empty((directions.shape[1], len(bins)), dtype=np.float32)
    regional = np.zeros(len(bins))
    for part, each in standardised():
        present = np.maximum((directions * loadings).T @ (each != 0), _LEAST_PRESENT)  # as on Y, which females lack
        scores = directions.T @ np.clip(each, -limit, limit) / present
        components[:, part] = scores * scale[part]
        left = np.clip(each - loadings @ scores, -_SCALE_SDS, _SCALE_SDS) * (each != 0)
        squares[part] = np.sum(left**2, axis=0) * scale[part] ** 2
        regional[part] = np.mean(running_mean(left * scale[part], constants.REGION_BINS) ** 2, axis=0)
    variance = _shrunk(squares, (seen - 1) * (1 - len(components) / (len(rows) - 1)), level)
    variance *= 1 + 1 / np.maximum(seen, 1)  # the level itself is less sure where few normals have the bin
    variance /= median(variance)
    regional = running_mean(regional, constants.REGION_BINS)
    excess = np.maximum(regional / (median(regional) or 1.0) - constants.REGION_ALLOWANCE, 0)
    shift[variance > constants.NOISY_BIN] = np.nan
    return Parts(shift, (variance + excess) / median(variance + excess), components)


def _chunks(rows: Sequence[Singles], bins: Ints) -> Iterator[tuple[slice, Floats]]:
    size = _CHUNK_VALUES // len(rows) + 1
    for first in range(0, len(bins), size):
        part = slice(first, first + size)
        yield part, np.array([row[bins[part]] for row in rows], dtype=float)


def _sd(values: Singles) -> float:
    sizes = np.abs(values[~np.isnan(values)])
    return (MAD_TO_SD * median(sizes) or float(sizes.mean()) or 1e-6) if len(sizes) else 1.0


def _shrunk(squares: Floats, dof: Floats, level: Floats) -> Floats:
    """Returns each bin's variance, drawn towards that of the bins of like depth."""
    dof, order, usual = np.maximum(dof, 0), np.argsort(level, kind="stable"), np.empty(len(level))
    for group in np.array_split(order, max(min(_DEPTH_GROUPS, len(order) // _GROUP_BINS), 1)):
        usual[group] = squares[group].sum() / max(dof[group].sum(), 1) or 1.0
    return (squares + constants.VARIANCE_PRIOR * usual) / (dof + constants.VARIANCE_PRIOR)


def _shared_directions(gram: Floats, bins: int) -> tuple[Floats, Floats]:
    """Returns the normals' weights in each component (column), and how much of it each normal holds.

    As in factor analysis, each normal is scaled anew by the noise that it alone has, so that the rest has one size in
    all.
    """
    private_sds = np.sqrt(np.maximum(np.diag(gram), 1e-300))
    for _ in range(_ROUNDS):
        sizes, directions = np.linalg.eigh(gram / np.outer(private_sds, private_sds))
        sizes, directions = sizes[:0:-1], directions[:, :0:-1]  # the least is about 0, since the mean was removed
        bulk = median(sizes)
        edge = _MARGIN * bulk * (1 + math.sqrt(len(gram) / bins)) ** 2
        count = min(int(np.count_nonzero(sizes > edge)), constants.MOST_COMPONENTS)
        kept, scales = directions[:, :count], private_sds
        shared = kept**2 @ (sizes[:count] - bulk) * private_sds**2
        private_sds = np.sqrt(np.maximum(np.diag(gram) - shared, _LEAST_OWN * np.diag(gram) + 1e-300))
    kept = kept * np.sign(kept[np.argmax(np.abs(kept), axis=0), np.arange(count)])
    scales = scales / math.sqrt(np.mean(scales**2))
    return kept / scales[:, None], kept * scales[:, None]
