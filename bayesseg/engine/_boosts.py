"""A prior weight for each position, for boundaries that something other than the data makes likely."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask

MOST_NATS = 40.0  # A larger boost could overflow beside a wide gap.
_STEP_NATS = 1.0  # Within a cell of adaptive sites, boosts differ by less than this.


class Window(NamedTuple):
    first: int  # its first position
    logs: Floats  # of its boosts
    is_change: bool = False  # whether its boundary is a change even if the model sees the same state on both sides


@dataclass(frozen=True, eq=False)
class Boosts:
    """The prior odds of a boundary at the position t are multiplied by g(t), which is at least 1.

    Boosted positions come in *windows*, each of which stands for one boundary whose place is unsure. So that a window
    does not attract several, a segment with both ends in it has its weight divided by sqrt(g(start) g(end)). However
    many boundaries a window holds, their boosts then multiply to the geometric mean of the first and the last.
    """

    logs: Floats  # log g, by position
    window_starts: Ints  # by position: the first position of its window, or itself if it is in none
    is_change: Mask  # by position

    @classmethod
    def of_windows(cls, positions: int, windows: Iterable[Window]) -> Boosts:
        """Takes windows that do not overlap."""
        logs, window_starts = np.zeros(positions), np.arange(positions)
        is_change = np.zeros(positions, dtype=bool)
        for window in windows:
            span = slice(window.first, window.first + len(window.logs))
            logs[span], window_starts[span] = np.clip(window.logs, 0.0, MOST_NATS), window.first
            is_change[span] = window.is_change
        return cls(logs, window_starts, is_change)

    def is_inside_window(self, positions: Ints) -> Mask:
        """Returns whether an earlier position shares each one's window."""
        return self.window_starts[positions] < positions

    def cuts(self) -> Ints:
        """Returns the positions that must begin a cell, so that no cell holds two windows or very unequal boosts."""
        is_inside = self.is_inside_window(np.arange(len(self.logs)))
        is_edge = (is_inside[:-1] | np.append(is_inside[2:], False)) & ~is_inside[1:]
        return np.flatnonzero(is_edge | (np.diff(np.ceil(self.logs / _STEP_NATS)) != 0)) + 1

    def charge(self, log_evidence: Floats, starts: Ints, ends: Ints) -> None:
        """Lowers, in place, the segments between these positions that lie within one window."""
        if not self.is_inside_window(ends).any():
            return
        is_within = (self.window_starts[ends] <= starts) & (starts < ends)
        starts, ends = (np.broadcast_to(each, is_within.shape)[is_within] for each in (starts, ends))
        log_evidence[is_within] -= (self.logs[starts] + self.logs[ends]) / 2
