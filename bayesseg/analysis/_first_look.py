"""Segments a whole sample for its breakpoints and levels alone, before anything is lent to it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayesseg.analysis._absolute import evidence_of
from bayesseg.analysis._chromosome import imbalance_of, in_offsets
from bayesseg.analysis._inference import blaming
from bayesseg.analysis._setup import Setup
from bayesseg.core._names import abridge
from bayesseg.core._parallel import parallel_map
from bayesseg.data._related import KnownBreakpoints, Trust
from bayesseg.data._sample import Chromosome
from bayesseg.related._known import Support, Verdict, entries_on
from bayesseg.related._loans import without_overlaps
from bayesseg.related._profile import Outline
from bayesseg.related._signal import Gauge
from bayesseg.tumour._evidence import Evidence


class Look(NamedTuple):
    outline: Outline
    evidence: Evidence | None  # of the tumour, if it is to be fitted


def look_at(setup: Setup, threads: int) -> list[Look]:
    """Returns a look at each chromosome, wanted or not."""

    def look(numbered: tuple[int, Chromosome]) -> Look:
        number, chromosome = numbered
        with blaming(setup.sample, chromosome):
            model = setup.model(chromosome)
            posterior = setup.posterior(chromosome, model, is_final=False)
        breakpoints = in_offsets(setup.select(chromosome, model, posterior).breakpoints, posterior.layout)
        evidence = None
        if setup.calling.absolute:
            bounds = np.concatenate([[0], breakpoints.position, [len(chromosome)]])
            level = model.level(bounds[:-1], bounds[1:])
            imbalance = imbalance_of(chromosome, model, bounds[:-1], bounds[1:])
            evidence = evidence_of(chromosome, bounds[:-1], bounds[1:], level, imbalance, number)
        return Look(Outline.of(Gauge(chromosome, model, 0.0), breakpoints, posterior.boundary_probability()), evidence)

    return parallel_map(look, list(enumerate(setup.sample.chromosomes)), threads, cost=lambda each: len(each[1]))


def with_known(setup: Setup, known: KnownBreakpoints, threads: int) -> Setup:
    """Returns the setup with the loans of that list. The whole sample says how far to trust it."""
    sample, regions = setup.sample.checked_against(known.regions.footprint), known.regions
    known = known._replace(regions=sample.genome.regions(regions))
    entries = {each.key: entries_on(each, known) for each in sample.chromosomes}
    listed, used = len(known.spans), sum(map(len, entries.values()))
    if not used:
        warning = (
            f"no breakpoint of {regions.label} lies between its bins; check the genome and the chromosome names "
            f"({abridge(regions.intervals.chroms.names)})"
        )
        return replace(setup, sample=sample.with_warnings([warning] if listed else []), trust=Trust(listed=listed))

    def support_on(chromosome: Chromosome) -> Support:
        with blaming(sample, chromosome):
            model = setup.model(chromosome)
            return Support.of(
                entries[chromosome.key], setup.posterior(chromosome, model, is_final=False), model.has_shared_states
            )

    verdict = Verdict.of(parallel_map(support_on, sample.chromosomes, threads, cost=len))
    loans = {
        each.key: without_overlaps([entry.scaled(verdict.odds) for entry in entries[each.key]], len(each))
        for each in sample.chromosomes
    }
    trust = Trust(listed=listed, used=used, share=verdict.trust, unlisted_share=verdict.unlisted_share)
    return replace(setup, sample=sample, loans=loans, trust=trust)
