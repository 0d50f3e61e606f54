"""From the comparisons of a patient's samples to each pair's relation, and each sample's priors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.data._related import Relation
from bayesseg.data._sample import Chromosome
from bayesseg.related import _constants as constants
from bayesseg.related._breakpoint_priors import BreakpointPrior, shared_odds, without_overlaps
from bayesseg.related._family import NO_ROWS, Comparison, Family
from bayesseg.related._places import Place, middles_of
from bayesseg.related._profile import Candidates
from bayesseg.related._scale import Scales
from bayesseg.related._sharing import chances_of_having, log_factors_of_steps
from bayesseg.related._signal import UNKNOWN, Signal

_PLAIN_SDS = 2.0  # A smaller step in depth has no direction. It is one of the alleles.


class SharedPriors:
    """The priors that a patient's samples give each other.

    Tables have a row for each receiver, and a column for each sender or candidate.
    """

    def __init__(self, family: Family, comparisons: Sequence[Comparison]) -> None:
        self._family = family
        count = len(comparisons)
        candidates = family.candidates
        self._scales = _all_scales(family, comparisons)
        scores = np.sqrt(family.steps.squared_scores())
        even, width = constants.SOUND_SDS
        self._p_real = candidates.probability / (1 + np.exp((even - scores) / width))
        self._shared = np.zeros((count, count))
        self._odds = np.full((count, len(candidates.at)), np.nan, dtype=np.float32)  # NaN where there is no prior
        for sender in range(count):
            self._weigh(sender, comparisons)
        self._places = [place for each in family.profiles for place in each.places]
        depth, variance = family.steps.mean[0], family.steps.variance[0]
        self._directions = np.sign(depth).astype(np.int64) * (depth**2 > _PLAIN_SDS**2 * variance)
        self._events = {
            key: number_events(candidates, family.senders, self._directions, rows)
            for key, rows in family.candidates_on.items()
        }

    def _weigh(self, sender: int, comparisons: Sequence[Comparison]) -> None:
        """Fills in what each of the sender's relatives shares with it, and the prior odds that it gives them."""
        family = self._family
        relatives = np.flatnonzero(self._scales.low[:, sender] > 0)
        if not len(relatives):
            return
        rows = np.flatnonzero(family.senders == sender)
        pairs = (relatives, sender)
        theirs = [comparisons[each] for each in relatives.tolist()]
        steps = [each.steps.take(rows).with_channels(len(family.steps.mean)) for each in theirs]
        measured = Signal._make(np.stack(each, axis=1).astype(float) for each in zip(*steps, strict=True))
        scales = self._scales.log_mean[pairs], self._scales.log_sd[pairs]
        log_factors = log_factors_of_steps(family.steps.take(rows), measured, *scales)
        chances = chances_of_having(log_factors) * self._scales.probability[pairs][:, None]
        odds = chances / (1 - chances) * np.exp(log_factors)
        is_measured = measured.variance[0] < UNKNOWN
        weights = self._p_real[rows] * is_measured
        usual, firmness = constants.USUALLY_SHARED
        shared = (np.sum(odds / (1 + odds) * weights, axis=1) + usual * firmness) / (weights.sum(axis=1) + firmness)
        prior_odds = shared_odds(
            chances * weights, log_factors, np.array([each.engine_log_factors[rows] for each in theirs])
        )
        self._shared[pairs] = shared
        self._odds[np.ix_(relatives, rows)] = np.where(
            is_measured & (shared >= constants.LEAST_SHARED)[:, None], prior_odds, np.nan
        )

    def relation(self, receiver: int, sender: int) -> Relation:
        probability, scale, low, high = (float(table[receiver, sender]) for table in self._scales[:4])
        return Relation(
            shared=float(self._shared[receiver, sender]), scale=scale, low=low, high=high, probability=probability
        )

    def priors_for(
        self, receiver: int, chromosome: Chromosome, known: Sequence[BreakpointPrior]
    ) -> list[BreakpointPrior]:
        """Returns the priors of the breakpoints that its relatives have there, together with those of its own list.

        Where two overlap, a relative's sound breakpoint goes before the list, and the list before a doubtful one.
        """
        rows = self._family.candidates_on.get(chromosome.key, NO_ROWS)
        is_shared = ~np.isnan(self._odds[receiver, rows])
        if not is_shared.any():
            return list(known)
        rows = rows[is_shared]
        events = self._events[chromosome.key][is_shared]
        order = np.argsort(events, kind="stable")
        middles = middles_of(chromosome)
        sound, doubtful = list[BreakpointPrior](), list[BreakpointPrior]()
        for members in np.split(rows[order], np.flatnonzero(np.diff(events[order])) + 1):
            first, mass = locate([self._places[each] for each in members[: constants.MOST_LOCATORS]], middles)
            if mass.sum() > 0:
                odds = float(self._odds[receiver, members].max())
                direction = int(self._directions[members[0]])
                group = sound if self._p_real[members].max() > 0.5 else doubtful
                group.append(BreakpointPrior.spread_out(first, mass, odds, direction))
        return without_overlaps([*sound, *known, *doubtful], len(chromosome))


def _all_scales(family: Family, comparisons: Sequence[Comparison]) -> Scales:
    """Returns the scales of all pairs, each fitted once with the clearer sample as its unit.

    Two samples without changes have none.
    """
    count = len(comparisons)
    tables = Scales._make(np.zeros((len(Scales._fields), count, count)))
    has_changes = np.array([each.clarity > 0 for each in family.profiles])
    for receiver, comparison in enumerate(comparisons):
        senders = family.by_clarity[: len(comparison.scales.probability)]
        for table, forth, back in zip(tables, comparison.scales, comparison.scales.inverse(), strict=True):
            table[receiver, senders], table[senders, receiver] = forth, back
    is_blank = ~has_changes[:, None] & ~has_changes
    tables.median[is_blank], tables.low[is_blank], tables.high[is_blank] = np.nan, 0.0, np.inf
    tables.probability[is_blank] = np.nan
    return tables


def number_events(candidates: Candidates, senders: Ints, directions: Ints, rows: Ints) -> Ints:
    """Finds which candidates of different senders are the same breakpoint, and returns an event's number for each.

    ``rows`` are one chromosome's candidates, most narrowly placed first. Each joins the nearest event whose first
    candidate has an overlapping interval and no opposite step, unless its own sender is there already.
    """
    founders = np.empty(len(rows), dtype=np.int64)
    count = 0
    events = np.empty(len(rows), dtype=np.int64)
    members = set[tuple[int, int]]()
    for index, row in enumerate(rows.tolist()):
        known = founders[:count]
        fits = (candidates.low[known] <= candidates.high[row]) & (candidates.high[known] >= candidates.low[row])
        near = np.flatnonzero(fits & (directions[known] * directions[row] >= 0))
        near = near[np.argsort(np.abs(candidates.at[known[near]] - candidates.at[row]), kind="stable")]
        event = next((each for each in near.tolist() if (each, senders[row]) not in members), count)
        if event == count:
            founders[count], count = row, count + 1
        events[index] = event
        members.add((event, senders[row]))
    return events


def locate(places: Sequence[Place], middles: Floats) -> tuple[int, Floats]:
    """Returns a first bin offset, and the probability of the boundaries from there on, given all these senders.

    The first one, which is the narrowest, sets the range. The others are independent evidence within it.
    """
    offsets = places[0].offsets(middles)
    if not offsets:
        return 1, np.zeros(0)
    widths = np.diff(middles[offsets.start - 1 : offsets.stop])
    mass = places[0].mass_at(middles, offsets)
    even = widths / max(widths.sum(), 1.0)
    for place in places[1:]:
        mass = mass * (place.mass_at(middles, offsets) / np.maximum(even, 1e-12) + constants.MISPLACED)
    return offsets.start, mass
