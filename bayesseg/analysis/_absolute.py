"""Hands a sample's segments to the fit of purity and ploidy, and says what is doubtful about that fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bayesseg.analysis._chromosome import imbalance_of
from bayesseg.analysis._setup import Setup
from bayesseg.calls._neutrals import rivals_of
from bayesseg.core._arrays import Ints, median
from bayesseg.core._errors import DataError
from bayesseg.data._alleles import Imbalance
from bayesseg.data._calls import Limits
from bayesseg.data._level import Level
from bayesseg.data._results import ChromosomeResult
from bayesseg.data._sample import Chromosome, Zone
from bayesseg.data._tumour import Copies, Mismatch
from bayesseg.models._replicates import Replicates
from bayesseg.tumour._evidence import Evidence, Platform
from bayesseg.tumour._fit import Request, borrow_tumour, fit_tumour
from bayesseg.tumour._mixture import level_of

_RUNNER_UP = 0.1  # the probability from which another solution is warned of
# A hole between bins may be a gap in the assembly if it is this many bases wide, and this many usual spacings.
_GAP_BASES, _GAP_SPACINGS = 1_000_000, 2
_MUCH_EMPTY, _MUCH_UNEXPLAINED, _MOSTLY_SUBCLONAL = 0.03, 0.1, 0.5  # shares of the autosomes that are warned of


class _Rival(NamedTuple):
    """The segments of X or Y under another sex or reference than the likeliest."""

    key: str
    probability: float
    evidence: Evidence | None  # None if that sex does not have the chromosome


class Absolute:
    """A sample's tumour, and the copies of its segments by chromosome key."""

    def __init__(
        self, setup: Setup, parts: Sequence[Evidence], rivals: Sequence[_Rival] = (), drawn: Sequence[Evidence] = ()
    ) -> None:
        """``parts`` are the segments of each of the sample's chromosomes. The rivals have no say in the fit."""
        sample, hyperparameters, calling = setup.sample, setup.hyperparameters, setup.calling
        platform = Platform(
            is_array="baf_sd" in hyperparameters.alleles and not any(sample.whole.median_counts),
            baf_noise=hyperparameters.alleles.get("noise_sd", 0.0),
            has_genotypes=sample.has_genotypes,
            wave_sd=float(np.mean([each.get("wave_sd", 0.0) for each in setup.described_arrays])),
        )
        request = Request(
            purity=calling.purity,
            ploidy=calling.ploidy,
            solution=calling.solution or 1,
            least_shift=calling.min_shift or 0.0,
            relatives=setup.fitted_relatives,
        )
        parts = [*parts, *(each.evidence for each in rivals if each.evidence is not None), *drawn]
        segments = Evidence._make(map(np.concatenate, zip(*parts, strict=True)))
        keys, sizes = [each.key for each in sample.chromosomes], [len(each.level) for each in parts]
        is_autosome = np.isin(keys, [each.key for each in sample.autosomes()])
        is_autosomal = np.repeat(np.pad(is_autosome, (0, len(parts) - len(keys))), sizes)
        if (is_disomic := is_autosomal & (segments.germline_copies == 2)).any():
            is_autosomal = is_disomic  # --chrom-baseline can give a numbered chromosome a single copy.
        try:
            if setup.source is None:
                self.tumour, copies = fit_tumour(segments, is_autosomal, platform, request)
            else:
                self.tumour, copies = borrow_tumour(segments, is_autosomal, platform, setup.source)
        except DataError as error:
            raise DataError(f"{sample.name}: {error}") from error
        by_chromosome = zip(*(np.split(column, np.cumsum(sizes)[:-1]) for column in copies), strict=True)
        of_parts = list(map(Copies._make, by_chromosome))
        self.copies = _summed_copies(dict(zip(keys, of_parts, strict=False)), rivals, iter(of_parts[len(keys) :]))
        self.drawn_totals = [each.total for each in of_parts[len(of_parts) - len(drawn) :]]
        self._empty_share = float(np.average(copies.total[is_autosomal] == 0, weights=segments.bases[is_autosomal]))
        self._ignored = calling.ignored_by_absolute()
        self._usual_copies = int(copies.neutral[is_autosomal].max())

    @classmethod
    def of_results(cls, setup: Setup, results: Sequence[ChromosomeResult], drawn: Sequence[Evidence]) -> Absolute:
        """Takes the results of all the sample's chromosomes."""

        def evidence(result: ChromosomeResult, chromosome: Chromosome, number: int) -> Evidence:
            return evidence_of(
                chromosome, result.bounds[:-1], result.bounds[1:], result.level, result.imbalance, number
            )

        rivals: list[_Rival] = []
        for result in results:
            for probability, other in rivals_of(result.chromosome):
                segments = None if other is None else evidence(result, other, len(results) + len(rivals))
                rivals.append(_Rival(result.chromosome.key, probability, segments))
        return cls(
            setup, [evidence(each, each.chromosome, number) for number, each in enumerate(results)], rivals, drawn
        )

    def limits(self, zone: Zone) -> Limits:
        """Returns the levels that lie halfway between whole copies in that zone, for runs that are no segments."""
        neutral = max(round(self._usual_copies * zone.copies / 2), 1)

        def level(copies: float) -> float:
            return zone.level + float(level_of(self.tumour.best, copies, zone.copies))

        return Limits(
            gain=level(neutral + 0.5),
            loss=level(neutral - 0.5),
            amplification=level(2 * neutral + 0.5),
            deep_loss=level(0.5),
        )

    def warnings(self) -> Iterator[str]:
        tumour = self.tumour
        if self._ignored:
            yield f"--absolute calls gains and losses by whole copies, and not by {' or '.join(self._ignored)}"
        if tumour.mismatch is Mismatch.BALANCED:
            yield (
                "its alleles are balanced where its depths change, so its fit is from the depths alone. Check that the "
                "alleles are not its normal's, and that the changes are not GC bias"
            )
        elif tumour.mismatch is Mismatch.UNRELATED:
            yield (
                "its alleles and its depths disagree, so its fit is from the depths alone. Check that both are of the "
                "same sample"
            )
        if not tumour.is_detected:
            return
        if tumour.unexplained_share >= _MUCH_UNEXPLAINED and tumour.mismatch is None:
            yield (
                f"the fit leaves {tumour.unexplained_share:.0%} of its genome unexplained; do not trust its copies "
                "before you have looked at the plot"
            )
        elif tumour.subclonal_share > _MOSTLY_SUBCLONAL:
            yield (
                f"the fit takes {tumour.subclonal_share:.0%} of its genome for subclonal, so its purity rests on "
                "little; look at the plot"
            )
        if self._empty_share >= _MUCH_EMPTY:
            yield (
                f"the fit has tumour cells without any copy of {self._empty_share:.0%} of the genome, which few "
                "survive; look at the plot"
            )
        if tumour.has_too_deep_a_loss:
            yield (
                f"it has a long loss that is deeper than a purity of {tumour.best.purity:.2f} allows; if that loss is "
                "real and not inherited, give a higher --purity"
            )
        rivals = [(rank, each) for rank, each in enumerate(tumour.solutions, 1) if each is not tumour.best]
        if rivals and rivals[0][1].probability >= _RUNNER_UP:
            rank, other = rivals[0]
            yield (
                f"purity {other.purity:.2f} with ploidy {other.ploidy:.2f} fits too (probability "
                f"{other.probability:.2f}); --solution {rank} gives its copies. If you know better, give --purity or "
                "--ploidy"
            )


def _summed_copies(
    reported: Mapping[str, Copies], rivals: Sequence[_Rival], of_rivals: Iterator[Copies]
) -> dict[str, Copies]:
    """Returns the copies by key, with the probabilities of a gain and of a loss summed over the rivals."""
    summed = dict(reported)
    for key, probability, evidence in rivals:
        rival, own = None if evidence is None else next(of_rivals), reported[key]
        p_gain, p_loss = (0.0, 0.0) if rival is None else (rival.p_gain, rival.p_loss)
        summed[key] = summed[key]._replace(
            p_gain=summed[key].p_gain + probability * (p_gain - own.p_gain),
            p_loss=summed[key].p_loss + probability * (p_loss - own.p_loss),
        )
    return summed


def evidence_of(
    chromosome: Chromosome, starts: Ints, ends: Ints, level: Level, imbalance: Imbalance | None, number: int
) -> Evidence:
    """Returns what the segments of these bins show. ``number`` is the chromosome's."""
    zones = [chromosome.zones[index] for index in chromosome.zone_of(starts)]
    holes = chromosome.starts[1:] - chromosome.ends[:-1]
    spacing = median(np.diff(chromosome.starts)) if len(chromosome) > 1 else 0
    is_gap = np.concatenate([[True], holes >= max(_GAP_BASES, _GAP_SPACINGS * spacing), [True]])
    return Evidence(
        level=level.mean - [zone.level for zone in zones],
        level_sd=np.sqrt(level.scale_and_dof()[0]),
        alleles=(imbalance or Imbalance.unknown(len(zones))).log_likelihood,
        bases=(chromosome.ends[ends - 1] - chromosome.starts[starts]).astype(float),
        germline_copies=np.array([zone.copies for zone in zones]),
        chromosome=np.full(len(zones), number),
        is_beside_gap=is_gap[starts] | is_gap[ends],
    )


def evidence_of_draws(result: ChromosomeResult, model: Replicates) -> tuple[Evidence, Ints]:
    """Returns what each distinct drawn segment shows, and the row of each drawn segment among those."""
    assert result.draws is not None
    chromosome = result.chromosome
    size = len(chromosome) + 1
    spans, rows = np.unique(result.draws.starts * size + result.draws.ends, return_inverse=True)
    starts, ends = np.divmod(spans, size)
    imbalance = imbalance_of(chromosome, model, starts, ends)
    return evidence_of(chromosome, starts, ends, model.level(starts, ends), imbalance, -1), rows
