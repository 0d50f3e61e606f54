"""One patient's samples give each other priors for their breakpoints.

1. Each sample is segmented alone, which gives its ``Profile``.
2. Each is measured on the pieces and at the breakpoints of all the others: ``Family.compare``.
3. From those comparisons come each pair's scale, and the chance that each sample has each breakpoint: ``SharedPriors``.
4. Each sample is segmented again, with the priors that ``SharedPriors.priors_for`` gives it.

Samples are numbered in the order in which they are given, and no result depends on more than that order.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bayesseg.core._arrays import Floats, Ints, median, single
from bayesseg.data._calls import Breakpoints
from bayesseg.data._sample import Chromosome
from bayesseg.related import _constants as constants
from bayesseg.related._breakpoint_priors import engine_log_factors
from bayesseg.related._places import middles_of
from bayesseg.related._profile import Candidates, Pieces, Profile
from bayesseg.related._scale import Baseline, Scales, fit_scales
from bayesseg.related._signal import UNKNOWN, ChromosomeSignal, Signal

NO_ROWS = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """One sample, measured against all. It is in single precision, since a family has as many of these as samples."""

    scales: Scales  # against each sample whose changes are clearer than its own
    steps: Signal  # at every candidate
    engine_log_factors: Floats  # of a boundary there


class Family:
    """All the samples' pieces and candidates, end to end."""

    def __init__(self, profiles: Sequence[Profile]) -> None:
        self.profiles, count = profiles, len(profiles)
        self.candidates = Candidates._make(
            map(np.concatenate, zip(*(each.candidates for each in profiles), strict=True))
        )
        self.steps = Signal.joined([each.steps for each in profiles])
        self.senders = np.repeat(np.arange(count), [len(each.places) for each in profiles])
        self.candidates_on = _rows_by_key(
            self.candidates.keys, np.argsort(self.candidates.high - self.candidates.low, kind="stable")
        )
        self.by_clarity = np.argsort([-each.clarity for each in profiles], kind="stable")
        self._ranks = np.argsort(self.by_clarity)

        # The pieces have a table with a row for each sample, in which a half is for each kind of piece.
        parts = [part for each in profiles for part in (each.changed, each.neutral)]
        self._pieces = Pieces._make(map(np.concatenate, zip(*parts, strict=True)))
        self._cells = np.concatenate(
            [constants.MOST_PIECES * half + np.arange(len(each.keys)) for half, each in enumerate(parts)]
        )
        self._pieces_on = _rows_by_key(self._pieces.keys, np.arange(len(self._cells)))
        self._table_size = len(parts) * constants.MOST_PIECES
        changes = Signal.unknown(len(self.steps.mean), self._table_size)
        is_changed = self._cells // constants.MOST_PIECES % 2 == 0
        changes.put(self._cells[is_changed], Signal.joined([each.changes for each in profiles]))
        self._changes, _ = _changed_and_neutral(changes)

    def compare(self, number: int, chromosome_signals: Iterable[ChromosomeSignal]) -> Comparison:
        """Takes a sample's number, and the signal of each of its chromosomes."""
        profile = self.profiles[number]
        levels, steps, log_factors = self._measure(profile, chromosome_signals)
        (measured, neutral), clearer = _changed_and_neutral(levels), self.by_clarity[: self._ranks[number]]
        changes, baseline = (
            self._changes.with_channels(len(levels.mean)).take(clearer),
            Baseline.of(neutral.take(clearer)),
        )
        own_size = median(np.abs(profile.changes.mean).max(axis=0)) if len(profile.changed.keys) else 0.0
        excess = Baseline.of(neutral, constants.LEAST_EXCESS).excess[:, self.senders, 0]
        variance = np.where(steps.variance < UNKNOWN, steps.variance * excess, UNKNOWN)
        return Comparison(
            scales=fit_scales(changes, measured.take(clearer), baseline, own_size),
            steps=Signal(single(steps.mean), single(variance)),
            engine_log_factors=single(log_factors),
        )

    def _measure(
        self, profile: Profile, chromosome_signals: Iterable[ChromosomeSignal]
    ) -> tuple[Signal, Signal, Floats]:
        """Returns a sample's signal on the table of pieces, and its step and the model's evidence at each candidate."""
        channels, log_factors = len(profile.steps.mean), np.zeros(len(self.senders))
        levels, steps = Signal.unknown(channels, self._table_size), Signal.unknown(channels, len(self.senders))
        for chromosome_signal in chromosome_signals:
            key, middles = chromosome_signal.chromosome.key, middles_of(chromosome_signal.chromosome)
            rows = self._pieces_on.get(key, NO_ROWS)
            starts, ends = np.searchsorted(middles, [self._pieces.starts[rows], self._pieces.ends[rows]])
            levels.put(self._cells[rows], chromosome_signal.measure(starts, ends))
            rows = self.candidates_on.get(key, NO_ROWS)
            starts, cuts, ends = _stretches(
                self.candidates.take(rows), chromosome_signal.chromosome, profile.breakpoints[key]
            )
            steps.put(rows, chromosome_signal.measure(cuts, ends).minus(chromosome_signal.measure(starts, cuts)))
            log_factors[rows] = engine_log_factors(chromosome_signal.model, starts, cuts, ends)
        return levels, steps, log_factors


def _changed_and_neutral(table: Signal) -> tuple[Signal, Signal]:
    """Returns the two halves of the table of pieces, each by channel, sample and piece."""
    mean, variance = (each.reshape(len(each), -1, 2, constants.MOST_PIECES) for each in table)
    return Signal(mean[:, :, 0], variance[:, :, 0]), Signal(mean[:, :, 1], variance[:, :, 1])


def _stretches(candidates: Candidates, chromosome: Chromosome, breakpoints: Breakpoints) -> tuple[Ints, Ints, Ints]:
    """Returns the bin offsets of each candidate, with those between which its step is measured before and after it.

    The stretches reach to the sender's next breakpoints, or to the sample's own nearest that cannot be the same one.
    A piece under half as long as the bin that it lies in gets an empty stretch, since it would not show there.
    """
    middles, widths = middles_of(chromosome), chromosome.ends - chromosome.starts
    starts, cuts, ends = (
        np.searchsorted(middles, each) for each in (candidates.previous, candidates.at, candidates.following)
    )
    low = np.minimum(np.searchsorted(middles, candidates.low, side="right"), cuts)
    high = np.maximum(np.searchsorted(middles, candidates.high), cuts)
    before = np.append(0, breakpoints.position)[np.searchsorted(np.maximum.accumulate(breakpoints.high), low)]
    later_lows = np.minimum.accumulate(breakpoints.low[::-1])[::-1]
    after = np.append(breakpoints.position, len(middles))[np.searchsorted(later_lows, high, side="right")]
    shows = 2 * (candidates.at - candidates.previous) >= widths.take(cuts - 1, mode="clip")
    shows &= 2 * (candidates.following - candidates.at) >= widths.take(cuts, mode="clip")
    return np.where(shows, np.maximum(starts, before), cuts), cuts, np.minimum(ends, after)


def _rows_by_key(keys: np.ndarray, order: Ints) -> dict[str, Ints]:
    """Returns each chromosome's rows, in that order."""
    order = order[np.argsort(keys[order], kind="stable")]
    names, firsts = np.unique(keys[order], return_index=True)
    return dict(zip(names.tolist(), np.split(order, firsts[1:]), strict=False))
