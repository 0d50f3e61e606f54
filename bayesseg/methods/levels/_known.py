"""Turns a list of known breakpoints into priors. The whole sample says how far to trust it."""

from __future__ import annotations

from bayesseg.core._names import abridge
from bayesseg.core._parallel import parallel_map
from bayesseg.data._related import KnownBreakpoints, Trust
from bayesseg.data._sample import Chromosome
from bayesseg.methods._base import Priors, blaming
from bayesseg.methods.levels._method import LevelsMethod
from bayesseg.related._breakpoint_priors import without_overlaps
from bayesseg.related._known import Support, Verdict, entries_on


def priors_from_list(method: LevelsMethod, known: KnownBreakpoints, threads: int) -> Priors:
    sample = method.sample
    rekeyed = known._replace(regions=sample.genome.regions(known.regions))
    entries = {each.key: entries_on(each, rekeyed) for each in sample.chromosomes}
    listed = len(known.spans)
    used = sum(map(len, entries.values()))
    if not used:
        warning = (
            f"no breakpoint of {known.regions.label} lies between its bins; check the genome and the chromosome names "
            f"({abridge(known.regions.intervals.chroms.names)})"
        )
        return Priors(trust=Trust(listed=listed), warnings=[warning] if listed else [])

    def support_on(chromosome: Chromosome) -> Support:
        with blaming(sample, chromosome):
            model = method.model(chromosome)
            posterior = method.posterior(chromosome, model, Priors(), is_final=False)
            return Support.of(entries[chromosome.key], posterior, model.has_shared_states)

    verdict = Verdict.of(parallel_map(support_on, sample.chromosomes, threads, cost=len))
    breakpoints = {
        each.key: without_overlaps([entry.scaled(verdict.odds) for entry in entries[each.key]], len(each))
        for each in sample.chromosomes
    }
    trust = Trust(listed=listed, used=used, share=verdict.trust, unlisted_share=verdict.unlisted_share)
    return Priors(breakpoints=breakpoints, trust=trust)
