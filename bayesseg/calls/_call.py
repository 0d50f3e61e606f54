"""Calls segments, genes and arms from their bins' probabilities, by the same rules under every method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesseg.calls._features import WEIGHTS, average
from bayesseg.calls._focal import events_among
from bayesseg.calls._gene_parts import highest, with_parts
from bayesseg.calls._limits import limits_at
from bayesseg.calls._set_aside import with_runs_in_tracks
from bayesseg.calls._tracks import mean_by_segment
from bayesseg.core._arrays import Floats, Ints, Mask, Runs, ranges, within_unit
from bayesseg.data._calls import Calls, Limits
from bayesseg.data._features import FeatureCalls, Features
from bayesseg.data._results import ChromosomeFit, ChromosomeResult
from bayesseg.data._sample import MaskedBins

_CALLS = np.array(["neutral", "gain", "loss"])  # by the sign of the change
_STATES = np.array(["neutral", "gain", "amplification", "deep_loss", "loss"])  # by its grade, from -2 to 2


@dataclass(frozen=True, kw_only=True)
class Rules:
    least_probability: float | None = None  # Without one, a call is the likeliest of gain, loss and neutral.
    # Whether one changed bin changes its gene. An amplified or deeply lost bin always does.
    is_one_bin_enough: bool = False

    def signs(self, p_gain: Floats, p_loss: Floats) -> Ints:
        """Returns 1 for a gain, -1 for a loss and 0 for neither."""
        to_beat = 1 - p_gain - p_loss if self.least_probability is None else self.least_probability
        return np.where(np.maximum(p_gain, p_loss) > to_beat, np.where(p_gain > p_loss, 1, -1), 0)


def call(
    fit: ChromosomeFit, features: Mapping[str, Features], masked: Sequence[MaskedBins], rules: Rules
) -> ChromosomeResult:
    """Returns the fit with its calls, and without the focal runs and the borders that turn out to be no events."""
    fit = with_runs_in_tracks(fit)
    p_gain, p_loss = (mean_by_segment(each, fit.bounds) for each in fit.tracks)
    signs = rules.signs(p_gain, p_loss)
    if (copies := fit.copies) is None:
        grades = _grades_by_level(signs, fit.level.mean, limits_at(fit.limits, fit.chromosome, fit.bounds[:-1]))
    else:
        grades = _grades(signs, copies.of_most_cells > 2 * copies.neutral, copies.of_most_cells == 0)
    calls = Calls(call=_CALLS[signs].tolist(), state=_STATES[grades].tolist(), p_gain=p_gain, p_loss=p_loss)
    result = ChromosomeResult.of(fit, calls=calls, focal=events_among(fit, calls))
    if features:
        called = {kind: _call_features(kind, each, fit, grades, rules) for kind, each in features.items()}
        if "genes" in called:
            called["genes"] = with_parts(called["genes"], result, masked)
        result = replace(result, calls=replace(calls, features=called))
    return _without_quiet_borders(result)


def _without_quiet_borders(result: ChromosomeResult) -> ChromosomeResult:
    """Returns the result in which a border between zones is no breakpoint unless the call changes there."""
    chromosome = result.chromosome
    calls = result.calls.call
    if len(chromosome.zones) == 1:
        return result
    borders = [border for border in chromosome.zone_borders.tolist() if border not in chromosome.forced]
    following = np.searchsorted(result.bounds, borders)
    quiet = [border for border, at in zip(borders, following, strict=True) if calls[at - 1] == calls[at]]
    if not quiet:
        return result
    breakprob = result.breakprob.expand()
    breakprob[np.array(quiet) - 1] = 0.0
    return replace(result, quiet_borders=quiet, breakprob=Runs.of(breakprob))


def _grades(signs: Ints, is_amplified: Mask, is_deep: Mask) -> Ints:
    """Returns the signs, with 2 for an amplification and -2 for a deep loss."""
    return signs * (1 + np.where(signs > 0, is_amplified, is_deep))


def _grades_by_level(signs: Ints, levels: Floats, limits: Limits) -> Ints:
    return _grades(signs, levels > limits.amplification, levels < limits.deep_loss)


def _call_features(
    kind: str, features: Features, fit: ChromosomeFit, segment_grades: Ints, rules: Rules
) -> FeatureCalls:
    levels = fit.features[kind]
    weights = WEIGHTS[kind](fit.chromosome)
    probabilities = []
    for sign, runs in zip((1, -1), fit.tracks, strict=True):
        track = runs.expand()
        probability = within_unit(average(features, weights, track))
        if kind == "genes":
            is_extreme = np.repeat(segment_grades == 2 * sign, np.diff(fit.bounds))
            is_by_any_bin = rules.is_one_bin_enough | (_of_any_bin(features, is_extreme) > 0)
            probability = np.where(is_by_any_bin, _of_any_bin(features, track), probability)
        probabilities.append(probability)
    p_gain, p_loss = probabilities
    # One bin of a gene can be lost while another is gained. The loss then goes first.
    signs = np.where(rules.signs(np.zeros(len(p_loss)), p_loss) < 0, -1, rules.signs(p_gain, p_loss))
    if (copies := fit.copies) is None:
        limits = limits_at(fit.limits, fit.chromosome, (features.firsts + features.stops) // 2)
        grades = _grades_by_level(signs, levels.median, limits)
        columns = {}
    else:
        segments = _main_segments(features, signs, fit.bounds, segment_grades)
        has_its_call = np.sign(segment_grades[segments]) == signs
        grades = np.where(has_its_call, segment_grades[segments], signs)
        columns = {"copies": copies.total, "p_copies": copies.probability}
        if fit.imbalance is not None:
            columns |= {"minor": copies.minor, "p_loh": copies.p_loh}
        columns = {name: np.where(has_its_call, each[segments], np.nan) for name, each in columns.items()}
    return FeatureCalls(
        features=features,
        levels=levels,
        gained=p_gain,
        lost=p_loss,
        call=_CALLS[signs],
        state=_STATES[grades],
        copies=columns,
    )


def _of_any_bin(genes: Features, track: np.ndarray) -> Floats:
    """Returns the highest probability among each gene's bins. One without a bin needs both the bins beside it."""
    return np.where(genes.bins > 0, highest(genes, track), np.minimum(track[genes.firsts], track[genes.stops - 1]))


def _main_segments(features: Features, signs: Ints, bounds: Ints, grades: Ints) -> Ints:
    """Returns the segment that gives each feature its copies.

    A segment with the feature's call goes first. Ties go to the most extreme state, and then to the most bins.
    """
    firsts = bounds.searchsorted(features.firsts, side="right") - 1
    counts = bounds.searchsorted(features.stops) - firsts
    rows = np.repeat(np.arange(len(counts)), counts)
    segments = ranges(firsts, counts)
    shared_bins = np.minimum(bounds[segments + 1], features.stops[rows])
    shared_bins -= np.maximum(bounds[segments], features.firsts[rows])
    has_its_call = np.sign(grades[segments]) == signs[rows]
    order = np.lexsort((shared_bins, np.abs(grades[segments]), has_its_call, rows))
    return segments[order[counts.cumsum() - 1]]
