"""Segments a constitutional sample: its noise and its prior, its ploidy, and then each chromosome."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesseg.calls._call import Rules
from bayesseg.calls._neutrals import rivals_of
from bayesseg.core._arrays import median
from bayesseg.core._names import GENOME_CHROMOSOMES, autosomes
from bayesseg.data._assumptions import Assumptions
from bayesseg.data._hyperparameters import Hyperparameters
from bayesseg.data._results import ChromosomeFit
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.germline._blocks import BlockNoise
from bayesseg.germline._fit import CopyFit, Fitter, Observations
from bayesseg.germline._learning import joined, learn
from bayesseg.germline._model import DOMAINS
from bayesseg.germline._ploidy import Balance, find_balance, rests_of_triploid_male
from bayesseg.germline._segments import Segments
from bayesseg.germline._states import Setting
from bayesseg.methods._base import FeaturesByKey, Fit, Method, Priors, Workers
from bayesseg.methods._call_settings import CallSettings
from bayesseg.methods._hyperparameters import all_rounded, allele_hyperparameters, only_known, stored_by_array
from bayesseg.methods._model_settings import ModelSettings
from bayesseg.methods.germline._chromosome import fit_chromosome
from bayesseg.methods.germline._findings import GermlineFit, Overlays

_REASONS = {
    "is not for tumours": ("--purity", "--ploidy", "--solution", "--absolute"),
    "uses a sample's own alleles alone": ("--normal-alleles", "--normal-sample"),
    "takes no weights for positions": ("--related", "--known-breakpoints"),
    "has a prior of its own": ("--prior", "--method adaptive", "--grid", "--max-segments", "--min-length"),
    "calls whole copies": ("--estimate", "--min-shift", "--gain-threshold", "--loss-threshold"),
}


class GermlineMethod(Method):
    assumptions = Assumptions(has_somatic_changes=False, needs_skew_corrected=False, needs_absent_bins=True)
    extras = ("masked",)
    lists_cohort_calls = True

    def __init__(self, sample: Sample, settings: ModelSettings, calling: CallSettings) -> None:
        super().__init__(sample, settings, calling)
        self.check_has_copies()
        self._diploid = Setting(assay=sample.assay, baseline=self.baseline)
        self.hyperparameters = _settle(sample, settings, self._diploid)

    @classmethod
    def unsupported(cls, settings: ModelSettings) -> Mapping[str, str]:
        return {flag: f"--germline {reason}; leave one out" for reason, flags in _REASONS.items() for flag in flags}

    @classmethod
    def reason_for_median(cls, sample: Sample) -> str | None:
        is_a_genome = len(sample.whole_keys) >= GENOME_CHROMOSOMES
        return super().reason_for_median(sample) or ("most of a germline has two copies" if is_a_genome else None)

    @property
    def rules(self) -> Rules:
        return Rules(least_probability=self.calling.least_probability, is_one_bin_enough=True)

    def describe_options(self) -> dict[str, object]:
        return super().describe_options() | {"prior": None}

    def fit(self, priors: Priors, features: FeaturesByKey, workers: Workers) -> Fit:
        balance, noise = self._balance_and_noise()
        setting = self._diploid
        if balance.is_triploid:
            rests = rests_of_triploid_male(self.sample, self.baseline)
            setting = replace(setting, is_triploid=True, single_chromosomes=rests)
        fitter = Fitter(noise=noise, usual_imbalance=balance.usual_imbalance, min_prob=self.calling.least_probability)

        def copies_of(chromosome: Chromosome) -> CopyFit:
            return fitter.fit(Observations(chromosome, self.hyperparameters, setting))

        def work(chromosome: Chromosome) -> tuple[ChromosomeFit, Overlays]:
            copy_fit = copies_of(chromosome)
            segments = Segments(copy_fit, self.settings.max_length)
            rivals = [(chance, None if each is None else copies_of(each)) for chance, each in rivals_of(chromosome)]
            fit = fit_chromosome(self, copy_fit, segments, rivals, features.get(chromosome.key, {}))
            return fit, Overlays(copy_fit.mosaics.reported, segments.is_homozygous)

        fits, overlays = self.fit_each(self.sample.chromosomes, work, workers)
        return GermlineFit(
            chromosomes=fits,
            sample=self.sample,
            overlays=overlays,
            balance=balance,
            het_share=self.hyperparameters.alleles.get("het_share"),
        )

    def _balance_and_noise(self) -> tuple[Balance, BlockNoise]:
        """Returns what the autosomes show of the alleles' usual balance, and of the noise of long stretches."""
        hyperparameters = self.hyperparameters
        observed = [Observations(each, hyperparameters, self._diploid) for each in self.sample.autosomes()]
        with_snps = ((each.snps, each.median_level) for each in observed if each.snps is not None)
        balance = find_balance(with_snps, hyperparameters.alleles.get("noise_sd", 0.0))
        inflation = max(each["inflation"] for each in hyperparameters.arrays)
        return balance, BlockNoise.of([each.pooled for each in observed], inflation)


def _settle(sample: Sample, settings: ModelSettings, setting: Setting) -> Hyperparameters:
    """Returns the hyperparameters, as they are given or else learned from the autosomes."""
    arrays = []
    events = all_rounded(sample.from_cohort)
    most_dof = events.pop("tail_dof", np.inf)
    for index, stored_hyper in enumerate(stored_by_array(sample, settings.stored)):
        given = only_known({**events, **settings.fixed, **stored_hyper, **settings.overrides}, DOMAINS)
        on_autosomes = [each.series[index] for each in sample.autosomes() if index in each.series]
        series = joined(on_autosomes or sample.series_of(index))
        centre = setting.baseline if autosomes([each.key for each in sample.chromosomes]) else median(series.values)
        learned = learn(replace(series, values=series.values - centre), setting, given, most_dof)
        arrays.append(only_known(all_rounded(learned) | given, DOMAINS))
    return Hyperparameters(arrays=arrays, prior={}, alleles=allele_hyperparameters(sample))
