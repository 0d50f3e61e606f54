"""The job of ``train``, by Monte Carlo EM (Lian 2.6): draw segmentations, then raise their mean log evidence."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.core._errors import DataError
from bayesseg.core._options import NUMBER, WHOLE, option
from bayesseg.core._parallel import parallel_map
from bayesseg.data._hyperparameters import Hyperparameters
from bayesseg.data._results import Step, Training
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.load._roster import Roster
from bayesseg.load._settings import InputSettings
from bayesseg.methods._base import blaming, generator
from bayesseg.methods._model_settings import ModelSettings
from bayesseg.methods.levels._hyperparameters import settle, tidied
from bayesseg.methods.levels._inference import build_model, made_feasible, solve
from bayesseg.models._base import SegmentTally
from bayesseg.write._atomic import check_targets, check_writable, write_together
from bayesseg.write._json import training_document

TRAINING = "Training"
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class TrainSettings:
    draws: int = option(
        WHOLE,
        TRAINING,
        "How many segmentations to draw for each chromosome in each iteration.",
        100,
        least=1,
        metavar="N",
    )
    iterations: int = option(
        WHOLE, TRAINING, "Stop after this many iterations at the latest.", 100, least=1, metavar="N"
    )
    tolerance: float = option(
        NUMBER,
        TRAINING,
        "Stop once two iterations together raise the log evidence by less than this.",
        0.01,
        least=0,
        metavar="NATS",
    )


@dataclass(frozen=True, kw_only=True)
class _Expectation:
    log_evidence: float
    method: str
    segments: tuple[Ints, Ints, Floats]  # starts, ends, and the share of the draws that hold each
    boundaries: float  # the expected number at free slots
    slots: int
    lengths: Floats  # the prior's tally


def train_files(
    inputs: InputSettings,
    settings: ModelSettings,
    limits: TrainSettings,
    output: Path,
    threads: int = 1,
    watch: Callable[[Sequence[Step]], None] = lambda steps: None,
) -> Training:
    check_writable(output.parent, [output], [*inputs.files, *settings.files])
    batches = Roster.of(settings.adapted(inputs)).batches()
    check_targets([output], [path for batch in batches for record in batch.records for path in record.options.files])
    samples = [
        _without_alleles(batch.loader.prepared(record, raw).selected())
        for batch in batches
        for record, raw in batch.loader.usable(batch.raw_arrays(threads), "training")
    ]
    if not samples:
        raise DataError("training needs at least one sample that can be used")
    training = _train(samples, settings, limits, threads, watch)
    options = {**inputs.describe(), **settings.describe(), "draws": limits.draws, "tolerance": limits.tolerance}
    write_together({output: [training_document(training, options)]})
    return training


def _without_alleles(sample: Sample) -> Sample:
    """Drops the alleles.

    Each sample's have a noise of their own, so only the log ratios' hyperparameters are stored.
    """
    return replace(sample, chromosomes=[replace(each, alleles=None) for each in sample.chromosomes])


def _train(
    samples: Sequence[Sample],
    settings: ModelSettings,
    limits: TrainSettings,
    threads: int,
    watch: Callable[[Sequence[Step]], None],
) -> Training:
    """Stops once two steps in a row gain less than the tolerance. Values given by ``--set`` stay fixed."""
    samples = [made_feasible(sample, settings) for sample in samples]
    current, steps = settle(samples, settings), list[Step]()
    while True:
        expectations = _expect_all(samples, current, settings, limits.draws, threads)
        is_exact = all(each.method != "adaptive" for each in expectations)
        steps.append(
            Step(
                hyperparameters=current, log_evidence=sum(each.log_evidence for each in expectations), is_exact=is_exact
            )
        )
        watch(steps)
        evidences = [step.log_evidence for step in steps]
        if len(steps) > 2 and max(evidences[-2:]) - max(evidences[:-2]) < limits.tolerance:
            return Training(samples=samples, steps=steps, converged=True)
        if len(steps) > limits.iterations:
            _log.warning("training has not converged in %d iterations; raise --iterations", limits.iterations)
            return Training(samples=samples, steps=steps, converged=False)
        current = tidied(_maximise(samples, expectations, current, settings), settings)


def _expect_all(
    samples: Sequence[Sample], current: Hyperparameters, settings: ModelSettings, draws: int, threads: int
) -> list[_Expectation]:
    """Draws segmentations of every chromosome.

    Every iteration uses the same random numbers, so the trace moves with the hyperparameters alone.
    """

    def work(job: tuple[int, Chromosome]) -> _Expectation:
        number, chromosome = job
        with blaming(samples[number], chromosome):
            return _expect(chromosome, current, settings, draws, generator(settings.seed, chromosome, number))

    jobs = [(number, chromosome) for number, sample in enumerate(samples) for chromosome in sample.chromosomes]
    return parallel_map(work, jobs, threads, cost=lambda job: len(job[1]))


def _expect(
    chromosome: Chromosome, current: Hyperparameters, settings: ModelSettings, draws: int, random: np.random.Generator
) -> _Expectation:
    posterior = solve(chromosome, build_model(chromosome, current, settings), current, settings)
    size, forced = len(chromosome) + 1, len(chromosome.forced)
    drawn = posterior.draw(draws, random)
    pairs, counts = np.unique(drawn.starts * size + drawn.ends, return_counts=True)
    starts, ends = np.divmod(pairs, size)
    segments = starts, ends, counts / draws
    boundaries, slots = posterior.counts.mean - 1 - forced, posterior.layout.inner_slots - forced
    return _Expectation(
        log_evidence=posterior.log_evidence,
        method=posterior.method,
        segments=segments,
        boundaries=boundaries,
        slots=slots,
        lengths=posterior.prior.tally(*segments),
    )


def _maximise(
    samples: Sequence[Sample], expectations: Sequence[_Expectation], current: Hyperparameters, settings: ModelSettings
) -> Hyperparameters:
    model, fixed = settings.model_class, settings.overrides
    free = [key for key in model.domains if key not in fixed]
    pairs = list(zip((each.series for sample in samples for each in sample.chromosomes), expectations, strict=True))
    arrays = [
        model.maximise(
            [SegmentTally(series[index], *each.segments) for series, each in pairs if index in series], hyper, free
        )
        for index, hyper in enumerate(current.arrays)
    ]
    boundaries, slots = sum(each.boundaries for each in expectations), sum(each.slots for each in expectations)
    lengths = np.sum([each.lengths for each in expectations], axis=0)
    prior = settings.prior_class.learn(boundaries, slots, len(expectations), lengths)
    learned = {
        key: value for key, value in prior.items() if settings.prior_class.domains[key].trained and key not in fixed
    }
    return Hyperparameters(arrays=arrays, prior={**current.prior, **learned})
