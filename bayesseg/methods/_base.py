"""What a method is given, and what it returns."""

from __future__ import annotations

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypeVar

import numpy as np

from bayesseg.calls._call import Rules
from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, chromosome_key
from bayesseg.core._parallel import parallel_map
from bayesseg.data._assumptions import Assumptions
from bayesseg.data._features import Features
from bayesseg.data._hyperparameters import Hyperparameters
from bayesseg.data._related import KnownBreakpoints, Relative, Relatives, Trust
from bayesseg.data._results import ChromosomeFit, ChromosomeResult, Findings
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.data._tumour import Tumour
from bayesseg.methods._call_settings import CallSettings
from bayesseg.methods._model_settings import ModelSettings

if TYPE_CHECKING:
    from bayesseg.related._breakpoint_priors import BreakpointPrior
    from bayesseg.related._profile import Profile
    from bayesseg.related._signal import ChromosomeSignal

FEATURES_SALT = 1  # The genes have a random stream of their own, so that --draws changes nothing of them.
Extra = TypeVar("Extra")
FeaturesByKey = Mapping[str, Mapping[str, Features]]  # by the key of each wanted chromosome, and then by kind


@dataclass(frozen=True, kw_only=True)
class Priors:
    """What a sample's relatives and its list of known breakpoints tell of it."""

    breakpoints: Mapping[str, Sequence[BreakpointPrior]] = field(default_factory=dict)  # by chromosome key
    trust: Trust | None = None  # in its list
    relatives: Relatives | None = None
    fitted_relatives: Sequence[Relative] = ()  # Their tumours inform its own.
    source: Relative | None = None  # It is too faint for a fit of its own, and takes this one's tumour.
    warnings: Sequence[str] = ()


class FirstPass(NamedTuple):
    """What a sample shows without its relatives."""

    profile: Profile
    tumour: Tumour | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """A whole sample's posterior. It lacks unwanted chromosomes only if nothing else depends on them."""

    chromosomes: Sequence[ChromosomeFit]

    def findings(self, results: Sequence[ChromosomeResult]) -> Findings:
        """Returns what the method tells of the whole sample, once the chromosomes have their calls."""
        return Findings()


class Workers(NamedTuple):
    threads: int = 1
    advance: Callable[[float], None] = lambda share: None  # It is given each finished chromosome's share of the work.


class Method(ABC):
    """One sample, with its hyperparameters. The class says what a run can ask of it, before any data are read."""

    assumptions: ClassVar = Assumptions()
    extras: ClassVar[tuple[str, ...]] = ()  # It always writes these files of --also.
    lists_cohort_calls: ClassVar = False
    uses_baseline: ClassVar = True
    hyperparameters: Hyperparameters

    def __init__(self, sample: Sample, settings: ModelSettings, calling: CallSettings) -> None:
        self.sample = sample
        self.settings = settings
        self.calling = calling

    @classmethod
    @abstractmethod
    def unsupported(cls, settings: ModelSettings) -> Mapping[str, str]:
        """Returns the flags that it cannot honour under this model and prior, each with the reason and a remedy."""

    @classmethod
    def reason_for_median(cls, sample: Sample) -> str | None:
        """Returns why the default baseline of these log ratios is their median, or None if it is 0."""
        return "its genome plainly lies elsewhere than at 0" if sample.whole.is_off_centre else None

    @abstractmethod
    def fit(self, priors: Priors, features: FeaturesByKey, workers: Workers) -> Fit: ...

    @property
    def rules(self) -> Rules:
        return Rules()

    @property
    def baseline(self) -> float:
        """The log2 ratio that counts as neutral."""
        if not isinstance(self.calling.baseline, str):
            return self.calling.baseline
        if self.sample.whole.median_level is None:
            raise DataError(
                f"{self.sample.name}: --baseline median needs the whole sample, and this is part of one; give the "
                "whole input with --chrom, or the JSON of a run on all of it with --params"
            )
        return self.sample.whole.median_level

    def describe_options(self) -> dict[str, object]:
        return self.settings.describe() | self.calling.describe()

    def describe_noise(self) -> Sequence[Mapping[str, float]]:
        """Returns what the model says of each array's noise."""
        return [{}] * len(self.sample.arrays)

    def check_has_copies(self) -> None:
        if absent := [each.name for each in self.sample.chromosomes if not each.zones[0].copies]:
            raise DataError(
                f"{self.sample.name}: it has no whole copies of {abridge(absent)}; add another chromosome to --chrom, "
                "or skip this job"
            )

    def fit_each(
        self,
        chromosomes: Sequence[Chromosome],
        work: Callable[[Chromosome], tuple[ChromosomeFit, Extra]],
        workers: Workers,
    ) -> tuple[list[ChromosomeFit], list[Extra]]:
        """Does the work on each chromosome. A worker sends its fit back without the bins, which this process has."""
        bins = sum(map(len, chromosomes))

        def in_worker(chromosome: Chromosome) -> tuple[ChromosomeFit, Extra]:
            with blaming(self.sample, chromosome):
                fit, extra = work(chromosome)
            return (fit if workers.threads == 1 else replace(fit, chromosome=chromosome.without_bins())), extra

        def watch(chromosome: Chromosome, outcome: object) -> None:
            workers.advance(len(chromosome) / bins)

        pairs = parallel_map(in_worker, chromosomes, workers.threads, cost=len, watch=watch)
        fits = [fit for fit, _ in pairs]
        if workers.threads > 1:
            fits = [replace(fit, chromosome=each) for each, fit in zip(chromosomes, fits, strict=True)]
        return fits, [extra for _, extra in pairs]

    # A method that supports --known-breakpoints and --related defines the next three.

    def priors_from_list(self, known: KnownBreakpoints, threads: int) -> Priors:
        raise NotImplementedError

    def first_pass(self, priors: Priors, threads: int) -> FirstPass:
        raise NotImplementedError

    def signals(self, centre: float) -> Iterator[ChromosomeSignal]:
        raise NotImplementedError


def generator(seed: int, chromosome: Chromosome, *salt: int) -> np.random.Generator:
    """Returns that chromosome's own random stream, so that no draw depends on threads or on split jobs."""
    return np.random.default_rng([seed, zlib.crc32(chromosome_key(chromosome.name).encode()), *salt])


@contextmanager
def blaming(sample: Sample, chromosome: Chromosome) -> Iterator[None]:
    """Adds the sample's and the chromosome's names to the errors of the engine, which knows none."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{sample.name}, chromosome {chromosome.name}: {error}") from None
