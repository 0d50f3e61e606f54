"""The exact posterior in linear time, for segments whose levels come from a finite set of states.

The sum over a segment's starts can then be carried along for each state, so no sites need be chosen. And since the
state on each side of a boundary is known, a boundary that changes nothing is not counted as one.

State 0 is the resting one. Each other state j is an event that starts at ``rates[j]`` in a slot and lasts for
``lengths[j]`` slots on average. Across a gap of m slots it goes on with the probability keep(j) = (1 - 1 / length)^m.
Otherwise, and always from rest, the next state is drawn anew, at the odds rate * length * (1 - keep(j)) against rest.
Those are the events that began in the gap and have lasted. With L(t, j) the likelihood of the position t,

    forward(t, j) = L(t, j) [forward(t - 1, j) keep(j) + start(j) sum over i of forward(t - 1, i) (1 - keep(i))].
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bayesseg.core._arrays import Floats, Ints, choose
from bayesseg.core._lazy import lazy
from bayesseg.engine import _chain_kernel
from bayesseg.engine._layout import Layout

RESTART = 1 << 40  # No event lasts across so many slots.
COUNT_ERROR = 1e-6  # about the most that P(k) loses where its tails are trimmed
_BAND_SDS, _SPARE_COUNTS = 16, 60  # The band of counts has room for so many of their sds, and so many more.


@dataclass(frozen=True, kw_only=True, eq=False)
class States:
    """Arrays have an entry for each state. The rate and the length of the first are not used."""

    kinds: Ints  # A boundary lies between two states only if their kinds differ.
    rows: Ints  # of the table of likelihoods
    rates: Floats
    lengths: Floats

    def transitions(self, slots: Ints) -> tuple[Floats, Floats]:
        """Returns ``keep`` and ``start``, with a row for each of these gaps."""
        keep = (1 - 1 / self.lengths) ** slots[:, None]
        odds = self.rates * self.lengths * (1 - keep)
        keep[:, 0], odds[:, 0] = 0.0, 1.0
        return keep, odds / odds.sum(axis=1, keepdims=True)


class Chain:
    """The posterior on one layout, which has no forced boundaries and no limits on lengths.

    ``log_likelihoods`` has a column for each bin, and ``states.rows`` says which of its rows is each state's.
    """

    def __init__(self, log_likelihoods: Floats, states: States, layout: Layout) -> None:
        self._states, self._layout, self._hazards = states, layout, dict[int, Floats]()
        if layout.size < layout.bins:
            log_likelihoods = np.add.reduceat(log_likelihoods, layout.offsets[:-1], axis=1)
        sizes, self._gaps = np.unique(np.append(RESTART, layout.slots[1:-1]), return_inverse=True)
        self._keep, self._start = states.transitions(sizes)
        tops = log_likelihoods.max(axis=0)
        likelihoods = np.exp(log_likelihoods - tops, order="C")
        self._filtered, scaled = _chain_kernel.forward(likelihoods, states.rows, self._keep, self._start, self._gaps)
        self.log_evidence = scaled + float(tops.sum())
        self._posterior, self._changes, self.expected_starts = _chain_kernel.backward(*self._sweep)

    @property
    def _sweep(self) -> tuple[Floats, Ints, Floats, Floats, Ints]:
        return self._filtered, self._states.kinds, self._keep, self._start, self._gaps

    def average(self, figures: Floats) -> Floats:
        """Returns each bin's posterior mean of these figures. Both have a row for each figure."""
        averages = figures @ self._posterior.T
        if self._layout.size < self._layout.bins:
            return np.repeat(averages, np.diff(self._layout.offsets), axis=1)
        return averages

    @property
    def prior_starts(self) -> Floats:
        """About how often each state would start by the prior, where ``expected_starts`` is by the posterior."""
        return np.bincount(self._gaps) @ self._start

    def describe(self) -> dict[str, object]:
        """Returns what ran, with the keys of ``SequencePosterior.describe``."""
        return {
            "method": "chain",
            "sites": self._layout.size - 1,
            "tolerance": COUNT_ERROR,
            "largest_cell_mass": 0.0,
            "max_segments": None,
            "largest_merge_risk": 0.0,
            "coarsened": False,
        }

    def boundary_probability(self) -> Floats:
        """Returns for each bin the probability that the next is of another kind (0 for the last)."""
        by_bin = np.zeros(self._layout.bins)
        by_bin[self._layout.offsets[1:] - 1] = np.clip(self._changes, 0, 1)
        return by_bin

    def count_probabilities(self) -> dict[int, float]:
        """Returns P(k), the probability of each number of segments."""
        room = int(_BAND_SDS * math.sqrt(2 * max(self._changes.sum(), 0))) + _SPARE_COUNTS
        fewest, band = _chain_kernel.count_changes(*self._sweep, COUNT_ERROR / self._layout.size, room)
        return {fewest + 1 + index: float(each) for index, each in enumerate(band / band.sum()) if each > 0}

    def draw(self, number: int, random: np.random.Generator) -> Ints:
        """Returns the runs of independent paths, in any order, as three rows: the path, the first bin and the state.

        Neighbouring runs may be of one kind. All paths are traced back together, a run at a time.
        """
        paths, lasts = np.arange(number), np.full(number, self._layout.size - 1)
        states, runs = choose(self._filtered[lasts].T, random), []
        while len(paths):
            firsts = self._first_positions(states, lasts, random)
            runs.append(np.array([paths, self._layout.offsets[firsts], states]))
            paths, lasts, states = (each[firsts > 0] for each in (paths, firsts - 1, states))
            leaving = self._filtered[lasts] * (1 - self._keep[self._gaps[lasts + 1]])
            leaving[states == 0, 0] = 0.0
            states = choose(leaving.T, random)
        return np.concatenate(runs, axis=1)

    def _first_positions(self, states: Ints, lasts: Ints, random: np.random.Generator) -> Ints:
        """Draws where each run began, given its state and its last position."""
        firsts, waits = np.empty_like(lasts), random.exponential(size=len(lasts))
        for state in np.unique(states).tolist():
            rows, hazards = states == state, self._hazards_of(state)
            firsts[rows] = np.searchsorted(hazards, hazards[lasts[rows]] - waits[rows])
        return firsts

    def _hazards_of(self, state: int) -> Floats:
        """Returns the running sum of -log P(the run was there at the position before | it is here)."""
        if state not in self._hazards:
            before, gaps = self._filtered[:-1, state], self._gaps[1:]
            stayed, arrived = before * self._keep[gaps, state], self._leaving * self._start[gaps, state]
            if state == 0:  # Rest that is drawn anew from rest is the same run.
                stayed = before * self._start[gaps, 0]
                arrived = np.maximum(arrived - stayed, 0)
            self._hazards[state] = np.cumsum(np.append(0, np.log1p(arrived / np.maximum(stayed, 1e-30 * arrived))))
        return self._hazards[state]

    @lazy
    def _leaving(self) -> Floats:
        return np.einsum("ps,ps->p", self._filtered[:-1], 1 - self._keep[self._gaps[1:]])
