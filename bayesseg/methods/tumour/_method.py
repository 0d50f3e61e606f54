"""Segments a sample as the default method does, and then fits its purity, its ploidy and its segments' copies."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayesseg.calls._tracks import tracks_of_copies
from bayesseg.core._errors import DataError
from bayesseg.core._options import changed_flags
from bayesseg.data._calls import Limits
from bayesseg.data._results import ChromosomeFit
from bayesseg.data._sample import Chromosome, Sample, Zone
from bayesseg.data._tumour import Copies, Tumour
from bayesseg.methods._base import FeaturesByKey, FirstPass, Fit, Priors, Workers
from bayesseg.methods._call_settings import CallSettings
from bayesseg.methods._model_settings import ModelSettings
from bayesseg.methods.levels._chromosome import fit_chromosome
from bayesseg.methods.levels._method import LevelsMethod
from bayesseg.methods.tumour._evidence import ChromosomeEvidence, measure
from bayesseg.methods.tumour._findings import TumourFit
from bayesseg.tumour._evidence import Platform, SegmentEvidence
from bayesseg.tumour._fit import Request, borrow_tumour, fit_tumour
from bayesseg.tumour._mixture import level_of

_log = logging.getLogger(__name__)


class _Solved(NamedTuple):
    tumour: Tumour
    copies: list[Copies]  # for each part of the evidence
    usual_copies: int  # of the autosomes
    empty_share: float

    def limits(self, zone: Zone) -> Limits:
        """Returns the levels that lie halfway between whole copies in that zone, for runs that are no segments."""
        neutral = max(round(self.usual_copies * zone.copies / 2), 1)
        copies = Limits(gain=neutral + 0.5, loss=neutral - 0.5, amplification=2 * neutral + 0.5, deep_loss=0.5)
        return Limits._make(zone.level + float(level_of(self.tumour.best, each, zone.copies)) for each in copies)


class TumourMethod(LevelsMethod):
    uses_baseline = False

    def __init__(self, sample: Sample, settings: ModelSettings, calling: CallSettings) -> None:
        super().__init__(sample, settings, calling)
        self.check_has_copies()
        if sample.is_part:
            raise DataError(
                f"{sample.name}: --absolute needs the whole sample, and this is part of one; give the whole input with "
                "--chrom"
            )

    def fit(self, priors: Priors, features: FeaturesByKey, workers: Workers) -> Fit:
        def work(chromosome: Chromosome) -> tuple[ChromosomeFit, ChromosomeEvidence]:
            model = self.model(chromosome)
            fit = fit_chromosome(self, chromosome, model, priors, features.get(chromosome.key, {}))
            return fit, ChromosomeEvidence.of(fit, model)

        if len(features) < len(self.sample.chromosomes):
            _log.info("%s: segmenting every chromosome, since the calls depend on them all", self.sample.name)
        fits, evidence = self.fit_each(self.sample.chromosomes, work, workers)
        parts = [each.reported for each in evidence] + [other for each in evidence for other in each.others]
        solved = self._solve(parts, priors, self.calling.solution or 1)
        remaining = iter(solved.copies[len(fits) :])
        for index, (fit, shown) in enumerate(zip(fits, evidence, strict=True)):
            of_others = [next(remaining) for _ in shown.others]
            copies = shown.summed_copies(solved.copies[index], of_others)
            fits[index] = replace(
                fit,
                copies=copies,
                tracks=tracks_of_copies(fit, copies),
                limits=list(map(solved.limits, fit.chromosome.zones)),
                draws=shown.draws_with_copies(fit.draws, of_others),
            )
        ignored = [flag for flag in changed_flags(self.calling) if flag in ("--gain-threshold", "--loss-threshold")]
        ignored += ["--baseline"] * (self.calling.baseline != 0)
        return TumourFit(chromosomes=fits, tumour=solved.tumour, empty_share=solved.empty_share, ignored_flags=ignored)

    def first_pass(self, priors: Priors, threads: int) -> FirstPass:
        """Relatives use the top-ranked solution, whichever one is to be reported."""
        profile, parts = self.profile(priors, threads, measure)
        return FirstPass(profile, self._solve(parts, Priors(), solution=1).tumour)

    def _solve(self, parts: Sequence[SegmentEvidence], priors: Priors, solution: int) -> _Solved:
        """The first parts are the segments of the sample's chromosomes. Any further ones have no say in the fit."""
        sample = self.sample
        calling = self.calling
        sizes = [len(each.level) for each in parts]
        segments = SegmentEvidence._make(map(np.concatenate, zip(*parts, strict=True)))
        segments = segments._replace(chromosome=np.repeat(np.arange(len(parts)), sizes))
        autosomes = set(sample.autosomes())
        numbers = [number for number, each in enumerate(sample.chromosomes) if each in autosomes]
        is_autosomal = np.isin(segments.chromosome, numbers)
        if (is_disomic := is_autosomal & (segments.germline_copies == 2)).any():
            is_autosomal = is_disomic  # --chrom-baseline can give a numbered chromosome a single copy.
        request = Request(
            purity=calling.purity,
            ploidy=calling.ploidy,
            solution=solution,
            least_shift=self.min_shift,
            relatives=priors.fitted_relatives,
        )
        try:
            if priors.source is None:
                tumour, copies = fit_tumour(segments, is_autosomal, self._platform(), request)
            else:
                tumour, copies = borrow_tumour(segments, is_autosomal, self._platform(), priors.source)
        except DataError as error:
            raise DataError(f"{sample.name}: {error}") from error
        by_part = zip(*(np.split(column, np.cumsum(sizes)[:-1]) for column in copies), strict=True)
        return _Solved(
            tumour=tumour,
            copies=list(map(Copies._make, by_part)),
            usual_copies=int(copies.neutral[is_autosomal].max()),
            empty_share=float(np.average(copies.total[is_autosomal] == 0, weights=segments.bases[is_autosomal])),
        )

    def _platform(self) -> Platform:
        alleles = self.hyperparameters.alleles
        return Platform(
            is_array="baf_sd" in alleles and not any(self.sample.whole.median_counts),
            baf_noise=alleles.get("noise_sd", 0.0),
            has_genotypes=self.sample.has_genotypes,
            wave_sd=float(np.mean([each.get("wave_sd", 0.0) for each in self.describe_noise()])),
        )
