"""What a gene's row says of its parts: a changed exon, or one that was not assessed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, prefix_sums, ranges
from bayesseg.data._calls import Focal
from bayesseg.data._features import UNASSESSED, FeatureCalls, FeatureLevels, Features, Spans
from bayesseg.data._results import ChromosomeFit
from bayesseg.data._sample import MaskedBins


def with_parts(genes: FeatureCalls, result: ChromosomeFit, masked: Sequence[MaskedBins]) -> FeatureCalls:
    """Returns the genes with their further columns.

    A method that gives ``is_weak`` assesses single bins, so it does not assess a neutral gene that has none.
    """
    features, runs, is_weak = genes.features, result.focal, result.is_weak
    parts: dict[str, np.ndarray] = {}
    masked_bins = count_masked(features, [each for each in masked if each.key == result.chromosome.key])
    needs_a_bin = (masked_bins > 0) | (is_weak is not None)
    genes = _unassessed(genes, needs_a_bin & (features.bins == 0) & (genes.call == "neutral"))
    unknown, shown = np.where(genes.call == UNASSESSED, np.nan, 0.0), {}
    for call, track in result.tracks._asdict().items():
        on_side = runs.take(runs.is_raised == (call == "gain"))
        shown[call] = highest(features, _track_of(on_side, result)) * (features.bins > 0)
        # A model that tames no bins does not have the runs that are no segments in its tracks.
        with_runs = np.maximum(track.expand(), _track_of(on_side.take(~on_side.is_reported), result))
        parts[f"max_p_{call}"] = highest(features, with_runs) + unknown
    parts["focal"] = np.select([shown["gain"] > shown["loss"], shown["loss"] > 0], ["gain", "loss"], "-")
    parts["masked"] = masked_bins
    if is_weak is not None:
        parts["weak"] = _count(features, is_weak) * (features.bins > 0)
    return genes._replace(parts=parts)


def _unassessed(genes: FeatureCalls, is_unassessed: Mask) -> FeatureCalls:
    """Returns the genes without a call or a figure for these. Neutral neighbours do not show that a gene is whole."""
    unknown = np.where(is_unassessed, np.nan, 0.0)
    return genes._replace(
        levels=FeatureLevels._make(each + unknown for each in genes.levels),
        gained=genes.gained + unknown,
        lost=genes.lost + unknown,
        call=np.where(is_unassessed, UNASSESSED, genes.call),
        state=np.where(is_unassessed, UNASSESSED, genes.state),
        copies={name: column + unknown for name, column in genes.copies.items()},
    )


def _track_of(runs: Focal, result: ChromosomeFit) -> Floats:
    """Returns each bin's run's probability, which is above 0 however small, and 0 outside the runs."""
    track, sizes = np.zeros(len(result.chromosome)), runs.ends - runs.starts
    track[ranges(runs.starts, sizes)] = np.repeat(np.maximum(runs.probability, np.finfo(float).tiny), sizes)
    return track


def highest(features: Features, values: Floats) -> Floats:
    """Returns the highest value among each feature's bins."""
    edges = np.column_stack([features.firsts, features.stops]).ravel()
    return np.maximum.reduceat(np.append(values, 0.0), edges)[::2]


def count_masked(features: Features | Spans, masked: Sequence[MaskedBins]) -> Ints:
    """Returns how many of these masked bins overlap each feature."""
    none = np.zeros(0, dtype=np.int64)
    starts, ends = (
        np.sort(np.concatenate([none, *(getattr(each, name) for each in masked)])) for name in ("starts", "ends")
    )
    return np.searchsorted(starts, features.ends) - np.searchsorted(ends, features.starts, side="right")


def _count(features: Features, is_marked: Mask) -> Ints:
    sums = prefix_sums(is_marked).astype(np.int64)
    return sums[features.stops] - sums[features.firsts]
