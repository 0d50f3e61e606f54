"""Sites: the boundary positions that the recursions visit, each standing for a cell of positions."""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats, Ints, distinct, prefix_sums
from bayesseg.core._lazy import lazy
from bayesseg.engine._layout import Layout


class Sites:
    """Site 0 is the sequence's start and the last site its end. Site i stands for ``[cuts[i], cuts[i + 1])``.

    A site lies at the middle slot of its cell and carries the cell's summed prior weight. With one position
    in every cell, inference on the sites is exact. ``texture`` (``_texture.py``) weighs the positions within a cell.
    """

    def __init__(self, layout: Layout, cuts: Ints, texture: Floats | None = None) -> None:
        self.layout, self.texture = layout, texture
        self.cuts = distinct(layout.fixed_cuts, np.clip(cuts, 1, layout.size))
        self.widths = np.diff(self.cuts)

    @lazy
    def positions(self) -> Ints:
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
        return cls(layout, np.arange(step - (step - 1) // 2, layout.size, step), texture)

    def __len__(self) -> int:
        return len(self.widths)

    def with_cuts(self, cuts: Ints) -> Sites:
        inner = np.minimum(np.maximum(cuts, 1), self.layout.size)
        new = inner[self.cuts[np.searchsorted(self.cuts, inner)] != inner]
        return Sites(self.layout, np.concatenate([self.cuts, new]), self.texture) if len(new) else self

    def log_weights(self, log_odds: float) -> Floats:
        """Each cell's summed prior odds of a boundary."""
        weights = self.layout.weights(log_odds)
        if self.texture is None:
            summed = np.add.reduceat(weights, self.cuts[:-1])
        else:
            summed = np.add.reduceat(weights * self.texture, self.cuts[:-1]) / self.texture[self.positions]
        return np.maximum(np.log(summed), self.layout.log_weights(log_odds)[self.positions])

    def spread(self, mass: Floats) -> Floats:
        """Share each site's mass among its cell's positions, by their slots, boosts and texture."""
        slots = self._claims()
        return np.repeat(mass / np.add.reduceat(slots, self.cuts[:-1]), self.widths) * slots

    def scatter(self, sites: Ints, random: np.random.Generator) -> Ints:
        """A random position for each of these inner sites, from its cell, as ``spread`` shares it."""
        if self.layout.has_length_limits:  # only the site's own position is known to keep them
            return self.positions[sites]
        if self.texture is not None or self.layout.boosts is not None:
            sums = prefix_sums(self._claims())
            drawn = np.searchsorted(sums, random.uniform(sums[self.cuts[sites]], sums[self.cuts[sites + 1]]), "right")
            return np.minimum(drawn, self.cuts[sites + 1]) - 1
        before = self.layout.slots_before
        slot = random.integers(before[self.cuts[sites]], before[self.cuts[sites + 1]])
        return np.searchsorted(before, slot, side="right") - 1

    def _claims(self) -> Floats | Ints:
        slots = self.layout.boosted_slots
        return slots if self.texture is None else slots * self.texture


def cell_around(positions: Ints, width: Ints | int) -> Ints:
    """The cuts at both ends of each."""
    starts = positions - (width - 1) // 2
    return np.concatenate([starts, starts + width])
