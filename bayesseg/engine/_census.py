"""Counts of the segmentations that a layout allows: the normalising constants of the priors."""

import math

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.core._lazy import lazy
from bayesseg.engine._census_kernel import sweep_windows, sweep_with_weights
from bayesseg.engine._layout import Layout


class FreeCensus:
    """Without length limits, every subset of the free slots is a segmentation."""

    def __init__(self, layout: Layout) -> None:
        self.fewest = len(layout.forced) + 1
        self.most = layout.inner_slots + 1

    def log_count(self, segments: Ints) -> Floats:
        """Returns the log number of segmentations with that many segments, which lie within [fewest, most]."""
        chosen = segments - self.fewest
        return log_binomials(self.most - self.fewest, int(chosen.max()))[chosen]

    def log_total(self, log_odds: float) -> float:
        """Returns the log of the sum of r^(segments - 1) over all segmentations."""
        return (self.fewest - 1) * log_odds + (self.most - self.fewest) * float(np.logaddexp(0, log_odds))


class LimitedCensus:
    """With length limits, by Lian's recursion S(i, k). Wholly unobserved segments are exempt from the limits."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._log_boosts = np.zeros(layout.size + 1) if layout.boosts is None else layout.boosts.logs
        positions = np.arange(layout.size + 1)
        self._window = layout.earliest_start(positions), layout.latest_start(positions)
        shortest = -self._best_total(np.full(layout.size + 1, -1.0))
        self.fewest = int(shortest) if math.isfinite(shortest) else layout.inner_slots + 2
        self._log_counts = [-math.inf]
        self._departing = self._at_start()
        self._arrivals_at_gaps: list[Floats] = []

    @lazy
    def most(self) -> int:
        return int(max(self._best_total(self._layout.slots.astype(float)), 0))

    def log_count(self, segments: Ints) -> Floats:
        while len(self._log_counts) <= segments.max():
            self._add_segment()
        return np.array(self._log_counts)[segments]

    def log_total(self, log_odds: float) -> float:
        totals = self._at_start()
        self._sum_over_starts(totals, self._layout.log_weights(log_odds), totals)
        return float(totals[-1])

    def _sum_over_starts(self, values: Floats, gain: Floats, out: Floats) -> None:
        sweep_windows(values, *self._window, gain, False, out)

    def _at_start(self) -> Floats:
        values = np.full(self._layout.size + 1, -np.inf)
        values[0] = 0.0
        return values

    def _best_total(self, gain: Floats) -> float:
        totals = self._at_start()
        sweep_windows(totals, *self._window, gain, True, totals)
        return float(totals[-1])

    def _add_segment(self) -> None:
        arriving = np.full(self._layout.size + 1, -np.inf)
        self._sum_over_starts(self._departing, self._log_boosts, arriving)
        self._log_counts.append(float(arriving[-1]))
        self._arrivals_at_gaps.append(arriving[self._layout.gapped])
        arriving[self._layout.gapped] = self._cross_gaps()
        self._departing = arriving

    def _cross_gaps(self) -> Floats:
        """Counts the ways across the gaps.

        A gap of m slots takes j boundaries in C(m, j) ways, which adds j - 1 unobserved segments.
        """
        slots = self._layout.slots[self._layout.gapped]
        total, log_ways = np.full(len(slots), -np.inf), np.zeros(len(slots))
        roomy = np.arange(len(slots))
        for taken, arrived in enumerate(reversed(self._arrivals_at_gaps), start=1):
            roomy = roomy[slots[roomy] >= taken]
            if not len(roomy):
                break
            log_ways[roomy] += np.log((slots[roomy] - taken + 1) / taken)
            total[roomy] = np.logaddexp(total[roomy], arrived[roomy] + log_ways[roomy])
        return total


class WeightedCensus(LimitedCensus):
    """Counts each segmentation at the weight of its boosts, and of the prior ``mixed``'s bonus for short segments."""

    def __init__(self, layout: Layout, factors: Floats | None = None, decay: float = 1.0) -> None:
        super().__init__(layout)
        self._window_starts = np.arange(layout.size + 1) if layout.boosts is None else layout.boosts.window_starts
        with np.errstate(divide="ignore"):
            self._log_factors = np.log(np.zeros(layout.size + 1) if factors is None else factors)
        self._log_decay = math.log(decay)

    def _sum_over_starts(self, values: Floats, gain: Floats, out: Floats) -> None:
        bonus, boosts = (self._log_factors, self._log_decay), (self._log_boosts, self._window_starts)
        sweep_with_weights(values, *self._window, gain, *bonus, *boosts, out)


Census = FreeCensus | LimitedCensus


def take_census(layout: Layout) -> Census:
    """``fewest > most`` if the layout allows no segmentation at all."""
    if layout.boosts is not None:
        return WeightedCensus(layout)
    return LimitedCensus(layout) if layout.has_length_limits else FreeCensus(layout)


def log_binomials(total: int, largest: int) -> Floats:
    """Returns log C(total, 0..largest) by running products, since differences of log gamma lose digits on a large
    total.
    """
    chosen = np.arange(1, largest + 1)
    return prefix_sums(np.log((total - chosen + 1) / chosen))
