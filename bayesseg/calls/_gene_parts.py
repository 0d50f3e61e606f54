"""What a gene's row says of its parts: a changed exon, or one that was not assessed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, prefix_sums, ranges
from bayesseg.data._calls import Calls, Focal
from bayesseg.data._features import UNASSESSED, FeatureCalls, FeatureLevels, Features, Spans
from bayesseg.data._results import ChromosomeResult
from bayesseg.data._sample import MaskedBins


def with_parts(result: ChromosomeResult, calls: Calls, masked: Sequence[MaskedBins]) -> Calls:
    """Returns the calls with the further columns of their genes, if they have any."""
    if (genes := calls.features.get("genes")) is None:
        return calls
    features, runs, parts = genes.features, result.focal, dict[str, np.ndarray]()
    masked_bins = count_masked(features, [each for each in masked if each.key == result.chromosome.key])
    genes = _unassessed(genes, (features.bins == 0) & (masked_bins > 0) & (genes.call == "neutral"))
    unknown, shown = np.where(genes.call == UNASSESSED, np.nan, 0.0), {}
    for call, track in (("gain", calls.gain_track), ("loss", calls.loss_track)):
        on_side = runs.take(runs.is_raised == (call == "gain"))
        shown[call] = highest(features, _track_of(on_side, result)) * (features.bins > 0)
        # A model that tames no bins does not have the runs that are no segments in its tracks.
        with_runs = np.maximum(track.expand(), _track_of(on_side.take(~on_side.is_reported), result))
        parts[f"max_p_{call}"] = highest(features, with_runs) + unknown
    parts["focal"] = np.select([shown["gain"] > shown["loss"], shown["loss"] > 0], ["gain", "loss"], "-")
    parts["masked"] = masked_bins
    return replace(calls, features={**calls.features, "genes": genes._replace(parts={**parts, **genes.parts})})


def _unassessed(genes: FeatureCalls, is_unassessed: Mask) -> FeatureCalls:
    """Returns the genes without a call or a figure for these. Neutral neighbours do not show that a gene is whole."""
    unknown = np.where(is_unassessed, np.nan, 0.0)
    return genes._replace(
        levels=FeatureLevels._make(each + unknown for each in genes.levels),
        gained=genes.gained + unknown,
        lost=genes.lost + unknown,
        call=np.where(is_unassessed, UNASSESSED, genes.call),
        state=np.where(is_unassessed, UNASSESSED, genes.state),
    )


def _track_of(runs: Focal, result: ChromosomeResult) -> Floats:
    """Returns each bin's run's probability, which is above 0 however small, and 0 outside the runs."""
    track, sizes = np.zeros(len(result.chromosome)), runs.ends - runs.starts
    track[ranges(runs.starts, sizes)] = np.repeat(np.maximum(runs.probability, np.finfo(float).tiny), sizes)
    return track


def call_by_any_bin(
    features: Features, levels: FeatureLevels, result: ChromosomeResult, calls: Calls, is_weak: Mask
) -> FeatureCalls:
    """Returns the calls of a germline's genes. One deleted exon is a loss of the gene, and a loss goes before a gain.

    A gene without a bin is not assessed, unless it lies within one event.
    """
    sizes, has_bins = np.diff(result.bounds), features.bins > 0

    def has(labels: Sequence[str], label: str) -> Mask:
        count = _count(features, np.repeat(np.array(labels) == label, sizes))
        return np.where(has_bins, count > 0, count == 2)

    call = np.select([has(calls.call, "loss"), has(calls.call, "gain")], ["loss", "gain"], "neutral")
    is_extreme = [has(calls.state, "deep_loss"), has(calls.state, "amplification") & (call == "gain")]
    genes = FeatureCalls(
        features=features,
        levels=levels,
        gained=highest(features, calls.gain_track.expand()),
        lost=highest(features, calls.loss_track.expand()),
        call=call,
        state=np.select(is_extreme, ["deep_loss", "amplification"], call),
        parts={"weak": _count(features, is_weak) * has_bins},
    )
    return _unassessed(genes, (call == "neutral") & ~has_bins)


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
