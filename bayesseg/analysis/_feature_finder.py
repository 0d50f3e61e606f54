"""Finds the genes and arms that a run is to report."""

from __future__ import annotations

import logging
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from bayesseg.calls._genes import genes_on
from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge
from bayesseg.data._builds import Build
from bayesseg.data._features import Annotation, Features
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.load._settings import InputSettings
from bayesseg.write._outputs import OutputSettings

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True, eq=False)
class FeatureFinder:
    also: Collection[str] = ()
    annotation: Annotation | None = None

    @classmethod
    def of(cls, inputs: InputSettings, outputs: OutputSettings) -> FeatureFinder:
        if outputs.genes is None:
            return cls(also=outputs.also)
        from bayesseg.read._genes import read_genes

        return cls(also=outputs.also, annotation=read_genes(outputs.genes, inputs.reading))

    def checked(self, sample: Sample) -> Sample:
        """Returns the sample with any warnings about the genes' genome. Refuses genes of another build."""
        if self.annotation is None:
            return sample
        regions = self.annotation.regions
        sample = sample.checked_against(regions.footprint)
        if not regions.rows or _share_a_chromosome(sample, self.annotation):
            return sample
        names = abridge(regions.intervals.chroms.names)
        return sample.with_warnings(
            [f"no gene of {regions.label} lies on its chromosomes; check the genome and the chromosome names ({names})"]
        )

    def find(self, sample: Sample) -> dict[str, Mapping[str, Features]]:
        """Returns the features by the key of each wanted chromosome, and then by kind."""
        finders = {"genes": self._genes, "arms": _arms}
        by_kind = {kind: find(sample) for kind, find in finders.items() if kind in self.also}
        keys = [each.key for each in sample.selected().chromosomes]
        return {key: {kind: each[index] for kind, each in by_kind.items()} for index, key in enumerate(keys)}

    def _genes(self, sample: Sample) -> list[Features]:
        if self.annotation is None and all(each.genes is None for each in sample.chromosomes):
            raise DataError(f"{sample.name}: its input has no gene column; give --genes with --also genes")
        annotation = None if self.annotation is None else self.annotation.rekeyed(sample.genome)
        by_chromosome = [genes_on(each, annotation, sample.masked) for each in sample.selected().chromosomes]
        genes = sum(len(each.bins) for each in by_chromosome)
        between = sum(np.count_nonzero(each.bins == 0) for each in by_chromosome)
        if genes:
            message = "%s: %s genes lie within reach of its bins; %s of them hold no bin, and go by the two beside them"
            _log.info(message, sample.name, f"{genes:,}", f"{between:,}")
        elif self.annotation is None:
            _log.warning("%s: its gene column names no gene; give --genes", sample.name)
        elif _share_a_chromosome(sample, self.annotation):
            message = "%s: no gene of %s lies among its bins; check that they are of one genome"
            _log.warning(message, sample.name, self.annotation.regions.label)
        return by_chromosome


def _share_a_chromosome(sample: Sample, annotation: Annotation) -> bool:
    return not sample.genome.regions(annotation.regions).rows.keys().isdisjoint(sample.whole_keys)


def _arms(sample: Sample) -> list[Features]:
    if (build := sample.genome.build) is None:
        raise DataError(f"{sample.name}: --also arms needs the centromeres, and its bins show no build; give --genome")
    return [arms_on(each, build) for each in sample.selected().chromosomes]


def arms_on(chromosome: Chromosome, build: Build) -> Features:
    """Returns a chromosome's arms.

    A bin belongs to the arm that holds its middle, and an arm without bins is left out.
    """
    key = chromosome.key
    left, right = build.unsequenced(key)
    starts, ends = np.array([0, right]), np.array([left, build.lengths.get(key, 0)])
    firsts, stops = np.searchsorted((chromosome.starts + chromosome.ends) // 2, [starts, ends])
    names = np.array([f"{key}p", f"{key}q"], dtype=object)
    return Features(names=names, starts=starts, ends=ends, bins=stops - firsts, firsts=firsts, stops=stops).take(
        stops > firsts
    )
