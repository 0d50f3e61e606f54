"""Priors from a list of known breakpoints, such as a structural-variant caller's.

Many entries change no copies, or are not in this sample. So each is a change with the probability p, the *trust*.
The sample is first segmented without the list. An entry's posterior odds of a change over its prior odds are then its
Bayes factor B, and p has the likelihood

    the product over the entries of (1 - p + p B).

The sample's rate of breakpoints was learned from all of them. Those that the list explains are then taken out of it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.data._related import KnownBreakpoints
from bayesseg.data._sample import Chromosome
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.related import _constants as constants
from bayesseg.related._breakpoint_priors import BreakpointPrior
from bayesseg.related._places import Place, middles_of

_TRUSTS = 1 / (1 + np.exp(-np.linspace(-9, 4, 53)))
_CERTAIN = 1 - 1e-9


def entries_on(chromosome: Chromosome, known: KnownBreakpoints) -> list[BreakpointPrior]:
    """Returns the list's places there as priors of even odds, narrowest first. Those that fall together are one.

    It leaves out the places beyond the bins, at forced boundaries, and of variants under half a bin long.
    """
    middles, rows = middles_of(chromosome), known.regions.rows.get(chromosome.key, np.zeros(0, dtype=np.int64))
    firsts = known.regions.intervals.starts[rows]
    lasts = np.maximum(known.regions.intervals.ends[rows] - 1, firsts)
    nearest = np.minimum(np.searchsorted(chromosome.ends, firsts, side="right"), len(middles) - 1)
    halves = (chromosome.ends - chromosome.starts)[nearest] / 2
    entries, taken = [], set(chromosome.all_forced.tolist())
    for index in np.lexsort((firsts, lasts - firsts)):
        # A breakpoint inside a bin leaves that bin mixed, so the boundary may go to either side of it.
        place = Place(np.array([firsts[index] - halves[index], lasts[index] + halves[index]]), np.array([0.0, 1.0]))
        offsets = place.offsets(middles)
        mass = place.mass_at(middles, offsets) if offsets else np.zeros(0)
        if mass.sum() < 0.5 or known.spans[rows[index]] < halves[index]:
            continue
        middle = offsets.start + int(np.searchsorted(np.cumsum(mass), mass.sum() / 2))
        if middle not in taken:
            taken.add(middle)
            entries.append(BreakpointPrior.spread_out(offsets.start, mass, 1.0, direction=None))
    return entries


class Support(NamedTuple):
    """What one chromosome, segmented without the list, says of its entries."""

    factors: Floats  # each one's Bayes factor
    at_entries: float  # the expected number of changes there, beyond the prior's
    in_all: float  # and on the whole chromosome
    changing: float  # the share of the prior's boundaries that are changes

    @classmethod
    def of(cls, entries: Sequence[BreakpointPrior], posterior: SequencePosterior, has_shared_levels: bool) -> Support:
        layout, breakprob = posterior.layout, posterior.boundary_probability()
        changing, prior_odds = constants.CHANGING if has_shared_levels else 1.0, np.ones(layout.bins)
        prior_odds[layout.offsets[1:] - 1] = changing * layout.weights(posterior.prior.log_odds(1))[1:]
        factors, at_entries = np.empty(len(entries)), 0.0
        for index, entry in enumerate(entries):
            bins = slice(entry.first - 1, entry.stop - 1)
            changed = min(float(breakprob[bins].sum()), _CERTAIN)
            factors[index] = np.sum(entry.odds * breakprob[bins] / prior_odds[bins]) / (1 - changed)
            at_entries += changed * max(1 - float(prior_odds[bins].sum()), 0.0)
        return cls(factors, at_entries, float(breakprob.sum()) - len(layout.forced), changing)


class Verdict(NamedTuple):
    trust: float  # its posterior mean
    odds: float  # of a boundary at each entry, which give a change that probability
    unlisted_share: float  # of the sample's breakpoints, that the list leaves out

    @classmethod
    def of(cls, supports: Sequence[Support]) -> Verdict:
        """The trust has Jeffreys's prior, with some chance that the list is of no use at all."""
        factors, prior = np.concatenate([each.factors for each in supports]), np.sqrt(_TRUSTS * (1 - _TRUSTS))
        logs = np.array([np.log(1 - trust + trust * factors).sum() for trust in _TRUSTS])
        logs += np.log((1 - constants.USELESS) * prior / prior.sum())
        trust = float(np.exp(logs - np.logaddexp.reduce(np.append(logs, np.log(constants.USELESS)))) @ _TRUSTS)
        listed = sum(each.at_entries for each in supports) / (
            sum(each.in_all for each in supports) + constants.UNLISTED
        )
        return cls(trust, trust / (1 - trust) / supports[0].changing, max(1 - listed, constants.LEAST_UNLISTED))
