"""What a sample shows alone: the pieces between its breakpoints, and the breakpoints that its relatives may share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask
from bayesseg.data._calls import Breakpoints
from bayesseg.related import _constants as constants
from bayesseg.related._places import Place, middles_of
from bayesseg.related._signal import ChromosomeSignal, Signal

_MOST_TRIED = 200  # of the longest pieces, as the commonest level


class Pieces(NamedTuple):
    """Stretches of chromosomes, in bases."""

    keys: np.ndarray
    starts: Floats
    ends: Floats

    def take(self, rows: Ints | Mask) -> Pieces:
        return Pieces._make(column[rows] for column in self)


class Candidates(NamedTuple):
    """Breakpoints, in bases. Each has its 95% interval, and the far ends of the pieces beside it."""

    keys: np.ndarray
    previous: Floats
    low: Floats
    at: Floats
    high: Floats
    following: Floats
    probability: Floats

    def take(self, rows: Ints) -> Candidates:
        return Candidates._make(column[rows] for column in self)


@dataclass(frozen=True, kw_only=True)
class Outline:
    """One chromosome of a sample, segmented alone."""

    breakpoints: Breakpoints  # in bin offsets
    pieces: Pieces
    signal: Signal  # of the pieces
    candidates: Candidates
    steps: Signal  # of the candidates
    places: list[Place]

    @classmethod
    def of(cls, chromosome_signal: ChromosomeSignal, breakpoints: Breakpoints, breakprob: Floats) -> Outline:
        chromosome, middles = chromosome_signal.chromosome, middles_of(chromosome_signal.chromosome)
        breakpoints = _without_mixed_bins(breakpoints, chromosome_signal)
        bounds = np.concatenate([[0], breakpoints.position, [len(chromosome)]])
        between = np.concatenate([chromosome.starts[:1], (middles[1:] + middles[:-1]) / 2, chromosome.ends[-1:]])
        edges, keys = between[bounds], np.full(len(bounds) - 1, chromosome.key)
        signal, free = chromosome_signal.measure(bounds[:-1], bounds[1:]), np.flatnonzero(~breakpoints.is_forced)
        candidates = Candidates(
            keys=keys[free],
            previous=edges[free],
            low=middles[breakpoints.low[free] - 1],
            at=edges[free + 1],
            high=middles[breakpoints.high[free]],
            following=edges[free + 2],
            probability=breakpoints.probability[free],
        )
        return cls(
            breakpoints=breakpoints,
            pieces=Pieces(keys, edges[:-1], edges[1:]),
            signal=signal,
            candidates=candidates,
            steps=signal.take(free + 1).minus(signal.take(free)),
            places=[_place(breakpoints, index, bounds, breakprob, middles) for index in free.tolist()],
        )


def _without_mixed_bins(breakpoints: Breakpoints, chromosome_signal: ChromosomeSignal) -> Breakpoints:
    """Joins the two breakpoints around a lone bin whose level lies between its neighbours', since the one change lies
    inside it.
    """
    if not (np.diff(breakpoints.position) == 1).any():
        return breakpoints
    bounds = np.concatenate([[0], breakpoints.position, [len(chromosome_signal.chromosome)]])
    steps, is_free = np.diff(chromosome_signal.measure(bounds[:-1], bounds[1:]).mean[0]), ~breakpoints.is_forced
    is_mixed = (np.diff(breakpoints.position) == 1) & (steps[:-1] * steps[1:] > 0) & is_free[:-1] & is_free[1:]
    firsts = np.flatnonzero(np.append(True, ~is_mixed))
    return replace(
        breakpoints.take(firsts),
        high=np.maximum.reduceat(breakpoints.high, firsts),
        probability=np.maximum.reduceat(breakpoints.probability, firsts),
    )


def _place(breakpoints: Breakpoints, index: int, bounds: Ints, breakprob: Floats, middles: Floats) -> Place:
    """Returns the breakpoint's own probabilities, out to half its interval's width again, or halfway to the next."""
    low, at, high = breakpoints.low[index], bounds[index + 1], breakpoints.high[index]
    spare = (high - low) // 2 + 1
    first = min(max(low - spare, (bounds[index] + at) // 2 + 1), low)
    last = max(min(high + spare, (at + bounds[index + 2] - 1) // 2), high)
    return Place.of_boundaries(middles, first, breakprob[first - 1 : last] + 1e-12)


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A whole sample, segmented alone. Its signals are from its mean depth, whose level is ``centre``."""

    centre: float
    breakpoints: Mapping[str, Breakpoints]  # by chromosome key
    candidates: Candidates
    steps: Signal
    places: Sequence[Place]
    changed: Pieces  # the long autosomal pieces that differ from the commonest state, clearest first
    changes: Signal  # their distances from it
    neutral: Pieces  # and those that are in it, longest first

    @classmethod
    def of(cls, outlines: Mapping[str, Outline], autosomes: Sequence[str]) -> Profile:
        """Takes outlines that were measured from the level 0, by chromosome key."""
        parts = list(outlines.values())
        pieces = Pieces._make(map(np.concatenate, zip(*(each.pieces for each in parts), strict=True)))
        signal, bases = Signal.joined([each.signal for each in parts]), pieces.ends - pieces.starts
        is_autosomal = np.isin(pieces.keys, autosomes)
        is_long = bases >= min(constants.INHERITED_BASES, constants.INHERITED_SHARE * bases[is_autosomal].sum())
        is_long = is_autosomal & is_long if (is_autosomal & is_long).any() else is_autosomal
        long = np.flatnonzero(is_long)[np.argsort(-bases[is_long], kind="stable")]
        mean = float(np.average(signal.mean[0, long], weights=bases[long]))
        changes = _from_commonest(_divided(signal.take(long), mean), bases[long])
        is_changed = _is_apart(changes)
        clearest = np.flatnonzero(is_changed)[np.argsort(-_clarity(changes)[is_changed], kind="stable")]
        return cls(
            centre=float(np.log2(mean)),
            breakpoints={key: each.breakpoints for key, each in outlines.items()},
            candidates=Candidates._make(map(np.concatenate, zip(*(each.candidates for each in parts), strict=True))),
            steps=_divided(Signal.joined([each.steps for each in parts]), mean),
            places=[place for each in parts for place in each.places],
            changed=pieces.take(long[clearest[: constants.MOST_PIECES]]),
            changes=changes.take(clearest[: constants.MOST_PIECES]),
            neutral=pieces.take(long[~is_changed][: constants.MOST_PIECES]),
        )

    @property
    def clarity(self) -> float:
        """How far its changes stand out of its noise, all together."""
        return float(_clarity(self.changes).sum())


def _divided(signal: Signal, unit: float) -> Signal:
    return Signal(signal.mean / unit, signal.variance / unit**2)


def _clarity(changes: Signal) -> Floats:
    """Returns how far each change stands out.

    It counts with at most one copy's size, so that one amplification does not outweigh a genome.
    """
    return np.sum(np.minimum(changes.mean**2, 0.25) / (changes.variance + constants.NEUTRAL[0] ** 2), axis=0)


def _is_apart(distances: Signal) -> Mask:
    least, sds = constants.NEUTRAL
    return np.any(np.abs(distances.mean) > least + sds * np.sqrt(distances.variance), axis=0)


def _from_commonest(signal: Signal, bases: Floats) -> Signal:
    """Takes pieces with the longest first. Returns their distances from the state that the most bases are near."""
    tried = (signal.minus(signal.take(np.array([row]))) for row in range(min(len(bases), _MOST_TRIED)))
    is_near = max((~_is_apart(Signal(each.mean, signal.variance)) for each in tried), key=lambda near: bases @ near)
    weights = is_near / (signal.variance + constants.NEUTRAL[0] ** 2)
    return Signal(signal.mean - np.average(signal.mean, axis=1, weights=weights)[:, None], signal.variance)
