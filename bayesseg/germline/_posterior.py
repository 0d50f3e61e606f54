"""The posterior of one chromosome's whole copies, given any mosaics that lie under them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.core._lazy import lazy
from bayesseg.engine._chain import Chain
from bayesseg.germline import _constants as constants
from bayesseg.germline._states import CopyStates

TOTALS = np.arange(constants.MOST_COPIES + 1)


class Piece(NamedTuple):
    """A stretch between forced boundaries."""

    first: int
    states: CopyStates
    posterior: Chain


class DrawnRuns(NamedTuple):
    """The runs of independent paths, one path after another. Neighbouring runs may have the same copies."""

    paths: Ints
    starts: Ints
    totals: Ints
    levels: Floats


@dataclass(frozen=True)
class CopyPosterior:
    pieces: Sequence[Piece]

    @lazy
    def _averages(self) -> Floats:
        def figures(states: CopyStates) -> Floats:
            return np.array([*(states.chain.kinds == TOTALS[:, None]), states.levels, states.levels**2])

        return np.concatenate([each.posterior.average(figures(each.states)) for each in self.pieces], axis=1)

    @lazy
    def by_total(self) -> Floats:
        """The probability of each number of copies (row) in each bin."""
        return np.clip(self._averages[: len(TOTALS)], 0, 1)

    def level(self) -> tuple[Floats, Floats]:
        """Returns the mean and the variance of each bin's level."""
        mean, square = self._averages[len(TOTALS) :]
        return mean, np.maximum(square - mean**2, 0.0)

    def boundary_probability(self) -> Floats:
        by_bin = np.concatenate([each.posterior.boundary_probability() for each in self.pieces])
        by_bin[[each.first - 1 for each in self.pieces[1:]]] = 1.0
        return by_bin

    @property
    def log_evidence(self) -> float:
        return sum(each.posterior.log_evidence for each in self.pieces)

    def count_probabilities(self) -> dict[int, float]:
        fewest, band = 0, np.ones(1)
        for piece in self.pieces:
            by_count = piece.posterior.count_probabilities()
            counts = range(min(by_count), max(by_count) + 1)
            fewest, band = fewest + counts[0], np.convolve(band, [by_count.get(each, 0.0) for each in counts])
        return {fewest + index: each for index, each in enumerate(band.tolist())}

    def describe(self) -> dict[str, Any]:
        """Returns what ran on the piece with the most sites, but with the sites of all."""
        parts: list[dict[str, Any]] = [each.posterior.describe() for each in self.pieces]
        sites = sum(each["sites"] for each in parts) + len(parts) - 1
        return max(parts, key=lambda each: each["sites"]) | {"sites": sites}

    def reported_totals(self, resting: Ints, min_prob: float) -> Ints:
        """Returns each bin's copies: the likeliest gain or loss if either is probable enough, else the resting."""
        totals = resting.copy()
        changed = np.flatnonzero(self.by_total[resting, np.arange(len(resting))] < 1 - min_prob)
        sides = np.sign(TOTALS[:, None] - resting[changed])
        gains, losses = (self.by_total[:, changed] * (sides == side) for side in (1, -1))
        likelier = np.where(gains.sum(axis=0) > losses.sum(axis=0), gains, losses)
        totals[changed] = np.where(likelier.sum(axis=0) > min_prob, likelier.argmax(axis=0), resting[changed])
        return totals

    def draw(self, number: int, random: np.random.Generator) -> DrawnRuns:
        parts = []
        for first, states, posterior in self.pieces:
            paths, starts, drawn = posterior.draw(number, random)
            parts.append((paths, first + starts, states.chain.kinds[drawn], states.levels[drawn]))
        paths, starts, totals, levels = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((starts, paths))
        return DrawnRuns(paths=paths[order], starts=starts[order], totals=totals[order], levels=levels[order])
