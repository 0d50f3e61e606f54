"""Fits the part of a sample's log2 values that covariates and a panel's components explain.

    value = the level of its piece + a smooth curve of each covariate + a multiple of each component + noise

On- and off-target bins have their own curves and multiples, and share the levels. Because each piece of a rough
segmentation has a free level, only differences within pieces shape the fit, and a copy-number change cannot bend it.
The first round uses short blocks for pieces. Outliers and short events lose weight, as in Huber's regression.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import MAD_TO_SD, Floats, Ints, Mask, distinct, median, weighted_median
from bayesseg.data._grid import Grid
from bayesseg.prepare import _constants as constants
from bayesseg.prepare import _pieces

_RIDGE = 1e-3  # bins' worth of belief in no effect: it settles only what the data leave open
_EDGE_SHARE = 0.002  # of the bins lie beyond each outer knot, where a curve is flat
_BEND_SDS = 2.0  # past which a residual's weight falls


class Curve(NamedTuple):
    knots: Floats
    log2: Floats


@dataclass(frozen=True)
class Bias:
    fitted: Floats  # for each bin; the sample's median level is part of it
    curves: Mapping[tuple[bool, str], Curve]  # by whether the class is on-target, and by covariate
    rows: Ints  # the bins that the fit used
    residuals: Floats  # of those, from their pieces' levels

    def usual(self, on_target: Mask) -> Floats:
        """Returns for each bin the median of what was fitted to its class."""
        result = np.zeros(len(on_target))
        for is_of_class in (on_target, ~on_target):
            if is_of_class.any():
                result[is_of_class] = median(self.fitted[is_of_class])
        return result


@dataclass(frozen=True)
class _Term:
    on_target: bool
    name: str
    values: Floats
    knots: Floats | None  # None for a straight line through 0


def fit_bias(
    grid: Grid,
    values: Floats,
    weights: Floats,
    on_target: Mask,
    covariates: Mapping[str, Floats],
    components: Sequence[np.ndarray] = (),
) -> Bias:
    """Fits the bias. Only bins with a weight take part, and their values and covariates must be finite."""
    rows = _fitted_rows(weights > 0)
    classes, chromosomes = on_target[rows], distinct(np.searchsorted(rows, grid.bounds))
    kinds = [kind for kind in (True, False) if (classes == kind).any()]
    fitted = np.zeros(len(values))
    for kind in kinds:
        fitted[on_target == kind] = median(values[rows][classes == kind])
    terms = [term for kind in kinds for term in _terms(kind, rows[classes == kind], covariates, components)]
    columns = [_columns(term, rows, classes) for term in terms]
    design, penalty = np.concatenate(columns, axis=1), _penalty([each.shape[1] for each in columns], terms)
    effects, levels, residuals = _regress(design, penalty, (values - fitted)[rows], weights[rows], classes, chromosomes)
    curves = {}
    for term, coefficients in zip(
        terms, np.split(effects, np.cumsum([each.shape[1] for each in columns])[:-1]), strict=True
    ):
        effect = (
            term.values * coefficients[0] if term.knots is None else np.interp(term.values, term.knots, coefficients)
        )
        fitted += np.where(on_target == term.on_target, effect, 0.0)
        if term.knots is not None:
            curves[term.on_target, term.name] = Curve(term.knots, coefficients - coefficients[len(coefficients) // 2])
    return Bias(fitted=fitted + _centre(grid, rows, levels, chromosomes), curves=curves, rows=rows, residuals=residuals)


def _fitted_rows(is_usable: Mask) -> Ints:
    rows = np.flatnonzero(is_usable)
    return rows[np.arange(len(rows)) // constants.STRETCH_BINS % (len(rows) // constants.FITTED_BINS + 1) == 0]


def _terms(kind: bool, rows: Ints, covariates: Mapping[str, Floats], components: Sequence[np.ndarray]) -> list[_Term]:
    terms = [_Term(on_target=kind, name="offset", values=np.ones(1), knots=None)]
    count = min(len(rows) // constants.KNOT_BINS + 2, constants.CURVE_KNOTS)
    for name, values in covariates.items():
        ends = np.quantile(values[rows], np.linspace(_EDGE_SHARE, 1 - _EDGE_SHARE, count))
        if ends[-1] > ends[0]:  # halfway between even in bins and even in value, so that sparse tails have knots too
            terms.append(
                _Term(
                    on_target=kind, name=name, values=values, knots=(ends + np.linspace(ends[0], ends[-1], count)) / 2
                )
            )
    usable = components[: len(rows) // constants.KNOT_BINS]
    return terms + [
        _Term(on_target=kind, name="component", values=each, knots=None) for each in usable if each[rows].any()
    ]


def _columns(term: _Term, rows: Ints, classes: Mask) -> Floats:
    is_own = classes == term.on_target
    values = term.values[rows] if len(term.values) > 1 else np.ones(len(rows))
    if term.knots is None:
        return (values * is_own)[:, None]
    places = np.interp(values, term.knots, np.arange(len(term.knots)))
    return np.maximum(1 - np.abs(places[:, None] - np.arange(len(term.knots))), 0) * is_own[:, None]


def _penalty(sizes: Sequence[int], terms: Sequence[_Term]) -> Floats:
    penalty, first = _RIDGE * np.eye(sum(sizes)), 0
    for size, term in zip(sizes, terms, strict=True):
        if term.knots is not None and size > 2:
            steps = np.diff(term.knots)
            bends = np.diff(np.diff(np.eye(size), axis=0) * (steps.mean() / steps)[:, None], axis=0)
            penalty[first : first + size, first : first + size] += constants.CURVE_STIFFNESS * bends.T @ bends
        first += size
    return penalty


def _regress(
    design: Floats, penalty: Floats, values: Floats, weights: Floats, classes: Mask, chromosomes: Ints
) -> tuple[Floats, Floats, Floats]:
    """Returns the effects, and each bin's level and residual."""
    bounds, corrected = _pieces.blocks(chromosomes), values
    least_bins = min(constants.PIECE_BINS, round(constants.PIECE_SHARE * len(values)))
    kept, levels = weights, _pieces.running_median(values, max(constants.BLOCK_BINS) + 1)
    for number in range(2 * constants.FIT_ROUNDS):
        kept = _robust_weights(corrected - levels, weights, classes)
        if number and number % 2 == 0:
            bounds = _pieces.find_pieces(corrected, kept, chromosomes, least_bins)
        weighted = design * kept[:, None]
        sums = np.add.reduceat(weighted, bounds[:-1])
        shares = sums / np.add.reduceat(kept, bounds[:-1])[:, None]
        pull = weighted.T @ values - shares.T @ np.add.reduceat(kept * values, bounds[:-1])
        effects = np.linalg.solve(weighted.T @ design - shares.T @ sums + penalty, pull).astype(float)
        corrected = values - design @ effects
        levels = np.repeat(_pieces.means(corrected, kept, bounds), np.diff(bounds))
    return effects, levels, corrected - levels


def _robust_weights(residuals: Floats, weights: Floats, classes: Mask) -> Floats:
    """Returns weights by each class's own noise. A typical bin weighs 1, and a far outlier pulls ever less."""
    sizes, result = np.abs(residuals) * np.sqrt(weights), weights.copy()
    for is_of_class in (classes, ~classes):
        if is_of_class.any():
            sd = MAD_TO_SD * median(sizes[is_of_class]) or float(sizes[is_of_class].mean()) or 1.0
            result[is_of_class] /= np.maximum(sd, sizes[is_of_class] / _BEND_SDS) ** 2
    return result / median(result)


def _centre(grid: Grid, rows: Ints, levels: Floats, chromosomes: Ints) -> float:
    """Returns the level of the commonest state.

    It starts from the autosomes' median by their bases, and takes the median of the levels near that, which no change
    pulls.
    """
    bounds = _pieces.blocks(chromosomes)
    firsts, lasts, levels = rows[bounds[:-1]], rows[bounds[1:] - 1], levels[bounds[:-1]]
    lengths = grid.ends[lasts] - grid.starts[firsts]
    lengths = np.minimum(lengths, 4 * median(lengths)) * (grid.is_autosomal[firsts] | ~grid.is_autosomal[firsts].any())
    return weighted_median(
        levels, lengths * (np.abs(levels - weighted_median(levels, lengths)) < constants.CENTRE_REACH)
    )
