"""Segments a constitutional sample: its noise and its prior, its ploidy, and then each chromosome."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayesseg.analysis import _notes
from bayesseg.analysis._baseline import baseline_of
from bayesseg.analysis._call_settings import CallSettings
from bayesseg.analysis._caller import without_quiet_borders
from bayesseg.analysis._germline_chromosome import Outcome, analyse_germline_chromosome
from bayesseg.analysis._hyperparameters import settle_germline
from bayesseg.analysis._inference import blaming
from bayesseg.analysis._model_settings import ModelSettings
from bayesseg.calls import _quality
from bayesseg.calls._gene_parts import with_parts
from bayesseg.calls._limits import ratios_of
from bayesseg.calls._neutrals import rivals_of
from bayesseg.core._parallel import parallel_map
from bayesseg.data._features import Features
from bayesseg.data._germline import Germline
from bayesseg.data._hyperparameters import Hyperparameters
from bayesseg.data._results import SampleResult
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.data._sex import FEMALE
from bayesseg.germline._blocks import BlockNoise
from bayesseg.germline._fit import Evidence, Fit, Fitter
from bayesseg.germline._ploidy import Balance, find_balance, rests_of_triploid_male
from bayesseg.germline._states import Setting

_ONLY_HETS = 0.9  # With more heterozygous SNPs, a file lists no others, and a run of homozygosity is just a gap in it.
_POOR_MATCH = 1.6  # times the noise that is typical of its reference samples
_Y_SIGNAL = -1.3, -0.3  # about where one Y lies, against two copies
_PLAIN_IMBALANCE = 0.05


@dataclass(frozen=True, kw_only=True, eq=False)
class GermlineRun:
    sample: Sample
    settings: ModelSettings
    calling: CallSettings
    features: Mapping[str, Mapping[str, Features]]  # by the key of each wanted chromosome, and then by kind

    def result(self, threads: int, advance: Callable[[float], None]) -> SampleResult:
        sample = self.sample
        setting = Setting(assay=sample.assay, baseline=baseline_of(sample, self.calling))
        hyperparameters = settle_germline(sample, self.settings, setting)
        autosomes = [Evidence(each, hyperparameters, setting) for each in sample.autosomes()]
        with_snps = ((each.snps, each.median_level) for each in autosomes if each.snps is not None)
        balance = find_balance(with_snps, hyperparameters.alleles.get("noise_sd", 0.0))
        if balance.is_triploid:
            setting = replace(
                setting, is_triploid=True, single_chromosomes=rests_of_triploid_male(sample, setting.baseline)
            )
        fitter = Fitter(
            noise=BlockNoise.of(
                [each.pooled for each in autosomes], max(each["inflation"] for each in hyperparameters.arrays)
            ),
            usual_imbalance=balance.usual_imbalance,
            min_prob=self.calling.least_probability,
        )
        del autosomes

        def fit_of(chromosome: Chromosome) -> Fit:
            return fitter.fit(Evidence(chromosome, hyperparameters, setting))

        def work(chromosome: Chromosome) -> Outcome:
            with blaming(sample, chromosome):
                fit = fit_of(chromosome)
                rivals = [
                    (probability, None if each is None else fit_of(each)) for probability, each in rivals_of(chromosome)
                ]
            features = self.features[chromosome.key]
            outcome = analyse_germline_chromosome(fit, rivals, self.calling, features, self.settings)
            return outcome._replace(result=replace(outcome.result, chromosome=chromosome.without_bins()))

        wanted = sample.selected().chromosomes
        bins = sum(map(len, wanted))
        outcomes = parallel_map(work, wanted, threads, cost=len, watch=lambda each, _: advance(len(each) / bins))
        outcomes = [
            outcome._replace(result=replace(outcome.result, chromosome=chromosome))
            for chromosome, outcome in zip(wanted, outcomes, strict=True)
        ]
        return self._gathered(outcomes, hyperparameters, setting, balance)

    def _gathered(
        self,
        outcomes: list[Outcome],
        hyperparameters: Hyperparameters,
        setting: Setting,
        balance: Balance,
    ) -> SampleResult:
        sample, results = self.sample, [without_quiet_borders(each.result, each.calls) for each in outcomes]
        germline = Germline(
            chromosomes=[each.details for each in outcomes],
            ploidy=3 if balance.is_triploid else 2,
            has_runs=hyperparameters.alleles.get("het_share", 1.0) < _ONLY_HETS,
        )
        quality = [_quality.measure(results, index) for index in range(len(sample.arrays))]
        warnings = [
            *sample.warnings,
            *_notes.warnings(sample, results, self.settings, self.calling),
            *_notes.allele_warnings(hyperparameters.alleles),
            *_quality.warnings(sample, quality),
            *_germline_warnings(sample, germline, hyperparameters, balance, self.calling),
        ]
        options = self.settings.describe() | self.calling.describe()
        return SampleResult(
            sample=sample.selected(),
            options=options | {"prior": None},
            hyperparameters=hyperparameters,
            chromosomes=results,
            calls=[with_parts(each.result, each.calls, sample.masked, each.details.is_weak) for each in outcomes],
            ratios=[ratios_of(each.level, np.asarray, setting.baseline, each.zones) for each in results],
            baseline=setting.baseline,
            quality=quality,
            warnings=warnings,
            copies=[each.copies for each in outcomes],
            germline=germline,
        )


def _germline_warnings(
    sample: Sample, germline: Germline, hyperparameters: Hyperparameters, balance: Balance, calling: CallSettings
) -> Iterator[str]:
    yield from _noise_warnings(sample, germline)
    sex = sample.sex
    if sex is not None and sex.asked == "auto" and sex.used == FEMALE and _Y_SIGNAL[0] < sex.y_level < _Y_SIGNAL[1]:
        yield f"it is taken for female, but its Y has a signal ({sex.y_level:+.2f}); if it may be XXY, give --sex male"
    if balance.is_triploid:
        yield "its alleles are two to one on nearly all autosomes, so it is called triploid"
    elif balance.usual_imbalance > _PLAIN_IMBALANCE:
        yield (
            f"its heterozygous SNPs lie {balance.usual_imbalance:.2f} off balance on most autosomes, as in a mixture "
            "of two people or a mosaic triploid; check the sample"
        )
    if hyperparameters.alleles and not germline.has_runs:
        yield "nearly all its SNPs are heterozygous, so runs of homozygosity cannot be seen; give the others too"


def _noise_warnings(sample: Sample, germline: Germline) -> Iterator[str]:
    weak = float(np.mean(np.concatenate([each.is_weak for each in germline.chromosomes])))
    ratio = sample.corrections.get("noise_against_normals", 0.0)
    if ratio > _POOR_MATCH:
        yield (
            f"it matches the other samples poorly: against them its noise is {ratio:.1f} times the usual, and a "
            f"one-exon deletion would be missed in {weak:.0%} of its bins; repeat it, or run it with its own batch"
        )
