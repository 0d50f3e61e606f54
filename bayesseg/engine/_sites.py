"""Sites: the boundary positions that the recursions visit, each standing for a cell of positions."""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.core._lazy import lazy
from bayesseg.engine._cuts_kernel import Cuts, cell_log_weights
from bayesseg.engine._layout import Layout


class Sites:
    """Site 0 is the sequence's start and the last site its end. Site i stands for ``[cuts[i], cuts[i + 1])``.

    A site lies at the middle slot of its cell and carries the cell's summed prior weight. With one position
    in every cell, inference on the sites is exact. ``texture``, from the scan, weighs the positions within a cell.
    """

    def __init__(self, layout: Layout, cuts: Ints, texture: Floats | None = None) -> None:
        """``cuts`` ascend, and hold the layout's fixed ones."""
        self.layout, self.cuts, self.texture = layout, cuts, texture
        self.widths = cuts[1:] - cuts[:-1]

    @lazy
    def positions(self) -> Ints:
        if self.is_every_position:
            return self.cuts[:-1]
        if not len(self.layout.gapped):
            return self.cuts[:-1] + (self.widths - 1) // 2
        positions, wide, before = self.cuts[:-1].copy(), np.flatnonzero(self.widths > 1), self.layout.slots_before
        middle = (before[self.cuts[wide]] + before[self.cuts[wide + 1]] - 1) // 2
        positions[wide] = np.searchsorted(before, middle, side="right") - 1
        return positions

    @property
    def is_every_position(self) -> bool:
        return len(self) == self.layout.size + 1

    @classmethod
    def every(cls, layout: Layout, step: int, texture: Floats | None = None) -> Sites:
        """Sites at the multiples of ``step``, or near them where there are gaps."""
        if step == 1:
            return cls(layout, np.arange(layout.size + 2), texture)
        cuts = Cuts(layout.fixed_cuts, layout.size)
        cuts.add_every(step)
        return cls(layout, cuts.in_order(), texture)

    def __len__(self) -> int:
        return len(self.widths)

    def open_cuts(self) -> Cuts:
        """Returns these sites' cuts, for a search to add to."""
        return Cuts(self.cuts, self.layout.size)

    def with_cuts(self, cuts: Cuts) -> Sites:
        """Takes what ``open_cuts`` gave. Returns these very sites if nothing was added to it."""
        return Sites(self.layout, cuts.in_order(), self.texture) if cuts.added else self

    def allowed_starts(self) -> tuple[Ints, Ints]:
        """Returns the first and the last site at which a segment that ends at each site may start."""
        layout, positions = self.layout, self.positions
        if not layout.has_length_limits and not len(layout.forced):
            return np.zeros(len(self), dtype=np.int64), np.arange(-1, len(self) - 1)
        earliest = positions.searchsorted(layout.earliest_start(positions))
        return earliest, positions.searchsorted(layout.latest_start(positions), side="right") - 1

    def log_weights(self, log_odds: float) -> Floats:
        """Returns each cell's summed prior odds of a boundary."""
        by_position = self.layout.log_weights(log_odds)
        if self.is_every_position:
            return by_position
        return cell_log_weights(self.cuts, self.positions, self.layout.weights(log_odds), by_position, self.texture)

    def spread(self, mass: Floats) -> Floats:
        """Shares each site's mass among its cell's positions, by their slots, boosts and texture."""
        if self.is_every_position:
            return mass
        slots = self._claims()
        return np.repeat(mass / np.add.reduceat(slots, self.cuts[:-1]), self.widths) * slots

    def scatter(self, sites: Ints, random: np.random.Generator) -> Ints:
        """Returns a random position for each of these inner sites, from its cell, as ``spread`` shares it."""
        if self.layout.has_length_limits:  # only the site's own position is known to keep them
            return self.positions[sites]
        positions, wide = self.cuts[sites], (self.widths[sites] > 1).nonzero()[0]
        if len(wide):
            sums, lows, highs = prefix_sums(self._claims()), positions[wide], self.cuts[sites[wide] + 1]
            drawn = sums.searchsorted(random.uniform(sums[lows], sums[highs]), "right")
            positions[wide] = np.minimum(drawn, highs) - 1
        return positions

    def _claims(self) -> Floats | Ints:
        slots = self.layout.boosted_slots
        return slots if self.texture is None else slots * self.texture
