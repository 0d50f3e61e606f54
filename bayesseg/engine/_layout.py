"""Where the boundaries of one sequence may fall."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.core._lazy import lazy
from bayesseg.engine._boosts import Boosts
from bayesseg.engine._cuts_kernel import boundary_odds


@dataclass(frozen=True, eq=False)
class Layout:
    """The *positions* 0..size of a sequence: its two ends, and every place between bins that can be cut.

    A *slot* is a place between two neighbouring bins, observed or not. A position has one slot, plus one for
    each unobserved bin in its gap. Bins at the same coordinate have no position between them.
    """

    offsets: Ints  # observed bins before each position
    slots: Ints  # 1 at both ends and at forced positions
    forced: Ints  # positions that every segmentation cuts
    min_length: int = 1
    max_length: int | None = None
    boosts: Boosts | None = None
    _last_weights: dict[float, tuple[Floats, Floats]] = field(default_factory=dict)

    @classmethod
    def from_steps(
        cls, steps: Ints, forced: Ints | None = None, min_length: int = 1, max_length: int | None = None
    ) -> Layout:
        """``steps[i]`` is the number of slots between bins i and i + 1; ``forced`` holds bin offsets."""
        slots = np.ones(len(steps) + 2, dtype=np.int64)
        slots[1:-1] = steps
        offsets = slots.nonzero()[0]
        slots = slots if len(offsets) == len(slots) else slots[offsets]
        positions = offsets[:0] if forced is None else offsets.searchsorted(forced)
        slots[positions] = 1
        can_bind = max_length is not None and max_length <= len(steps)
        return cls(offsets, slots, positions, min_length, max_length if can_bind else None)

    def boosted(self, boosts: Boosts) -> Layout:
        """Returns the layout with these prior weights. The ends and the forced positions take none."""
        logs = boosts.logs.copy()
        logs[[0, -1]] = logs[self.forced] = 0.0
        return replace(self, boosts=replace(boosts, logs=logs), _last_weights={})

    @lazy
    def size(self) -> int:
        return len(self.offsets) - 1

    @lazy
    def bins(self) -> int:
        return int(self.offsets[-1])

    @property
    def has_length_limits(self) -> bool:
        return self.min_length > 1 or self.max_length is not None

    @lazy
    def slots_before(self) -> Ints:
        """Slots at the inner positions below each position."""
        before = np.zeros(self.size + 1, dtype=np.int64)
        self.slots[1:-1].cumsum(out=before[2:])
        return before

    @lazy
    def inner_slots(self) -> int:
        return int(self.slots_before[-1])

    @lazy
    def gapped(self) -> Ints:
        return (self.slots > 1).nonzero()[0]

    @lazy
    def boosted_slots(self) -> Floats | Ints:
        """Each position's slots, times its boost."""
        return self.slots if self.boosts is None else self.slots * np.exp(self.boosts.logs)

    @lazy
    def fixed_cuts(self) -> Ints:
        """The positions that begin a cell, however the sites are chosen."""
        cuts = [np.array([0, 1, self.size, self.size + 1]), self.forced, self.forced + 1]
        return np.concatenate(cuts if self.boosts is None else [*cuts, self.boosts.cuts()])

    @lazy
    def boosted_before(self) -> Floats:
        """Boosted slots at the inner positions below each position."""
        if self.boosts is None:
            return self.slots_before.astype(float)
        return np.append(0.0, prefix_sums(self.boosted_slots[1:-1]))

    def bins_before(self, positions: Ints) -> Ints:
        return positions if self.size == self.bins else self.offsets[positions]

    @lazy
    def _position_at(self) -> Ints:
        return np.repeat(np.arange(self.size + 1), np.diff(self.offsets, prepend=-1))

    def positions_at(self, offsets: Ints) -> Ints:
        """Returns the positions with so many bins before them."""
        return offsets if self.size == self.bins else self._position_at[offsets]

    def earliest_start(self, ends: Ints) -> Ints:
        """Returns the first position at which a segment with each of these ends may start."""
        barriers = np.concatenate([[0], self.forced])
        earliest = barriers[np.searchsorted(self.forced, ends)]
        if self.max_length is None:
            return earliest
        return np.maximum(earliest, np.searchsorted(self.offsets, self.offsets[ends] - self.max_length))

    def latest_start(self, ends: Ints) -> Ints:
        """Returns the last position at which a segment with each of these ends may start, or -1."""
        if self.min_length == 1:
            return ends - 1
        return np.searchsorted(self.offsets, self.offsets[ends] - self.min_length, side="right") - 1

    def allows(self, starts: Ints, ends: Ints) -> np.ndarray:
        return (self.earliest_start(ends) <= starts) & (starts <= self.latest_start(ends))

    def log_weights(self, log_odds: float) -> Floats:
        """Returns each position's prior odds of holding a boundary: its boost times (1 + r)^slots - 1, at odds r a
        slot.
        """
        return self._weights_at(log_odds)[0]

    def weights(self, log_odds: float) -> Floats:
        """Returns each position's prior odds of holding a boundary, no larger than sums of them can hold."""
        return self._weights_at(log_odds)[1]

    def _weights_at(self, log_odds: float) -> tuple[Floats, Floats]:
        if log_odds not in self._last_weights:  # refinement asks for the same odds round after round
            logs, plain = boundary_odds(self.slots, log_odds, None if self.boosts is None else self.boosts.logs)
            self._last_weights.clear()
            self._last_weights[log_odds] = logs, plain
        return self._last_weights[log_odds]
